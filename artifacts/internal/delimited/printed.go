package delimited

import (
	"regexp"
	"strings"
)

var (
	around    = regexp.MustCompile(`Around\[([^,\[\]{}]+),\s*([^,\[\]{}]+)\]`)
	boxBorder = regexp.MustCompile(`(?m)^[─┌┐└┘├┤┬┴┼]+$`)
	listStart = regexp.MustCompile(`^\s*(\(\*.*\*\)\s*)?\{`)
)

// unwrap turns the ways in which Mathematica and DuckDB print a table into delimited text.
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

// listAsLines gives each of the innermost lists of {{0.1, 0.7}, {0.2, 0.5}} a line.
func listAsLines(text string) string {
	var out strings.Builder
	start := -1
	for i := range len(text) {
		switch {
		case text[i] == '{':
			start = i + 1
		case text[i] == '}' && start >= 0:
			// Mathematica breaks a long row anywhere, even within a number, behind a backslash.
			row := strings.ReplaceAll(text[start:i], "\\\n", "")
			out.WriteString(strings.ReplaceAll(row, "\n", " "))
			out.WriteByte('\n')
			start = -1
		}
	}
	return out.String()
}
