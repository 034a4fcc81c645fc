package artifacts

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/datline/datline/internal/textfile"
)

// TextOptions settle what a text file leaves ambiguous.
type TextOptions struct {
	// Decimal is '.' or ',', or 0 to take it from the file.
	Decimal byte
	// Names are the columns of a file that has no header.
	Names []string
}

// ParseTable reads Parquet, or text in which commas, semicolons, tabs, bars or white space
// separate the columns. An error in text starts with the line number.
func ParseTable(data []byte, options TextOptions) (*Table, error) {
	switch {
	case bytes.HasPrefix(data, []byte("PAR1")):
		return ReadParquet(data)
	case bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")) || bytes.HasPrefix(data, []byte("\x1f\x8b")):
		return nil, errors.New("this is a spreadsheet or a compressed file; save it as CSV")
	}
	text := textfile.Decode(data)
	separator, err := chooseSeparator(text, options)
	if err != nil {
		return nil, err
	}
	lines, err := splitLines(text, separator)
	if err != nil {
		return nil, err
	}
	header, rows, err := findHeader(lines, options.Names)
	if err != nil {
		return nil, err
	}
	return convert(header, rows, separator, options.Decimal)
}

// spreadsheetError matches a cell such as #DIV/0! or #N/A, which does not start a comment.
var spreadsheetError = regexp.MustCompile(`^#([A-Z/0]+[!?]|N/A|NV\b)`)

// line is a row of a text file.
type line struct {
	number  int
	fields  []string
	comment bool
}

// width is the number of fields up to the last that is not empty.
func (l line) width() int {
	n := len(l.fields)
	for n > 0 && l.fields[n-1] == "" {
		n--
	}
	return n
}

func (l line) numbers() (count int) {
	for _, field := range l.fields {
		if looksNumeric(field) {
			count++
		}
	}
	return count
}

// chooseSeparator takes the separator under which the start of the file has the most rows that are
// nearly all numbers, of one width; of equals, the first in the list. Commas come late, since
// they may be decimal marks.
func chooseSeparator(text string, options TextOptions) (rune, error) {
	if declared, ok := strings.CutPrefix(strings.TrimLeft(text, `"`), "sep="); ok && declared != "" && strings.IndexByte(",;\t|", declared[0]) >= 0 {
		return rune(declared[0]), nil
	}
	if sample := 1 << 16; len(text) > sample {
		text = text[:strings.LastIndexByte(text[:sample], '\n')+1]
	}
	best, bestScore := rune(0), 0
	for _, separator := range "\t;|, " {
		lines, _ := splitLines(text, separator)
		header, rows, err := findHeader(lines, options.Names)
		score := 0
		for _, row := range rows {
			if err == nil && row.numbers() > 0 && row.width() <= header.width() && len(row.fields) >= header.width() {
				score += 1 + row.numbers() + min(header.width()-1, 1)
			}
		}
		if score > bestScore {
			best, bestScore = separator, score
		}
	}
	if best != 0 {
		return best, nil
	}
	// Nothing fits. Go on with the likeliest, to get an error that names a line.
	if i := strings.IndexAny(text, "\t;|,"); i >= 0 && !strings.HasPrefix(text, "#") {
		return rune(text[i]), nil
	}
	return ' ', nil
}

