package document

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"gopkg.in/yaml.v3"

	"github.com/datline/datline/internal/textfile"
)

// These limits keep a malformed document from using up the memory. maxNodes and maxText apply after aliases and
// variables are written out.
const (
	// MaxBytes is the largest size of a spec with all its includes.
	MaxBytes = 2 << 20
	maxNodes = 1_000_000
	maxDepth = 64
	// maxText is the largest size of one scalar, in bytes.
	maxText = 1 << 16
)

// Parse reads one YAML document.
func Parse(file string, data []byte) (*Node, error) {
	p := &parser{file: file, done: map[*yaml.Node]*Node{}}
	return p.parse(textfile.Decode(data))
}

// ParseArgument reads a value from the command line. An error in it names the origin, without a line or column.
func ParseArgument(origin, value string) (*Node, error) {
	p := &parser{file: origin, done: map[*yaml.Node]*Node{}, argument: true}
	return p.parse(value)
}

type parser struct {
	file     string
	argument bool
	// done has the result for each node with an anchor, or nil while that node is being converted.
	done  map[*yaml.Node]*Node
	lines [][]rune
}

// textColumn returns the column at which a scalar's text starts, after any quotation mark. It returns 0 if the text
// does not stand literally on one line.
func (p *parser) textColumn(y *yaml.Node) int {
	if p.argument || y.Line < 1 || y.Line > len(p.lines) {
		return 0
	}
	start := y.Column - 1
	if y.Style&(yaml.SingleQuotedStyle|yaml.DoubleQuotedStyle) != 0 {
		start++
	}
	line := p.lines[y.Line-1]
	end := start + utf8.RuneCountInString(y.Value)
	if start < 0 || end > len(line) || string(line[start:end]) != y.Value {
		return 0
	}
	return start + 1
}

func (p *parser) at(line, column int) Pos {
	if p.argument {
		return Pos{File: p.file}
	}
	return Pos{File: p.file, Line: line, Column: column}
}

// newerVersion matches the directive %YAML 1.2 above a document. The library accepts only 1.1 there, so parse rewrites
// the number. That is safe, because the library takes the same syntax, and this package decides the meaning of each
// scalar.
var newerVersion = regexp.MustCompile(`\A((?:[ \t]*(?:#.*)?\n|%TAG .*\n)*%YAML[ \t]+)1\.2\b`)

func (p *parser) parse(text string) (*Node, error) {
	for line := range strings.Lines(text) {
		p.lines = append(p.lines, []rune(line))
	}
	text = newerVersion.ReplaceAllString(text, "${1}1.1")
	decoder := yaml.NewDecoder(strings.NewReader(hideBraces(text)))
	root := &Node{Pos: p.at(1, 1)}
	for {
		var document yaml.Node
		err := decoder.Decode(&document)
		if errors.Is(err, io.EOF) {
			return root, nil
		}
		if err != nil {
			return nil, p.syntaxError(text, err)
		}
		n, err := p.convert(document.Content[0], 0)
		switch {
		case err != nil:
			return nil, err
		case n.Kind != Null && root.Kind != Null:
			return nil, p.at(document.Line, document.Column).
				Errorf("a second YAML document starts here; remove the --- line, or move the rest to a file of its own")
		case n.Kind != Null:
			root = n
		}
	}
}

var (
	linePrefix = regexp.MustCompile(`^yaml: (?:line (\d+): )?`)
	anchorName = regexp.MustCompile(`unknown anchor '(.*)' referenced`)
)

