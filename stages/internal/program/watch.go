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

// A shell reports only the status of its last command. This file finds the failures that the shell passes over, such as
// a failure of simulate in "simulate | tee out.csv".
//
// The option pipefail would not do. Some shells lack it, and it turns "sort | head" into a failure. Instead, each
// command is followed by a call that notes a failure in a file and passes the status on. The text then does exactly
// what it would have done.
//
// Some failures are not reported:
//   - the failure of a command whose status the text tests, as "(simulate || true)" does;
//   - the status 1 of test, grep, diff and the like, which is an ordinary answer;
//   - a failure in the background, if the text uses $!, jobs or kill;
//   - a failure inside a script file, since only the text itself is rewritten.

// watch is a shell text whose failures are noted.
type watch struct {
	text     string
	commands []watched
	// notes is the path of a file that gets a line for each failure. The line has the status, and the index of the
	// command in commands.
	notes string
}

// script returns the shell text with the calls that note failures. Every line keeps its number, so the shell's own
// messages stay right.
func (w *watch) script() string {
	type insertion struct {
		at   uint
		text string
	}
	var insertions []insertion
	for i, c := range w.commands {
		before, after := "{ ", fmt.Sprintf(" || datline_note $? %d; }", i)
		if c.leaves {
			// This form avoids ||, before which set -e would not hold within the command. The subshell changes nothing,
			// since a pipeline runs the command in a subshell anyway.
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
	// brokenPipe is the status of a command whose reader has stopped reading, as head does. It is not a failure.
	brokenPipe = signalled + int(syscall.SIGPIPE)
)

// verdict judges the noted failures of a text that has ended with status 0. Most failures give only a warning, since
// they may be harmless, as a failure of ls in "ls *.dat | wc -l" is. If a signal has killed a command before a |,
// verdict returns an error. The task then fails, and the next run tries it again.
func (w *watch) verdict() (doubts []string, err error) {
	notes, _ := os.ReadFile(w.notes) // Only the program itself can have removed the file.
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