// splitLines returns the lines that are not empty.
func splitLines(text string, separator rune) (lines []line, err error) {
	cells := 0
	for number := 1; text != ""; {
		raw, _, _ := strings.Cut(text, "\n")
		l, content, used := line{number: number}, strings.TrimLeft(raw, " \t"), len(raw)
		if l.comment = strings.HasPrefix(content, "#") && !spreadsheetError.MatchString(content); l.comment {
			raw = strings.TrimLeft(content, "# \t")
		}
		switch {
		case number == 1 && strings.HasPrefix(strings.TrimLeft(raw, `"`), "sep="):
		case separator == ' ':
			l.fields = splitOnSpace(raw)
		case l.comment || !strings.Contains(raw, `"`):
			l.fields = strings.Split(raw, string(separator))
		default: // A quoted field may go on over several lines.
			reader := csv.NewReader(strings.NewReader(text))
			reader.Comma, reader.TrimLeadingSpace = separator, separator != '\t'
			if l.fields, err = reader.Read(); err == nil {
				used = len(strings.TrimSuffix(text[:reader.InputOffset()], "\n"))
			} else if errors.Is(err, csv.ErrBareQuote) || err == io.EOF {
				l.fields = strings.Split(raw, string(separator))
			} else {
				return lines, fmt.Errorf("line %d: a quotation mark is not closed, or text follows it", number)
			}
		}
		number += 1 + strings.Count(text[:used], "\n")
		text = text[min(used+1, len(text)):]
		for i, field := range l.fields {
			l.fields[i] = strings.TrimSpace(field)
		}
		if l.width() > 0 {
			if lines, cells = append(lines, l), cells+len(l.fields); cells > MaxCells {
				return lines, fmt.Errorf("line %d: the table is beyond the limit of %d cells", l.number, MaxCells)
			}
		}
	}
	return lines, nil
}

// splitOnSpace splits a line at white space outside quotation marks, up to a # comment.
func splitOnSpace(raw string) (fields []string) {
	for {
		if raw = strings.TrimLeft(raw, " \t"); raw == "" || raw[0] == '#' && !spreadsheetError.MatchString(raw) {
			return fields
		}
		end := strings.IndexAny(raw, " \t")
		if end < 0 {
			end = len(raw)
		}
		field := raw[:end]
		if raw[0] == '"' {
			if quoted, _, closed := strings.Cut(raw[1:], `"`); closed {
				field, end = quoted, len(quoted)+2
			}
		}
		fields, raw = append(fields, field), raw[end:]
	}
}

// findHeader returns the names of the columns and the rows of data. Data starts at the first line
// with a number that is as wide as a line without any before it, which is the header. What is
// above the header is a title.
func findHeader(lines []line, names []string) (header line, rows []line, err error) {
	data := func(lines []line) []line {
		return slices.DeleteFunc(slices.Clone(lines), func(l line) bool { return l.comment })
	}
	firstNumeric := -1
	for i, l := range lines[:min(len(lines), 1000)] {
		if l.comment || l.numbers() == 0 {
			continue
		}
		if names != nil && len(l.fields) >= len(names) && l.width() <= len(names) {
			return line{fields: names}, data(lines[i:]), nil
		}
		if firstNumeric < 0 && 2*l.numbers() > l.width() {
			firstNumeric = i
		}
		// Above it may be comments, rules, and rows whose numbers are all missing.
		found := -1
		for k := i - 1; k >= 0 && names == nil; k-- {
			above := lines[k]
			fits := above.numbers() == 0 && above.width() >= l.width() && above.width() <= max(len(l.fields), len(above.fields)) && (above.width() <= len(l.fields) || !above.comment)
			if fits && (found < 0 || !above.comment && (lines[found].comment || allMissing(lines[found]))) {
				found = k
			} else if !above.comment && (found >= 0 || above.numbers() > 0) {
				break
			}
		}
		if found >= 0 && (firstNumeric < 0 || firstNumeric > found) {
			return lines[found], data(lines[found+1:]), nil
		}
	}
	switch {
	case firstNumeric < 0:
		return header, nil, errors.New("there is no row of numbers under a header")
	case names != nil:
		return header, nil, fmt.Errorf("line %d: it has %d columns, but names lists %d", lines[firstNumeric].number, lines[firstNumeric].width(), len(names))
	}
	return header, nil, fmt.Errorf("line %d: no line above it names its %d columns; add a header, or give the stage names: [T, H_c, …]; if commas are both separators and decimal marks, save the file with semicolons",
		lines[firstNumeric].number, lines[firstNumeric].width())
}

// allMissing reports whether a line is a row of data without values, or a rule under a header.
func allMissing(l line) bool {
	return !slices.ContainsFunc(l.fields, func(f string) bool { return !isMissing(f) && strings.Trim(f, "-=:+") != "" })
}
