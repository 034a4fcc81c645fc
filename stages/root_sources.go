package stages

import (
	"math"
	"slices"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/fits"
	"github.com/datline/datline/stages/internal/precision"
	"github.com/datline/datline/stages/internal/rows"
	"github.com/datline/datline/stages/internal/scan"
	"github.com/datline/datline/stages/internal/sources"
)

// This file follows the errors of the runs through the pooled points to the root.

// pooledError has the errors of a pooled point with their sources, both for log λ and for the scanned variable.
type pooledError struct {
	ofValue, ofVariable sources.Error
	// shared is the factor by which the sources that the replicas share widen the error of their mean.
	shared float64
}

// poolErrors returns the errors of the weighted mean of the replicas.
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
		ofValue:    sources.Sum(shares, ofValues).Times(r.sign),
		ofVariable: sources.Sum(shares, ofVariables),
		shared:     1,
	}
	if ratio := pooled.ofValue.Size() / math.Sqrt(apart); math.Abs(ratio-1) > 1e-6 {
		pooled.shared = ratio
	}
	return pooled
}

// shareAllErrors reports whether the replicas have no errors beyond the sources that they share.
func (r *rootFit) shareAllErrors(replicas []rows.Row) bool {
	var errors []sources.Error
	for _, replica := range replicas {
		errors = append(errors, r.Measurement(replica))
	}
	common := sources.UsageOf(errors).Common(errors)
	return !slices.ContainsFunc(errors, func(e sources.Error) bool { return e.Without(common).IsUncertain() })
}

// poolCorrelated returns the mean of correlated replicas by generalized least squares. It updates pooled to match.
func (r *rootFit) poolCorrelated(replicas []rows.Row, pooled *pooledError) (fitting.Estimate, error) {
	sample := r.NewSample(r.over.Column())
	for _, replica := range replicas {
		sample.Add(r.PointOf(replica, 0), r.Measurement(replica), fits.Variable{})
	}
	constant, err := sample.FitPolynomial(1)
	if err != nil {
		return fitting.Estimate{}, err
	}
	sample.Report()
	pooled.ofValue = sample.CompleteModel(constant.ModelFit)[0].Times(r.sign)
	pooled.shared = 1 // The error of this mean includes the shared sources already.
	mean := constant.Parameters[0]
	mean.Value *= r.sign
	return mean, nil
}

// errorAt returns the error of a point, including the sources that its replicas share.
func (r *rootFit) errorAt(point fitting.Point) float64 { return point.Err * r.errors[point.X].shared }

// solve fits the given points of the scan, and allows for their correlations.
func (r *rootFit) solve(points []fitting.Point, options fitting.RootOptions) (*fits.Sample, fitting.Root, error) {
	sample := r.NewSample(r.over.Column())
	for _, point := range points {
		errors := r.errors[point.X]
		point.Err = r.errorAt(point)
		sample.Add(point, errors.ofValue, fits.Variable{Value: point.X, Error: errors.ofVariable})
	}
	var root fitting.Root
	err := sample.Solve(func(t fits.Trial) (law fits.Law, err error) {
		options.Correlations = t.Correlations
		if root, err = fitting.FindRoot(t.Points, options); err != nil {
			return law, err
		}
		return lawOfRoot(root, points[len(points)-1].X-points[0].X, options.Quadratic), nil
	})
	return sample, root, err
}

// lawOfRoot returns the polynomial as slope·d + c·d², where d is the distance from the root. Its parameters are
// the root, the slope and, for a parabola, c. width is the width of the scan.
func lawOfRoot(root fitting.Root, width float64, quadratic bool) fits.Law {
	parameters := []float64{root.Value, root.Slope.Value}
	if quadratic {
		parameters = append(parameters, (root.At(root.Value+width)+root.At(root.Value-width))/(2*width*width))
	}
	return fits.LawInX(parameters, func(x float64, parameters, gradient []float64) float64 {
		var all [3]float64
		copy(all[:], parameters)
		d, slope, c := x-all[0], all[1], all[2]
		all = [3]float64{-math.FMA(2*c, d, slope), d, d * d}
		copy(gradient, all[:])
		return math.FMA(c, d, slope) * d
	})
}

// find fits a root as [fitting.FindRoot] does, but allows for the correlations of the points.
func (r *rootFit) find(points []fitting.Point, options fitting.RootOptions) (fitting.Root, error) {
	_, root, err := r.solve(points, options)
	return root, err
}

// record completes the errors of the root and its slope, and stores their sources.
func (r *rootFit) record(root *precision.Root) {
	// Many fits may have been tried. This repeats the fit that has given the root, to get its sources.
	options := fitting.RootOptions{Quadratic: !r.options.Linear && len(root.Points) > 2, Extrapolate: true}
	sample, _, err := r.solve(root.Points, options)
	if err != nil {
		return // The root was interpolated between two points without errors. It counts as a source of its own.
	}
	sample.Report()
	errors := sample.Complete([]*fitting.Estimate{&root.Estimate, &root.Slope}, nil)
	errors[1] = errors[1].Times(r.sign)
	r.Record(errors, scan.Critical(r.over), col.Slope)
}
