package stages

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/internal/units"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/fits"
	"github.com/datline/datline/stages/internal/model"
	"github.com/datline/datline/stages/internal/rows"
)

type rootParams struct {
	Over        string `spec:"over" default:"H" enum:"H,T"`
	Fit         string `spec:"fit" default:"linear" enum:"linear,quadratic" column:"fit"`
	Extrapolate bool   `spec:"extrapolate" default:"false"`
	fits.Grouping
}

var rootDocs = docs{
	"over": "the variable that was scanned",
	"fit":  "the polynomial",
	"extrapolate": "fit also if log λ does not change sign, as when approaching from the stable side; " +
		"the result is marked",
}

// critical gives the column of the root, for each variable that can be scanned.
var critical = map[col.Column]col.Column{col.H: col.Hc, col.T: col.Tc}

func rootTables(over ...col.Column) []pipeline.TableInfo {
	var results []col.Column
	for _, x := range over {
		results = append(results, critical[x], critical[x].Err())
	}
	return []pipeline.TableInfo{{
		Name:    pipeline.Main,
		Columns: fits.WithVerdict(append(results, col.Slope, col.Slope.Err())...),
		Summary: "H_c or T_c, which is empty unless status is ok or extrapolated",
	}, {
		Name:    fits.Data,
		Columns: append(col.Names(over...), col.Names(col.LogLambda, col.LogLambda.Err())...),
		Summary: "the points that were fitted, with their replicas pooled",
	}, {
		Name:    fits.Curve,
		Columns: append(col.Names(over...), col.LogLambda.String()),
		Summary: "the fitted polynomial",
	}}
}

func rootKind() pipeline.Kind[rootParams] {
	return pipeline.Kind[rootParams]{
		Info: pipeline.Info{
			Name:     "root",
			Summary:  "Where log λ crosses zero, from a weighted fit.",
			Revision: 2,
			Needs: pipeline.Needs{
				Gather:   pipeline.Groups,
				Kinds:    []string{"lyapunov", "table"},
				Consumes: []string{"{over}", col.Replica.String()},
			},
			Tables:   rootTables(col.H, col.T),
			Headline: col.Names(col.Hc, col.Tc),
			Docs:     allDocs(rootDocs, fits.Docs),
		},
		Resolve: func(p *rootParams, s *pipeline.Setting) error { return p.Plan(s, p.shape()) },
		Run: func(ctx context.Context, p *rootParams, t *pipeline.Task) error {
			return p.Run(ctx, t, p.shape(), p.fit)
		},
	}
}

func (p *rootParams) over() col.Column { return col.Named(p.Over) }

func (p *rootParams) shape() fits.Shape {
	return fits.Shape{
		X:        p.over(),
		Y:        col.LogLambda,
		Consumed: []col.Column{p.over(), col.Replica},
		Tables:   rootTables(p.over()),
	}
}

// pooled returns a point for each value of the scan.
func (p *rootParams) pooled(f *fits.Fit) (points []fitting.Point, err error) {
	fromFile := f.Task.HasInput("table")
	for _, replicas := range rows.Group(f.Rows, p.over()) {
		x, located := replicas[0].Number(p.over())
		var runs []fitting.Estimate
		var weights []float64
		for _, r := range replicas {
			if y, ok := r.Number(col.LogLambda); ok && located {
				runs = append(runs, fitting.Estimate{Value: y, Err: r.Or(col.LogLambda.Err(), 0)})
				weights = append(weights, max(r.Or(col.Measured, 1), 1))
			}
		}
		if len(runs) < len(replicas) {
			f.Warn("at %s=%s, %d of %d runs have no log λ and are left out",
				p.Over, replicas[0].Text(p.over()), len(replicas)-len(runs), len(replicas))
		}
		if len(runs) == 0 {
			continue
		}
		// Our own runs weigh as much as they are long. Of others we know only the errors that they state.
		if fromFile && (len(runs) > 1 || runs[0].Err < 0) {
			weights, err = inverseVariances(runs)
			if err != nil {
				return nil, fmt.Errorf("%w: at %s=%v, %w", fitting.ErrDegenerate, p.Over, x, err)
			}
		}
		mean := fitting.Pool(runs, weights)
		points = append(points, fitting.Point{X: x, Y: mean.Value, Err: mean.Err})

		data := rows.Cells{}
		data.Number(p.over(), x)
		data.Estimate(col.LogLambda, mean)
		f.Add(fits.Data, data)
	}
	return points, nil
}

