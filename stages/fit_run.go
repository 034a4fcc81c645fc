package stages

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/fits"
	"github.com/datline/datline/stages/internal/formula"
	"github.com/datline/datline/stages/internal/rows"
	"github.com/datline/datline/stages/internal/sources"
)

func runFit(ctx context.Context, p *fitParams, t *pipeline.Task) error {
	law, err := formula.Restore(p.Formula)
	if err != nil {
		return err
	}
	input, err := sources.Read(t, pipeline.Inputs{})
	if err != nil {
		return err
	}
	m := &userModel{fitParams: p, law: law}
	m.values = make([]float64, len(law.Names))
	m.slopes = make([]float64, len(law.Names))
	for _, name := range law.Names {
		m.parameterOf = append(m.parameterOf, p.guessed(name.Column))
	}
	return p.RunOn(ctx, t, input, p.shape(), m.fit)
}

// userModel is a formula as a function of its parameters. Its slices have an entry for each of its names.
type userModel struct {
	*fitParams
	law *formula.Formula
	// parameterOf is the name's place among the parameters, or −1.
	parameterOf    []int
	values, slopes []float64
}

// at returns the model where its names have those values, and fills in its gradient by the parameters.
func (m *userModel) at(place, parameters, gradient []float64) float64 {
	for i, k := range m.parameterOf {
		m.values[i] = place[i]
		if k >= 0 {
			m.values[i] = parameters[k]
		}
	}
	y := m.law.Gradient(m.values, m.slopes)
	for i, k := range m.parameterOf {
		if k >= 0 {
			gradient[k] = m.finiteSlope(i, y)
		}
	}
	return y
}

// finiteSlope returns the slope by a name, at the values where the model has just given y. Where that is
// infinite, as for sqrt(Tc − T) from a start at Tc = T, a short secant still shows the way.
func (m *userModel) finiteSlope(name int, y float64) float64 {
	const short = 1e-8
	slope := m.slopes[name]
	x := m.values[name]
	for _, side := range []float64{short, -short} {
		if !math.IsNaN(slope) && !math.IsInf(slope, 0) {
			break
		}
		m.values[name] = math.FMA(side, cmp.Or(math.Abs(x), 1), x)
		slope = (m.law.At(m.values) - y) / (m.values[name] - x)
	}
	m.values[name] = x
	return slope
}

// placeOf returns the values of the model's names in a row, if it has them all.
func (m *userModel) placeOf(r rows.Row) (place []float64, found bool) {
	for _, name := range m.Variables {
		x, numeric := r.Number(col.Named(name))
		switch {
		case name == "":
			x = math.Pi // Unless it is a parameter, which takes its own value.
		case !numeric:
			return nil, false
		}
		place = append(place, x)
	}
	return place, true
}

// sample is the rows of one fit that have all their numbers.
type sample struct {
	*fits.Sample
	rows   []rows.Row
	places [][]float64
}

func (m *userModel) sample(f *fits.Fit) (s sample) {
	y := col.Named(m.Y)
	s.Sample = f.NewSample(m.variables()...)
	missing := 0
	for _, r := range f.Rows {
		place, located := m.placeOf(r)
		_, found := r.Number(y)
		switch {
		case located && found:
			s.rows = append(s.rows, r)
			s.places = append(s.places, place)
			s.AddRow(r, 0)
		case r.Text(col.Status) != fits.NoTransition:
			missing++
		}
	}
	if missing > 0 {
		f.Warn("%d of %d rows lack a number for %s or for a column of the model, and are left out",
			missing, len(f.Rows), y)
	}
	return s
}

func (m *userModel) fit(f *fits.Fit) {
	s := m.sample(f)
	var start []float64
	for _, g := range m.Guesses {
		start = append(start, g.Value)
	}
	model := func(i int, parameters, gradient []float64) float64 { return m.at(s.places[i], parameters, gradient) }
	var found fitting.ModelFit
	var best []float64
	err := s.Solve(func(c fitting.Correlations) (law fits.Law, err error) {
		found, err = fits.FitModel(f.Context, model, s.Points, c, start)
		best = nil
		for _, e := range found.Parameters {
			best = append(best, e.Value)
		}
		return m.lawOf(s, best), err
	})
	s.Report()
	if err != nil {
		m.addData(f, s, nil)
		f.Refuse(m.explain(f, err))
		return
	}
	results := rows.Cells{}
	var columns []col.Column
	for k, e := range found.Parameters {
		columns = append(columns, col.Named(m.Guesses[k].Name))
		results.Estimate(columns[k], e)
	}
	s.Trace(results, columns, len(columns), func(i int, gradient []float64) { model(i, best, gradient) })
	m.addData(f, s, best)
	m.addCurves(f, s, found, best)
	m.addCovariance(f, found)
	f.ConcludeLaw(results, found.Quality)
}

