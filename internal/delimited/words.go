package delimited

import (
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"
)

// This file splits lists whose cells may all be words, such as edge lists. Such a list has no numbers by which [Open]
// could find its header. Quotation marks and comments work as they do in a table.

// Row is a non-empty line of a list.
type Row struct {
	// Line is the number of the line, counted from 1.
	Line int
	// Text is the text of the line. For a comment, it lacks the #.
	Text string
	// Cells holds the cells, without any empty cells at the end.
	Cells []string
	// Hidden says that the line is a comment that could also be a row whose first cell starts with #.
	Hidden bool
}

// longestLine is the length in bytes of the longest line of a list.
const longestLine = 64 << 10

// Rows iterates over the rows of a list. A space as the separator stands for any white space. A tuple or a dictionary
// of Python is one cell. An error message starts with the number of the line.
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

// mask replaces a group in brackets while its line is split. No text contains this byte.
const mask = "\x00"

// maskBrackets replaces each outermost group in brackets by mask, and returns the groups. It leaves a group that is
// quoted or never closed.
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
