// Package edgelist reads a graph and its fields, as networkx, igraph and spreadsheets write them, and as
// collections of instances publish them. Labels are any words, so unlike a table's cells they stay text.
package edgelist

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/delimited"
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
	// separator is that of the line firstLine, where the list starts.
	separator byte
	firstLine int
	// decimal is the decimal mark. It is 0 until the spec or the cells have settled it.
	decimal byte
	// banner is the words of the first line of a MatrixMarket file, in lower case.
	banner []string
	// hidden are the comments that could as well be rows, since no space follows their # or %.
	hidden []row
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
	s := &Sheet{path: path, header: table.Columns, unit: "row", typed: true, decimal: '.'}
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

// Read takes the content of a file. decimal is its decimal mark, or 0 to take the mark from the file.
func Read(path string, data []byte, decimal byte) (*Sheet, error) {
	text := textfile.Decode(data)
	if strings.HasPrefix(text, "PAR1") || strings.ContainsRune(text, 0) {
		table, err := artifacts.ParseTable(data, artifacts.TextOptions{})
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		return FromTable(path, table, nil), nil
	}
	s := &Sheet{path: path, unit: "line", decimal: decimal, banner: bannerOf(text)}
	if err := s.split(text); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return s, nil
}

// Limits of a file. An edge may stand in both directions, and each spin may have a line for its field.
const (
	mostRows = 2*MostEdges + MostSpins + 1
	// mostHidden bounds the comments that are kept for a closer look.
	mostHidden = 100
)

func (s *Sheet) split(text string) error {
	if err := delimited.CheckLines(text); err != nil {
		return err
	}
	start := findStart(text)
	s.separator = start.separator
	s.firstLine = start.line
	cells := 0
	for r, err := range delimited.Rows(text, s.separator) {
		cells += len(r.Cells)
		switch {
		case err != nil:
			return err
		case r.Line < start.line:
		case isRemark(r):
			if len(s.hidden) < mostHidden && s.banner == nil {
				s.hidden = append(s.hidden, row{number: r.Line, cells: r.Cells})
			}
		case strings.Contains(strings.Join(r.Cells, ""), textfile.Invalid):
			return fmt.Errorf("line %d: %s", r.Line, textfile.InvalidAdvice)
		case len(s.rows) == mostRows || cells > artifacts.MaxCells:
			return fmt.Errorf("line %d: the file is beyond the limit of %d rows or %d cells",
				r.Line, mostRows, artifacts.MaxCells)
		default:
			s.rows = append(s.rows, row{number: r.Line, cells: r.Cells})
		}
	}
	return nil
}

// isRemark reports whether a row is a comment. The formats of graphs put no space behind their %.
func isRemark(r delimited.Row) bool {
	return r.Hidden || strings.HasPrefix(strings.TrimSpace(r.Text), "%")
}

// start is the first line of a list below any titles, split at its own separator.
type start struct {
	line      int
	separator byte
	cells     []string
}

// mostTitles is the number of lines within which a header may follow titles.
const mostTitles = 10

// findStart returns a header with known names if only titles stand above it, and otherwise the first row.
func findStart(text string) start {
	first := start{separator: ' '}
	var above []string
	for r, err := range delimited.Rows(text, ' ') {
		if err != nil || len(above) == mostTitles {
			break
		}
		here := start{line: r.Line, separator: separatorOf(r.Text)}
		here.cells = cellsOf(r.Text, here.separator)
		isPadding := strings.Trim(r.Text, " \t,;\"") == ""
		if isRemark(r) || isPadding {
			continue
		}
		couldBeRow := func(title string) bool { return len(cellsOf(title, here.separator)) == len(here.cells) }
		if hasKnownNames(here.cells) && !slices.ContainsFunc(above, couldBeRow) {
			return here
		}
		if above == nil {
			first = here
		}
		above = append(above, r.Text)
	}
	return first
}

// cellsOf returns nil for a line that cannot be split at that separator.
func cellsOf(line string, separator byte) []string {
	for r := range delimited.Rows(line, separator) {
		return r.Cells
	}
	return nil
}

// remarkStart matches a # that is no part of a label such as Site #1: it stands alone, or follows a number.
var remarkStart = regexp.MustCompile(`\s#(?:\s|$)|\d\s+#`)

// separatorOf does not look at a remark behind a row.
func separatorOf(line string) byte {
	if at := remarkStart.FindStringIndex(line); at != nil {
		row := strings.TrimRight(line[:at[1]], "# \t")
		if separator := separatorIn(row); len(cellsOf(row, separator)) > 1 {
			return separator
		}
	}
	return separatorIn(line)
}

// separatorIn takes commas last, since they may be decimal marks.
func separatorIn(line string) byte {
	for _, separator := range []byte("\t;|") {
		if len(cellsOf(line, separator)) > 1 {
			return separator
		}
	}
	words := cellsOf(line, ' ')
	decimalComma := len(words) > 2 && !strings.Contains(words[0]+words[1], ",") && !strings.HasSuffix(words[2], ",")
	if len(cellsOf(line, ',')) > 1 && !(decimalComma && isNumber(words[2])) {
		return ','
	}
	return ' '
}