// lawOf returns the model with those parameters, as a function of its variables.
func (m *userModel) lawOf(s sample, parameters []float64) fits.Law {
	variables := m.variables()
	gradient := make([]float64, len(parameters))
	return func(point int, slopes []float64) float64 {
		value := m.at(s.places[point], parameters, gradient)
		clear(slopes)
		for i, name := range m.Variables {
			if name != "" {
				slopes[slices.Index(variables, col.Named(name))] += m.slopes[i]
			}
		}
		return value
	}
}

// explain adds what package fitting cannot know: names, and why the points are so few.
func (m *userModel) explain(f *fits.Fit, err error) error {
	var blamed fitting.ParameterError
	if errors.As(err, &blamed) {
		return fmt.Errorf("%w: the points do not determine %s apart from the other parameters; "+
			"remove one, or try other values to start from", fitting.ErrDegenerate, m.Guesses[blamed.Parameter].Name)
	}
	if apart := f.Separating(); errors.Is(err, fitting.ErrTooFew) && len(apart) > 0 {
		return fmt.Errorf("%w; rows that differ in %s are fitted apart, unless across lists that",
			err, strings.Join(apart, " or "))
	}
	return err
}

// addData lists the points, and the model at each if there are parameters.
func (m *userModel) addData(f *fits.Fit, s sample, best []float64) {
	y := col.Named(m.Y)
	copied := append(m.shape().Consumed, y, y.Err())
	gradient := make([]float64, len(best))
	for i, r := range s.rows {
		cells := rows.Cells{}
		if best != nil {
			fitted := m.at(s.places[i], best, gradient)
			cells.Number(col.Fitted, fitted)
			cells.Number(col.Residual, (s.Points[i].Y-fitted)/cmp.Or(s.Points[i].Err, 1))
		}
		cells.Copy(r, copied...)
		f.Add(fits.Data, cells)
	}
}

// addCurves draws the model along its first column, for each combination of the others' values. If
// those are many, no curves would be of use, and it gives the model at the points.
func (m *userModel) addCurves(f *fits.Fit, s sample, found fitting.ModelFit, best []float64) {
	const mostCurves = 20
	gradient := make([]float64, len(best))
	add := func(place []float64) {
		cells := rows.Cells{}
		for i, name := range m.Variables {
			if name != "" {
				cells.Number(col.Named(name), place[i])
			}
		}
		value := m.at(place, best, gradient)
		cells.Estimate(col.Named(m.Y), fitting.Estimate{Value: value, Err: found.Spread(gradient)})
		f.Add(fits.Curve, cells)
	}
	variables := m.variables()
	if len(variables) == 0 {
		add(s.places[0])
		return
	}
	curves := rows.Group(s.rows, variables[1:]...)
	if len(curves) > mostCurves {
		for _, place := range s.places {
			add(place)
		}
		return
	}
	for _, curve := range curves {
		place, _ := m.placeOf(curve[0])
		for _, x := range m.along(curve, variables[0]) {
			for i, name := range m.Variables {
				if name == variables[0].String() {
					place[i] = x
				}
			}
			add(place)
		}
	}
}

// along returns where to draw a curve: evenly, and evenly on a log scale too if it spans decades.
func (m *userModel) along(curve []rows.Row, x col.Column) []float64 {
	// The rows are sorted by x.
	ends := []float64{curve[0].Float(x), curve[len(curve)-1].Float(x)}
	if m.Range != nil {
		ends = m.Range
	}
	places := fits.Along(ends[0], ends[1])
	places[len(places)-1] = ends[1] // Exactly, whatever the rounding.
	// A law such as T^0.4 is steepest at 0, so there the scale starts a little above.
	low := cmp.Or(ends[0], ends[1]/1000)
	if low > 0 && ends[1] > 10*low {
		logs := fits.Along(repro.Log(low), repro.Log(ends[1]))
		for _, l := range logs[1 : len(logs)-1] {
			places = append(places, repro.Exp(l))
		}
	}
	slices.Sort(places)
	return slices.Compact(places)
}

func (m *userModel) addCovariance(f *fits.Fit, found fitting.ModelFit) {
	for i, a := range m.Guesses {
		for j, b := range m.Guesses {
			correlation := found.Covariance[i][j] / found.Parameters[i].Err / found.Parameters[j].Err
			cells := rows.Cells{}
			cells.Text(col.First, a.Name)
			cells.Text(col.Second, b.Name)
			cells.Number(col.Covariance, found.Covariance[i][j])
			cells.Number(col.Correlation, correlation)
			f.Add(covarianceTable, cells)
			if i < j {
				f.Correlate(col.Named(a.Name), col.Named(b.Name), correlation)
			}
		}
	}
}
