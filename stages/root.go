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
	"github.com/datline/datline/stages/internal/precision"
	"github.com/datline/datline/stages/internal/rows"
	"github.com/datline/datline/stages/internal/scan"
)

type rootParams struct {
	Over        scan.Name `spec:"over" default:"H"`
	Fit         string    `spec:"fit" default:"linear" enum:"linear,quadratic" column:"fit"`
	Extrapolate bool      `spec:"extrapolate" default:"false"`
	Error       float64   `spec:"error" default:"0" min:"0" column:"target_error" since:"0.2.0"`
	MaxReplicas int       `spec:"max_replicas" default:"100" min:"1" max:"10000" since:"0.2.0"`
	fits.Grouping
}

var rootDocs = docs{
	"over": "the variable that was scanned",
	"fit":  "the polynomial",
	"extrapolate": "fit also if log λ does not change sign, as when approaching from the stable side; " +
		"the result is marked",
	"error": "the error to reach, by adding replicas of the stage above, and values to an automatic scan; " +
		"the fit is then quadratic; 0 adds nothing",
	"max_replicas": "with error, the most replicas at any one value",
}

func rootTables(variables ...scan.Variable) []pipeline.TableInfo {
	var over, results []col.Column
	for _, v := range variables {
		over = append(over, v.Column())
		results = append(results, scan.Critical(v), scan.Critical(v).Err())
	}
	return []pipeline.TableInfo{{
		Name:    pipeline.Main,
		Columns: fits.WithVerdict(append(results, col.Slope, col.Slope.Err())...),
		Summary: "H_c or T_c, which is empty unless status is ok, imprecise or extrapolated",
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
	var roots []col.Column
	for _, v := range scan.Variables {
		roots = append(roots, scan.Critical(v))
	}
	return pipeline.Kind[rootParams]{
		Info: pipeline.Info{
			Name:     "root",
			Summary:  "Where log λ crosses zero, from a weighted fit.",
			Revision: 2,
			Needs: pipeline.Needs{
				Gather:   pipeline.Groups,
				Kinds:    append([]string{"lyapunov", "propagate"}, fits.UserKinds...),
				Consumes: []string{"{over}", col.Replica.String()},
			},
			Tables:   rootTables(scan.Variables...),
			Headline: col.Names(roots...),
			Docs:     allDocs(rootDocs, fits.Docs),
		},
		Resolve: resolveRoot,
		Refiner: rootRefiner(),
		Run: func(ctx context.Context, p *rootParams, t *pipeline.Task) error {
			return p.Run(ctx, t, p.shape(), p.fit)
		},
	}
}

func resolveRoot(p *rootParams, s *pipeline.Setting) error {
	if err := p.Plan(s, p.shape()); err != nil {
		return err
	}
	return p.resolveTarget()
}

func (p *rootParams) variable() scan.Variable { return p.Over.Variable() }
func (p *rootParams) over() col.Column        { return p.variable().Column() }

func (p *rootParams) shape() fits.Shape {
	return fits.Shape{
		X:        p.over(),
		Y:        col.LogLambda,
		Consumed: []col.Column{p.over(), col.Replica},
		Tables:   rootTables(p.variable()),
	}
}

// measured returns the runs that have a result, for each value of the scan.
func (p *rootParams) measured(f *fits.Fit) (values [][]precision.Run) {
	for _, replicas := range rows.Group(f.Rows, p.over()) {
		runs := runsOf(replicas, p.over())
		if len(runs) < len(replicas) {
			f.Warn("at %s=%s, %d of %d runs have no log λ and are left out",
				p.Over, replicas[0].Text(p.over()), len(replicas)-len(runs), len(replicas))
		}
		if len(runs) > 0 {
			values = append(values, runs)
		}
	}
	return values
}

func runsOf(all []rows.Row, over col.Column) (runs []precision.Run) {
	for _, r := range all {
		x, located := r.Number(over)
		y, found := r.Number(col.LogLambda)
		if located && found {
			runs = append(runs, precision.Run{
				X:        x,
				Estimate: fitting.Estimate{Value: y, Err: r.Or(col.LogLambda.Err(), 0)},
				Length:   max(r.Or(col.Measured, 1), 1),
			})
		}
	}
	return runs
}

// pooled returns a point for each value of the scan.
func (p *rootParams) pooled(f *fits.Fit) (points []fitting.Point, err error) {
	fromFile := slices.ContainsFunc(fits.UserKinds, f.Task.HasInput)
	for _, replicas := range p.measured(f) {
		x := replicas[0].X
		var runs []fitting.Estimate
		var weights []float64
		for _, r := range replicas {
			runs = append(runs, r.Estimate)
			weights = append(weights, r.Length)
		}
		// Our own runs weigh as much as they are long. Of others we know only the errors that they state.
		if fromFile && (len(runs) > 1 || runs[0].Err < 0) {
			weights, err = inverseVariances(runs)
			if err != nil {
				return points, fmt.Errorf("%w: at %s=%v, %w", fitting.ErrDegenerate, p.Over, x, err)
			}
		}
		mean := fitting.Pool(runs, weights)
		points = append(points, fitting.Point{X: x, Y: mean.Value, Err: mean.Err})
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

// estimate returns the root and its points, which are there even if it has an error.
func (p *rootParams) estimate(f *fits.Fit) (root precision.Root, err error) {
	if p.Error > 0 {
		return precision.Estimate(slices.Concat(p.measured(f)...), p.options(f.Rows[0]))
	}
	root.Points, err = p.pooled(f)
	if err == nil {
		options := fitting.RootOptions{Quadratic: p.Fit == "quadratic", Extrapolate: p.Extrapolate}
		root.Root, err = fitting.FindRoot(root.Points, options)
	}
	return root, err
}

func (p *rootParams) fit(f *fits.Fit) {
	root, err := p.estimate(f)
	points := root.Points
	for _, point := range points {
		data := rows.Cells{}
		data.Number(p.over(), point.X)
		data.Estimate(col.LogLambda, fitting.Estimate{Value: point.Y, Err: point.Err})
		f.Add(fits.Data, data)
	}

	stableAtZero := errors.Is(err, fitting.ErrAllNegative) && points[0].X == 0
	switch {
	case p.variable().Needless(f.Rows[0]) || stableAtZero:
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
		p.conclude(f, root)
	}
}

// conclude reports a root that was found.
func (p *rootParams) conclude(f *fits.Fit, root precision.Root) {
	first := root.Points[0].X
	last := root.Points[len(root.Points)-1].X
	status := fits.OK
	found := units.Measured(root.Value, root.Err)
	if root.Position < 0 || root.Position > 1 {
		status = "extrapolated"
		f.Warn("the root is extrapolated: %s lies outside the scan from %v to %v", found, first, last)
	} else if math.Abs(root.Position-0.5) > 0.4 && p.Error == 0 {
		f.Warn("the root, %s, is at the edge of its scan from %v to %v; centre the scan on it", found, first, last)
	}
	if p.missesTarget(f, root) {
		status = "imprecise"
	}
	p.checkGrid(f, root.Root)
	p.checkPopulation(f, root.Root)

	for _, x := range fits.Along(min(first, root.Value), max(last, root.Value)) {
		curve := rows.Cells{}
		curve.Number(p.over(), x)
		curve.Number(col.LogLambda, root.At(x))
		f.Add(fits.Curve, curve)
	}
	results := rows.Cells{}
	results.Estimate(scan.Critical(p.variable()), root.Estimate)
	results.Estimate(col.Slope, root.Slope)
	f.Correlate(scan.Critical(p.variable()), col.Slope, root.Correlation)
	f.Conclude(results, root.Quality, status)
}

// missed says which way to move a scan without a sign change, and about how far.
func (p *rootParams) missed(f *fits.Fit, points []fitting.Point, sign, way string) {
	hint := ""
	if len(points) == 1 {
		hint = "; a root needs two values at least"
	}
	guess, err := fitting.FindRoot(points, fitting.RootOptions{Extrapolate: true})
	if err == nil && guess.Value > 0 {
		hint = fmt.Sprintf("; a straight line through them would cross near %.3g", guess.Value)
	}
	if lowest, _ := p.variable().Bounds(); way == "lower" && points[0].X <= lowest {
		hint += "; there may be no transition"
	}
	f.Warn("no sign change: log λ %s 0 at every %s from %v to %v, so move the scan to %s %s%s",
		sign, p.Over, points[0].X, points[len(points)-1].X, way, p.Over, hint)
	f.End("scan " + way + " " + string(p.Over))
}
