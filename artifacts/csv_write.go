package artifacts

import (
	"bufio"
	"io"
	"slices"
	"strings"

	"github.com/datline/datline/internal/delimited"
)

// WriteCSV writes the table with a header, so that [Parse] reads it back unchanged. Text that looks like
// something else is quoted. Text that a spreadsheet would take for a formula gets a leading apostrophe.
// So does text that looks like a number, where quotation marks would not tell it from one.
//
// Like Parquet, it makes text of a column that mixes types. It does not tell 3.0 from 3, nor empty text from nothing.
func (t *Table) WriteCSV(w io.Writer) error { return t.writeCSV(w, true) }

// WriteCSVForProgram is [Table.WriteCSV] without the apostrophes, so any reader of CSV gets the exact text.
func (t *Table) WriteCSVForProgram(w io.Writer) error { return t.writeCSV(w, false) }

// csvStyle says how the text of one table is written.
type csvStyle struct {
	// apostrophes says that text may be marked with one.
	apostrophes bool
	// oneColumn says that the lines have no comma to show that it is the separator.
	oneColumn bool
	// hasNumbers says that the table has a number. A file without one may quote its numbers out of habit.
	hasNumbers bool
}

// quotesShowText reports whether quotation marks around a numeral say that it is text. They do not
// if the numeral has a comma, for which any program would quote it.
func (s csvStyle) quotesShowText(numeral string) bool {
	return s.hasNumbers && !strings.Contains(numeral, ",")
}

// needsQuotes reports whether a cell is quoted, or with isName a column's name.
func (s csvStyle) needsQuotes(text string, isName bool) bool {
	switch {
	case text == "" || delimited.NeedsQuotes(text):
		return true
	case s.oneColumn:
		return strings.ContainsAny(text, ";| ")
	}
	return isName && strings.ContainsAny(text, ";|")
}

// field returns a text as it is written.
func (s csvStyle) field(text string, isName bool) string {
	losesApostrophe := delimited.Unmark(text) != text
	passesForNumber := !isName && delimited.IsNumeral(text) && !s.quotesShowText(text)
	if s.apostrophes && (delimited.IsFormula(text) || losesApostrophe || passesForNumber) {
		text = "'" + text
	}
	if s.needsQuotes(text, isName) {
		return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return text
}

func (t *Table) writeCSV(w io.Writer, apostrophes bool) error {
	style := csvStyle{apostrophes: apostrophes, oneColumn: len(t.Columns) == 1}
	types := make([]valueType, len(t.Columns))
	fields := make([]string, len(t.Columns))
	for c := range t.Columns {
		types[c] = t.columnType(c)
	}
	hasNumber := func(row []Value) bool {
		for c, v := range row {
			if _, numeric := v.Number(); numeric && types[c] != textType {
				return true
			}
		}
		return false
	}
	style.hasNumbers = slices.ContainsFunc(t.Rows, hasNumber)

	out := bufio.NewWriter(w)
	for c, name := range t.Columns {
		fields[c] = style.field(name, true)
	}
	writeLine(out, fields)
	for _, row := range t.Rows {
		// A row without a number quotes its empty cells. Otherwise it would look like the padding
		// of a spreadsheet, or like a title.
		quotesEmpty := !hasNumber(row)
		for c, v := range row {
			fields[c] = v.String()
			if fields[c] == "" && quotesEmpty || fields[c] != "" && types[c] == textType {
				fields[c] = style.field(fields[c], false)
			}
		}
		writeLine(out, fields)
	}
	return out.Flush()
}

// writeLine leaves any error in the writer, whose Flush returns it.
func writeLine(out *bufio.Writer, fields []string) {
	_, _ = out.WriteString(strings.Join(fields, ","))
	_ = out.WriteByte('\n')
}
