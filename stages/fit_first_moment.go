package stages

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/fitting"
	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/solvers"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/fits"
	"github.com/datline/datline/stages/internal/model"
	"github.com/datline/datline/stages/internal/rows"
)

type firstMomentParams struct {
	Law string `spec:"law" default:"quadratic" enum:"quadratic,linear" column:"law"`
	fits.Grouping
}

var firstMomentDocs = docs{
	"law": "The polynomial in T that is fitted. quadratic is a parabola. linear is a straight line, which needs " +
		"lower temperatures.",
}

// firstMomentShape describes the fit and its tables. The result is a point of the dAT line, whichever moment has led to
// it. So the fit consumes the moment, and its table has no such column.
var firstMomentShape = fits.Shape{
	X:         col.T,
	Y:         col.Hc,
	Variables: []col.Column{col.T},
	Consumed:  slices.Concat(gridCoordinates, []col.Column{col.T, col.Moment}, fits.Effort),
	Tables: []pipeline.TableInfo{{
		Name:    pipeline.Main,
		Columns: fits.WithVerdict(col.Hc, col.Hc.Err(), col.Slope, col.Slope.Err()),
		Summary: "The column H_c is the limit at T = 0. The column slope is the derivative by T of the first " +
			"moment's root, at T = 0. " + verdictDoc,
	}, {
		Name:    fits.Data,
		Columns: col.Names(col.Points, col.Alpha, col.Lattice, col.T, col.Hc, col.Hc.Err(), col.Used),
		Summary: "The roots of the first moment, in the column H_c. The column used is false for a root that was " +
			"left out, because it is at T = 0 or its grid is too coarse.",
	}, {
		Name:    fits.Curve,
		Columns: col.Names(col.T, col.Hc, col.Hc.Err()),
		Summary: "The fitted polynomial with its error, from T = 0 to the highest T that was used.",
	}},
}

func firstMomentKind() pipeline.Kind[firstMomentParams] {
	return pipeline.Kind[firstMomentParams]{
		Info: pipeline.Info{
			Name: "fit_first_moment",
			Summary: "Finds H_c at T = 0 for continuous spins. It extrapolates the fields at which the first moment " +
				"of a perturbation stops growing, from several low temperatures. Give the lyapunov stage moment: 1, " +
				"since the roots of other moments are ignored.",
			Revision: 3,
			Needs:    firstMomentShape.Needs("root"),
			Tables:   firstMomentShape.Tables,
			Headline: col.Names(col.Hc),
			Docs:     allDocs(firstMomentDocs, fits.Docs),
		},
		Resolve: resolveFirstMoment,
		Run: func(ctx context.Context, p *firstMomentParams, t *pipeline.Task) error {
			return p.Run(ctx, t, firstMomentShape, p.fit)
		},
	}
}

func resolveFirstMoment(p *firstMomentParams, s *pipeline.Setting) error {
	if err := p.Plan(s, firstMomentShape); err != nil {
		return err
	}
	// The model of a simulation is known while planning, so it can be refused before any work. The model of a user's
	// table is checked later, from its rows.
	if err := checkLinear(s.Text(col.Field.String()), s.Text(col.Ansatz.String())); err != nil {
		return pipeline.Invalid("needs", "needs: %w", err)
	}
	layouts, err := fits.DataLayouts(s)
	hasMoment := func(layout pipeline.Layout) bool {
		return slices.Contains(layout.Columns, col.Moment.String()) &&
			!slices.Contains(layout.Implied, col.Moment.String())
	}
	if err == nil && !slices.ContainsFunc(layouts, hasMoment) {
		return pipeline.Invalid("needs", "needs: the input has no roots of the first moment; "+
			"give its lyapunov stage moment: 1, or its table a column named moment, in lower case")
	}
	s.Note("this limit equals the dAT line at T = 0 by an argument that is not a proof; " +
		"if the argument failed, the limit would be an upper bound")
	s.Note("the dAT line comes near its value at T = 0 very slowly, as a small power of T; " +
		"at large Z no temperature within reach comes near it, and the limit is formal")
	return err
}

