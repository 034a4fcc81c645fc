package program

import (
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"
)

func runText(t *testing.T, shell, text string) Outcome {
	return Run(t.Context(), Call{Arguments: []string{shell, "-c", text}, Dir: t.TempDir(), Timeout: time.Minute})
}

func TestFailuresThatTheShellPassesOverAreSeen(t *testing.T) {
	const doubted = "status 3 and the script went on"
	for text, want := range map[string]string{
		`sh -c 'exit 3' | cat`:                         doubted,
		`echo | sh -c 'exit 3' | cat > a && echo done`: doubted,
		`set -e; (cd .; sh -c 'exit 3') 2>&1 | cat`:    doubted,
		`if sh -c 'exit 3' | cat; then :; fi`:          doubted,
		"sh <<E | cat\nexit 3\nE\n":                    doubted,
		`sh -c 'kill -9 $$' | cat`:                     "status 137 in a pipeline",
		"sh -c 'exit 3'\necho next":                    doubted,
		"x=`sh -c 'exit 3'`; echo $(echo \"$x\")":      doubted,
		`f() { sh -c 'exit 3'; }; f; true`:             doubted,
		`echo a | grep b | wc -l`:                      "",
		`sh -c 'exit 1' | cat`:                         "status 1 and the script went on",
		"sh -c 'exit 3' && echo ok\necho next":         doubted,
		`sh -c 'exit 3' & true & wait`:                 doubted,
		`(false || exit 3) | cat`:                      doubted,
		`f() { return 3; }; f | cat`:                   doubted,
		`false && true || true`:                        "",
		`sh -c 'exit 3'`:                               "failed (exit status 3)",
		`yes | head -1 && echo next`:                   "",
		`{ sh -c 'exit 3' || true; } | cat`:            "",
		`[ -f a ] && echo a; ! false; echo a | grep a`: "",
		`if echo a | grep -q b; then exit 3; fi`:       "",
		`while false; do :; done; (false) || true`:     "",
		`sleep 9 & kill $!; wait $! 2>/dev/null || :`:  "",
	} {
		o := runText(t, "sh", text)
		got := strings.Join(o.Doubts, "\n")
		if o.Err != nil {
			got = o.Err.Error()
		}
		if !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%q gave %q, want %q", text, got, want)
		}
	}
}

// A watched text must do the same as the plain text in the same shell.
func TestAWatchedTextDoesWhatItWouldHave(t *testing.T) {
	texts := []string{
		"false; echo $?; sh -c 'exit 4'; echo $?",
		"set -e; echo a; false; echo b",
		"set -e; f() { false; echo b; }; f; echo c",
		"set -- a 'b c'; shift; echo \"$1\" $#; cd /; X=1 Y=2 sh -c 'echo $X$Y'; pwd # a remark",
		"cat <<E; cat <<-'F' | tr a b\n$(echo a) `echo \\`echo b\\``\nE\n\t$a\n\tF\necho \\\n  λ>f;cat<f",
		">f echo a; for i in 1 2 3; do case $i in 1) continue;; 2) echo $i;; *) break; esac; done; exit 5",
		"echo $( (echo a) ) $((1+2)) \"$(echo \"b c\")\"; exec 3>&1; echo c >&3; trap 'echo end' EXIT",
		"set -e; (echo a; false; echo b; exit 2) | cat; f() { cat; exit 3; }; f <<E | cat\nc\nE\n>g; ((1)) 2>g || :",
		"set -e; false && echo a; { echo b; exit 1; } 2>&1 | { cat; exit 0; } | cat; echo c",
		"exec 2>/dev/null; time echo a | tr a b; time true",
		"echo a | while read x; do echo $x; done; no-such-command 2>/dev/null",
	}
	for _, shell := range []string{"sh", "bash"} {
		for _, text := range texts {
			plain := exec.Command(shell, "-c", text)
			plain.Dir = t.TempDir()
			want, err := plain.CombinedOutput()
			if plain.Err != nil {
				break // This system has no such shell.
			}
			got := runText(t, shell, text)
			if string(got.Log) != string(want) || err != nil && !strings.Contains(fmt.Sprint(got.Err), err.Error()) {
				t.Errorf("%s: %q printed %q (%v), want %q (%v)", shell, text, got.Log, got.Err, want, err)
			}
		}
	}
}

func TestChildrenAreWaitedForBriefly(t *testing.T) {
	for text, left := range map[string]bool{
		"sleep 60 &":                  true,
		"sleep 60 >/dev/null 2>&1 &":  true,
		"sleep 0.1 >/dev/null 2>&1 &": false,
	} {
		t.Run(text, func(t *testing.T) {
			t.Parallel()
			if o := runText(t, "sh", text); o.Err != nil || o.LeftChildren != left || (o.Doubts != nil) != left {
				t.Errorf("%+v", o)
			}
		})
	}
}

func TestWordsAreThoseThatTheShellSees(t *testing.T) {
	text := `D=/opt; python3 "$D/my fit.py" ~/a $(cat /b) <(ls) <$IN >>/log`
	words, written := Words([]string{"bash", "-o", "pipefail", "-lc", text}, []string{"HOME=/ann", "IN=/in"})
	for _, want := range []string{"/opt/my fit.py", "/ann/a", "/b", "/in"} {
		if !slices.Contains(words, want) {
			t.Errorf("%q is not among %q", want, words)
		}
	}
	if !slices.Equal(written, []string{"/log"}) {
		t.Errorf("it writes %q", written)
	}
}