// inverseVariances returns weights for runs, relative to the most precise. Without errors they are equal.
func inverseVariances(runs []fitting.Estimate) ([]float64, error) {
	byErr := func(a, b fitting.Estimate) int { return cmp.Compare(a.Err, b.Err) }
	least := slices.MinFunc(runs, byErr).Err
	most := slices.MaxFunc(runs, byErr).Err
	if least == 0 && most == 0 {
		return slices.Repeat([]float64{1}, len(runs)), nil
	} else if least <= 0 {
		return nil, errors.New("an error is missing or not positive; every row needs one, or none")
	}
	weights := make([]float64, len(runs))
	for i, run := range runs {
		weights[i] = (least / run.Err) * (least / run.Err)
	}
	return weights, nil
}

func (p *rootParams) fit(f *fits.Fit) {
	points, err := p.pooled(f)
	if err != nil {
		f.Refuse(err)
		return
	}
	options := fitting.RootOptions{Quadratic: p.Fit == "quadratic", Extrapolate: p.Extrapolate}
	root, err := fitting.FindRoot(points, options)

	tg, known := model.StatedTg(f.Rows[0])
	aboveTg := p.over() == col.H && known && f.Rows[0].Or(col.T, 0) >= tg
	stableAtZero := errors.Is(err, fitting.ErrAllNegative) && points[0].X == 0
	switch {
	case aboveTg || stableAtZero:
		f.End(fits.NoTransition)
	case errors.Is(err, fitting.ErrAllNegative):
		p.missed(f, points, "<", "lower")
	case errors.Is(err, fitting.ErrAllPositive):
		p.missed(f, points, ">", "higher")
	case err != nil:
		f.Refuse(err)
	case root.Value < 0:
		f.Refuse(errors.New("the fit crosses zero at a negative value"))
	default:
		p.conclude(f, root, points[0].X, points[len(points)-1].X)
	}
}

// conclude reports a root that was found from a scan between first and last.
func (p *rootParams) conclude(f *fits.Fit, root fitting.Root, first, last float64) {
	status := fits.OK
	found := units.Measured(root.Value, root.Err)
	if root.Position < 0 || root.Position > 1 {
		status = "extrapolated"
		f.Warn("the root is extrapolated: %s lies outside the scan from %v to %v", found, first, last)
	} else if math.Abs(root.Position-0.5) > 0.4 {
		f.Warn("the root, %s, is at the edge of its scan from %v to %v; centre the scan on it", found, first, last)
	}
	p.checkGrid(f, root)

	for _, x := range fits.Along(min(first, root.Value), max(last, root.Value)) {
		curve := rows.Cells{}
		curve.Number(p.over(), x)
		curve.Number(col.LogLambda, root.At(x))
		f.Add(fits.Curve, curve)
	}
	results := rows.Cells{}
	results.Estimate(critical[p.over()], root.Estimate)
	results.Estimate(col.Slope, root.Slope)
	f.Conclude(results, root.Quality, status)
}

func (p *rootParams) checkGrid(f *fits.Fit, root fitting.Root) {
	at := f.Rows[0]
	t := root.Value
	if p.over() == col.H {
		t = at.Or(col.T, 0)
	}
	// It is 0 for max-sum, which has no peak to resolve, and for a table that names no grid.
	resolution := model.Spins{Spin: at.Text(col.Spin)}.Resolution(at.Or(col.Points, 0), t)
	if resolution > 0 && resolution < model.MinResolution {
		f.Warn("the grid is too coarse for this T (resolution %.2g, below %d), which raises H_c; use more points",
			resolution, model.MinResolution)
	}
}

// missed says which way to move a scan without a sign change, and about how far.
func (p *rootParams) missed(f *fits.Fit, points []fitting.Point, sign, way string) {
	hint := ""
	guess, err := fitting.FindRoot(points, fitting.RootOptions{Extrapolate: true})
	if err == nil && guess.Value > 0 {
		hint = fmt.Sprintf("; a straight line through them would cross near %.3g", guess.Value)
	}
	f.Warn("no sign change: log λ %s 0 at every %s from %v to %v, so move the scan to %s %s%s",
		sign, p.Over, points[0].X, points[len(points)-1].X, way, p.Over, hint)
	f.End("scan " + way + " " + p.Over)
}
