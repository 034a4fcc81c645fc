package derive

import (
	"math"
	"slices"

	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/stages/internal/formula"
	"github.com/datline/datline/stages/internal/sources"
)

// step is a definition, ready to be computed.
type step struct {
	Definition
	formula *formula.Formula
	// arguments, of and result are indices into the computation's quantities. The quantity at result+1 holds the
	// result's error as a value.
	arguments  []int
	of, result int
	// bases lists the quantities that the step's value finally comes from: measurements, and columns that a formula has
	// given an error. chain lists the steps that lead from the bases to the value, and ends with this step.
	bases []int
	chain []*step
	// own is the source of an error that arises in this step.
	own sources.Source
	// columns holds the indices of the step's value and error in the table.
	columns []int
	// These fields count rows for the warnings. undefined counts rows without a value, steep rows without an error,
	// flat rows with an error of second order, and doubtful rows whose error depends on an unknown covariance.
	undefined, steep, flat, doubtful int

	values, gradient []float64
	errors           []sources.Error
}

// evaluate computes a step's quantity in one row, and returns its value and the size of its error. That size is 0 for
// an exact value, and NaN if the error is unknown.
func (c *computation) evaluate(row int, s *step) (value, err float64) {
	q := &c.quantities[s.result]
	*q = quantity{value: math.NaN(), shifts: q.shifts}
	clear(q.shifts)
	for i, argument := range s.arguments {
		s.values[i] = c.quantities[argument].value
		s.errors[i] = c.quantities[argument].error
	}
	complete := !slices.ContainsFunc(s.values, func(x float64) bool { return !repro.IsFinite(x) })
	switch {
	case s.Of != nil:
		return c.stateError(row, s, complete)
	case !complete:
		return q.value, 0
	}
	q.value = s.formula.Gradient(s.values, s.gradient)
	if !repro.IsFinite(q.value) {
		s.undefined++
		return q.value, 0
	}
	q.error = sources.Through(
		sources.Function{Gradient: s.gradient, GradientAt: s.gradientAt, Joins: len(c.tables) > 1},
		s.errors,
	)
	if q.error.IsUnknown() {
		if !slices.ContainsFunc(s.errors, sources.Error.IsUnknown) {
			s.steep++
		}
		return q.value, math.NaN()
	}
	gross := c.propagateShifts(s)
	if rest := c.beyondFirstOrder(s); rest > 0 {
		s.flat++
		own := sources.Own(s.own.Beside(c.errorsOf(s.bases)), rest)
		q.error = sources.Sum([]float64{1, 1}, []sources.Error{q.error, own})
	}
	if q.error.Doubtful() {
		s.doubtful++
	}
	if q.error.IsUncertain() {
		c.noteEmptyErrors(row, s)
	}
	if !q.error.HasUnshared() {
		q.scatter = c.scatterOf(s)
	}
	return q.value, c.sizeOf(row, *q, gross)
}

func (s *step) gradientAt(moves []float64) []float64 {
	values := slices.Clone(s.values)
	for i, move := range moves {
		values[i] += move
	}
	gradient := make([]float64, len(values))
	s.formula.Gradient(values, gradient)
	return gradient
}

// scatterOf returns the [sources.Table.Scatter] of a step whose value has no error of its own. If exactly one argument
// may scatter, as in 2*y or y*T, the value stays the same measurement. Otherwise scatterOf returns the zero Error, and
// the value counts as a new measurement. In y/N, for example, nothing says whether y scatters or N.
func (c *computation) scatterOf(s *step) sources.Error {
	var weights []float64
	var scatters []sources.Error
	for i, argument := range s.arguments {
		// A number that the join has given to many rows is a constant of the formula, unless it is the only argument.
		if e := c.quantities[argument].scatter; e.HasUnshared() || len(s.arguments) == 1 {
			weights = append(weights, s.gradient[i])
			scatters = append(scatters, e)
		}
	}
	if len(scatters) != 1 {
		return sources.Error{}
	}
	return sources.Sum(weights, scatters)
}

