package stages

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/fits"
	"github.com/datline/datline/stages/internal/precision"
	"github.com/datline/datline/stages/internal/rows"
	"github.com/datline/datline/stages/internal/scan"
)

// This file turns the rows of a scan into points. Their log λ is multiplied by [scan.Variable.Falling].

// measured returns the runs that have a result, for each value of the scan.
func (p *rootParams) measured(f *fits.Fit) (values [][]precision.Run) {
	rows.UnifyRoundings(f.Rows, p.over()) // Runs at 0.3 and at 0.30000000000000004 are replicas.
	for _, replicas := range rows.Group(f.Rows, p.over()) {
		runs := runsOf(replicas, p.variable())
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

func runsOf(all []rows.Row, over scan.Variable) (runs []precision.Run) {
	for _, r := range all {
		x, located := r.Number(over.Column())
		y, found := r.Number(col.LogLambda)
		if located && found {
			runs = append(runs, precision.Run{
				X:        x,
				Estimate: fitting.Estimate{Value: over.Falling() * y, Err: r.Or(col.LogLambda.Err(), 0)},
				Length:   max(r.Or(col.Measured, 1), 1),
			})
		}
	}
	return runs
}

// pooled returns a point for each value of the scan.
func (p *rootParams) pooled(f *fits.Fit, values [][]precision.Run) (points []fitting.Point, err error) {
	fromFile := slices.ContainsFunc(fits.UserKinds, f.Task.HasInput)
	for _, replicas := range values {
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
