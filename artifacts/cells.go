package artifacts

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/datline/datline/internal/textfile"
)

var (
	// number takes either decimal mark and Fortran's exponents: 1d-3, and 0.1-100 for three digits.
	number = regexp.MustCompile(`^[-+]?(\d+[.,]?\d*|[.,]\d+)([eEdD][-+]?\d+)?$|^[-+]?\d*\.\d+[-+]\d{3}$`)
	// grouped matches digits in threes, whose mark may or may not be a decimal one.
	grouped = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[.,]\d{3}$`)
	// withError matches 0.252(2) and 0.252 ± 0.002.
	withError = regexp.MustCompile(`^[-+]?[\d.,]+ ?(\([\d.,]+\)|(±|\+/?-) ?[\d.,]+)$`)
	// nearNumber matches what was meant as a number but cannot be read as one for sure.
	nearNumber = regexp.MustCompile(`^[-+(<>~]?\.?\d`)
)

func ascii(field string) string { return strings.ReplaceAll(field, "−", "-") }

func looksNumeric(field string) bool { return number.MatchString(ascii(field)) }

func isMissing(field string) bool {
	return slices.Contains([]string{"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "—", "?"}, strings.ToLower(field))
}

// decimalMark returns the file's decimal mark. A file must not mix the two, and one whose only
// marks could as well group thousands has to say which it means, unless they are points and
// nothing else suggests a continental spreadsheet.
func decimalMark(rows []line, separator rune, given byte) (byte, error) {
	type sighting struct {
		line  int
		field string
	}
	var sure, doubtful [2]*sighting
	for _, row := range rows {
		for _, field := range row.fields {
			at := strings.IndexAny(field, ".,")
			if at < 0 || !looksNumeric(field) {
				continue
			}
			mark, seen := strings.IndexByte(".,", field[at]), &sure
			if grouped.MatchString(ascii(field)) {
				seen = &doubtful
			} else if given != 0 && field[at] != given {
				return 0, fmt.Errorf("line %d: %q does not use the decimal mark %q", row.number, field, given)
			}
			if seen[mark] == nil {
				seen[mark] = &sighting{row.number, field}
			}
		}
	}
	ambiguous := func(s *sighting) (byte, error) {
		return 0, fmt.Errorf("line %d: in %q the mark may be decimal or may group thousands; give the stage decimal: point or decimal: comma", s.line, s.field)
	}
	switch {
	case given != 0:
		return given, nil
	case sure[0] != nil && sure[1] != nil:
		return 0, fmt.Errorf("line %d: %q has a decimal comma, but line %d has %q; use one mark throughout", sure[1].line, sure[1].field, sure[0].line, sure[0].field)
	case sure[1] != nil && doubtful[0] != nil:
		return ambiguous(doubtful[0])
	case sure[1] != nil:
		return ',', nil
	case doubtful[1] != nil:
		return ambiguous(doubtful[1])
	case sure[0] == nil && doubtful[0] != nil && separator == ';':
		return ambiguous(doubtful[0])
	}
	return '.', nil
}

// parseNumber reads a field that looks numeric. The mark that is not decimal groups thousands.
func parseNumber(field string, decimal byte) (Value, bool) {
	var clean []byte
	for i, c := range []byte(strings.ToLower(ascii(field))) {
		switch {
		case c == decimal:
			clean = append(clean, '.')
		case c == '.' || c == ',':
		case c == 'd':
			clean = append(clean, 'e')
		case (c == '-' || c == '+') && i > 0 && len(clean) > 0 && clean[len(clean)-1] != 'e':
			clean = append(clean, 'e', c)
		default:
			clean = append(clean, c)
		}
	}
	x, err := strconv.ParseFloat(string(clean), 64)
	if !strings.ContainsAny(string(clean), ".e") && math.Abs(x) < 1<<53 {
		return Int(int(x)), err == nil
	}
	return Float(x), err == nil
}

// convert makes a table of the fields. A column is numeric if its cells are; one in which some are
// and others are not is an error, since a typing mistake must not drop a point in silence.
func convert(header line, rows []line, separator rune, givenDecimal byte) (*Table, error) {
	rows = slices.DeleteFunc(rows, func(l line) bool { return allMissing(l) || slices.Equal(l.fields, header.fields) })
	decimal, err := decimalMark(rows, separator, givenDecimal)
	if err != nil {
		return nil, err
	}
	width := header.width()
	if width > 10000 || width*len(rows) > MaxCells {
		return nil, fmt.Errorf("line %d: the table is beyond the limit of 10000 columns or %d cells", header.number, MaxCells)
	}
	t := &Table{}
	for _, row := range rows {
		// Between separators an editor may drop empty cells at the end, but so does a cut-off file.
		if row.width() > width || len(row.fields) < width {
			return nil, fmt.Errorf("line %d: it has %d columns, but the header has %d; leave a missing value empty or write NaN, and put a note behind #", row.number, min(len(row.fields), max(row.width(), width)), width)
		}
		t.Rows = append(t.Rows, make([]Value, 0, width))
	}
	for c, name := range header.fields[:width] {
		if name == "" {
			if !slices.ContainsFunc(rows, func(l line) bool { return l.fields[c] != "" }) {
				continue // A margin.
			}
			name = fmt.Sprint("column_", c+1)
		}
		switch name = restoreText(name); {
		case strings.Contains(name, textfile.Invalid):
			return nil, fmt.Errorf("line %d: %s", header.number, textfile.InvalidAdvice)
		case t.Has(name):
			return nil, fmt.Errorf("line %d: two columns are named %q; rename one", header.number, name)
		}
		t.Columns = append(t.Columns, name)
		if err := convertColumn(t, rows, c, decimal); err != nil {
			return nil, err
		}
	}
	return t, nil
}

// restoreText removes the apostrophe that WriteCSV puts before a would-be formula.
func restoreText(field string) string {
	if len(field) > 1 && field[0] == '\'' && strings.IndexByte(formulaStarts, field[1]) >= 0 {
		return field[1:]
	}
	return field
}

func convertColumn(t *Table, rows []line, c int, decimal byte) error {
	numbers, words := 0, 0
	for _, row := range rows {
		if field := row.fields[c]; looksNumeric(field) {
			numbers++
		} else if withError.MatchString(ascii(field)) {
			return fmt.Errorf("line %d: %q is a value with its error; put the error in a column of its own, named %s_err", row.number, field, t.Columns[len(t.Columns)-1])
		} else if !isMissing(field) && !nearNumber.MatchString(ascii(field)) {
			words++
		}
	}
	numeric := numbers > 0 && numbers >= words
	for r, row := range rows {
		var cell Value
		switch field := row.fields[c]; {
		case field == "" || isMissing(field) && (numeric || words == 0):
		case strings.Contains(field, textfile.Invalid):
			return fmt.Errorf("line %d: %s", row.number, textfile.InvalidAdvice)
		case numeric:
			ok := looksNumeric(field)
			if ok {
				cell, ok = parseNumber(field, decimal)
			}
			if !ok {
				return fmt.Errorf("line %d: %.40q in column %q is not a finite number; mend it, or leave it empty", row.number, field, t.Columns[len(t.Columns)-1])
			}
		case strings.EqualFold(field, "true") || strings.EqualFold(field, "false"):
			cell = Bool(strings.EqualFold(field, "true"))
		default:
			cell = Text(restoreText(field))
		}
		t.Rows[r] = append(t.Rows[r], cell)
	}
	return nil
}
