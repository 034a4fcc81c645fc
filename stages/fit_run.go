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
	m := &userModel{fitParams: p, law: law, columns: p.variables()}
	m.values = make([]float64, len(law.Names))
	m.slopes = make([]float64, len(law.Names))
	for i, name := range law.Names {
		m.parameterOf = append(m.parameterOf, p.guessed(name.Column))
		m.variableOf = append(m.variableOf, slices.Index(m.columns, col.Named(p.Variables[i])))
	}
	return p.RunOn(ctx, t, input, p.shape(), m.fit)
}

// userModel is a formula as a function of its variables and its parameters.
type userModel struct {
	*fitParams
	law *formula.Formula
	// columns are the columns that the formula names, which are its variables.
	columns []col.Column
	// These slices have an entry for each name in the formula. parameterOf has the name's place among the parameters,
	// and variableOf its place among the variables. Each is −1 if the name is not among them, and a name that is
	// neither is π. values and slopes are scratch space for the name's value and the derivative by it.
	parameterOf, variableOf []int
	values, slopes          []float64
}

// at returns the value of the model, where place has the values of its variables. It also fills in the gradient by the
// parameters.
func (m *userModel) at(place, parameters, gradient []float64) float64 {
	for i := range m.values {
		switch {
		case m.parameterOf[i] >= 0:
			m.values[i] = parameters[m.parameterOf[i]]
		case m.variableOf[i] >= 0:
			m.values[i] = place[m.variableOf[i]]
		default:
			m.values[i] = math.Pi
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

// withSlopes returns the value of the model and fills in the gradient, as the method at does. It also fills in the
// slopes by the variables.
func (m *userModel) withSlopes(place, parameters, gradient, slopes []float64) float64 {
	y := m.at(place, parameters, gradient)
	clear(slopes)
	for i, k := range m.variableOf {
		if k >= 0 {
			slopes[k] += m.slopes[i]
		}
	}
	return y
}

// finiteSlope returns the derivative of the model by one name, at the values for which the model has just given y. The
// derivative may be infinite, as for sqrt(Tc − T) from a start at Tc = T. finiteSlope then returns the slope of a short
// secant, which still shows the fit which way to go.
func (m *userModel) finiteSlope(name int, y float64) float64 {
	const short = 1e-8
	slope := m.slopes[name]
	x := m.values[name]
	for _, side := range []float64{short, -short} {
		if repro.IsFinite(slope) {
			break
		}
		m.values[name] = math.FMA(side, cmp.Or(math.Abs(x), 1), x)
		slope = (m.law.At(m.values) - y) / (m.values[name] - x)
	}
	m.values[name] = x
	return slope
}

// sample returns the points of one fit. It leaves out the rows that lack a number, with a warning.
func (m *userModel) sample(f *fits.Fit) *fits.Sample {
	y := col.Named(m.Y)
	needed := append(slices.Clone(m.columns), y)
	s := f.NewSample(m.columns...)
	missing := 0
	for _, r := range f.Rows {
		lacks := func(c col.Column) bool {
			_, numeric := r.Number(c)
			return !numeric
		}
		switch {
		case !slices.ContainsFunc(needed, lacks):
			s.AddRow(r)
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
	var columns []col.Column
	for _, g := range m.Guesses {
		start = append(start, g.Value)
		columns = append(columns, col.Named(g.Name))
	}
	var found fitting.ModelFit
	var best []float64
	err := s.Solve(func(t fits.Trial) (law fits.Law, err error) {
		model := func(i int, parameters, gradient []float64) float64 { return m.at(t.Place(i), parameters, gradient) }
		found, err = fits.FitModel(f.Context, model, t.Points, t.Correlations, start)
		best = fits.ParametersOf(found)
		return fits.Law{Parameters: best, At: m.withSlopes}, err
	})
	s.Report()
	if err != nil {
		m.addData(f, s, nil)
		f.Refuse(m.explain(f, err))
		return
	}
	f.Record(s.CompleteModel(found), columns...)
	results := rows.Cells{}
	for k, e := range found.Parameters {
		results.Estimate(columns[k], e)
	}
	m.addData(f, s, best)
	m.addCurves(f, s, found, best)
	m.addCovariance(f, found)
	f.ConcludeLaw(results, found.Quality)
}

// explain adds to the error of a fit what package fitting cannot know. It names a parameter that the points do not
// determine, or the columns that have split the points into fits that are too small.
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
