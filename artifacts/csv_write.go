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

// needsQuotes reports whether a cell is quoted, or with isName a column's name. The lines of a table with
// a single column have no comma to show that it is the separator.
func needsQuotes(text string, isName bool, columns int) bool {
	switch {
	case text == "" || delimited.NeedsQuotes(text):
		return true
	case columns == 1:
		return strings.ContainsAny(text, ";| ")
	}
	return isName && strings.ContainsAny(text, ";|")
}

func quote(text string) string { return `"` + strings.ReplaceAll(text, `"`, `""`) + `"` }

// csvWriter writes one table.
type csvWriter struct {
	*Table
	// apostrophes says that text may be marked with one.
	apostrophes bool
	types       []valueType
	// flagged are the columns whose name is quoted without need, beside a name that is not quoted. That says that
	// the quoted numerals below it are text. Quoted cells alone would not, since other programs quote numbers too.
	flagged []bool
}

// field returns a text as it is written. isUnflagged says that its column is not flagged.
func (w *csvWriter) field(text string, isName, isUnflagged bool) string {
	losesApostrophe := delimited.Unmark(text) != text
	passesForNumber := isUnflagged && delimited.IsNumeral(text)
	if w.apostrophes && (delimited.IsFormula(text) || losesApostrophe || passesForNumber) {
		text = "'" + text
	}
	if needsQuotes(text, isName, len(w.Columns)) {
		return quote(text)
	}
	return text
}

// header flags the columns that need it, and returns their names as they are written.
func (w *csvWriter) header() []string {
	names := make([]string, len(w.Columns))
	anyBare := false
	for c, name := range w.Columns {
		names[c] = w.field(name, true, false)
		isBare := !strings.HasPrefix(names[c], `"`)
		isNumeral := func(row []Value) bool {
			text := row[c].String()
			return delimited.IsNumeral(text) && !(w.apostrophes && delimited.IsFormula(text))
		}
		w.flagged[c] = isBare && w.types[c] == textType && slices.ContainsFunc(w.Rows, isNumeral)
		anyBare = anyBare || isBare && !w.flagged[c]
	}
	for c := range names {
		w.flagged[c] = w.flagged[c] && anyBare
		if w.flagged[c] {
			names[c] = quote(names[c])
		}
	}
	return names
}

func (w *csvWriter) hasNumber(row []Value) bool {
	for c, v := range row {
		if _, numeric := v.Number(); numeric && w.types[c] != textType {
			return true
		}
	}
	return false
}

func (t *Table) writeCSV(to io.Writer, apostrophes bool) error {
	w := &csvWriter{Table: t, apostrophes: apostrophes, flagged: make([]bool, len(t.Columns))}
	for c := range t.Columns {
		w.types = append(w.types, t.columnType(c))
	}
	out := bufio.NewWriter(to)
	fields := w.header()
	writeLine(out, fields)
	for _, row := range t.Rows {
		// A row without a number quotes its empty cells. Otherwise it would look like the padding
		// of a spreadsheet, or like a title.
		quotesEmpty := !w.hasNumber(row)
		for c, v := range row {
			fields[c] = v.String()
			if fields[c] == "" && quotesEmpty || fields[c] != "" && w.types[c] == textType {
				fields[c] = w.field(fields[c], false, !w.flagged[c])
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
