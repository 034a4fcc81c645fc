package program

import (
	"path"
	"slices"
	"strings"

	"mvdan.cc/sh/v3/expand"
	"mvdan.cc/sh/v3/syntax"
)

// shellText returns the index of TEXT among the arguments of a call such as sh -c TEXT or bash -lc TEXT. It returns 0
// for any other call.
func shellText(arguments []string) int {
	if !slices.Contains([]string{"sh", "bash", "dash"}, path.Base(arguments[0])) {
		return 0
	}
	takesText := false
	for i := 1; i < len(arguments); i++ {
		switch option := arguments[i]; {
		case strings.HasPrefix(option, "--"):
		case strings.HasPrefix(option, "-") || strings.HasPrefix(option, "+"):
			takesText = takesText || strings.Contains(option, "c")
			i += strings.Count(strings.ToLower(option), "o") // The option -o takes a value, as in -o pipefail.
		case takesText:
			return i
		default:
			return 0
		}
	}
	return 0
}

// parse parses a shell text as bash would, since sh is bash on many systems.
func parse(text string) (*syntax.File, error) {
	return syntax.NewParser().Parse(strings.NewReader(text), "")
}

// Words returns the words by which a call may name a file. They are its arguments, or the words of its shell text.
// Variables in a shell text are filled in from the environment, which is a list of NAME=VALUE. written has the files to
// which the text redirects output.
func Words(arguments, environment []string) (words, written []string) {
	at := shellText(arguments)
	file, err := parse(arguments[at])
	if at == 0 || err != nil {
		return slices.Clone(arguments), nil
	}
	words = slices.Concat(arguments[at+1:], arguments[:1])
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
	value, _ := expand.Literal(config, word) // The value is empty after an error.
	return value
}
