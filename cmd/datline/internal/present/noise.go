package present

import (
	"math"
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/stages"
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

// vectors lists, for a kind, the sets of columns that are the components of one vector or tensor.
var vectors = map[string][][]string{
	"grid":        {{"x", "y", "z"}},
	"observables": {{"x", "y", "z"}},
	"propagate": {
		{"m_x", "m_y", "m_z"},
		strings.Fields("chi_xx chi_xy chi_xz chi_yx chi_yy chi_yz chi_zx chi_zy chi_zz"),
	},
}

// WithoutNoise returns a copy of up to limit rows of a table, which a stage of that kind has made.
func WithoutNoise(kind string, t *artifacts.Table, limit int) *artifacts.Table {
	errorsOf, _ := stages.ErrorColumns(t.Columns)
	clean := artifacts.NewTable(t.Columns...)
	for _, values := range t.Rows[:min(limit, len(t.Rows))] {
		r := tableRow{columns: t.Columns, values: slices.Clone(values)}
		r.clear(kind, errorsOf)
		clean.Rows = append(clean.Rows, r.values)
	}
	return clean
}

// clear takes the place of each column's errors, or −1.
func (r tableRow) clear(kind string, errorsOf []int) {
	if kind == "table" || kind == "command" {
		return // These numbers are the user's own, whatever their columns are called.
	}
	if r.has("chi2", "dof", "p_value", "error_scale") {
		r.clearVerdict(errorsOf)
	}
	if kind == "fit" && r.has("fitted", "residual") {
		r.clearResidual()
	}
	if kind == "fit" && r.has("covariance", "correlation") && math.Abs(r.number("correlation")) < lastDigits {
		r.set("covariance", 0)
		r.set("correlation", 0)
	}
	if kind == "compare" {
		r.clearBelow("sigmas", negligible)
		r.shorten("sigmas")
	}
	for _, components := range vectors[kind] {
		r.clearComponents(components)
	}
}

func (r tableRow) clearComponents(names []string) {
	largest := 0.0
	for _, name := range names {
		if size := math.Abs(r.number(name)); size > largest { // An empty cell is not.
			largest = size
		}
	}
	for _, name := range names {
		r.clearBelow(name, lastDigits*largest)
	}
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
	}
	for _, c := range slices.Concat(exact, zero) {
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
