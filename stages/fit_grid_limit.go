package stages

import (
	"context"
	"math"
	"slices"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/pipeline"
)

type gridLimitParams struct {
	Law string `spec:"law" default:"exponential" enum:"exponential,power" column:"law" doc:"H_c_inf + B·exp(−√points/C), or H_c_inf + B·points^−C"`
	grouping
}

var (
	gridLimitConsumes = slices.Concat(gridCoordinates, effort)
	gridLimitTables   = []pipeline.TableInfo{
		{Name: pipeline.Main, Summary: "the fit, with its covariances",
			Columns: append([]string{"H_c_inf", "H_c_inf_err", "B", "B_err", "C", "C_err", "cov_H_c_inf_B", "cov_H_c_inf_C", "cov_B_C"}, verdictColumns...)},
		{Name: "data", Columns: []string{"points", "alpha", "lattice", "sqrt_points", "decay", "H_c", "H_c_err", "gap", "gap_err"},
			Summary: "the points, with decay, the function that B multiplies, and gap = H_c_inf − H_c"},
		{Name: "curve", Columns: []string{"points", "sqrt_points", "decay", "H_c", "H_c_err", "gap"}, Summary: "the fitted law; its last row, where decay is 0, is the limit with its error"},
	}
	gridLimitShape = fitShape{x: "points", y: "H_c", consumed: gridLimitConsumes, tables: gridLimitTables}
)

func gridLimitKind() pipeline.Kind[gridLimitParams] {
	return pipeline.Kind[gridLimitParams]{
		Info: pipeline.Info{
			Name: "fit_grid_limit", Revision: 2, Summary: "Extrapolates H_c to an infinitely fine grid.",
			Needs:  pipeline.Needs{Gather: pipeline.Groups, Kinds: []string{"root", "table"}, Consumes: gridLimitConsumes},
			Tables: gridLimitTables, Headline: []string{"H_c_inf", "B", "C"},
		},
		Resolve: func(p *gridLimitParams, s *pipeline.Setting) error { return p.plan(s, gridLimitShape) },
		Run: func(ctx context.Context, p *gridLimitParams, t *pipeline.Task) error {
			return p.eachGroup(ctx, t, gridLimitShape, p.fit)
		},
	}
}

func (p *gridLimitParams) fit(f *fit) {
	rows := f.measured("points")
	var points []fitting.Point
	for _, r := range rows {
		points = append(points, criticalPoint(r, r.float("points")))
	}
	law := fitting.ExponentialLimitLaw
	if p.Law == "power" {
		law = fitting.PowerLimitLaw
	}
	curve, err := law.Fit(f.ctx, points)
	for i, r := range rows {
		c := cells{}.from(r, "points", "alpha", "lattice", "H_c", "H_c_err").number("sqrt_points", math.Sqrt(points[i].X))
		if err == nil {
			c.number("decay", curve.Basis(points[i].X)).estimate("gap", fitting.Estimate{Value: curve.Offset.Value - points[i].Y, Err: points[i].Err})
		}
		f.add("data", c)
	}
	if err != nil {
		f.refuse(err)
		return
	}
	along(0.9*math.Sqrt(points[0].X), 1.05*math.Sqrt(points[len(points)-1].X), func(root float64) {
		n := root * root
		f.add("curve", cells{}.number("points", n).number("sqrt_points", root).number("decay", curve.Basis(n)).number("H_c", curve.At(n)).number("gap", curve.Offset.Value-curve.At(n)))
	})
	f.add("curve", cells{}.number("decay", 0).estimate("H_c", curve.Offset))
	c := cells{}.estimate("H_c_inf", curve.Offset).estimate("B", curve.Amplitude).estimate("C", curve.Shape)
	f.extrapolated(c.number("cov_H_c_inf_B", curve.Covariance[0][1]).number("cov_H_c_inf_C", curve.Covariance[0][2]).number("cov_B_C", curve.Covariance[1][2]), curve.Quality)
}
