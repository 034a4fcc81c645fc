package fits

import (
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

// Measurement returns the error of a row's value in the fitted column. For a value without an error, it returns the
// stand-in from [sources.Table.Scatter].
func (f *Fit) Measurement(r rows.Row) sources.Error {
	if e := f.ErrorOf(r, f.y); e.IsUncertain() {
		return e
	}
	return f.scatterOf(r)
}

// scatterOf returns the stand-in for the error of a row's fitted value, without the sources of the variables.
func (f *Fit) scatterOf(r rows.Row) sources.Error {
	y := slices.Index(f.input.Columns, f.y.String())
	scatter := f.input.Scatter(r.Index(), y)
	for _, c := range f.variables { // The variables count as exact, even if y was derived from them.
		if column := slices.Index(f.input.Columns, c.String()); column >= 0 {
			scatter = scatter.Apart(f.input.Scatter(r.Index(), column))
		}
	}
	if !scatter.IsUncertain() {
		return f.input.OwnScatter(r.Index(), y)
	}
	return scatter
}

// PointOf returns a point at x, with the row's value and error in the fitted column. The row must have a value.
func (f *Fit) PointOf(r rows.Row, x float64) fitting.Point {
	return fitting.Point{X: x, Y: r.Float(f.y), Err: r.Or(f.y.Err(), 0)}
}

// Sample holds the points of a fit, with the sources of their errors.
type Sample struct {
	// Points have the first variable as their X.
	Points []fitting.Point
	// Rows holds the row of each point, if the points were added with [Sample.AddRow].
	Rows []rows.Row
	// AsMeasured says that the estimator is a recipe of its own and not least squares, as the two-step extrapolation
	// is. The estimator then gets the variables at their measured values. Every common source is left out of the
	// weights, and is propagated to the results afterwards.
	AsMeasured bool

	fit       *Fit
	variables []col.Column
	// places has the values of the variables, point after point.
	places []float64
	// ofValues holds the error of each point's value. ofVariables holds a list of errors for each variable. A list ends
	// at the last point where its variable has an error, so an exact variable takes no memory.
	ofValues    []sources.Error
	ofVariables [][]sources.Error
	usage       sources.Usage
	// statesErrors says that at least one point has a stated error.
	statesErrors bool
	// solved is the attempt that [Sample.Solve] ended with.
	solved *attempt
}

// NewSample returns an empty sample. variables are the columns that the law is a function of.
func (f *Fit) NewSample(variables ...col.Column) *Sample {
	return &Sample{fit: f, variables: variables, ofVariables: make([][]sources.Error, len(variables))}
}

// Variable is the value that one of the law's variables has at a point, with its error.
type Variable struct {
	Value float64
	Error sources.Error
}

// Add adds a point. ofValue is the error of its value, and variables has an entry for each variable of the sample.
func (s *Sample) Add(point fitting.Point, ofValue sources.Error, variables ...Variable) {
	for k, v := range variables {
		s.places = append(s.places, v.Value)
		if v.Error.IsUncertain() || v.Error.IsUnknown() {
			s.ofVariables[k] = append(s.ofVariables[k], make([]sources.Error, len(s.Points)-len(s.ofVariables[k]))...)
			s.ofVariables[k] = append(s.ofVariables[k], v.Error)
		}
	}
	s.Points = append(s.Points, point)
	s.statesErrors = s.statesErrors || point.Err != 0
	s.ofValues = append(s.ofValues, ofValue)
}

// AddRow adds the point of a row that has a value and all the variables.
func (s *Sample) AddRow(r rows.Row) {
	point := s.fit.PointOf(r, 0)
	variables := make([]Variable, len(s.variables))
	for k, c := range slices.Backward(s.variables) {
		point.X = r.Float(c)
		variables[k] = Variable{Value: point.X, Error: s.fit.ErrorOf(r, c)}
	}
	s.Add(point, s.fit.Measurement(r), variables...)
	s.Rows = append(s.Rows, r)
}

// Place returns the values of the variables at a point.
func (s *Sample) Place(point int) []float64 { return placeIn(s.places, point, len(s.variables)) }

func placeIn(places []float64, point, variables int) []float64 {
	return places[point*variables:][:variables]
}

// ofVariable returns the error of variable k at a point. An unknown error counts as 0.
func (s *Sample) ofVariable(k, point int) sources.Error {
	if errors := s.ofVariables[k]; point < len(errors) && errors[point].IsUncertain() {
		return errors[point]
	}
	return sources.Error{}
}

// lists returns the list of the values' errors, followed by the list of errors of each variable.
func (s *Sample) lists() [][]sources.Error {
	return append([][]sources.Error{s.ofValues}, s.ofVariables...)
}

func anyWeighted(points []fitting.Point) bool {
	return slices.ContainsFunc(points, func(p fitting.Point) bool { return p.Err != 0 })
}
