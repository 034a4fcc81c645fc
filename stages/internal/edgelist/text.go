// Package edgelist reads a graph and its fields from files. It accepts the formats that networkx, igraph and
// spreadsheets write, and those in which collections of instances are published.
//
// [Read] splits a file into a [Sheet] of cells. [Sheet.Graph] reads a sheet as a list of edges, and [Sheet.AddFields]
// reads a sheet as a list of fields. A label is the name of a node. It may be any word, so labels stay text, unlike the
// cells of a table.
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

// Sheet holds the cells of a file as text, before they are read as edges or fields.
type Sheet struct {
	path string
	// header is nil unless the file is known to have a header.
	header []string
	rows   []row
	// unit is the word for a row in messages: "line" for a text file, and "row" for a file without lines.
	unit string
	// typed says that the cells come from a parsed table, so numbers have lost their original spelling.
	typed bool
	// firstLine is the line at which the list starts, and separator is the separator found in that line.
	separator byte
	firstLine int
	// decimal is the decimal mark. It is 0 until the spec or the cells have decided it.
	decimal byte
	// banner holds the words of the first line of a MatrixMarket file, in lower case.
	banner []string
	// hidden holds the comments that could also be rows, since no space follows their # or %.
	hidden []row
}

type row struct {
	number int
	cells  []string
}

func (s *Sheet) errorf(r row, format string, args ...any) error {
	return fmt.Errorf("%s: %s %d: %w", s.path, s.unit, r.number, fmt.Errorf(format, args...))
}

// FromTable returns the Sheet of a table that has already been read. lines holds the line of each row, or is nil for a
// file without lines.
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

// Read splits the content of a text or Parquet file into a Sheet. path names the file in messages. decimal is the
// file's decimal mark, or 0 to find the mark from the file.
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

// Limits of a file.
const (
	// mostRows allows for every edge in both directions, a field for every spin, and a first line.
	mostRows = 2*MostEdges + MostSpins + 1
	// mostHidden is the largest number of comments that [Sheet.doubtLabels] examines.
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

// isRemark reports whether a row is a comment. Graph formats put no space after the % of a comment.
func isRemark(r delimited.Row) bool {
	return r.Hidden || strings.HasPrefix(strings.TrimSpace(r.Text), "%")
}

// start is the first line of a list, below any titles, with its separator and its cells.
type start struct {
	line      int
	separator byte
	cells     []string
}

// mostTitles is the number of lines within which a header may follow titles.
const mostTitles = 10

// findStart finds where the list starts. That is at a header with known names, if only titles stand above that header,
// and otherwise at the first row.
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

// cellsOf splits a line at a separator. It returns nil if the line cannot be split there.
func cellsOf(line string, separator byte) []string {
	for r := range delimited.Rows(line, separator) {
		return r.Cells
	}
	return nil
}

// remarkStart matches a # that starts a comment, because it stands alone or follows a number. It does not match the #
// in a label such as Site #1.
var remarkStart = regexp.MustCompile(`\s#(?:\s|$)|\d\s+#`)

// separatorOf returns the separator of a line, ignoring any comment at its end.
func separatorOf(line string) byte {
	if at := remarkStart.FindStringIndex(line); at != nil {
		row := strings.TrimRight(line[:at[1]], "# \t")
		if separator := separatorIn(row); len(cellsOf(row, separator)) > 1 {
			return separator
		}
	}
	return separatorIn(line)
}

// separatorIn returns the separator of a line. It tries commas after tabs, semicolons and bars, since commas may be
// decimal marks.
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