// syntaxError rewrites an error of the YAML library. It adds the column and the likely cause, which the library leaves
// out.
func (p *parser) syntaxError(text string, err error) error {
	lines := strings.Split(text, "\n")
	line := 1
	message := linePrefix.ReplaceAllString(err.Error(), "")
	if m := linePrefix.FindStringSubmatch(err.Error()); m != nil && m[1] != "" {
		line, _ = strconv.Atoi(m[1])
	}
	anchor := anchorName.FindStringSubmatch(message)
	isControl := func(c rune) bool { return unicode.IsControl(c) && c != '\t' }
	for i, l := range lines {
		column := func(at int) Pos { return p.at(i+1, utf8.RuneCountInString(l[:at])+1) }
		content := strings.TrimLeft(l, " \t")
		tab := strings.IndexByte(l[:len(l)-len(content)], '\t')
		// A tab on a blank line is to blame only if the library stopped about there.
		near := line-1 <= i+1 && i+1 <= line+1
		if tab >= 0 && (content != "" || near) {
			return column(tab).Errorf("a tab is used for indentation; YAML needs spaces")
		}
		if at := strings.IndexFunc(l, isControl); at >= 0 {
			return column(at).Errorf("there is a control character here; is this a text file?")
		}
		if anchor == nil {
			continue
		}
		if at := strings.Index(l, "*"+anchor[1]); at >= 0 {
			return column(at).Errorf("*%s refers to no anchor; define &%[1]s above it, or quote the text", anchor[1])
		}
	}
	line = max(min(line, len(lines)), 1)
	indent := len(lines[line-1]) - len(strings.TrimLeft(lines[line-1], " "))
	return p.at(line, indent+1).Errorf("this is not valid YAML (%s); from here on, check the indentation, "+
		"that brackets and quotes close, and that a space follows each colon", message)
}

func (p *parser) convert(y *yaml.Node, depth int) (*Node, error) {
	pos := p.at(y.Line, y.Column)
	if y.Kind == yaml.AliasNode {
		y = y.Alias
	}
	if n, seen := p.done[y]; seen {
		if n == nil {
			return nil, pos.Errorf("this alias refers to a value that contains it; remove the cycle")
		}
		return n, nil
	}
	if depth > maxDepth {
		return nil, pos.Errorf("values are nested more than %d deep", maxDepth)
	}
	if y.Anchor != "" {
		p.done[y] = nil
	}
	n := &Node{Pos: pos, size: 1}
	var children []*Node
	for _, child := range y.Content {
		c, err := p.convert(child, depth+1)
		if err != nil {
			return nil, err
		}
		children = append(children, c)
		n.size += c.size
		if n.size > maxNodes {
			return nil, pos.Errorf("with its aliases written out this has more than the limit of %d values", maxNodes)
		}
	}
	switch {
	case y.Kind == yaml.SequenceNode:
		n.Kind = List
		n.Items = children
	case y.Kind == yaml.MappingNode:
		if err := n.fillMap(children); err != nil {
			return nil, err
		}
	case strings.Contains(y.Value, textfile.Invalid):
		return nil, pos.Errorf(textfile.InvalidAdvice)
	case len(y.Value) > maxText:
		return nil, pos.Errorf("this text is longer than the limit of %d bytes", maxText)
	case y.Tag != "!!null":
		n.Kind = Scalar
		n.Text = y.Value
		n.textColumn = p.textColumn(y)
	}
	if y.Anchor != "" {
		p.done[y] = n
	}
	return n, nil
}

// fillMap makes n a map. children alternates between keys and values. The merge key << adds the entries of other maps
// that n lacks.
func (n *Node) fillMap(children []*Node) error {
	n.Kind = Map
	first := map[string]*Node{}
	var merged []*Node
	for i := 0; i+1 < len(children); i += 2 {
		key := children[i]
		value := children[i+1]
		switch {
		case key.Kind != Scalar:
			return key.Errorf("a key must be a name, not %s", key.Describe())
		case strings.Contains(key.Text, openBrace):
			return key.Errorf("a variable can stand for a value, but not for a key")
		case first[key.Text] != nil:
			return key.Errorf("duplicate key %q, first given%s; remove one", key.Text, onLine(first[key.Text].Pos))
		case key.Text == "<<":
			merged = value.AsList()
		default:
			n.Keys = append(n.Keys, key)
			n.Items = append(n.Items, value)
		}
		first[key.Text] = key
	}
	for _, m := range merged {
		if m.Kind != Map {
			return m.Errorf("<< merges maps, and this is %s", m.Describe())
		}
		for i, key := range m.Keys {
			if first[key.Text] == nil {
				first[key.Text] = key
				n.Keys = append(n.Keys, key)
				n.Items = append(n.Items, m.Items[i])
			}
		}
	}
	return nil
}

func onLine(p Pos) string {
	if p.Line == 0 {
		return " earlier"
	}
	return fmt.Sprint(" on line ", p.Line)
}
