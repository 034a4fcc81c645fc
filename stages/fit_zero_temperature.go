package stages

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/fitting"
	"github.com/datline/datline/internal/units"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/fits"
	"github.com/datline/datline/stages/internal/model"
	"github.com/datline/datline/stages/internal/rows"
)

type zeroTemperatureParams struct {
	MinResolution float64 `spec:"min_resolution" default:"10" min:"0" column:"min_resolution"`
	fits.Grouping
}

var zeroTemperatureDocs = docs{
	"min_resolution": "A point is left out if the resolution of its grid is below this number. The resolution is " +
		"T·points on the sphere and 0.4·T·points² on the circle, with T in the paper's units. The value 0 keeps all " +
		"points.",
}

const (
	differencesTable = "differences"
	averagesTable    = "averages"
)

var zeroTemperatureShape = fits.Shape{
	X:         col.T,
	Y:         col.Hc,
	Variables: []col.Column{col.T},
	Consumed:  slices.Concat(gridCoordinates, []col.Column{col.T}, fits.Effort),
	Tables: []pipeline.TableInfo{{
		Name: pipeline.Main,
		Columns: fits.WithVerdict(col.Hc0, col.Hc0.Err(), col.SmallA, col.SmallA.Err(), col.A, col.A.Err(),
			col.DirectHc0, col.DirectHc0.Err(), col.DirectA, col.DirectA.Err(),
			col.DirectAmplitude, col.DirectAmplitude.Err(), col.DirectChi2, col.Excluded),
		Summary: "The columns H_c0, a and A come from the fit in two steps, and excluded lists the points whose " +
			"grid is too coarse. The columns that start with direct come from a fit of all three parameters at once, " +
			"which is a cross-check. " + verdictDoc,
	}, {
		Name:    fits.Data,
		Columns: col.Names(col.Points, col.Alpha, col.Lattice, col.T, col.TPowerA, col.Hc, col.Hc.Err(), col.Used),
		Summary: "Every point at T > 0. The column T_a is T^a, and used says whether the grid is fine enough for " +
			"the point to enter the fit.",
	}, {
		Name:    differencesTable,
		Columns: col.Names(col.Points, col.Alpha, col.Lattice, col.T, col.DeltaHc, col.DeltaHc.Err(), col.Used),
		Summary: "The column delta_H_c is H_c(T) − H_c(2T), on each grid that has both temperatures. The column " +
			"used says whether that grid is fine enough at T.",
	}, {
		Name:    averagesTable,
		Columns: col.Names(col.T, col.DeltaHc, col.DeltaHc.Err()),
		Summary: "The differences H_c(T) − H_c(2T) that the first step fits. Before they are taken, H_c is averaged " +
			"over the grids that are used at each T. So T and 2T may come from different grids.",
	}, {
		Name:    fits.Curve,
		Columns: col.Names(col.T, col.TPowerA, col.Hc, col.Hc.Err(), col.DeltaHc),
		Summary: "The fitted curves, for a figure to draw: delta_H_c from the first step, and H_c from the second. " +
			"The column T_a is T^a. The row at T = 0 has the limit with its error.",
	}},
}

func zeroTemperatureKind() pipeline.Kind[zeroTemperatureParams] {
	return pipeline.Kind[zeroTemperatureParams]{
		Info: pipeline.Info{
			Name: "fit_zero_temperature",
			Summary: "Extrapolates the dAT line to T = 0 with the law H_c = H_c0 − A·T^a, in one fit over all " +
				"grids. The first step finds a from the differences H_c(T) − H_c(2T), and the second step finds H_c0 " +
				"and A. Use where to select the low temperatures.",
			Revision: 3,
			Needs:    zeroTemperatureShape.Needs("root", "fully_connected"),
			Tables:   zeroTemperatureShape.Tables,
			Headline: col.Names(col.Hc0, col.SmallA, col.A, col.DirectHc0),
			Docs:     allDocs(zeroTemperatureDocs, fits.Docs),
		},
		Resolve: func(p *zeroTemperatureParams, s *pipeline.Setting) error { return p.Plan(s, zeroTemperatureShape) },
		Run: func(ctx context.Context, p *zeroTemperatureParams, t *pipeline.Task) error {
			return p.Run(ctx, t, zeroTemperatureShape, p.fit)
		},
	}
}

// resolved reports whether a row's grid is fine enough at the temperature t. It is true for discrete spins, and for a
// row that names no grid.
func (p *zeroTemperatureParams) resolved(r rows.Row, t float64) bool {
	points, known := r.Number(col.Points)
	t, _ = model.InPaperUnits(r, t, 0)
	space := model.SpaceOf(r)
	return !known || space.States() > 0 || !(space.Resolution(points, t) < p.MinResolution)
}

