package stages

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/fitting"
	"github.com/datline/datline/internal/units"
	"github.com/datline/datline/pipeline"
)

type zeroTemperatureParams struct {
	MinResolution float64 `spec:"min_resolution" default:"10" min:"0" column:"min_resolution" doc:"a point is left out, and listed, if T·points is below this: its grid is too coarse; 0 keeps all"`
	grouping
}

var (
	gridCoordinates         = []string{"points", "alpha", "lattice"}
	zeroTemperatureConsumes = slices.Concat(gridCoordinates, []string{"T"}, effort)
	zeroTemperatureTables   = []pipeline.TableInfo{
		{Name: pipeline.Main, Summary: "the two-step fit, the direct fit of all three parameters, and the points left out", Columns: append([]string{
			"H_c0", "H_c0_err", "a", "a_err", "A", "A_err",
			"direct_H_c0", "direct_H_c0_err", "direct_a", "direct_a_err", "direct_amplitude", "direct_amplitude_err", "direct_chi2", "excluded"}, verdictColumns...)},
		{Name: "data", Columns: []string{"points", "alpha", "lattice", "T", "T_a", "H_c", "H_c_err", "used"}, Summary: "every point, with T^a, and whether it was used"},
		{Name: "differences", Columns: []string{"points", "alpha", "lattice", "T", "delta_H_c", "delta_H_c_err", "used"}, Summary: "H_c(T) − H_c(2T) on each grid"},
		{Name: "averages", Columns: []string{"T", "delta_H_c", "delta_H_c_err"}, Summary: "the same from the points used, averaged over grids: what the first step fits"},
		{Name: "curve", Columns: []string{"T", "T_a", "H_c", "H_c_err", "delta_H_c"}, Summary: "the lines of both steps; the row at T = 0 has the limit's error"},
	}
	zeroTemperatureShape = fitShape{x: "T", y: "H_c", consumed: zeroTemperatureConsumes, tables: zeroTemperatureTables}
)

func zeroTemperatureKind() pipeline.Kind[zeroTemperatureParams] {
	return pipeline.Kind[zeroTemperatureParams]{
		Info: pipeline.Info{
			Name: "fit_zero_temperature", Revision: 2,
			Summary: "Extrapolates H_c = H_c0 − A·T^a over all grids: a from H_c(T) − H_c(2T), then the intercept. Select the low temperatures with where.",
			Needs:   pipeline.Needs{Gather: pipeline.Groups, Kinds: []string{"root", "fully_connected", "table"}, Consumes: zeroTemperatureConsumes},
			Tables:  zeroTemperatureTables, Headline: []string{"H_c0", "a", "A", "direct_H_c0"},
		},
		Resolve: func(p *zeroTemperatureParams, s *pipeline.Setting) error { return p.plan(s, zeroTemperatureShape) },
		Run: func(ctx context.Context, p *zeroTemperatureParams, t *pipeline.Task) error {
			return p.eachGroup(ctx, t, zeroTemperatureShape, p.fit)
		},
	}
}

// resolved reports whether a row's grid is fine enough at t. A row without a grid is.
func (p *zeroTemperatureParams) resolved(r row, t float64) bool {
	points, known := r.number("points")
	return !known || resolution(r.text("spin"), points, t) >= p.MinResolution
}

func (p *zeroTemperatureParams) fit(f *fit) {
	var used []fitting.Point
	var excluded []string
	var hottest float64
	measured := slices.DeleteFunc(f.measured("T"), func(r row) bool { return r.float("T") <= 0 })
	for _, grid := range groupBy(measured, gridCoordinates...) {
		var own []fitting.Point
		for _, r := range grid {
			point := criticalPoint(r, r.float("T"))
			if own = append(own, point); p.resolved(r, point.X) {
				used, hottest = append(used, point), max(hottest, point.X)
			} else {
				excluded = append(excluded, fmt.Sprintf("points=%s T=%v", r.text("points"), point.X))
			}
		}
		for _, d := range fitting.Differences(own) {
			c := cells{"used": artifacts.Bool(p.resolved(grid[0], d.X))}.from(grid[0], gridCoordinates...)
			f.add("differences", c.number("T", d.X).estimate("delta_H_c", fitting.Estimate{Value: d.Y, Err: d.Err}))
		}
	}
	list := strings.Join(slices.Compact(excluded), ", ")
	if list != "" {
		f.warn("left out because the grid is too coarse (T·points < %v): %s", p.MinResolution, list)
	}
	e, err := fitting.TwoStep(used)
	for _, r := range measured {
		c := cells{"used": artifacts.Bool(p.resolved(r, r.float("T")))}.from(r, "points", "alpha", "lattice", "T", "H_c", "H_c_err")
		if err == nil {
			c.number("T_a", e.Basis(r.float("T")))
		}
		f.add("data", c)
	}
	if err != nil {
		f.refuse(err)
		return
	}
	for _, d := range e.Differences {
		f.add("averages", cells{}.number("T", d.X).estimate("delta_H_c", fitting.Estimate{Value: d.Y, Err: d.Err}))
	}
	along(0, 1, func(x float64) {
		t := x * x * hottest // Denser where the curve is steep.
		c := cells{}.number("T", t).number("T_a", e.Basis(t)).number("H_c", e.At(t))
		if t == 0 {
			c.estimate("H_c", e.Offset)
		} else if t >= e.Differences[0].X/2 && t <= 0.7*hottest {
			c.number("delta_H_c", e.DifferenceAmplitude*e.Basis(t))
		}
		f.add("curve", c)
	})
	negated := func(e fitting.Estimate) fitting.Estimate { return fitting.Estimate{Value: -e.Value, Err: e.Err} }
	c := cells{"excluded": texts(list)[0]}.estimate("H_c0", e.Offset).estimate("a", e.Shape).estimate("A", negated(e.Amplitude))
	if direct, err := fitting.PowerOfTLaw.Fit(f.ctx, used); err != nil {
		f.warn("the direct fit, a cross-check, has no result: %v", err)
	} else {
		c.estimate("direct_H_c0", direct.Offset).estimate("direct_a", direct.Shape).estimate("direct_amplitude", negated(direct.Amplitude)).number("direct_chi2", direct.Chi2)
		if gap := direct.Offset.Value - e.Offset.Value; max(gap, -gap) > 2*e.Offset.Err {
			f.warn("the direct fit, a cross-check, disagrees: it gives %s", units.Measured(direct.Offset.Value, direct.Offset.Err))
		}
	}
	f.extrapolated(c, e.Quality)
}
