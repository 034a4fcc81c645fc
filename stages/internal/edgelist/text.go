// Package edgelist reads a graph and its fields, as networkx, igraph and spreadsheets write them.
// Labels are any words, so unlike a table's cells they stay text.
package edgelist

import (
	"fmt"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/textfile"
)

// Sheet is the cells of a file.
type Sheet struct {
	path string
	// header is nil unless the first row is known to be one.
	header []string
	rows   []row
	// unit is what the numbers of the rows count: lines, or the rows of a file that has none.
	unit string
	// typed says that the cells have been numbers, and have lost their spelling.
	typed bool
}

type row struct {
	number int
	cells  []string
}

func (s *Sheet) errorf(r row, format string, args ...any) error {
	return fmt.Errorf("%s: %s %d: %w", s.path, s.unit, r.number, fmt.Errorf(format, args...))
}

// FromTable takes a table that has been read, with the line of each row if it has any.
func FromTable(path string, table *artifacts.Table, lines []int) *Sheet {
	s := &Sheet{path: path, header: table.Columns, unit: "row", typed: true}
	for n, values := range table.Rows {
		r := row{number: n + 1}
		if lines != nil {
			r.number = lines[n]
			s.unit = "line"
		}
		for _, v := range values {
			r.cells = append(r.cells, v.String())
		}
		s.rows = append(s.rows, r)
	}
	return s
}

// Read takes the content of a file.
func Read(path string, data []byte) (*Sheet, error) {
	text := textfile.Decode(data)
	if strings.HasPrefix(text, "PAR1") || strings.ContainsRune(text, 0) {
		table, err := artifacts.ParseTable(data, artifacts.TextOptions{})
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		return FromTable(path, table, nil), nil
	}
	s := &Sheet{path: path, unit: "line"}
	var separator rune
	number := 0
	for line := range strings.Lines(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)) {
		number++
		r := row{number: number}
		bare := strings.Trim(line, " \t\n\u00a0\ufeff\x1a,;\"")
		switch {
		case bare == "" || bare[0] == '#' || bare[0] == '%' || strings.HasPrefix(bare, "sep="):
			continue
		case strings.Contains(line, textfile.Invalid):
			return nil, s.errorf(r, "%s", textfile.InvalidAdvice)
		case len(s.rows) == mostRows:
			return nil, s.errorf(r, "the file is beyond the limit of %d rows", mostRows)
		case separator == 0:
			separator = separatorOf(line)
		}
		r.cells = split(line, separator)
		s.rows = append(s.rows, r)
	}
	return s, nil
}

const mostRows = MostEdges + 1

// separatorOf takes commas last, since they may be decimal marks.
func separatorOf(line string) rune {
	for _, separator := range "\t;|" {
		if len(split(line, separator)) > 1 {
			return separator
		}
	}
	words := split(line, ' ')
	decimalComma := len(words) > 2 && !strings.Contains(words[0]+words[1], ",") && !strings.HasSuffix(words[2], ",")
	if len(split(line, ',')) > 1 && !(decimalComma && isNumber(words[2])) {
		return ','
	}
	return ' '
}

// split keeps together what is in double quotes, or in brackets, as a tuple and a dictionary of
// Python are. It ends at a # that starts a word.
func split(line string, separator rune) (cells []string) {
	var cell strings.Builder
	end := func() {
		text := strings.Trim(cell.String(), " \t\n\u00a0\ufeff")
		if quoted := len(text) > 1 && text[0] == '"' && text[len(text)-1] == '"'; quoted {
			cells = append(cells, strings.TrimSpace(strings.ReplaceAll(text[1:len(text)-1], `""`, `"`)))
		} else if text != "" || separator != ' ' {
			cells = append(cells, text)
		}
		cell.Reset()
	}
	depth := 0
	quoted := false
	previous := ' '
	for _, c := range line {
		outside := depth == 0 && !quoted
		if outside && c == '#' && (previous == ' ' || previous == '\t') {
			break
		}
		previous = c
		switch {
		case outside && (c == separator || separator == ' ' && (c == '\t' || c == '\u00a0')):
			end()
			continue
		case c == '"':
			quoted = !quoted
		case !quoted && (c == '(' || c == '{'):
			depth++
		case !quoted && (c == ')' || c == '}'):
			depth = max(depth-1, 0)
		}
		cell.WriteRune(c)
	}
	end()
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}
