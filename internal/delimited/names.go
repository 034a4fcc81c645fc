package delimited

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/datline/datline/internal/numeral"
)

// This file tells a header from a remark or a line of units. All three consist only of words.

var (
	namesPrefix = regexp.MustCompile(`(?i)^\s*(columns?|fields|format)\s*:\s*`)

	// stopWords are words that occur in sentences, but not in headers.
	stopWords = strings.Fields("the of for vs vs. versus against and in at with from is are on by to this")
	// unitWords are the words of a line of units. They include the names of types, which DuckDB and R print in the same
	// place.
	unitWords = strings.Fields(`1 - k mk kelvin t mt tesla oe koe g gauss j |j| j/k j/kb j/k_b kb k_b ev mev s ms sec hz
		a.u. au arb arb. none unitless dimensionless % rad deg sweeps steps
		double float int8 int16 int32 int64 integer bigint varchar boolean float32 float64 string <dbl> <int> <chr>`)
)

// readings returns the ways in which a line could be split into names. There are several for a comment, which often
// does not use the separator of the rows.
func (d dialect) readings(l line) (all [][]string) {
	if !l.comment {
		if d.separator == ' ' {
			return [][]string{withoutUnits(l.fields), l.fields}
		}
		return [][]string{l.fields}
	}
	text := namesPrefix.ReplaceAllString(l.raw, "")
	for _, separator := range []byte{d.separator, '\t', ',', ' '} {
		var names []string
		if separator == ' ' {
			names = withoutUnits(splitOnSpace(text, nil))
		} else {
			names = strings.SplitN(text, string(separator), MaxColumns+1)
		}
		for i, name := range names {
			names[i] = strings.Trim(name, " \t\",")
		}
		all = append(all, names)
	}
	return append(all, splitOnSpace(text, nil))
}

// withoutUnits drops the fields that are units in brackets. Splitting "T [K]" at white space makes [K] a field of its
// own.
func withoutUnits(fields []string) []string {
	return slices.DeleteFunc(slices.Clone(fields), inBrackets)
}

func inBrackets(field string) bool {
	if len(field) < 2 {
		return false
	}
	ends := field[:1] + field[len(field)-1:]
	return ends == "[]" || ends == "()"
}

// named returns the fields that are not empty.
func named(fields []string) []string {
	return slices.DeleteFunc(slices.Clone(fields), func(name string) bool { return name == "" })
}

func countIf(names []string, is func(string) bool) (n int) {
	for _, name := range names {
		if is(name) {
			n++
		}
	}
	return n
}

func hasRepeats[T cmp.Ordered](names []T) bool {
	return len(slices.Compact(slices.Sorted(slices.Values(names)))) < len(names)
}

// couldBeNames reports whether the fields could be a header. A line with a number, with NaN or NA, or without any value
// cannot.
func couldBeNames(fields []string) bool {
	absent := func(field string) bool { return strings.EqualFold(field, "nan") || field == "NA" }
	return count(fields, numeral.Number) == 0 && !slices.ContainsFunc(fields, absent) && !isBlank(fields)
}

// isBlank reports whether a line is a row without values, or a horizontal rule under a header.
func isBlank(fields []string) bool {
	return !slices.ContainsFunc(fields, func(field string) bool {
		return strings.Trim(field, "-=:+") != "" && numeral.Read(field).Class != numeral.Missing
	})
}

func isProse(names []string) bool {
	return slices.ContainsFunc(names, func(name string) bool {
		setting := strings.Contains(name, "=") && !strings.Contains(name, "(") // H_c(T=0) is a name, not a setting.
		return setting || slices.Contains(stopWords, name) || strings.HasSuffix(name, ":")
	})
}

func (o Options) known(name string) bool { return o.Known != nil && o.Known(name) }

// isSymbol reports whether a name looks like a symbol in a formula, and not like an ordinary word.
func (o Options) isSymbol(name string) bool {
	short := utf8.RuneCountInString(name) <= 2
	return short || strings.Contains(name, "_") || strings.ContainsFunc(name, unicode.IsDigit) || o.known(name)
}

func (o Options) isUnits(fields []string) bool {
	words := named(fields)
	isUnit := func(word string) bool {
		return inBrackets(word) || slices.Contains(unitWords, strings.ToLower(word))
	}
	// T and J are units, but a line of known names such as "T J" is a header.
	plainHeader := countIf(words, o.known) == len(words) && !hasRepeats(words)
	return countIf(words, isUnit) == len(words) && count(words, numeral.Word) > 0 && !plainHeader
}

// merit rates how much a line looks like a header. Prose, units or repeated names count most, and against the line.
// Next, a line of names that datline knows beats any other line. After that, a line that is no comment beats a comment.
func (o Options) merit(fields []string, comment bool) (points int) {
	names := named(fields)
	if isProse(names) || o.isUnits(names) || hasRepeats(names) {
		points -= 8
	}
	if 2*countIf(names, o.known) > len(names) {
		points += 3
	}
	if !comment {
		points += 2
	}
	if 2*countIf(names, o.isSymbol) > len(names) {
		points++
	}
	return points
}
