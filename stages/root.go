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
)

type rootParams struct {
	Over        string `spec:"over" default:"H" enum:"H,T" doc:"the variable that was scanned"`
	Fit         string `spec:"fit" default:"linear" enum:"linear,quadratic" column:"fit" doc:"the polynomial"`
	Extrapolate bool   `spec:"extrapolate" default:"false" doc:"fit also if log λ does not change sign, as when approaching from the stable side; the result is marked"`
	grouping
}

func (p *rootParams) shape() fitShape {
	return fitShape{x: p.Over, y: "log_lambda", consumed: []string{p.Over, "replica"}, tables: rootTables(p.Over)}
}

func rootTables(over ...string) []pipeline.TableInfo {
	var results []string
	for _, name := range over {
		results = append(results, name+"_c", name+"_c_err")
	}
	return []pipeline.TableInfo{
		{Name: pipeline.Main, Columns: slices.Concat(results, []string{"slope", "slope_err"}, verdictColumns), Summary: "H_c or T_c, which is empty unless status is ok or extrapolated"},
		{Name: "data", Columns: append(slices.Clone(over), "log_lambda", "log_lambda_err"), Summary: "the points that were fitted, with their replicas pooled"},
		{Name: "curve", Columns: append(slices.Clone(over), "log_lambda"), Summary: "the fitted polynomial"},
	}
}

func rootKind() pipeline.Kind[rootParams] {
	return pipeline.Kind[rootParams]{
		Info: pipeline.Info{
			Name: "root", Revision: 2, Summary: "Where log λ crosses zero, from a weighted fit.",
			Needs:  pipeline.Needs{Gather: pipeline.Groups, Kinds: []string{"lyapunov", "table"}, Consumes: []string{"{over}", "replica"}},
			Tables: rootTables("H", "T"), Headline: []string{"H_c", "T_c"},
		},
		Resolve: func(p *rootParams, s *pipeline.Setting) error { return p.plan(s, p.shape()) },
		Run: func(ctx context.Context, p *rootParams, t *pipeline.Task) error {
			return p.eachGroup(ctx, t, p.shape(), p.fit)
		},
	}
}

// pooled returns a point for each value of the scan.
func (p *rootParams) pooled(f *fit) (points []fitting.Point, err error) {
	fromFile := f.task.HasInput("table")
	for _, replicas := range groupBy(f.rows, p.Over) {
		x, located := replicas[0].number(p.Over)
		var runs []fitting.Estimate
		var weights []float64
		for _, r := range replicas {
			if y, ok := r.number("log_lambda"); ok && located {
				runs = append(runs, fitting.Estimate{Value: y, Err: r.float("log_lambda_err")})
				weights = append(weights, max(r.float("measured"), 1))
			}
		}
		if len(runs) < len(replicas) {
			f.warn("at %s=%s, %d of %d runs have no log λ and are left out", p.Over, replicas[0].text(p.Over), len(replicas)-len(runs), len(replicas))
		}
		if len(runs) == 0 {
			continue
		}
		// Our own runs weigh as much as they are long. Of others we know only the errors that they state.
		if fromFile && (len(runs) > 1 || runs[0].Err < 0) {
			if weights, err = inverseVariances(runs); err != nil {
				return nil, fmt.Errorf("%w: at %s=%v, %w", fitting.ErrDegenerate, p.Over, x, err)
			}
		}
		mean := fitting.Pool(runs, weights)
		points = append(points, fitting.Point{X: x, Y: mean.Value, Err: mean.Err})
		f.add("data", cells{}.number(p.Over, x).estimate("log_lambda", mean))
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

func (p *rootParams) fit(f *fit) {
	points, err := p.pooled(f)
	if err != nil {
		f.refuse(err)
		return
	}
	at := f.rows[0]
	root, err := fitting.FindRoot(points, fitting.RootOptions{Quadratic: p.Fit == "quadratic", Extrapolate: p.Extrapolate})
	tg, known := zeroFieldTemperature(at)
	switch {
	case p.Over == "H" && known && at.float("T") >= tg, errors.Is(err, fitting.ErrAllNegative) && points[0].X == 0:
		f.finish(cells{}, statusNoTransition)
		return
	case errors.Is(err, fitting.ErrAllNegative):
		p.missed(f, points, "<", "lower")
		return
	case errors.Is(err, fitting.ErrAllPositive):
		p.missed(f, points, ">", "higher")
		return
	case err != nil:
		f.refuse(err)
		return
	case root.Value < 0:
		f.refuse(errors.New("the fit crosses zero at a negative value"))
		return
	}
	status, first, last := statusOK, points[0].X, points[len(points)-1].X
	if root.Position < 0 || root.Position > 1 {
		status = "extrapolated"
		f.warn("the root is extrapolated: %s lies outside the scan from %v to %v", units.Measured(root.Value, root.Err), first, last)
	} else if math.Abs(root.Position-0.5) > 0.4 {
		f.warn("the root, %s, is at the edge of its scan from %v to %v; centre the scan on it", units.Measured(root.Value, root.Err), first, last)
	}
	t := root.Value
	if p.Over == "H" {
		t = at.float("T")
	}
	if r := resolution(at.text("spin"), at.float("points"), t); r > 0 && r < minResolution {
		f.warn("the grid is too coarse for this T (resolution %.2g, below %d), which raises H_c; use more points", r, minResolution)
	}
	along(min(first, root.Value), max(last, root.Value), func(x float64) { f.add("curve", cells{}.number(p.Over, x).number("log_lambda", root.At(x))) })
	f.conclude(cells{}.estimate(p.Over+"_c", root.Estimate).estimate("slope", root.Slope), root.Quality, status)
}

// missed says which way to move a scan without a sign change, and about how far.
func (p *rootParams) missed(f *fit, points []fitting.Point, sign, way string) {
	hint := ""
	if guess, err := fitting.FindRoot(points, fitting.RootOptions{Extrapolate: true}); err == nil && guess.Value > 0 {
		hint = fmt.Sprintf("; a straight line through them would cross near %.3g", guess.Value)
	}
	f.warn("no sign change: log λ %s 0 at every %s from %v to %v, so move the scan to %s %[2]s%[6]s", sign, p.Over, points[0].X, points[len(points)-1].X, way, hint)
	f.finish(cells{}, "scan "+way+" "+p.Over)
}
