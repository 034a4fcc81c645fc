package fits

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/rows"
	"github.com/datline/datline/stages/internal/sources"
)

// ErrorOf returns the error of a row's value in a column.
func (f *Fit) ErrorOf(r rows.Row, c col.Column) sources.Error {
	column := slices.Index(f.input.Columns, c.String())
	if column < 0 {
		return sources.Error{}
	}
	return f.input.Error(r.Index(), column, slices.Index(f.input.Columns, c.Err().String()))
}

// Measurement returns the error of the value that is fitted. Without one it counts as 1, as in package fitting.
func (f *Fit) Measurement(r rows.Row) sources.Error {
	if e := f.ErrorOf(r, f.y); e.IsUncertain() {
		return e
	}
	return sources.Own(f.input.Scatter(r.Index(), slices.Index(f.input.Columns, f.y.String())), 1)
}

// Sample is the points of a fit, with the sources of their errors.
type Sample struct {
	Points []fitting.Point

	fit       *Fit
	variables []col.Column
	// ofValues has the error of each point's value, and ofVariables those of its variables.
	ofValues    []sources.Error
	ofVariables [][]sources.Error
	// ofResiduals has the error of each point's distance from the law, and correlations their covariance.
	ofResiduals  []sources.Error
	correlations *sources.Correlations
}

// NewSample returns one without points, for a law in those variables.
func (f *Fit) NewSample(variables ...col.Column) *Sample {
	return &Sample{fit: f, variables: variables, ofVariables: make([][]sources.Error, len(variables))}
}

// Add adds a point, with the errors of its value and of each variable.
func (s *Sample) Add(point fitting.Point, ofValue sources.Error, ofVariables ...sources.Error) {
	for k, e := range ofVariables {
		// Most variables are exact, and then take no memory.
		if e.IsUncertain() || e.IsUnknown() {
			s.ofVariables[k] = append(s.ofVariables[k], make([]sources.Error, len(s.Points)-len(s.ofVariables[k]))...)
			s.ofVariables[k] = append(s.ofVariables[k], e)
		}
	}
	s.Points = append(s.Points, point)
	s.ofValues = append(s.ofValues, ofValue)
}

// AddRow adds the point of a row that has a value, placed at x.
func (s *Sample) AddRow(r rows.Row, x float64) {
	ofVariables := make([]sources.Error, len(s.variables))
	for k, c := range s.variables {
		ofVariables[k] = s.fit.ErrorOf(r, c)
	}
	s.Add(s.fit.PointOf(r, x), s.fit.Measurement(r), ofVariables...)
}

// PointOf returns the value of a row that has one, placed at x.
func (f *Fit) PointOf(r rows.Row, x float64) fitting.Point {
	return fitting.Point{X: x, Y: r.Float(f.y), Err: r.Or(f.y.Err(), 0)}
}

// Law returns a fitted law at a point, and fills in its slope by each variable.
type Law func(point int, slopes []float64) float64

// LawOf returns the Law of a function of the points' X.
func (s *Sample) LawOf(at func(x float64) float64) Law {
	return func(i int, slopes []float64) float64 {
		x := s.Points[i].X
		step := float64(1e-6 * cmp.Or(math.Abs(x), 1))
		slopes[0] = (at(x+step) - at(x-step)) / (2 * step)
		return at(x)
	}
}

// stated returns the error by which package fitting divides each point.
func (s *Sample) stated() []float64 {
	stated := make([]float64, len(s.Points))
	for i, point := range s.Points {
		stated[i] = cmp.Or(point.Err, 1)
	}
	return stated
}

func (s *Sample) weighted() bool {
	return slices.ContainsFunc(s.Points, func(p fitting.Point) bool { return p.Err != 0 })
}

