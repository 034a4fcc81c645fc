package stages

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/precision"
	"github.com/datline/datline/stages/internal/rows"
	"github.com/datline/datline/stages/internal/scan"
)

// This file turns the rows of a scan into points. Their log λ is multiplied by the sign that [falling] gives.

// gather reads the runs of the scan, and pools the runs at each value into one point.
func (r *rootFit) gather() error {
	over := r.over.Column()
	r.errors = map[float64]pooledError{}
	rows.UnifyRoundings(r.Rows, over) // Runs at 0.3 and at 0.30000000000000004 are replicas.
	for _, all := range rows.Group(r.Rows, over) {
		if _, numeric := all[0].Number(over); !numeric && !all[0].Value(over).IsNull() {
			return fmt.Errorf("%v is %.40q, and a root needs a number; change over", over, all[0].Text(over))
		}
		replicas := rows.Where(all, func(row rows.Row) bool { return runsOf([]rows.Row{row}, r.over, 1) != nil })
		if len(replicas) < len(all) {
			r.Warn("at %v=%s, %d of %d runs have no log λ and are left out",
				over, all[0].Text(over), len(all)-len(replicas), len(all))
		}
		if len(replicas) == 0 {
			continue
		}
		if err := r.pool(replicas); err != nil {
			return fmt.Errorf("%w: at %v=%s, %w", fitting.ErrDegenerate, over, all[0].Text(over), err)
		}
	}
	if r.params.Error > 0 {
		r.scanned = precision.Pool(r.runs)
	}
	return nil
}

// runsOf returns the rows that have both a value of the variable and a log λ, as runs. log λ is multiplied by sign.
func runsOf(all []rows.Row, over scan.Variable, sign float64) (runs []precision.Run) {
	for _, r := range all {
		x, located := r.Number(over.Column())
		y, found := r.Number(col.LogLambda)
		if located && found {
			runs = append(runs, precision.Run{
				X:        x,
				Estimate: fitting.Estimate{Value: sign * y, Err: r.Or(col.LogLambda.Err(), 0)},
				Length:   max(r.Or(col.Measured, 1), 1),
			})
		}
	}
	return runs
}

// pool averages the replicas at one value, and adds their point to the scan.
func (r *rootFit) pool(replicas []rows.Row) (err error) {
	runs := runsOf(replicas, r.over, r.sign)
	var estimates []fitting.Estimate
	var weights []float64
	for _, run := range runs {
		estimates = append(estimates, run.Estimate)
		weights = append(weights, run.Length)
	}
	// datline's own runs are weighted by their length. Rows from a user's table are weighted by their stated errors,
	// since nothing else is known about them.
	byErrors := r.fromFile && r.params.Error == 0 && (len(runs) > 1 || runs[0].Err < 0)
	if byErrors {
		weights, err = inverseVariances(estimates)
		if err != nil {
			return err
		}
	}
	mean := fitting.Pool(estimates, weights)
	pooled := r.poolErrors(replicas, weights)
	switch {
	case !byErrors || pooled.shared == 1:
	case r.shareAllErrors(replicas): // These are data without errors, times an uncertain factor or the like.
		weights = slices.Repeat([]float64{1}, len(runs))
		mean = fitting.Pool(estimates, weights)
		pooled = r.poolErrors(replicas, weights)
	default:
		mean, err = r.poolCorrelated(replicas, &pooled)
	}
	r.runs = append(r.runs, runs...)
	r.scanned = append(r.scanned, fitting.Point{X: runs[0].X, Y: mean.Value, Err: mean.Err})
	r.errors[runs[0].X] = pooled
	return err
}

// inverseVariances returns the weight 1/error² of each run, relative to the most precise run. If no run has an error,
// all weights are 1.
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
