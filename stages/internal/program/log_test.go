package program

import (
	"bytes"
	"fmt"
	"strings"
	"testing"
	"time"
)

func TestALongLogKeepsBothOfItsEnds(t *testing.T) {
	var whole []byte
	for line := 0; len(whole) < 5*kept; line++ {
		whole = fmt.Appendf(whole, "line %d\n", line)
	}
	for _, length := range []int{0, 10, kept, 2 * kept, 2*kept + 1, 3*kept + 1, len(whole)} {
		want := whole[:length]
		if dropped := length - 2*kept; dropped > 0 {
			want = fmt.Appendf(nil, "%s\n[%d bytes are left out here]\n%s", whole[:kept], dropped, whole[length-kept:length])
		}
		for _, piece := range []int{1000, kept + 1, len(whole)} {
			var l log
			for rest := whole[:length]; len(rest) > 0; rest = rest[min(piece, len(rest)):] {
				_, _ = l.Write(rest[:min(piece, len(rest))])
			}
			if !bytes.Equal(l.bytes(), want) {
				t.Errorf("%d bytes in pieces of %d are not kept as they should be", length, piece)
			}
		}
	}
}

func TestTailShowsTheLastLinesAsPlainText(t *testing.T) {
	got := Tail([]byte(strings.Repeat("early\n", 30) + strings.Repeat("late\n", 19) + "\x1b[2Jend\xff\n\n"))
	if want := strings.Repeat("    late\n", 19) + "     [2Jend?"; got != want {
		t.Errorf("%q, want %q", got, want)
	}
}

func TestRunSaysWhatBecameOfAProgram(t *testing.T) {
	for _, c := range []struct {
		arguments []string
		timeout   time.Duration
		log, err  string
	}{
		{[]string{"sh", "-c", "echo $NAME; echo two >&2"}, time.Minute, "one\ntwo\n", "<nil>"},
		{[]string{"sh", "-c", "echo last; exit 3"}, time.Minute, "last\n", "exit status 3"},
		{[]string{"sleep", "600"}, 50 * time.Millisecond, "", "stopped after 50ms"},
		{[]string{"./absent"}, time.Minute, "", "list it under files"},
	} {
		o := Run(t.Context(), Call{Arguments: c.arguments, Variables: []string{"NAME=one"}, Dir: t.TempDir(), Timeout: c.timeout})
		if string(o.Log) != c.log || !strings.Contains(fmt.Sprint(o.Err), c.err) {
			t.Errorf("%q: the log %q and the error %v", c.arguments, o.Log, o.Err)
		}
	}
}