// noteEmptyErrors marks each measurement of the step whose column of errors is empty in a user's table. The user may
// have meant such a measurement to be uncertain.
func (c *computation) noteEmptyErrors(row int, s *step) {
	for _, base := range s.bases {
		if base >= len(c.all) || c.all[base].errors.column < 0 {
			continue
		}
		m := &c.all[base]
		m.empty = m.empty || c.tables[m.errors.input].LeftEmpty(c.picks[m.errors.input][row], m.errors.column)
	}
}

// stateError does the work of evaluate for a formula that gives a column its error. The part of the new error that
// comes from the old error keeps its correlations, and the rest is a new source. complete says that all arguments are
// finite.
func (c *computation) stateError(row int, s *step, complete bool) (value, err float64) {
	q := &c.quantities[s.result]
	of := c.quantities[s.of]
	q.value = of.value
	if !repro.IsFinite(q.value) {
		return q.value, 0
	}
	size := math.NaN()
	if complete {
		size = s.formula.Gradient(s.values, s.gradient)
	}
	if !repro.IsFinite(size) {
		s.steep++
		q.error = sources.Unknown
		return q.value, math.NaN()
	}
	kept := 0.0
	if of.error.IsUncertain() {
		kept = s.keptShare(size)
	}
	size = math.Abs(size)
	q.shifts[s.result] = size
	q.error = c.newError(row, s, float64(size*math.Sqrt(1-kept)))
	if kept > 0 {
		weights := []float64{size * math.Sqrt(kept) / of.error.Size(), 1}
		q.error = sources.Sum(weights, []sources.Error{of.error, q.error})
	}
	return q.value, size
}

// keptShare returns the share of the new variance that comes from the column's old error. That share keeps its
// correlations. It is the power to which the formula raises the old error: 1 in 2*y_err, 0 in 0.01*y, and y_err² over
// the new variance in sqrt(y_err^2 + 0.1^2).
func (s *step) keptShare(size float64) float64 {
	old := slices.IndexFunc(s.Sources, func(source Source) bool {
		return source.Input == s.Of.Input && (source.Column == s.Of.Errors || source.Column == s.Of.Column+"_err")
	})
	if old < 0 {
		return 0
	}
	const rounding = 1e-12
	switch share := s.gradient[old] * s.values[old] / size; {
	case share > 1-rounding:
		return 1
	case share > 0:
		return share
	}
	return 0
}

// newError returns an error of the given size from a new source. For a cell of an input, that source is the same in
// every row and every stage that gives the cell an error.
func (c *computation) newError(row int, s *step, size float64) sources.Error {
	if s.Of.Input == 0 {
		return sources.Own(s.own.InRow(row), size)
	}
	at := c.all[s.of].value
	source := c.tables[at.input].Stated(c.picks[at.input][row], at.column)
	return c.sharing(row, at.input, sources.Own(source, size))
}

func (s *step) report(total int, warn Warn) {
	if s.undefined > 0 {
		warn("%s is not a finite number in %d of %d rows, and is left empty there", s.Name, s.undefined, total)
	}
	if s.steep > 0 && s.Of != nil {
		warn("%s has no error in %d of %d rows, where the formula for it gives no number", s.Name, s.steep, total)
	} else if s.steep > 0 {
		warn("%s has no error in %d of %d rows, where its formula is infinitely steep", s.Name, s.steep, total)
	}
	if s.flat > 0 {
		warn("in %d of %d rows %s is at a stationary point, where first order would make it too precise; "+
			"its error there includes the next order, and its distribution is not Gaussian", s.flat, total, s.Name)
	}
	if s.doubtful > 0 {
		warn("in %d of %d rows %s combines %s", s.doubtful, total, s.Name, sources.DoubtText)
	}
}
