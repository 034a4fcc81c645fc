// Package numeral reads the numbers in a table's cells, as programs and people write them.
package numeral

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Class says what kind of content a cell has.
type Class int

// The classes of cell.
const (
	// Missing is an empty cell, or a mark such as NaN.
	Missing Class = iota
	// Number is a number in any known notation, with or without an error.
	Number
	// Malformed starts like a number, but cannot be read as one for sure.
	Malformed
	// Word is any other text.
	Word
)

// Cell is a field, split into its parts. The numerals in Value, Err and Divisor still have the file's decimal mark, and
// [Parse] converts them to numbers.
type Cell struct {
	Class Class
	Value string
	// Err is the numeral of the error, if the field has one. Divisor is the denominator, if the field is a fraction.
	Err, Divisor string
	// Mark is the point or comma in Value, or 0.
	Mark byte
	// Grouped says that the mark could also group thousands, as in 1,082.
	Grouped bool
}

var missingMarks = []string{
	"nan", "-nan", "+nan", "na", "<na>", "n/a", "#n/a", "null", "none", "-", "--", "—", "?",
	"missing", "nothing", "indeterminate",
}

// longest is the length beyond which a field is not searched for the rarer forms of number.
const longest = 200

// Read classifies a field, and splits a number into its parts.
func Read(field string) Cell {
	if field == "" {
		return Cell{}
	}
	if c, ok := plain(field); ok {
		return c
	}
	if len(field) > longest {
		return Cell{Class: Word}
	}
	lower := strings.ToLower(field)
	if slices.Contains(missingMarks, lower) || strings.HasPrefix(field, "Missing[") {
		return Cell{}
	}
	text := strings.Trim(strings.ReplaceAll(field, "−", "-"), "$")
	if !numberLike.MatchString(text) {
		return Cell{Class: Word}
	}
	if c, ok := compound(text); ok {
		return c
	}
	return Cell{Class: Malformed}
}

func digitsFrom(text string, i int) int {
	for i < len(text) && '0' <= text[i] && text[i] <= '9' {
		i++
	}
	return i
}

func signFrom(text string, i int) int {
	if i < len(text) && (text[i] == '+' || text[i] == '-') {
		return i + 1
	}
	return i
}

// plain reads a number in the usual form, with either decimal mark. Nearly every cell has this form, and a regular
// expression would take ten times as long.
func plain(text string) (Cell, bool) {
	c := Cell{Class: Number, Value: text}
	start := signFrom(text, 0)
	end := digitsFrom(text, start)
	whole := end - start
	decimals := 0
	if end < len(text) && (text[end] == '.' || text[end] == ',') {
		c.Mark = text[end]
		decimals = digitsFrom(text, end+1) - (end + 1)
		end += 1 + decimals
	}
	switch {
	case whole+decimals == 0:
		return Cell{}, false
	case end == len(text):
		c.Grouped = decimals == 3 && 1 <= whole && whole <= 3 && text[start] != '0'
		return c, true
	case text[end] != 'e' && text[end] != 'E':
		return Cell{}, false
	}
	exponent := signFrom(text, end+1)
	return c, exponent < len(text) && digitsFrom(text, exponent) == len(text)
}

const (
	mantissa  = `[-+]?(?:\d+[.,]?\d*|[.,]\d+)`
	plusMinus = `(?:±|\+/?-|\\pm)`
	// power matches the ways to write "times ten to the": C's e, Fortran's d, Mathematica's *^, and ×10^ as in print.
	power = `(?:[eEdD]|\*\^| ?(?:\*|×|x|\\times) ?10\^)\{?([-+]?\d+)\}?`
)

var (
	numberLike = regexp.MustCompile(`^(?:[-+(<>~]|` + plusMinus + ` ?)?[-+]?[.,]?\d`)

	// scientific matches a mantissa and its power. Mathematica may add a backquote and a precision after the digits.
	scientific = regexp.MustCompile(`^(` + mantissa + ")(?:``?[\\d.]*)?(?:" + power + `)?$`)
	// pointed matches Julia's 1.5f-3 and Fortran's 1.5q-3. It also matches 0.1-100, where Fortran has dropped the E to
	// make room for a third digit of the exponent.
	pointed = regexp.MustCompile(`^([-+]?\d*\.\d+)(?:[fqQ]([-+]?\d+)|([-+]\d{3}))$`)

	fraction    = regexp.MustCompile(`^([-+]?\d+)//?([1-9]\d*)$`)
	loneError   = regexp.MustCompile(`^` + plusMinus + ` ?(.+)$`)
	bracketed   = regexp.MustCompile(`^(.*[\d.]) ?\((\d+[.,]?\d*)\)(?:` + power + `)?$`)
	withSign    = regexp.MustCompile(`^(.*?[\d.]) *` + plusMinus + ` *(.+)$`)
	sharedPower = regexp.MustCompile(`^\((.+)\)` + power + `$`)
)

