package program

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"
	"syscall"

	"mvdan.cc/sh/v3/syntax"

	"github.com/datline/datline/internal/shell"
)

// A shell reports only the status of its last command. This file finds the failures that it passes over,
// as in "simulate | tee out.csv". The option pipefail would not do: some shells lack it, and it makes a
// failure of "sort | head". So each command is followed by a call that notes a failure in a file, and
// hands the status on. The text then does exactly what it would have done.

// watched is a simple command whose status the text does not test.
type watched struct {
	// start and end are its place in the text.
	start, end uint
	// piped says that its output goes to another command.
	piped bool
}

// watch is a shell text whose failures are noted.
type watch struct {
	text     string
	commands []watched
	// notes is the path of the file with a line for each failure: its status, and its place among commands.
	notes string
}

// steering are the commands that act on the shell itself. Their status says nothing, or they behave otherwise
// before ||, where set -e does not hold.
var steering = strings.Fields(". source eval exec exit return break continue")

func newWatch(text string, file *syntax.File, notes string) *watch {
	w := &watch{text: text, notes: notes}
	skipped := slices.Clone(steering)
	syntax.Walk(file, func(node syntax.Node) bool {
		if function, ok := node.(*syntax.FuncDecl); ok && function.Name != nil {
			skipped = append(skipped, function.Name.Value) // The commands within it are watched.
		}
		return true
	})
	tested := map[*syntax.Stmt]bool{}
	piped := map[*syntax.Stmt]bool{}
	// Some shells have time as a keyword, and others as a program. Only with the word inside the braces do both work.
	timed := map[syntax.Pos]syntax.Pos{}
	test := func(conditions ...*syntax.Stmt) {
		for _, condition := range conditions {
			tested[condition] = true
		}
	}
	syntax.Walk(file, func(node syntax.Node) bool {
		switch node := node.(type) {
		case *syntax.CmdSubst:
			// Within backquotes the parser drops backslashes, so its places are not those of the text.
			return !node.Backquotes || !strings.Contains(text[node.Pos().Offset():node.End().Offset()], `\`)
		case *syntax.TimeClause:
			if node.Stmt != nil {
				timed[node.Stmt.Pos()] = node.Pos()
			}
		case *syntax.IfClause:
			test(node.Cond...)
		case *syntax.WhileClause:
			test(node.Cond...)
		case *syntax.BinaryCmd:
			if node.Op == syntax.Pipe || node.Op == syntax.PipeAll {
				markPiped(node.X, piped)
			} else {
				test(node.X)
			}
		case *syntax.Stmt:
			// Within braces, a command in the background would have another process number.
			if node.Background {
				return false
			}
			if tested[node] || node.Negated {
				test(lastOf(node)...)
			} else if call, ok := node.Cmd.(*syntax.CallExpr); ok && isWatchable(call, skipped) {
				start := cmp.Or(timed[node.Pos()], node.Pos())
				w.commands = append(w.commands, watched{start.Offset(), endOf(node), piped[node]})
			}
		}
		return true
	})
	return w
}

// markPiped marks the statements within one whose output goes to another command.
func markPiped(statement *syntax.Stmt, piped map[*syntax.Stmt]bool) {
	if piped[statement] {
		return
	}
	piped[statement] = true
	for _, last := range lastOf(statement) {
		markPiped(last, piped)
	}
}

// lastOf returns the statement whose status is that of a compound one, or none.
func lastOf(statement *syntax.Stmt) []*syntax.Stmt {
	var within []*syntax.Stmt
	switch command := statement.Cmd.(type) {
	case *syntax.BinaryCmd:
		within = []*syntax.Stmt{command.Y}
	case *syntax.TimeClause:
		if command.Stmt != nil {
			within = []*syntax.Stmt{command.Stmt}
		}
	case *syntax.Block:
		within = command.Stmts
	case *syntax.Subshell:
		within = command.Stmts
	}
	return within[max(len(within)-1, 0):]
}

// isWatchable excludes a bare assignment, since any command within it is watched itself.
func isWatchable(call *syntax.CallExpr, skipped []string) bool {
	return len(call.Args) > 0 && !slices.Contains(skipped, call.Args[0].Lit())
}

// endOf leaves out a statement's semicolon, and the body of its here-document.
func endOf(statement *syntax.Stmt) uint {
	end := statement.Cmd.End().Offset()
	for _, redirect := range statement.Redirs {
		end = max(end, redirect.Word.End().Offset())
	}
	return end
}

// script returns the text to run. Every line keeps its number.
func (w *watch) script() string {
	type insertion struct {
		at   uint
		text string
	}
	var insertions []insertion
	for i, c := range w.commands {
		note := fmt.Sprintf(" || datline_note $? %d; }", i)
		insertions = append(insertions, insertion{c.start, "{ "}, insertion{c.end, note})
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

// brokenPipe is the status of a command whose reader has had enough, as head does.
const brokenPipe = 128 + int(syscall.SIGPIPE)

// verdict judges a text that has ended with status 0. A failure in a pipeline is an error, since nothing else
// could have dealt with it. Status 1 is only a doubt, since grep and diff use it for an ordinary answer.
func (w *watch) verdict() (doubts []string, err error) {
	notes, _ := os.ReadFile(w.notes) // Only the program itself can have removed it.
	seen := map[int]bool{}
	for line := range strings.Lines(string(notes)) {
		var status, i int
		if _, err := fmt.Sscan(line, &status, &i); err != nil || i < 0 || i >= len(w.commands) || status == brokenPipe {
			continue
		}
		c := w.commands[i]
		failure := fmt.Sprintf("%.60q ended with status %d", w.text[c.start:c.end], status)
		const advice = `if that is harmless, write { COMMAND || true; }`
		if c.piped && status > 1 {
			return nil, fmt.Errorf("%s in a pipeline; %s", failure, advice)
		}
		if !seen[i] {
			doubts = append(doubts, fmt.Sprintf("%s and the script went on, so its results may be incomplete; %s",
				failure, advice))
		}
		seen[i] = true
	}
	return doubts, nil
}
