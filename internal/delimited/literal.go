package delimited

import (
	"strings"
	"unicode"

	"github.com/datline/datline/internal/numeral"
)

// This file has the two ways in which datline's own CSV says that a cell is text, exactly as it stands.
// Quotation marks are the first choice, since every reader of CSV removes them. A leading apostrophe is
// the mark of spreadsheets, and serves where quotation marks would not.

// IsFormula reports whether a spreadsheet would evaluate a text.
func IsFormula(text string) bool { return text != "" && strings.IndexByte("=+-@\t\r", text[0]) >= 0 }

// IsNumeral reports whether a text reads as a number, in any notation.
func IsNumeral(text string) bool {
	return numeral.Read(text).Class == numeral.Number || strings.HasPrefix(text, "Around[")
}

// Unmark removes the apostrophe from a text that would be a formula or a number without it.
func Unmark(field string) string {
	text, marked := strings.CutPrefix(field, "'")
	if bare := strings.TrimLeft(text, "'"); marked && (IsFormula(bare) || IsNumeral(bare)) {
		return text
	}
	return field
}

// NeedsQuotes reports whether [Open] could take a text that is not empty for anything but one cell
// of that text, or a number.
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
