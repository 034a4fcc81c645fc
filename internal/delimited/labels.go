package delimited

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// A label is a setting in a comment over a block of rows, as in "# T = 0.2". This file finds them in a line.

const (
	// A name may have its unit behind it, as in T [K], T (K) or T/J.
	labelName = `(\pL[\pL\d_]*)( ?\[[^\]]*\]| ?\([^()=]*\)|/\pL+)?`
	// A comma ends a value, unless it is a decimal one.
	labelValue = `([-+]?\d+,\d+[A-Za-z]*|[^\s,;()"=$]+)`
	numeral10  = `[-+]?\d*[.,]?\d+(?:[eEdD][-+]?\d+)?`

	// maxLabels bounds the names that are followed through a file.
	maxLabels = 100
	// longestLabel is the length of the longest line that is searched for them.
	longestLabel = 2000
)

var (
	assignment = regexp.MustCompile(`(?:^|[\s,;("$\\])` + labelName + `\s*=\s*` + labelValue)
	// Only the units of temperature and field are told from a word that follows.
	unitBehind = regexp.MustCompile(`^ (m?K|m?T|k?Oe|k?G)(?:$|[,;)"]|\s+[^\s=]|\s+$)`)
	// With a colon, or with nothing between, the value has to be a number.
	colonPair = regexp.MustCompile(`(?:^|[\s,;])` + labelName + `\s*:\s*(` + numeral10 + `)`)
	barePair  = regexp.MustCompile(`^\s*` + labelName + `\s+(` + numeral10 + `)`)
	withUnit  = regexp.MustCompile(`^(` + numeral10 + `)(?:([A-Za-z]{1,3})|\.|:)?$`)
)

type setting struct{ name, value, unit string }

// settings returns the labels in a line, and whether it holds nothing else.
func (o Options) settings(l line) (all []setting, pure bool) {
	switch {
	case len(l.raw) > longestLabel:
		return nil, false
	case strings.Contains(l.raw, "="):
		return findSettings(assignment, l.raw)
	case !l.comment:
		return nil, false
	}
	// The looser forms count only on a line of their own.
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

// isLabel reports whether a line is labels and nothing else. gnuplot takes those without a #.
func (o Options) isLabel(l line) bool {
	_, pure := o.settings(l)
	return pure
}

func (o Options) parameter(name string) bool { return o.Parameter != nil && o.Parameter(name) }

var anyNumber = regexp.MustCompile(numeral10)

// template returns a remark without its numbers, or "" if it has none or nothing else.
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
