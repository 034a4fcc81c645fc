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
	// arguments, of and result are places among the quantities. The result's error follows it there.
	arguments  []int
	of, result int
	// bases are the quantities that its value comes from: measurements, and columns that are given an error.
	// chain has the steps that lead from them to its value, and ends with this one.
	bases []int
	chain []*step
	// own is the source of an error that arises in this step.
	own sources.Source
	// columns are the places of its outputs in the table.
	columns []int
	// These count the rows without a value, without an error, with an error of second order, and with
	// one that rests on an unknown covariance.
	undefined, steep, flat, doubtful int

	values, gradient []float64
	errors           []sources.Error
}

// evaluate sets a step's quantity. The error that it returns is 0 for an exact value, and NaN if it is unknown.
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

// scatterOf returns the [sources.Table.Scatter] of a step whose value has no error of its own. It follows the
// formula only if a single argument may scatter. In y/N nothing says whether y does, or N.
func (c *computation) scatterOf(s *step) sources.Error {
	var weights []float64
	var scatters []sources.Error
	for i, argument := range s.arguments {
		// A number that the join has given to many rows is a constant of the formula, unless it is all there is.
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

// noteEmptyErrors marks the step's measurements that may have been meant as uncertain.
func (c *computation) noteEmptyErrors(row int, s *step) {
	for _, base := range s.bases {
		if base >= len(c.all) || c.all[base].errors.column < 0 {
			continue
		}
		m := &c.all[base]
		m.empty = m.empty || c.tables[m.errors.input].LeftEmpty(c.picks[m.errors.input][row], m.errors.column)
	}
}

// stateError is evaluate for a formula that gives a column its error.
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

// keptShare returns the share of a new variance that the column's old error makes up. That share keeps its
// correlations. It is the power to which the formula raises the old error: 1 in 2*y_err, 0 in 0.01*y, and
// y_err² over the new variance in sqrt(y_err^2 + 0.1^2).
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

// newError returns an error of the column's own. A cell of an input has the same one in every row and stage.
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
