package present

import (
	"math"
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
)

// A fit that passes through its points leaves rounding noise where the exact answer is 0, such as χ² = 4.2e-30.
// Stored tables keep those bits, because lock files pin them. Tables for people show 0.
//
// A small number is not noise for being small: a p-value or a decaying perturbation can be 1e-30. So each rule
// here is for one of datline's own columns, whose scale is known.

// negligible is a deviation, in standard errors, that only rounding or the end of an iteration can have left.
const negligible = 1e-6

// lastDigits is the share of a number that a few hundred roundings can change.
const lastDigits = 1e-13

// verdictDigits is as many digits as mean anything in a χ², or in a distance in standard errors.
const verdictDigits = 3

// tableRow is a copy of a row, whose cells can be read and changed by name.
type tableRow struct {
	columns []string
	values  []artifacts.Value
}

func (r tableRow) has(names ...string) bool {
	return !slices.ContainsFunc(names, func(name string) bool { return !slices.Contains(r.columns, name) })
}

// number returns NaN for a cell that has no number.
func (r tableRow) number(name string) float64 {
	if c := slices.Index(r.columns, name); c >= 0 {
		if x, numeric := r.values[c].Number(); numeric {
			return x
		}
	}
	return math.NaN()
}

// set leaves a cell that has no number as it is.
func (r tableRow) set(name string, x float64) {
	if !math.IsNaN(r.number(name)) {
		r.values[slices.Index(r.columns, name)] = artifacts.Float(x)
	}
}

// shorten keeps the first digits of a cell, and all digits before its point.
func (r tableRow) shorten(name string) {
	if x := r.number(name); math.Abs(x) >= math.Pow10(verdictDigits) {
		r.set(name, math.Round(x))
	} else {
		r.set(name, toDigits(x, verdictDigits))
	}
}

// withoutNoise returns a row of a table. errorsOf has the place of each column's errors, or −1.
func withoutNoise(t *artifacts.Table, row int, errorsOf []int) []artifacts.Value {
	r := tableRow{columns: t.Columns, values: slices.Clone(t.Rows[row])}
	if r.has("chi2", "dof", "p_value", "error_scale") {
		r.clearVerdict(errorsOf)
	}
	if r.has("fitted", "residual") {
		r.clearResidual()
	}
	if r.has("covariance", "correlation") && math.Abs(r.number("correlation")) < lastDigits {
		r.set("covariance", 0)
		r.set("correlation", 0)
	}
	if r.has("ours", "reference", "sigmas") {
		r.clearBelow("sigmas", negligible)
		r.shorten("sigmas")
	}
	return r.values
}

func (r tableRow) clearBelow(name string, limit float64) {
	if math.Abs(r.number(name)) < limit {
		r.set(name, 0)
	}
}

func (r tableRow) clearVerdict(errorsOf []int) {
	// A fit of points without errors has no p-value, and its χ² is in the units of the points.
	hasErrors := r.number("dof") == 0 || !math.IsNaN(r.number("p_value"))
	if !hasErrors && r.number("chi2") < negligible*negligible && r.clearExactFit(errorsOf) {
		r.set("chi2", 0)
		r.set("error_scale", 0)
	}
	for _, name := range []string{"chi2", "direct_chi2"} {
		if hasErrors {
			r.clearBelow(name, negligible*negligible)
		}
		r.shorten(name)
	}
	r.shorten("error_scale")
}

// clearExactFit is for points that lie on their law exactly. The errors then come from the scatter of the last
// digits, and a result that should be 0 is as small as its error. It reports whether the row is such a fit.
func (r tableRow) clearExactFit(errorsOf []int) bool {
	const sigmas = 10
	var exact, zero []int
	for c, place := range errorsOf {
		if place < 0 || r.values[place].IsNull() {
			continue
		}
		value, _ := r.values[c].Number()
		err, _ := r.values[place].Number()
		switch {
		case err <= lastDigits*math.Abs(value):
			exact = append(exact, c)
		case math.Abs(value) <= sigmas*err:
			zero = append(zero, c)
		default:
			return false
		}
	}
	if exact == nil {
		return false
	}
	for _, c := range zero {
		r.values[c] = artifacts.Float(0)
		r.values[errorsOf[c]] = artifacts.Value{}
	}
	return true
}

// clearResidual is for the points of a fit. A residual is in standard errors if its point has an error, which
// stands in the column before fitted. Otherwise it is in the units of the point.
func (r tableRow) clearResidual() {
	before := slices.Index(r.columns, "fitted") - 1
	if before >= 0 && strings.HasSuffix(r.columns[before], "_err") && !r.values[before].IsNull() {
		r.clearBelow("residual", negligible)
	} else {
		r.clearBelow("residual", lastDigits*math.Abs(r.number("fitted")))
	}
}
