package stages

import (
	"math"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/fits"
	"github.com/datline/datline/stages/internal/precision"
	"github.com/datline/datline/stages/internal/rows"
	"github.com/datline/datline/stages/internal/scan"
	"github.com/datline/datline/stages/internal/sources"
)

// This file follows the errors of the runs through the pooled points to the root.

// pooledError has the errors of a point: of log λ, and of the scanned variable.
type pooledError struct {
	ofValue, ofVariable sources.Error
	// shared is the factor by which the replicas' common sources widen the error of their mean.
	shared float64
}

func (r *rootFit) poolErrors(replicas []rows.Row, weights []float64) pooledError {
	total := 0.0
	for _, weight := range weights {
		total += weight
	}
	var shares []float64
	var ofValues, ofVariables []sources.Error
	apart := 0.0 // The variance of the mean, if the replicas are independent.
	for i, replica := range replicas {
		shares = append(shares, weights[i]/total)
		ofValues = append(ofValues, r.Measurement(replica))
		ofVariables = append(ofVariables, r.ErrorOf(replica, r.over.Column()))
		apart = math.FMA(shares[i]*shares[i], sources.Covariance(ofValues[i], ofValues[i]), apart)
	}
	pooled := pooledError{
		ofValue:    sources.Sum(shares, ofValues).Times(r.over.Falling()),
		ofVariable: sources.Sum(shares, ofVariables),
		shared:     1,
	}
	if ratio := pooled.ofValue.Size() / math.Sqrt(apart); math.Abs(ratio-1) > 1e-6 {
		pooled.shared = ratio
	}
	return pooled
}

// poolCorrelated takes the mean of replicas by their covariance.
func (r *rootFit) poolCorrelated(replicas []rows.Row) (mean fitting.Estimate, pooled pooledError, err error) {
	sample := r.NewSample()
	for _, replica := range replicas {
		sample.AddRow(replica, 0)
	}
	err = sample.Solve(func(c fitting.Correlations) (fits.Law, error) {
		constant, err := fits.FitPolynomial(r.Context, sample.Points, c, 1)
		mean = constant.At(0)
		return func(int, []float64) float64 { return mean.Value }, err
	})
	if err != nil {
		return mean, pooled, err
	}
	sample.Report()
	weights := sample.Responses(1, func(_ int, gradient []float64) { gradient[0] = 1 })[0]
	pooled = r.poolErrors(replicas, weights)
	pooled.shared = 1 // The error of the mean has that already.
	mean.Value *= r.over.Falling()
	if sample.Points[0].Err == 0 { // The root will take its errors from the scatter of all points.
		mean.Err = 0
	}
	return mean, pooled, nil
}

// errorAt returns the error of a point, with what its replicas share.
func (r *rootFit) errorAt(point fitting.Point) float64 { return point.Err * r.errors[point.X].shared }

// solve fits some of the points, with their correlations.
func (r *rootFit) solve(points []fitting.Point, options fitting.RootOptions) (*fits.Sample, fitting.Root, error) {
	sample := r.NewSample(r.over.Column())
	for _, point := range points {
		point.Err = r.errorAt(point)
		sample.Add(point, r.errors[point.X].ofValue, r.errors[point.X].ofVariable)
	}
	var root fitting.Root
	err := sample.Solve(func(c fitting.Correlations) (law fits.Law, err error) {
		options.Correlations = c
		root, err = fitting.FindRoot(sample.Points, options)
		return sample.LawOf(root.At), err
	})
	return sample, root, err
}

// find takes the place of [fitting.FindRoot].
func (r *rootFit) find(points []fitting.Point, options fitting.RootOptions) (fitting.Root, error) {
	_, root, err := r.solve(points, options)
	return root, err
}

// trace records the sources of the root and its slope. What has widened their errors leaves the
// direction of those errors as it is.
func (r *rootFit) trace(root precision.Root, results rows.Cells) {
	terms := 2
	quadratic := !r.options.Linear && len(root.Points) > terms
	if quadratic {
		terms++
	}
	// Only the covariance is wanted of this fit, and the same points have given one before.
	sample, _, _ := r.solve(root.Points, fitting.RootOptions{Quadratic: quadratic, Extrapolate: true})
	sample.Report()
	// The polynomial is slope·d + c·d², where d is the distance from the root.
	step := root.Points[len(root.Points)-1].X - root.Points[0].X
	columns := []col.Column{scan.Critical(r.over), col.Slope}
	sample.Trace(results, columns, terms, func(i int, gradient []float64) {
		x := root.Points[i].X
		d := x - root.Value
		slopeHere := (root.At(x+step) - root.At(x-step)) / (2 * step)
		copy(gradient, []float64{-slopeHere, r.over.Falling() * d, d * d})
	})
}