// single splits one number, in any notation, into its mantissa and its power of ten.
func single(text string) (digits string, exponent int, ok bool) {
	m := scientific.FindStringSubmatch(text)
	if m == nil {
		m = pointed.FindStringSubmatch(text)
	}
	if m == nil {
		return "", 0, false
	}
	exponent, ok = powerOfTen(strings.Join(m[2:], ""))
	return m[1], exponent, ok
}

func powerOfTen(text string) (int, bool) {
	if text == "" {
		return 0, true
	}
	exponent, err := strconv.ParseInt(text, 10, 32)
	return int(exponent), err == nil
}

func scaled(digits string, exponent int) string { return digits + "e" + strconv.Itoa(exponent) }

// compound reads the rarer forms of number: other exponents, fractions, and values with errors.
func compound(text string) (Cell, bool) {
	if strings.Count(text, ".")+strings.Count(text, ",") > 2 && !strings.Contains(text, "`") {
		// This is a whole row, split at the wrong separator. Returning now saves the searches below.
		return Cell{}, false
	}
	if c, ok := plain(text); ok { // Read has replaced a typographic minus.
		return c, true
	}
	if digits, exponent, ok := single(text); ok {
		return plain(scaled(digits, exponent))
	}
	if m := fraction.FindStringSubmatch(text); m != nil {
		return Cell{Class: Number, Value: m[1], Divisor: m[2]}, true
	}
	if m := loneError.FindStringSubmatch(text); m != nil {
		digits, exponent, ok := single(m[1])
		c, _ := plain(scaled(digits, exponent))
		return c, ok
	}
	if m := bracketed.FindStringSubmatch(text); m != nil {
		return inLastDigits(m[1], m[2], m[3])
	}
	common := ""
	if m := sharedPower.FindStringSubmatch(text); m != nil {
		text = m[1]
		common = m[2]
	}
	if m := withSign.FindStringSubmatch(text); m != nil {
		return plusOrMinus(m[1], m[2], common)
	}
	return Cell{}, false
}

// inLastDigits reads 1.20(2), 12.3(1.2) and 1.20(2)e-3. An error with a decimal mark is in the value's units, and any
// other error is in units of the value's last digit. common is the exponent after the brackets.
func inLastDigits(value, err, common string) (Cell, bool) {
	digits, exponent, ok := single(value)
	shift, valid := powerOfTen(common)
	exponent += shift
	c, _ := plain(scaled(digits, exponent))
	if mark := strings.IndexAny(digits, ".,"); mark >= 0 && !strings.ContainsAny(err, ".,") {
		exponent -= len(digits) - mark - 1
	}
	c.Err = scaled(err, exponent)
	return c, ok && valid
}

// plusOrMinus reads 1.2 ± 0.02 and (1.2 ± 0.02)e-3.
func plusOrMinus(value, err, common string) (Cell, bool) {
	digits, exponent, valueOK := single(value)
	errDigits, errExponent, errOK := single(err)
	shift, valid := powerOfTen(common)
	c, _ := plain(scaled(digits, exponent+shift))
	c.Err = scaled(errDigits, errExponent+shift)
	return c, valueOK && errOK && valid && !strings.HasPrefix(errDigits, "-")
}

// Parse converts a numeral of a [Cell], given the file's decimal mark. whole says that the numeral is written as a
// whole number, and ok says that its value is finite. A mark that is not the decimal mark groups thousands, except in a
// numeral with an exponent, where any mark is decimal.
func Parse(numeral string, decimal byte) (x float64, whole, ok bool) {
	scientific := strings.ContainsAny(numeral, "eE")
	mark := strings.IndexAny(numeral, ".,")
	switch {
	case mark < 0:
	case numeral[mark] != decimal && !scientific:
		numeral = numeral[:mark] + numeral[mark+1:]
		mark = -1
	case numeral[mark] == ',':
		numeral = numeral[:mark] + "." + numeral[mark+1:]
	}
	x, err := strconv.ParseFloat(numeral, 64)
	return x, mark < 0 && !scientific, err == nil && !math.IsInf(x, 0)
}
