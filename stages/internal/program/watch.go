package program

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"
	"syscall"

	"github.com/datline/datline/internal/shell"
)

// A shell reports only the status of its last command. This file finds the failures that it passes over,
// as in "simulate | tee out.csv". The option pipefail would not do: some shells lack it, and it makes a
// failure of "sort | head". So each command is followed by a call that notes a failure in a file, and
// hands the status on. The text then does exactly what it would have done.

// watch is a shell text whose failures are noted.
type watch struct {
	text     string
	commands []watched
	// notes is the path of the file with a line for each failure: its status, and its place among commands.
	notes string
}

// script returns the text to run. Every line keeps its number.
func (w *watch) script() string {
	type insertion struct {
		at   uint
		text string
	}
	var insertions []insertion
	for i, c := range w.commands {
		before, after := "{ ", fmt.Sprintf(" || datline_note $? %d; }", i)
		if c.leaves {
			// Before || the option set -e would not hold within it. A pipeline runs it in a subshell anyway.
			before, after = "{ ( ", fmt.Sprintf(" ); datline_note $? %d; }", i)
		}
		insertions = append(insertions, insertion{c.start, before}, insertion{c.end, after})
	}
	slices.SortStableFunc(insertions, func(a, b insertion) int { return cmp.Compare(a.at, b.at) })
	var script strings.Builder
	fmt.Fprintf(&script, `datline_note() { echo "$1 $2" >>%s; return "$1"; }; `, shell.Quote(w.notes))
	copied := uint(0)
	for _, i := range insertions {
		script.WriteString(w.text[copied:i.at] + i.text)
		copied = i.at
	}
	return script.String() + w.text[copied:]
}

// A command that a signal has ended has the status signalled plus that signal's number.
const (
	signalled = 128
	// brokenPipe is the status of a command whose reader has had enough, as head does.
	brokenPipe = signalled + int(syscall.SIGPIPE)
)

// verdict judges a text that has ended with status 0. A failure is a doubt, since it may be harmless, as that of
// ls in "ls *.dat | wc -l" is. A command that was killed in a pipeline is an error, so the next run tries again.
func (w *watch) verdict() (doubts []string, err error) {
	notes, _ := os.ReadFile(w.notes) // Only the program itself can have removed it.
	seen := map[int]bool{}
	for line := range strings.Lines(string(notes)) {
		var status, i int
		if _, err := fmt.Sscan(line, &status, &i); err != nil || i < 0 || i >= len(w.commands) {
			continue
		}
		c := w.commands[i]
		failure := fmt.Sprintf("%.60q ended with status %d", w.text[c.start:c.end], status)
		switch {
		case status == 0 || status == brokenPipe || status == 1 && c.asks || seen[i]:
		case status > signalled && c.piped:
			return nil, fmt.Errorf("%s in a pipeline, so a signal has killed it, as for lack of memory", failure)
		default:
			seen[i] = true
			doubts = append(doubts, failure+" and the script went on, so its results may be incomplete; "+
				"if that is harmless, put || true behind that command, and both in parentheses")
		}
	}
	return doubts, nil
}
