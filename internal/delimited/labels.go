package delimited

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// This file finds the labels in a line. A label is a setting in a comment above a block of rows, as in "# T = 0.2".

const (
	// labelName matches a name and any unit after it, as in T [K], T (K) or T/J.
	labelName = `(\pL[\pL\d_]*)( ?\[[^\]]*\]| ?\([^()=]*\)|/\pL+)?`
	// labelValue matches a value. A comma ends the value, unless it is a decimal comma.
	labelValue = `([-+]?\d+,\d+[A-Za-z]*|[^\s,;()"=$]+)`
	// numeral10 matches a decimal number with a point or a comma, and perhaps an exponent.
	numeral10 = `[-+]?\d*[.,]?\d+(?:[eEdD][-+]?\d+)?`

	// maxLabels is the largest number of names that are followed through a file.
	maxLabels = 100
	// longestLabel is the length of the longest line that is searched for labels.
	longestLabel = 2000
)

var (
	assignment = regexp.MustCompile(`(?:^|[\s,;("$\\])` + labelName + `\s*=\s*` + labelValue)
	// unitBehind matches a unit that follows a value after a space. Only units of temperature and field count, since
	// any other unit could be an ordinary word.
	unitBehind = regexp.MustCompile(`^ (m?K|m?T|k?Oe|k?G)(?:$|[,;)"]|\s+[^\s=]|\s+$)`)
	// colonPair matches "T: 0.2", and barePair matches "T 0.2". In these forms the value has to be a number.
	colonPair = regexp.MustCompile(`(?:^|[\s,;])` + labelName + `\s*:\s*(` + numeral10 + `)`)
	barePair  = regexp.MustCompile(`^\s*` + labelName + `\s+(` + numeral10 + `)`)
	withUnit  = regexp.MustCompile(`^(` + numeral10 + `)(?:([A-Za-z]{1,3})|\.|:)?$`)
)

type setting struct{ name, value, unit string }

// settings returns the labels in a line. pure says that the line holds nothing else.
func (o Options) settings(l line) (all []setting, pure bool) {
	switch {
	case len(l.raw) > longestLabel:
		return nil, false
	case strings.Contains(l.raw, "="):
		return findSettings(assignment, l.raw)
	case !l.comment:
		return nil, false
	}
	// The forms without an equals sign count only in a comment that holds nothing else.
	all, pure = findSettings(colonPair, l.raw)
	if pure {
		return all, true
	}
	all, pure = findSettings(barePair, l.raw)
	if pure && o.parameter(all[0].name) {
		return all, true
	}
	return nil, false
}

func findSettings(pattern *regexp.Regexp, text string) (all []setting, pure bool) {
	var rest strings.Builder
	end := 0
	for _, at := range pattern.FindAllStringSubmatchIndex(text, maxLabels) {
		group := func(n int) string { return text[max(at[2*n], 0):max(at[2*n+1], 0)] }
		s := setting{name: group(1), value: group(3), unit: strings.Trim(group(2), " []()/")}
		rest.WriteString(text[min(end, at[0]):at[0]])
		end = at[1]
		if m := withUnit.FindStringSubmatch(s.value); m != nil {
			s.value = strings.Replace(m[1], ",", ".", 1)
			s.unit += m[2]
		}
		if m := unitBehind.FindStringSubmatch(text[end:]); m != nil {
			s.unit += m[1]
			end += len(" ") + len(m[1])
		}
		all = append(all, s)
	}
	rest.WriteString(text[end:])
	return all, all != nil && strings.Trim(rest.String(), " \t,;|\"()-=*:$") == ""
}

// isLabel reports whether a line holds only labels. Such a line need not be a comment, since gnuplot accepts it without
// a #.
func (o Options) isLabel(l line) bool {
	_, pure := o.settings(l)
	return pure
}

func (o Options) parameter(name string) bool { return o.Parameter != nil && o.Parameter(name) }

var anyNumber = regexp.MustCompile(numeral10)

// template returns a remark with each number replaced by #, so that remarks which differ only in numbers can be
// matched. It returns "" if the remark has no number, or no word.
func template(remark string) string {
	if len(remark) > longestLabel || !strings.ContainsAny(remark, "0123456789") {
		return ""
	}
	rest := anyNumber.ReplaceAllString(remark, "#")
	startsWithNumber := strings.HasPrefix(rest, "#") // A row that was commented out.
	if startsWithNumber || !slices.ContainsFunc([]rune(rest), unicode.IsLetter) {
		return ""
	}
	return rest
}
