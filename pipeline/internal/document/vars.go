package document

import (
	"regexp"
	"strings"

	"github.com/datline/datline/internal/suggest"
)

// Inside [ ] or { } a brace ends a value, so `[${a}]` is not valid YAML. Before parsing, the braces of each reference
// are therefore replaced by these two private-use characters. One character replaces one, so columns stay in place.
const openBrace, closeBrace = "\uE000", "\uE001"

var (
	reference = regexp.MustCompile(`\$\{([\pL\d_.$\x{E000}\x{E001}-]+)\}`)
	hidden    = regexp.MustCompile(`\$\x{E000}([^\x{E000}\x{E001}]*)\x{E001}`)
)

func hideBraces(text string) string {
	for range 3 { // Each pass hides one level of nested references, the innermost first.
		text = reference.ReplaceAllString(text, "$$"+openBrace+"${1}"+closeBrace)
	}
	return text
}

// Scope replaces ${name} by the value of a variable. A reference that is a whole value can stand
// for a list or a map; ${name.key} looks into a map, and references nest: ${population.${size}}.
type Scope struct {
	vars  *Node
	names []string
	index map[string]int
	done  map[*Node]*Node // done has the expansion of each node, or nil while that node is being expanded.
	depth int
	text  int // text counts the bytes of text that replacements have produced so far.
}

// NewScope returns a scope with the variables of a map.
func NewScope(vars *Node) *Scope {
	s := &Scope{vars: vars, names: vars.Names(), index: map[string]int{}, done: map[*Node]*Node{}}
	for i, name := range s.names {
		s.index[name] = i
	}
	return s
}

// Expand returns the node with every reference replaced.
func (s *Scope) Expand(n *Node) (*Node, error) {
	if result, seen := s.done[n]; seen {
		if result == nil {
			return nil, n.Errorf("this variable is defined in terms of itself; remove the cycle")
		}
		return result, nil
	}
	s.depth++
	if s.depth > 2*maxDepth {
		return nil, n.Errorf("values and variables are nested more than %d deep", 2*maxDepth)
	}
	s.done[n] = nil
	result, err := s.expand(n)
	s.done[n] = result
	s.depth--
	return result, err
}

func (s *Scope) expand(n *Node) (*Node, error) {
	result := &Node{Pos: n.Pos, Kind: n.Kind, Text: n.Text, Keys: n.Keys, size: 1, textColumn: n.textColumn}
	for _, item := range n.Items {
		expanded, err := s.Expand(item)
		if err != nil {
			return nil, err
		}
		result.Items = append(result.Items, expanded)
		result.size += expanded.size
		if result.size > maxNodes {
			return nil, n.Errorf("with its variables written out this has more than the limit of %d values", maxNodes)
		}
	}
	for strings.Contains(result.Text, openBrace) {
		at := hidden.FindStringSubmatchIndex(result.Text)
		if at == nil {
			break
		}
		name := result.Text[at[2]:at[3]]
		value, err := s.lookup(n.Pos, name)
		whole := at[1]-at[0] == len(result.Text)
		switch {
		case err != nil || whole:
			return value, err
		case value.Kind != Scalar:
			return nil, n.Errorf("${%s} is %s, so it cannot be part of a text", name, value.Describe())
		}
		result.Text = result.Text[:at[0]] + value.Text + result.Text[at[1]:]
		result.Spliced = true
		result.textColumn = 0
		s.text += len(result.Text)
		if len(result.Text) > maxText || s.text > 4*MaxBytes {
			return nil, n.Errorf("with its variables written out this text is longer than the limit of %d bytes",
				maxText)
		}
	}
	return result, nil
}

func (s *Scope) lookup(at Pos, path string) (*Node, error) {
	name, rest, nested := strings.Cut(path, ".")
	i, ok := s.index[name]
	if !ok {
		i = suggest.Match(name, s.names)
		if i < 0 {
			return nil, at.Errorf("no variable %q is defined under vars; %s", name, suggest.Hint(name, s.names))
		}
	}
	value, err := s.Expand(s.vars.Items[i])
	for err == nil && nested {
		parent := name
		container := value
		name, rest, nested = strings.Cut(rest, ".")
		value = container.Get(name)
		if value == nil {
			return nil, at.Errorf("the variable %q has no entry %q; %s",
				parent, name, suggest.Hint(name, container.Names()))
		}
	}
	return value, err
}