func (p *firstMomentParams) fit(f *fits.Fit) {
	if !f.SeparatesClocks() {
		return
	}
	first := rows.Where(f.Rows, func(r rows.Row) bool { return model.MomentOf(r) == physics.First })
	if len(first) == 0 {
		f.Refuse(fmt.Errorf("%w: none of these roots is of the first moment", fitting.ErrTooFew))
		return
	}
	if err := checkLinear(first[0].Text(col.Field), first[0].Text(col.Ansatz)); err != nil {
		f.Refuse(err)
		return
	}
	f.Rows = first
	sample := usableRoots(f)
	points := sample.Points
	found, err := sample.FitPolynomial(p.terms())
	sample.Report()
	if err != nil {
		f.Refuse(err)
		return
	}
	f.Record(sample.CompleteModel(found.ModelFit), col.Hc, col.Slope)
	hottest := slices.MaxFunc(points, func(a, b fitting.Point) int { return cmp.Compare(a.X, b.X) }).X
	for _, t := range fits.Along(0, hottest) {
		curve := rows.Cells{}
		curve.Number(col.T, t)
		curve.Estimate(col.Hc, found.At(t))
		f.Add(fits.Curve, curve)
	}

	limit, slope := found.Parameters[0], found.Parameters[1]
	p.doubtWarmth(f, points, limit)
	results := rows.Cells{}
	results.Estimate(col.Hc, limit)
	results.Estimate(col.Slope, slope)
	f.Correlate(col.Hc, col.Slope, found.Covariance[0][1]/limit.Err/slope.Err)
	f.ConcludeLaw(results, found.Quality)
}

// checkLinear refuses a model in which the first moment's root does not approach T = 0 linearly. Its arguments are the
// values of the columns field and ansatz.
func checkLinear(field, ansatz string) error {
	switch {
	case strings.EqualFold(ansatz, "quartic"):
		return errors.New("the quartic ansatz is an expansion in J/T, and has no limit at T = 0; use ansatz: full")
	case model.FieldLaws[strings.ToLower(field)] == solvers.Uniform:
		return errors.New("in a uniform field the first moment's root is not linear in T, and need not meet " +
			"the line; measure the line itself with T: 0")
	}
	return nil
}

// terms returns the number of coefficients of the polynomial.
func (p *firstMomentParams) terms() int {
	if p.Law == "linear" {
		return 2
	}
	return 3
}

// usableRoots fills the table data with all roots. It returns the roots whose grid is fine enough for their
// temperature. No grid is fine enough at T = 0.
func usableRoots(f *fits.Fit) *fits.Sample {
	sample := f.NewSample(col.T)
	var coarse []string
	for _, r := range f.Measured(col.T) {
		point := f.PointOf(r, r.Float(col.T))
		_, tooCoarse := model.TooCoarse(r, point.X, point.Y)
		used := point.X > 0 && !tooCoarse
		if used {
			sample.AddRow(r)
		} else {
			coarse = append(coarse, fmt.Sprintf("T=%v", point.X))
		}
		data := rows.Cells{col.Used: artifacts.Bool(used)}
		data.Copy(r, col.Points, col.Alpha, col.Lattice, col.T, col.Hc, col.Hc.Err())
		f.Add(fits.Data, data)
	}
	if coarse != nil {
		f.Warn("left out because the grid is too coarse: %s; use more points", strings.Join(coarse, ", "))
	}
	return sample
}

// doubtWarmth warns if the temperatures are so high that the next power of T would move the limit by more than its
// error. A fit has so few points that its χ² may not show this.
func (p *firstMomentParams) doubtWarmth(f *fits.Fit, points []fitting.Point, limit fitting.Estimate) {
	// The first power that the law leaves out is assumed to have this coefficient. H is here in units of the limit, and
	// T in units of the temperature at which the first moment's line ends. For Heisenberg spins at Z = 3, the
	// coefficient of T² is 0.6, and that of T³ is 1.15.
	const coefficient = 1.2
	stated, known := model.StatedBy(f.Rows[0])
	if !known {
		return
	}
	end := stated.EndOfLine(physics.First)
	leftOut := slices.Clone(points)
	for i, point := range points {
		leftOut[i].Y = coefficient * limit.Value * repro.Power(point.X/end, float64(p.terms()))
	}
	response, err := fits.FitPolynomial(f.Context, leftOut, nil, p.terms())
	if err != nil {
		return // The same temperatures have just been fitted, so only a cancelled run can fail here.
	}
	if bias := math.Abs(response.Parameters[0].Value); bias > limit.Err {
		f.Warn("these temperatures may move the limit by %.1g, which is more than its error; use lower ones", bias)
	}
}
