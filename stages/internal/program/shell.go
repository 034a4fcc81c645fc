package program

import (
	"path"
	"slices"
	"strings"

	"mvdan.cc/sh/v3/expand"
	"mvdan.cc/sh/v3/syntax"
)

// shellText returns the text of a call such as sh -c TEXT, and its syntax. The syntax is nil if the text cannot
// be parsed. It is read as bash would read it, since that is the sh of many systems.
func shellText(arguments []string) (text string, file *syntax.File, isShell bool) {
	shells := []string{"sh", "bash", "dash"}
	if len(arguments) < 3 || arguments[1] != "-c" || !slices.Contains(shells, path.Base(arguments[0])) {
		return "", nil, false
	}
	file, err := syntax.NewParser().Parse(strings.NewReader(arguments[2]), "")
	if err != nil {
		file = nil
	}
	return arguments[2], file, true
}

// Words returns what a call may name a file by: its arguments, or the words of its shell text. Those have
// their variables filled in from the environment, which is a list of NAME=VALUE. written are the files
// that the text redirects output to.
func Words(arguments, environment []string) (words, written []string) {
	_, file, _ := shellText(arguments)
	if file == nil {
		return arguments, nil
	}
	words = slices.Concat(arguments[:1], arguments[3:])
	assigned := map[string]string{}
	inherited := expand.ListEnviron(environment...)
	config := &expand.Config{Env: expand.FuncEnviron(func(name string) string {
		if value, found := assigned[name]; found {
			return value
		}
		return inherited.Get(name).String()
	})}
	syntax.Walk(file, func(node syntax.Node) bool {
		switch node := node.(type) {
		case *syntax.Assign:
			if node.Name != nil {
				assigned[node.Name.Value] = literal(config, node.Value)
			}
		case *syntax.Redirect:
			if strings.Contains(node.Op.String(), ">") {
				written = append(written, literal(config, node.Word))
			}
		case *syntax.Word:
			words = append(words, literal(config, node))
		}
		return true
	})
	return words, written
}

// literal returns the value of a word, or "" if only running a command could tell it.
func literal(config *expand.Config, word *syntax.Word) string {
	if word == nil {
		return ""
	}
	runs := false
	syntax.Walk(word, func(node syntax.Node) bool {
		switch node.(type) {
		case *syntax.CmdSubst, *syntax.ProcSubst:
			runs = true
		}
		return !runs
	})
	if runs {
		return ""
	}
	value, _ := expand.Literal(config, word) // It is empty after an error.
	return value
}
