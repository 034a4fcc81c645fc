package program

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"mvdan.cc/sh/v3/syntax"
)

// This file finds the commands of a shell text whose status the text does not test.

// watched is a command of a shell text whose failure is noted, because the text does not test its status.
type watched struct {
	// start and end are the byte offsets of the command in the text.
	start, end uint
	// piped says that its output goes to another command.
	piped bool
	// asks says that the command is among the questions, so that its status 1 is not a failure.
	asks bool
	// leaves says that the command is a group or a function in a pipeline, and may end by exit or return. The commands
	// within it would not note that status.
	leaves bool
}

var (
	// steering are the commands that act on the shell itself, and are never watched. Either their status means nothing,
	// or they would behave differently before ||, where set -e does not hold.
	steering = strings.Fields(". source eval exec exit return break continue")
	// usesJobs matches a text that may refer to a command in the background.
	usesJobs = regexp.MustCompile(`\$\{?!|\b(?:jobs|kill)\b`)
	// questions are the commands whose status 1 is an ordinary answer.
	questions = strings.Fields("[ test grep egrep fgrep zgrep pgrep diff cmp expr which type command read")
)

// finder is the state of one walk through a text. At each statement it marks the statements within, which the walk
// visits later.
type finder struct {
	text      string
	functions []string
	// tested has the statements whose status the text looks at. piped has the statements whose output goes into a pipe.
	tested, piped map[*syntax.Stmt]bool
	// timed has the position of the word time before a statement. Some shells have that word as a keyword, and others
	// as a program. In both cases it works only if it stays next to its command.
	timed map[syntax.Pos]syntax.Pos
	found []watched
}

func findWatched(text string, file *syntax.File) []watched {
	f := &finder{
		text:   text,
		tested: map[*syntax.Stmt]bool{},
		piped:  map[*syntax.Stmt]bool{},
		timed:  map[syntax.Pos]syntax.Pos{},
	}
	syntax.Walk(file, func(node syntax.Node) bool {
		if function, ok := node.(*syntax.FuncDecl); ok && function.Name != nil {
			f.functions = append(f.functions, function.Name.Value)
		}
		return true
	})
	syntax.Walk(file, f.visit)
	return f.found
}

func mark(marks map[*syntax.Stmt]bool, statements ...*syntax.Stmt) {
	for _, statement := range statements {
		marks[statement] = true
	}
}

func (f *finder) visit(node syntax.Node) (descends bool) {
	switch node := node.(type) {
	case *syntax.CmdSubst:
		// Within backquotes the parser drops backslashes, so its positions would not match the text.
		return !node.Backquotes || !strings.Contains(f.text[node.Pos().Offset():node.End().Offset()], `\`)
	case *syntax.TimeClause:
		if node.Stmt != nil {
			f.timed[node.Stmt.Pos()] = node.Pos()
		}
	case *syntax.IfClause:
		mark(f.tested, node.Cond...)
	case *syntax.WhileClause:
		mark(f.tested, node.Cond...)
	case *syntax.BinaryCmd:
		if node.Op == syntax.OrStmt {
			mark(f.tested, node.X)
		} else if node.Op != syntax.AndStmt {
			mark(f.piped, node.X)
		}
	case *syntax.Stmt:
		// A watched command stands in braces, and in the background that gives it another process number. So it is not
		// watched if the text may use that number to stop it.
		if node.Background && usesJobs.MatchString(f.text) {
			return false
		}
		f.visitStatement(node)
	}
	return true
}

func (f *finder) visitStatement(statement *syntax.Stmt) {
	piped := f.piped[statement]
	if piped {
		mark(f.piped, deciding(statement)...)
	}
	if f.tested[statement] || statement.Negated {
		mark(f.tested, deciding(statement)...)
		return
	}
	c := watched{
		start: cmp.Or(f.timed[statement.Pos()], statement.Pos()).Offset(),
		end:   endOf(statement),
		piped: piped,
	}
	name, isCall := nameOf(statement.Cmd)
	_, isList := statement.Cmd.(*syntax.BinaryCmd)
	// A call of a function is not watched, because the commands within the function are.
	if isCall && !slices.Contains(steering, name) && !slices.Contains(f.functions, name) {
		c.asks = slices.Contains(questions, name)
		f.found = append(f.found, c)
	} else if piped && !isList && f.canLeave(statement) {
		c.leaves = true
		f.found = append(f.found, c)
	}
}

// nameOf returns the first word of a simple command. A bare assignment does not count as a command, since any command
// within it is watched separately.
func nameOf(node syntax.Node) (name string, isCall bool) {
	call, ok := node.(*syntax.CallExpr)
	if !ok || len(call.Args) == 0 {
		return "", false
	}
	return call.Args[0].Lit(), true
}

// canLeave reports whether a statement is a group or a function that may call exit or return.
func (f *finder) canLeave(statement *syntax.Stmt) (can bool) {
	if name, isCall := nameOf(statement.Cmd); isCall {
		return slices.Contains(f.functions, name)
	}
	syntax.Walk(statement, func(node syntax.Node) bool {
		name, _ := nameOf(node)
		can = can || name == "exit"
		return !can
	})
	return can
}

// deciding returns the statements within a compound statement whose status can become the status of the whole.
func deciding(statement *syntax.Stmt) []*syntax.Stmt {
	var within []*syntax.Stmt
	switch command := statement.Cmd.(type) {
	case *syntax.BinaryCmd:
		if command.Op == syntax.AndStmt {
			return []*syntax.Stmt{command.X, command.Y}
		}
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

// endOf returns the offset at which a statement ends, including its redirections. It leaves out the statement's
// semicolon, and the body of a here-document.
func endOf(statement *syntax.Stmt) (end uint) {
	if statement.Cmd != nil {
		end = statement.Cmd.End().Offset()
	}
	for _, redirect := range statement.Redirs {
		end = max(end, redirect.Word.End().Offset())
	}
	return end
}
