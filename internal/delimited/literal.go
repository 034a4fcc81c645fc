package delimited

import (
	"strings"
	"unicode"

	"github.com/datline/datline/internal/numeral"
)

// This file supports the two ways in which datline's own CSV marks a cell as literal text, so that a table stage reads
// the file back unchanged. Table.WriteCSV in package artifacts chooses between them.
//
// Quotation marks are the first choice, since every reader of CSV removes them. They go around text that looks like a
// comment or a missing value. They also show that a column of numerals is text. If the column has a plain number such
// as 1.1, they go only around padded numerals such as "1.10". Otherwise they go around every numeral and around the
// column's name. Other programs quote all names or none, so their quoted numbers are still read as numbers.
//
// A leading apostrophe is the mark of spreadsheets, and only datline removes it. It goes before text that a spreadsheet
// would evaluate, such as +J. It also goes before numerals that are text if the names cannot mark them, as in a table
// with a single column. The tables that a command stage gives to its program have no apostrophes.

// IsFormula reports whether a spreadsheet would evaluate a text as a formula.
func IsFormula(text string) bool { return text != "" && strings.IndexByte("=+-@\t\r", text[0]) >= 0 }

// IsNumeral reports whether a text reads as a number, in any notation.
func IsNumeral(text string) bool {
	return numeral.Read(text).Class == numeral.Number || strings.HasPrefix(text, "Around[")
}

// Unmark removes the leading apostrophe from a text that would read as a formula or a number without it. Any other text
// stays as it is.
func Unmark(field string) string {
	text, marked := strings.CutPrefix(field, "'")
	if bare := strings.TrimLeft(text, "'"); marked && (IsFormula(bare) || IsNumeral(bare)) {
		return text
	}
	return field
}

// NeedsQuotes reports whether a cell's text must be quoted. Without quotation marks, [Open] could take such a text for
// a comment, a missing value, a boolean or several cells, or could alter it. Numerals are left to the caller. The text
// must not be empty.
func NeedsQuotes(text string) bool {
	_, isComment := commentText(text)
	unusual := func(c rune) bool { return c == ',' || c == '"' || c == unicode.ReplacementChar || !unicode.IsPrint(c) }
	switch {
	case isComment || text[0] == '{' || strings.Contains(text, " #"):
		return true
	case text != strings.TrimSpace(text) || strings.ContainsFunc(text, unusual):
		return true
	case strings.EqualFold(text, "true") || strings.EqualFold(text, "false"):
		return true
	}
	return numeral.Read(text).Class == numeral.Missing
}
