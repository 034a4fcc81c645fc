package stages

import (
	"context"
	"math"
	"slices"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/fits"
	"github.com/datline/datline/stages/internal/rows"
)

type gridLimitParams struct {
	Law string `spec:"law" default:"exponential" enum:"exponential,power" column:"law"`
	fits.Grouping
}

var gridLimitDocs = docs{
	"law": "How H_c approaches its limit. exponential is H_c = H_c_inf + B·exp(−√points/C). power is H_c = H_c_inf + " +
		"B·points^−C.",
}

var gridLaws = map[string]fitting.Law{"exponential": fitting.ExponentialLimitLaw, "power": fitting.PowerLimitLaw}

var gridLimitShape = fits.Shape{
	X:         col.Points,
	Y:         col.Hc,
	Variables: []col.Column{col.Points},
	Consumed:  slices.Concat(gridCoordinates, fits.Effort),
	Tables: []pipeline.TableInfo{{
		Name: pipeline.Main,
		Columns: fits.WithVerdict(col.HcInf, col.HcInf.Err(), col.B, col.B.Err(), col.C, col.C.Err(),
			col.CovHcInfB, col.CovHcInfC, col.CovBC),
		Summary: "The limit H_c_inf, and the parameters B and C of the law. The columns that start with cov are the " +
			"covariances of each pair of them. " + verdictDoc,
	}, {
		Name: fits.Data,
		Columns: col.Names(col.Points, col.Alpha, col.Lattice, col.SqrtPoints, col.Decay,
			col.Hc, col.Hc.Err(), col.Gap, col.Gap.Err()),
		Summary: "The points that were fitted. The column sqrt_points is √points, and gap is H_c_inf − H_c. The " +
			"column decay is the function that B multiplies in the law, so H_c is linear in it.",
	}, {
		Name:    fits.Curve,
		Columns: col.Names(col.Points, col.SqrtPoints, col.Decay, col.Hc, col.Hc.Err(), col.Gap),
		Summary: "The fitted law, for a figure to draw. The columns have the same meaning as in the table data. The " +
			"last row, where decay is 0, has the limit with its error.",
	}},
}

func gridLimitKind() pipeline.Kind[gridLimitParams] {
	return pipeline.Kind[gridLimitParams]{
		Info: pipeline.Info{
			Name:     "fit_grid_limit",
			Summary:  "Extrapolates H_c from grids of several sizes to an infinitely fine grid.",
			Revision: 3,
			Needs:    gridLimitShape.Needs("root"),
			Tables:   gridLimitShape.Tables,
			Headline: col.Names(col.HcInf, col.B, col.C),
			Docs:     allDocs(gridLimitDocs, fits.Docs),
		},
		Resolve: func(p *gridLimitParams, s *pipeline.Setting) error { return p.Plan(s, gridLimitShape) },
		Run: func(ctx context.Context, p *gridLimitParams, t *pipeline.Task) error {
			return p.Run(ctx, t, gridLimitShape, p.fit)
		},
	}
}

func (p *gridLimitParams) fit(f *fits.Fit) {
	measured := f.Measured(col.Points)
	sample := f.NewSample(col.Points)
	for _, r := range measured {
		sample.AddRow(r)
	}
	law, err := sample.FitLaw(gridLaws[p.Law])
	sample.Report()
	points := sample.Points
	for i, point := range points {
		data := rows.Cells{}
		data.Copy(measured[i], col.Points, col.Alpha, col.Lattice, col.Hc, col.Hc.Err())
		data.Number(col.SqrtPoints, math.Sqrt(point.X))
		if err == nil {
			data.Number(col.Decay, law.Basis(point.X))
			data.Estimate(col.Gap, fitting.Estimate{Value: law.Offset.Value - point.Y, Err: point.Err})
		}
		f.Add(fits.Data, data)
	}
	if err != nil {
		f.Refuse(err)
		return
	}
	sample.RecordCurve(&law, [3]fits.Term{{Column: col.HcInf}, {Column: col.B}, {Column: col.C}})
	drawGridLaw(f, law, points[0].X, points[len(points)-1].X)

	results := rows.Cells{}
	results.Estimate(col.HcInf, law.Offset)
	results.Estimate(col.B, law.Amplitude)
	results.Estimate(col.C, law.Shape)
	results.Number(col.CovHcInfB, law.Covariance[0][1])
	results.Number(col.CovHcInfC, law.Covariance[0][2])
	results.Number(col.CovBC, law.Covariance[1][2])
	f.ConcludeLaw(results, law.Quality)
}

// drawGridLaw fills the table curve. The curve goes a little beyond the coarsest and the finest grid, and its last row
// is the limit.
func drawGridLaw(f *fits.Fit, law fitting.Curve, coarsest, finest float64) {
	for _, root := range fits.Along(0.9*math.Sqrt(coarsest), 1.05*math.Sqrt(finest)) {
		n := root * root
		curve := rows.Cells{}
		curve.Number(col.Points, n)
		curve.Number(col.SqrtPoints, root)
		curve.Number(col.Decay, law.Basis(n))
		curve.Number(col.Hc, law.At(n))
		curve.Number(col.Gap, law.Offset.Value-law.At(n))
		f.Add(fits.Curve, curve)
	}
	limit := rows.Cells{}
	limit.Number(col.Decay, 0)
	limit.Estimate(col.Hc, law.Offset)
	f.Add(fits.Curve, limit)
}
