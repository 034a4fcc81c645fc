// Package document parses YAML into a tree in which every node knows its place in the file. A scalar stays text until
// the caller asks for a type, because YAML's own guesses are wrong for a spec: it reads 010 as 8, and lets 1.5 into an
// integer. The package also replaces references to variables, which are written ${name}.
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

// String returns the place as file:line:column, or the file alone if the line is not known.
func (p Pos) String() string {
	if p.Line == 0 {
		return p.File
	}
	return fmt.Sprintf("%s:%d:%d", p.File, p.Line, p.Column)
}

// Error is a mistake in a document, together with its place.
type Error struct {
	Pos     Pos
	Message string
}

// Error returns the message, with its place in front.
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

// Node is a scalar, a list, a map or an empty value. Aliases and variables share nodes, so a node is never changed once
// it is built.
type Node struct {
	Pos
	Kind Kind
	Text string
	// Spliced says that a part of Text comes from a variable.
	Spliced bool
	// Items are the items of a list, or the values of a map. Keys are the keys of a map, in the same order.
	Items, Keys []*Node
	size        int // size counts the nodes of this tree, with aliases and variables written out.
	// textColumn is the column at which Text starts in the file. It is 0 unless Text stands there literally, on one
	// line.
	textColumn int
}

// Within returns the place in the file of the character of Text at offset, counted from 0. If the text does not stand
// literally in the file, it returns the place of the node and false.
func (n *Node) Within(offset int) (at Pos, known bool) {
	if n.textColumn == 0 {
		return n.Pos, false
	}
	return Pos{File: n.File, Line: n.Line, Column: n.textColumn + offset}, true
}

// Describe returns a phrase for the node in a message, such as "a list" or its quoted text.
func (n *Node) Describe() string {
	return [...]string{"an empty value", fmt.Sprintf("%.60q", n.Text), "a list", "a map"}[n.Kind]
}

// OneLine writes the node for people to read, much as YAML's flow style would but without quotation marks. The function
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

// With returns a copy of a map in which the key name has the given value. A nil value removes the key.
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

// AsList returns the items of a list. For any other node it returns that node as the only item.
func (n *Node) AsList() []*Node {
	if n.Kind == List {
		return n.Items
	}
	return []*Node{n}
}

// Fields returns the values of a map, keyed by their names as known spells them. The map may have a key in any letter
// case. A key that is not in known is an error.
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