func (p *zeroTemperatureParams) fit(f *fits.Fit) {
	if !f.SeparatesClocks() {
		return
	}
	measured := rows.Where(f.Measured(col.T), func(r rows.Row) bool { return r.Float(col.T) > 0 })
	used, excluded := p.sortOut(f, measured)
	if excluded != "" {
		f.Warn("left out because the grid is too coarse (T·points < %v): %s", p.MinResolution, excluded)
	}
	var e fitting.Extrapolation
	used.AsMeasured = true
	err := used.Solve(func(t fits.Trial) (law fits.Law, err error) {
		e, err = fitting.TwoStepCorrelated(t.Points, t.Correlations)
		law = fits.CurveLaw(e.Curve, true)
		law.Responses = e.Responses[:]
		return law, err
	})
	used.Report()
	for _, r := range measured {
		data := rows.Cells{col.Used: artifacts.Bool(p.resolved(r, r.Float(col.T)))}
		data.Copy(r, col.Points, col.Alpha, col.Lattice, col.T, col.Hc, col.Hc.Err())
		if err == nil {
			data.Number(col.TPowerA, e.Basis(r.Float(col.T)))
		}
		f.Add(fits.Data, data)
	}
	if err != nil {
		f.Refuse(err)
		return
	}
	used.RecordCurve(&e.Curve, [3]fits.Term{{Column: col.Hc0}, {Column: col.A, Negated: true}, {Column: col.SmallA}})
	for _, d := range e.Differences {
		f.Add(averagesTable, differenceCells(d))
	}
	drawBothSteps(f, e, used.Points)

	results := rows.Cells{}
	results.Estimate(col.Hc0, e.Offset)
	results.Estimate(col.SmallA, e.Shape)
	results.Estimate(col.A, negated(e.Amplitude))
	results.Text(col.Excluded, excluded)
	crossCheck(f, results, used, e.Offset)
	f.ConcludeLaw(results, e.Quality)
}

// sortOut returns the points whose grids are fine enough, and a text that lists the other points. It also fills the
// table differences, grid by grid.
func (p *zeroTemperatureParams) sortOut(f *fits.Fit, measured []rows.Row) (used *fits.Sample, excluded string) {
	used = f.NewSample(col.T)
	var coarse []string
	for _, grid := range rows.Group(measured, gridCoordinates...) {
		var own []fitting.Point
		for _, r := range grid {
			point := f.PointOf(r, r.Float(col.T))
			own = append(own, point)
			if p.resolved(r, point.X) {
				used.AddRow(r)
			} else {
				coarse = append(coarse, fmt.Sprintf("points=%s T=%v", r.Text(col.Points), point.X))
			}
		}
		for _, d := range fitting.Differences(own) {
			cells := differenceCells(d)
			cells[col.Used] = artifacts.Bool(p.resolved(grid[0], d.X))
			cells.Copy(grid[0], gridCoordinates...)
			f.Add(differencesTable, cells)
		}
	}
	return used, strings.Join(slices.Compact(coarse), ", ")
}

func differenceCells(d fitting.Point) rows.Cells {
	cells := rows.Cells{}
	cells.Number(col.T, d.X)
	cells.Estimate(col.DeltaHc, fitting.Estimate{Value: d.Y, Err: d.Err})
	return cells
}

// drawBothSteps fills the table curve with the fitted H_c and the fitted differences.
func drawBothSteps(f *fits.Fit, e fitting.Extrapolation, used []fitting.Point) {
	hottest := 0.0
	for _, point := range used {
		hottest = max(hottest, point.X)
	}
	for _, x := range fits.Along(0, 1) {
		t := x * x * hottest // The points are denser where the curve is steep.
		curve := rows.Cells{}
		curve.Number(col.T, t)
		curve.Number(col.TPowerA, e.Basis(t))
		curve.Number(col.Hc, e.At(t))
		nearDifferences := t >= e.Differences[0].X/2 && t <= 0.7*hottest
		if t == 0 {
			curve.Estimate(col.Hc, e.Offset)
		} else if nearDifferences {
			curve.Number(col.DeltaHc, e.DifferenceAmplitude*e.Basis(t))
		}
		f.Add(fits.Curve, curve)
	}
}

// negated changes the sign of a fitted amplitude, because the paper writes the law as H_c0 − A·T^a.
func negated(e fitting.Estimate) fitting.Estimate {
	return fitting.Estimate{Value: -e.Value, Err: e.Err}
}

// crossCheck fits all three parameters at once, and adds the outcome to the results. It warns if the limit of that fit
// is more than two errors away from the limit of the two steps.
func crossCheck(f *fits.Fit, results rows.Cells, used *fits.Sample, limit fitting.Estimate) {
	used.AsMeasured = false
	direct, err := used.FitLaw(fitting.PowerOfTLaw)
	if err != nil {
		f.Warn("the direct fit, a cross-check, has no result: %v", err)
		return
	}
	used.RecordCurve(&direct, [3]fits.Term{
		{Column: col.DirectHc0},
		{Column: col.DirectAmplitude, Negated: true},
		{Column: col.DirectA},
	})
	results.Estimate(col.DirectHc0, direct.Offset)
	results.Estimate(col.DirectA, direct.Shape)
	results.Estimate(col.DirectAmplitude, negated(direct.Amplitude))
	results.Number(col.DirectChi2, direct.Chi2)
	if math.Abs(direct.Offset.Value-limit.Value) > 2*limit.Err {
		f.Warn(
			"the direct fit, a cross-check, disagrees: it gives %s",
			units.Measured(direct.Offset.Value, direct.Offset.Err),
		)
	}
}
