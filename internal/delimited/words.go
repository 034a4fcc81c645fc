package delimited

import (
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"
)

// This file splits lists whose cells may all be words, as those of an edge list are. Such a list has no numbers
// by which [Open] could find its header. Quotation marks and remarks are the same as in a table.

// Row is a line of a list that is not empty.
type Row struct {
	Line int
	// Text is the line as it stands.
	Text string
	// Cells has no empty cells at its end.
	Cells []string
	// Hidden says that the line is a comment, which could as well be a row whose label starts with #.
	Hidden bool
}

// longestLine is the length in bytes of the longest line of a list.
const longestLine = 64 << 10

// Rows visits the rows of a list. The separator is a space for any white space. A tuple or a dictionary
// of Python is one cell. An error starts with the number of the line.
func Rows(text string, separator byte) iter.Seq2[Row, error] {
	d := dialect{separator: separator, brackets: true}
	return func(yield func(Row, error) bool) {
		for l, err := range d.lines(text) {
			row := Row{Line: l.number, Text: l.raw, Hidden: l.tight}
			if l.tight {
				l, _, _ = d.firstLine(l.raw, nil) // A comment that cannot be split has no cells.
			}
			row.Cells = slices.Clone(l.fields[:width(l.fields)])
			for i, cell := range row.Cells {
				row.Cells[i] = Unmark(cell)
			}
			if (err != nil || row.Cells != nil && !l.comment) && !yield(row, err) {
				return
			}
		}
	}
}

// CheckLines refuses a list with an overlong line, so that such a line is never split.
func CheckLines(text string) error {
	number := 0
	for raw := range strings.Lines(text) {
		number++
		if _, isComment := commentText(raw); len(raw) > longestLine && !isComment {
			return fmt.Errorf("line %d: it is longer than the limit of %d KiB", number, longestLine>>10)
		}
	}
	return nil
}

// mask stands for a group in brackets while its line is split. Text has no such byte.
const mask = "\x00"

// maskBrackets replaces each outermost group in brackets, unless it is quoted or never closed.
func maskBrackets(raw string) (masked string, groups []string) {
	var out strings.Builder
	var depth, start, copied int
	quoted := false
	for i := range len(raw) {
		switch c := raw[i]; {
		case c == '"':
			quoted = !quoted
		case quoted:
		case c == '(' || c == '{':
			if depth == 0 {
				start = i
			}
			depth++
		case (c == ')' || c == '}') && depth > 0:
			depth--
			if depth == 0 {
				out.WriteString(raw[copied:start] + mask)
				groups = append(groups, raw[start:i+1])
				copied = i + 1
			}
		}
	}
	return out.String() + raw[copied:], groups
}

// splitAroundBrackets splits the masked form of a line, and puts its groups back.
func (d dialect) splitAroundBrackets(raw, masked string, groups, buffer []string) (line, int, error) {
	if strings.Contains(raw, mask) {
		return line{}, 0, errors.New("it is not text")
	}
	d.brackets = false
	l, _, err := d.firstLine(masked, buffer)
	l.raw = raw
	for i, field := range l.fields {
		pieces := strings.Split(field, mask)
		for p := 1; p < len(pieces); p++ {
			pieces[p] = groups[0] + pieces[p]
			groups = groups[1:]
		}
		l.fields[i] = strings.Join(pieces, "")
	}
	return l, len(raw), err
}
