package artifacts

import (
	"bufio"
	"io"
	"strings"

	"github.com/datline/datline/internal/delimited"
	"github.com/datline/datline/internal/numeral"
)

// WriteCSV writes the table with a header, so that [Parse] reads it back unchanged. Text that looks like a remark
// or a missing value is quoted. Text that a spreadsheet would take for a formula gets a leading apostrophe.
// Text that looks like a number is marked by quotation marks where possible, and otherwise by an apostrophe.
//
// Like Parquet, it makes text of a column that mixes types. It does not tell 3.0 from 3, nor empty text from nothing.
func (t *Table) WriteCSV(w io.Writer) error { return t.writeCSV(w, true) }

// WriteCSVForProgram is [Table.WriteCSV] without the apostrophes, so any reader of CSV gets the exact text.
func (t *Table) WriteCSVForProgram(w io.Writer) error { return t.writeCSV(w, false) }

// needsQuotes reports whether a text must stand in quotation marks. isName says that it is the name of a column. A
// table with a single column has no comma to show which separator it uses, so there a text with another separator is
// quoted too.
func needsQuotes(text string, isName bool, columns int) bool {
	switch {
	case text == "" || delimited.NeedsQuotes(text) || isName && delimited.IsNumeral(text):
		return true
	case columns == 1:
		return strings.ContainsAny(text, ";| ")
	}
	return isName && strings.ContainsAny(text, ";|")
}

func quote(text string) string { return `"` + strings.ReplaceAll(text, `"`, `""`) + `"` }

// textMark is the way in which a file shows that the numerals of a column are text. Quoting every numeral would not
// show that, since other programs quote numbers too. The marks are listed in order of preference: an earlier mark
// changes less for another program that reads the file.
type textMark int

const (
	// noMark is for a column that has no text which looks like a number.
	noMark textMark = iota
	// quotedPadding quotes only the numerals that are padded with zeros, such as 1.10. It needs a plain numeral, such
	// as 1.1, in the same column.
	quotedPadding
	// quotedName quotes every numeral, and the column's name too. It needs another column whose name is not quoted.
	quotedName
	// apostrophe puts an apostrophe before each numeral.
	apostrophe
)

// asWritten returns the number that a text spells. It reports true only if datline would write that number as exactly
// this text.
func asWritten(text string) (Value, bool) {
	number, _ := numberIn(numeral.Read(text), '.')
	return number, !number.IsNull() && number.String() == text
}

// isPadded reports whether a text is a plain decimal that datline would never write for a number, such as 007 or 1.10.
func isPadded(text string) bool {
	_, isNumber := asWritten(text)
	return strings.Trim(text, "0123456789.") == "" && delimited.IsNumeral(text) && !isNumber
}

// csvWriter writes one table.
type csvWriter struct {
	*Table
	// apostrophes says that a text may be marked with a leading apostrophe.
	apostrophes bool
	types       []valueType
	marks       []textMark
}

// field returns a text as it stands in the file, with any apostrophe and quotation marks.
func (w *csvWriter) field(text string, isName bool, mark textMark) string {
	losesApostrophe := delimited.Unmark(text) != text
	passesForNumber := mark == apostrophe && delimited.IsNumeral(text)
	if w.apostrophes && (delimited.IsFormula(text) || losesApostrophe || passesForNumber) {
		text = "'" + text
	}
	marked := mark == quotedPadding && isPadded(text) || mark == quotedName && delimited.IsNumeral(text)
	if marked || needsQuotes(text, isName, len(w.Columns)) {
		return quote(text)
	}
	return text
}

// markFor returns the mark that the cells of a column call for.
func (w *csvWriter) markFor(c int) textMark {
	if w.types[c] != textType {
		return noMark
	}
	var plain, padded bool
	for _, row := range w.Rows {
		text := row[c].String()
		if !delimited.IsNumeral(text) || w.apostrophes && delimited.IsFormula(text) {
			continue
		}
		_, isPlain := asWritten(text)
		if !isPlain && !isPadded(text) {
			return quotedName
		}
		plain = plain || isPlain
		padded = padded || !isPlain
	}
	switch {
	case plain && padded:
		return quotedPadding
	case plain || padded:
		return quotedName
	}
	return noMark
}

// header chooses the mark of each column, and returns the names of the columns as they stand in the file.
func (w *csvWriter) header() (names []string) {
	isBare := func(c int) bool { return !strings.HasPrefix(names[c], `"`) }
	anyStaysBare := false
	for c, name := range w.Columns {
		names = append(names, w.field(name, true, noMark))
		w.marks = append(w.marks, w.markFor(c))
		anyStaysBare = anyStaysBare || isBare(c) && w.marks[c] != quotedName
	}
	for c, mark := range w.marks {
		if mark == quotedName && isBare(c) && anyStaysBare {
			names[c] = quote(names[c])
		} else if mark == quotedName {
			w.marks[c] = apostrophe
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
	w := &csvWriter{Table: t, apostrophes: apostrophes}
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
				fields[c] = w.field(fields[c], false, w.marks[c])
			}
		}
		writeLine(out, fields)
	}
	return out.Flush()
}

// writeLine writes one row. The writer keeps any error, and its Flush returns it.
func writeLine(out *bufio.Writer, fields []string) {
	_, _ = out.WriteString(strings.Join(fields, ","))
	_ = out.WriteByte('\n')
}
