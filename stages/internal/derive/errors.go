package derive

import (
	"math"
	"slices"

	"github.com/datline/datline/stages/internal/rows"
)

// quantity is a column in one row, to first order in the errors of the measurements.
type quantity struct {
	value float64
	// shifts says how far one standard deviation of each measurement moves it.
	shifts []float64
}

// measurement is a column of an input, which has an error of its own.
type measurement struct {
	Source
	value, errors place
}

// link is two measurements of one input, and the column of its annex that says how they go together.
type link struct {
	a, b        int
	correlation place
}

// measurements are all that the errors of a row come from.
type measurements struct {
	*Joined
	all   []measurement
	links []link
}

// add returns the place of a measurement among all.
func (m *measurements) add(s Source) int {
	i := slices.IndexFunc(
		m.all,
		func(known measurement) bool { return known.Input == s.Input && known.Column == s.Column },
	)
	if i >= 0 {
		return i
	}
	m.all = append(
		m.all,
		measurement{Source: s, value: m.find(s.Input-1, s.Column), errors: m.find(s.Input-1, s.Errors)},
	)
	return len(m.all) - 1
}

// addAnnexes adds the columns whose correlations are known, so that those are passed on.
func (m *measurements) addAnnexes() {
	for input, table := range m.tables {
		for column, name := range table.Columns {
			a, b, isPair := rows.Pair(name)
			if !isPair || !table.Has(a) || !table.Has(b) {
				continue
			}
			m.links = append(m.links, link{
				a:           m.add(Source{Input: input + 1, Column: a, Errors: a + "_err"}),
				b:           m.add(Source{Input: input + 1, Column: b, Errors: b + "_err"}),
				correlation: place{input: input, column: column},
			})
		}
	}
}

// covariance returns that of two quantities in a row.
func (m *measurements) covariance(row int, x, y []float64) (sum float64) {
	for i := range x {
		sum = math.FMA(x[i], y[i], sum)
	}
	for _, l := range m.links {
		correlation, _ := m.cell(row, l.correlation).Number()
		sum = math.FMA(correlation, math.FMA(x[l.a], y[l.b], x[l.b]*y[l.a]), sum)
	}
	return sum
}

// deviation returns the error of a quantity.
func (m *measurements) deviation(row int, q quantity) float64 {
	return math.Sqrt(max(m.covariance(row, q.shifts, q.shifts), 0))
}
