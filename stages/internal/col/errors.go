package col

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/datline/datline/pipeline"
)

// This file finds the column that holds the errors of another column.

// errorWords are what people call a column of errors.
var errorWords = strings.Fields("err error errors sigma σ std sd se stddev stderr stderror sem unc uncertainty ±")

// errorPrefixes are what people put before a name to mean its error, as in dH_c.
var errorPrefixes = append([]string{"d", "δ", "delta", "e"}, errorWords...)

// IsErrorWord reports whether a name means "error" without saying of which column, as sigma and dy do.
func IsErrorWord(name string) bool {
	word := strings.ReplaceAll(bare(name), ".", "")
	return slices.Contains(errorWords, word) || word == "dy" || word == "yerr"
}

// FindNamedErrors returns the place of the column that is named as the error of the column y, or −1. It prefers y_err,
// and otherwise takes a name such as dH_c or H_c_sigma.
func FindNamedErrors(columns []string, y string) int {
	if i := slices.Index(columns, y+"_err"); i >= 0 {
		return i
	}
	return slices.IndexFunc(columns, func(name string) bool {
		before, prefixed := strings.CutSuffix(bare(name), bare(y))
		after, suffixed := strings.CutPrefix(bare(name), bare(y))
		return prefixed && slices.Contains(errorPrefixes, before) || suffixed && slices.Contains(errorWords, after)
	})
}

// FindErrors returns the place of the errors of the column y, or −1. It tries [FindNamedErrors] first, and then takes a
// column such as "error" that directly follows y.
func FindErrors(columns []string, y string) int {
	named := FindNamedErrors(columns, y)
	next := slices.Index(columns, y) + 1
	if named < 0 && next > 0 && next < len(columns) && IsErrorWord(columns[next]) {
		return next
	}
	return named
}

// ErrorsIn returns the column named with _err that holds the errors of c, in a table with the given columns. In a
// user's table that name may be followed by a unit. The table need not have the returned column.
func (c Column) ErrorsIn(columns []string) Column {
	i := slices.Index(columns, c.name)
	if i < 0 || slices.Contains(columns, c.Err().name) {
		return c.Err()
	}
	plain := PlainNames(columns)
	if e := slices.Index(plain, plain[i]+"_err"); e >= 0 {
		return Named(columns[e])
	}
	return c.Err()
}

// ErrorColumns returns, for every column, the place of its errors or −1. stated has the places that [Column.ErrorsIn]
// finds, and guessed also has the places that [FindErrors] finds. Unlike those functions, it is quick for thousands of
// columns.
func ErrorColumns(columns []string) (stated, guessed []int) {
	plain := PlainNames(columns)
	bares := make([]string, len(columns))
	for i := range plain {
		bares[i] = bare(plain[i])
	}
	byName, byPlain, byBare := placesOf(columns), placesOf(plain), placesOf(bares)
	for i, name := range columns {
		place := cmp.Or(byName[name+"_err"], byPlain[plain[i]+"_err"])
		stated = append(stated, place-1)
		for _, prefix := range errorPrefixes {
			place = cmp.Or(place, byBare[prefix+bares[i]])
		}
		for _, suffix := range errorWords {
			place = cmp.Or(place, byBare[bares[i]+suffix])
		}
		if place == 0 && i+1 < len(columns) && IsErrorWord(plain[i+1]) {
			place = i + 2
		}
		guessed = append(guessed, place-1)
	}
	return stated, guessed
}

// SameUnit reports whether a column of errors is certainly in the unit of its values.
func SameUnit(values, errors string) bool {
	return unitOf(errors) == "" || unitOf(errors) == unitOf(values)
}

// placesOf returns the first place of each name. It counts from 1, so that a missing name has the place 0.
func placesOf(names []string) map[string]int {
	places := make(map[string]int, len(names))
	for i, name := range slices.Backward(names) {
		places[name] = i + 1
	}
	return places
}

// unitOf returns the unit that follows the name of a column, such as K in "T (K)", or "".
func unitOf(name string) string {
	unit := unitSuffix.FindString(strings.TrimSuffix(name, "_err"))
	return strings.NewReplacer(" ", "", "μ", "µ").Replace(strings.Trim(unit, " /()[]"))
}

// remark matches a text in the place of a unit that may say how the errors were found instead. Examples are (stat),
// (68%), (1σ) and (jackknife).
var remark = regexp.MustCompile(`(?i)^\d|\pL{5}|^(stat|syst?|std|s\.?d|s\.?e(\.?m)?|σ)\.?$`)

// CheckUnits refuses a column of errors that is in another unit than its values, or in per cent. It only warns if the
// two headers leave the unit of the errors open.
func CheckUnits(s *pipeline.Setting, values, errors string) error {
	own, other := unitOf(values), unitOf(errors)
	switch {
	case SameUnit(values, errors):
		return nil
	case other != "%" && (own == "" || remark.MatchString(other)):
		s.Warn("the errors in %q are taken to be in the unit of %q; if they are, rename them to %s_err",
			errors, values, withoutUnit(values))
		return nil
	}
	return fmt.Errorf("the errors in %q are not in the unit of %q; give them another name with rename, and "+
		"convert them in a derive stage, as in {%s_err: raw/1000}", errors, values, withoutUnit(values))
}

// CheckStatedUnits applies [CheckUnits] to a column and to its column of errors named with _err, if there is one.
func CheckStatedUnits(s *pipeline.Setting, values string, columns []string) error {
	return CheckUnits(s, values, Named(values).ErrorsIn(columns).name)
}