// Solve calls fit with the correlations of the points, which are nil if there are none.
//
// The covariance may depend on the law itself. The errors of the variables count with the law's slope, as in
// the effective variance of Orear (1982). And a shared factor counts at the law's values: see package sources.
// Solve then calls fit again, until the law no longer changes.
func (s *Sample) Solve(fit func(fitting.Correlations) (Law, error)) error {
	const (
		mostRounds = 50
		settled    = 1e-5 // In errors of a point.
	)
	s.ofResiduals = s.ofValues
	if s.weighted() && slices.ContainsFunc(s.Points, func(p fitting.Point) bool { return !(p.Err > 0) }) {
		_, err := fit(nil) // It says what is wrong.
		return err
	}
	blocks, err := s.blocks()
	if err != nil {
		return err
	}
	grows := func(block []int) bool {
		return slices.ContainsFunc(block, func(i int) bool { return s.ofValues[i].Grows() })
	}
	followsLaw := s.usesVariables() || slices.ContainsFunc(blocks, grows)
	weighing := s.weighing()
	var values []float64
	if followsLaw {
		// A fit without the correlations is a start that no shared factor has pulled down.
		if law, err := fit(nil); err == nil {
			values, weighing = s.follow(law, blocks)
		}
	}
	for range mostRounds {
		law, err := s.fitWith(weighing, blocks, fit)
		if err != nil || !followsLaw {
			return err
		}
		before, used := values, s.ofResiduals
		values, weighing = s.follow(law, blocks)
		if before != nil && s.largestChange(before, values) < settled {
			s.ofResiduals = used
			return nil
		}
	}
	return fmt.Errorf("%w: the covariance of the points depends on the law, and the two do not settle",
		fitting.ErrUnconverged)
}

// usesVariables reports whether the errors of the variables count. They cannot be set against errors that
// are yet to be found from the scatter.
func (s *Sample) usesVariables() bool {
	return s.weighted() && slices.ContainsFunc(s.ofVariables, func(errors []sources.Error) bool { return errors != nil })
}

// blocks returns the sets of points that share sources, through their values or their variables.
func (s *Sample) blocks() ([][]int, error) {
	lists := [][]sources.Error{s.ofValues}
	if s.usesVariables() {
		lists = append(lists, s.ofVariables...)
	}
	blocks, err := sources.Blocks(lists...)
	s.fit.failure = cmp.Or(s.fit.failure, err)
	return blocks, err
}

func (s *Sample) fitWith(errors []sources.Error, blocks [][]int, fit func(fitting.Correlations) (Law, error)) (Law, error) {
	var err error
	s.correlations, err = sources.Correlate(s.fit.Context, errors, s.stated(), blocks)
	switch {
	case err != nil:
		return nil, err
	case s.correlations == nil:
		return fit(nil)
	}
	return fit(s.correlations)
}

// widening returns the factor by which a point's error is larger than its sources make it, as that of
// replicas is if they scatter.
func (s *Sample) widening(i int) float64 { return cmp.Or(s.Points[i].Err, 1) / s.ofValues[i].Size() }

// weighing returns the errors of the values, with the sizes that the points state.
func (s *Sample) weighing() []sources.Error {
	errors := slices.Clone(s.ofValues)
	for i, e := range errors {
		if factor := s.widening(i); factor != 1 {
			errors[i] = e.Times(factor)
		}
	}
	return errors
}

// follow brings the errors of the residuals up to date with a law. It returns the law's values, and those
// errors with the sizes that the points state.
func (s *Sample) follow(law Law, blocks [][]int) (values []float64, weighing []sources.Error) {
	correlated := make([]bool, len(s.Points))
	for _, i := range slices.Concat(blocks...) {
		correlated[i] = true
	}
	s.ofResiduals = make([]sources.Error, len(s.Points))
	slopes := make([]float64, len(s.variables))
	usesVariables := s.usesVariables()
	for i, point := range s.Points {
		values = append(values, law(i, slopes))
		weights := []float64{1}
		parts := []sources.Error{s.ofValues[i]}
		if correlated[i] {
			parts[0] = parts[0].Moved(values[i] - point.Y)
		}
		for k, errors := range s.ofVariables {
			// An infinite slope, as of T^p at T = 0, says nothing of the range that the error covers.
			if usesVariables && i < len(errors) && errors[i].IsUncertain() && math.Abs(slopes[k]) < math.Inf(1) {
				weights = append(weights, -slopes[k])
				parts = append(parts, errors[i])
			}
		}
		s.ofResiduals[i] = sources.Sum(weights, parts)
		weights[0] = s.widening(i)
		weighing = append(weighing, sources.Sum(weights, parts))
	}
	return values, weighing
}

func (s *Sample) largestChange(before, after []float64) (largest float64) {
	for i, err := range s.stated() {
		largest = max(largest, math.Abs(after[i]-before[i])/err)
	}
	return largest
}
