package delimited

import (
	"regexp"
	"strings"
)

var (
	around    = regexp.MustCompile(`Around\[([^,\[\]{}]+),\s*([^,\[\]{}]+)\]`)
	errorBar  = regexp.MustCompile(`ErrorBar\[([^,\[\]{}]+)\]`)
	boxBorder = regexp.MustCompile(`(?m)^[─┌┐└┘├┤┬┴┼]+$`)
	listStart = regexp.MustCompile(`^\s*(\(\*.*\*\)\s*)*\{`)
)

// unwrap turns a table as Mathematica or DuckDB prints it into delimited text. Any other text stays as it is.
func unwrap(text string) string {
	if strings.Contains(text, "Around[") {
		text = around.ReplaceAllString(text, "$1±$2")
	}
	if strings.HasPrefix(text, "┌") {
		return strings.ReplaceAll(boxBorder.ReplaceAllString(text, ""), "│", "|")
	}
	if listStart.MatchString(text) && strings.HasSuffix(strings.TrimSpace(text), "}") {
		return listAsLines(text)
	}
	return text
}

// listAsLines puts each row of a list such as {{0.1, 0.7}, {0.2, 0.5}} on a line of its own, and each comment between
// lists too. Lists within a row, as in {0.1, {0.7, 0.01}}, are flattened, so that nothing is lost.
func listAsLines(text string) string {
	// Mathematica breaks a long line anywhere, even within a number, and marks the break with a backslash.
	text = errorBar.ReplaceAllString(strings.ReplaceAll(text, "\\\n", ""), "$1")
	var out strings.Builder
	depth := 0
	rowDepth := 0 // The depth of a row's braces: 2 in a list of rows, and 1 for a row that stands alone.
	for i := range len(text) {
		c := text[i]
		switch {
		case c == '{':
			depth++
			if depth == 1 && strings.HasPrefix(strings.TrimLeft(text[i+1:], " \t\n"), "{") {
				rowDepth = 2
			} else if depth == 1 {
				rowDepth = 1
			}
		case c == '}':
			if depth == rowDepth {
				out.WriteByte('\n')
			}
			depth--
		case depth == 0:
			out.WriteByte(c)
		case depth < rowDepth && strings.IndexByte(", \t\n", c) >= 0: // Between two rows.
		case c == '\n':
			out.WriteByte(' ')
		default:
			out.WriteByte(c)
		}
	}
	return out.String()
}
