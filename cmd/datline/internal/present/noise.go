package present

import (
	"math"
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/stages"
)

// This file removes rounding noise from the tables that people read. A fit that passes through its points leaves such
// noise where the exact answer is 0, as in χ² = 4.2e-30. Stored tables keep those bits, because lock files pin them.
//
// A small number need not be noise: a p-value or a decaying perturbation can be 1e-30. So each rule here applies to one
// of datline's own columns, whose scale is known.

// negligible is a deviation, in standard errors, so small that only rounding or the end of an iteration can have left
// it.
const negligible = 1e-6

// lastDigits is the relative change that a few hundred roundings can cause.
const lastDigits = 1e-13

// verdictDigits is the number of meaningful digits in a χ², or in a distance in standard errors.
const verdictDigits = 3

// tableRow is a copy of a row, whose cells can be read and changed by name.
type tableRow struct {
	columns []string
	values  []artifacts.Value
}

func (r tableRow) has(names ...string) bool {
	return !slices.ContainsFunc(names, func(name string) bool { return !slices.Contains(r.columns, name) })
}

// number returns the value of the named cell, or NaN if the cell has no number.
func (r tableRow) number(name string) float64 {
	if c := slices.Index(r.columns, name); c >= 0 {
		if x, numeric := r.values[c].Number(); numeric {
			return x
		}
	}
	return math.NaN()
}

// set replaces the number in the named cell. A cell without a number stays as it is.
func (r tableRow) set(name string, x float64) {
	if !math.IsNaN(r.number(name)) {
		r.values[slices.Index(r.columns, name)] = artifacts.Float(x)
	}
}

// shorten rounds a cell to verdictDigits significant digits, but keeps all digits before the decimal point.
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

// WithoutNoise returns a copy of up to limit rows of a table, with rounding noise replaced by 0. kind is the kind of
// the stage that made the table.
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

// clear removes the noise from a row. errorsOf holds, for each column, the index of its column of errors or −1.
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
		if size := math.Abs(r.number(name)); size > largest { // This is false for an empty cell, which is NaN.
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

// clearExactFit cleans the row of a fit whose points lie exactly on their law, and reports whether the row is such a
// fit. The errors then come from the scatter of the last digits, so they are dropped. A result that is about as small
// as its error becomes 0.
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

// clearResidual cleans the residual of one point of a fit. If the point has an error, which stands in the column before
// fitted, the residual is in standard errors. Otherwise it is in the units of the point.
func (r tableRow) clearResidual() {
	before := slices.Index(r.columns, "fitted") - 1
	if before >= 0 && strings.HasSuffix(r.columns[before], "_err") && !r.values[before].IsNull() {
		r.clearBelow("residual", negligible)
	} else {
		r.clearBelow("residual", lastDigits*math.Abs(r.number("fitted")))
	}
}
