package derive

import (
	"math"

	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/rows"
)

// This file computes errors in a second way: from the columns of a single row, and the correlations in their annex.
// That way misses the sources that different inputs share. It is needed because released locks hold its last bits,
// wherever it is right.

// link names two correlated measurements of one input, and the column of its annex that holds their correlation.
type link struct {
	a, b        int
	correlation place
}

// addAnnexes makes a measurement of every column whose correlations an input's annex holds. Those correlations are then
// passed on to the result.
func (c *computation) addAnnexes() {
	for input, table := range c.tables {
		for column, name := range table.Columns {
			a, b, isPair := rows.Pair(name)
			if !isPair || !table.Has(a) || !table.Has(b) {
				continue
			}
			c.links = append(c.links, link{
				a:           c.add(Source{Input: input + 1, Column: a, Errors: a + "_err"}),
				b:           c.add(Source{Input: input + 1, Column: b, Errors: b + "_err"}),
				correlation: place{input: input, column: column},
			})
		}
	}
}

// propagateShifts sets the shifts of a step's quantity. It returns the error that the step would have if no shifts
// cancelled.
func (c *computation) propagateShifts(s *step) (gross float64) {
	q := &c.quantities[s.result]
	for i, argument := range s.arguments {
		for k, shift := range c.quantities[argument].shifts {
			if shift != 0 { // An exact number has no error to pass on, however steep the formula is there.
				q.shifts[k] = math.FMA(s.gradient[i], shift, q.shifts[k])
				gross = math.FMA(math.Abs(s.gradient[i]), math.Abs(shift), gross)
			}
		}
	}
	return gross
}

// sizeOf returns the size of a quantity's error. It prefers the row-wise size if that nearly equals the size from the
// sources, because released locks hold the last bits of the row-wise size.
func (c *computation) sizeOf(row int, q quantity, gross float64) float64 {
	size := q.error.Size()
	if rowwise := c.deviation(row, q); math.Abs(rowwise-size) <= math.FMA(1e-6, size, 1e-13*gross) {
		return rowwise
	}
	return size
}

// covariance returns the covariance of two quantities in a row, given their shifts.
func (c *computation) covariance(row int, x, y []float64) (sum float64) {
	for i := range x {
		sum = math.FMA(x[i], y[i], sum)
	}
	for _, l := range c.links {
		correlation, _ := c.cell(row, l.correlation).Number()
		sum = math.FMA(correlation, math.FMA(x[l.a], y[l.b], x[l.b]*y[l.a]), sum)
	}
	return sum
}

// deviation returns the row-wise error of a quantity.
func (c *computation) deviation(row int, q quantity) float64 {
	return math.Sqrt(max(c.covariance(row, q.shifts, q.shifts), 0))
}

// correlate adds a row to the annex, with the correlations between the named columns of the result.
func (c *computation) correlate(row int, names []string, annex *rows.Annex) {
	var uncertain []string
	var deviations []float64
	for _, name := range names {
		q := c.quantities[c.shown[name]]
		deviation := c.deviation(row, q)
		if !(deviation > 0) {
			continue
		}
		for i, other := range uncertain {
			covariance := c.covariance(row, q.shifts, c.quantities[c.shown[other]].shifts)
			if covariance != 0 {
				annex.Correlate(col.Named(other), col.Named(name), covariance/deviation/deviations[i])
			}
		}
		uncertain = append(uncertain, name)
		deviations = append(deviations, deviation)
	}
	annex.EndRow()
}
