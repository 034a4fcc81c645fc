// Package document turns YAML into a tree whose every node knows its place in the file. Scalars
// stay text until their type is known, since YAML's own guesses (010 is 8, 1.5 fits an integer)
// are wrong for a spec.
package document

import (
	"fmt"
	"strings"

	"github.com/datline/datline/internal/suggest"
)

// Pos is a place in a file. Line is 0 for a value from the command line.
type Pos struct {
	File         string
	Line, Column int
}

func (p Pos) String() string {
	if p.Line == 0 {
		return p.File
	}
	return fmt.Sprintf("%s:%d:%d", p.File, p.Line, p.Column)
}

// Error is a mistake at a place.
type Error struct {
	Pos     Pos
	Message string
}

func (e *Error) Error() string { return e.Pos.String() + ": " + e.Message }

// Errorf returns an error at p.
func (p Pos) Errorf(format string, args ...any) error {
	return &Error{Pos: p, Message: fmt.Sprintf(format, args...)}
}

// Kind is the shape of a node.
type Kind int

// The kinds of node.
const (
	Null Kind = iota
	Scalar
	List
	Map
)

// Node is a value. Aliases and variables share nodes, so a node is never changed once built.
type Node struct {
	Pos
	Kind Kind
	Text string
	// Spliced says that a part of Text comes from a variable.
	Spliced bool
	// Items are a list's items, or a map's values, in the order of Keys.
	Items, Keys []*Node
	size        int // In nodes, with everything shared written out.
	// textColumn is where Text starts, if it stands in the file on one line and just as it is.
	textColumn int
}

// Within returns the place of a character of the text, counted from 0, if that can be told.
func (n *Node) Within(offset int) (at Pos, known bool) {
	if n.textColumn == 0 {
		return n.Pos, false
	}
	return Pos{File: n.File, Line: n.Line, Column: n.textColumn + offset}, true
}

// Describe names the node for a message.
func (n *Node) Describe() string {
	return [...]string{"an empty value", fmt.Sprintf("%.60q", n.Text), "a list", "a map"}[n.Kind]
}

// OneLine writes the node much as YAML's flow style would, but without quotation marks. It is for people to read.
// scalar gives each single value its spelling.
func (n *Node) OneLine(scalar func(string) string) string {
	parts := make([]string, len(n.Items))
	for i, item := range n.Items {
		parts[i] = item.OneLine(scalar)
		if n.Kind == Map {
			parts[i] = n.Keys[i].Text + ": " + parts[i]
		}
	}
	switch {
	case n.Kind == List:
		return "[" + strings.Join(parts, ", ") + "]"
	case n.Kind == Map:
		return "{" + strings.Join(parts, ", ") + "}"
	case n.Text == "":
		return `""`
	}
	return scalar(n.Text)
}

// IsCollection reports whether the node is a list or a map.
func (n *Node) IsCollection() bool { return n.Kind == List || n.Kind == Map }

// Names returns a map's keys.
func (n *Node) Names() []string {
	names := make([]string, len(n.Keys))
	for i, key := range n.Keys {
		names[i] = key.Text
	}
	return names
}

// Get returns a map's value for a key in any letter case, or nil.
func (n *Node) Get(name string) *Node {
	if i := suggest.Match(name, n.Names()); i >= 0 {
		return n.Items[i]
	}
	return nil
}

// With returns a copy of a map in which name has the value, or is absent if that is nil.
func (n *Node) With(name string, value *Node) *Node {
	m := &Node{Pos: n.Pos, Kind: Map}
	replaced := suggest.Match(name, n.Names())
	for i, key := range n.Keys {
		if i != replaced {
			m.Keys = append(m.Keys, key)
			m.Items = append(m.Items, n.Items[i])
		}
	}
	if value != nil {
		m.Keys = append(m.Keys, &Node{Pos: value.Pos, Kind: Scalar, Text: name})
		m.Items = append(m.Items, value)
	}
	return m
}

// AsList returns a list's items, and any other node alone.
func (n *Node) AsList() []*Node {
	if n.Kind == List {
		return n.Items
	}
	return []*Node{n}
}

// Fields returns a map's values by the known spelling of their keys, and refuses other keys.
func (n *Node) Fields(known ...string) (map[string]*Node, error) {
	if n.Kind != Map {
		return nil, n.Errorf("expected a map with keys such as %s, found %s",
			strings.Join(known[:min(len(known), 4)], ", "), n.Describe())
	}
	fields := make(map[string]*Node, len(n.Keys))
	for i, key := range n.Keys {
		k := suggest.Match(key.Text, known)
		switch {
		case k >= 0 && fields[known[k]] != nil:
			return nil, key.Errorf("duplicate key %q, which is %q in another letter case; remove one",
				key.Text, known[k])
		case k >= 0:
			fields[known[k]] = n.Items[i]
		case i > 0 && splitByComma(n.Items[i-1], key):
			return nil, commaError(n.Items[i-1], key)
		case n.Items[i].Kind == Null && strings.Contains(key.Text, ":"):
			return nil, key.Errorf("unknown key %q; put a space after the colon", key.Text)
		default:
			return nil, key.Errorf("unknown key %q; %s", key.Text, suggest.Hint(key.Text, known))
		}
	}
	return fields, nil
}
