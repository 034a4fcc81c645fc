package fitting

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/datline/datline/internal/repro"
)

// The errors that [FindRoot] returns if the points all have the same sign.
var (
	ErrAllPositive = errors.New("every point is above zero")
	ErrAllNegative = errors.New("every point is below zero")
)

// RootOptions say how a root is fitted.
type RootOptions struct {
	// Quadratic fits a parabola instead of a line.
	Quadratic bool
	// Extrapolate allows a fit of points that all have the same sign.
	Extrapolate bool
	// Correlations is the covariance of the points. It is nil for independent points.
	Correlations Correlations
}

// Root is the place where a fitted polynomial falls through zero. Its Estimate holds that place and its error.
type Root struct {
	Estimate
	// Slope is the derivative of the polynomial at the root.
	Slope Estimate
	// Correlation is the correlation coefficient of the root and the slope.
	Correlation float64
	Quality
	// Position is the root's relative place among the points: 0 at the smallest X, and 1 at the largest.
	Position float64

	centre       float64
	coefficients [3]float64
}

// At returns the value of the fitted polynomial at x.
func (r Root) At(x float64) float64 {
	c := r.coefficients
	d := x - r.centre
	return math.FMA(math.FMA(c[2], d, c[1]), d, c[0])
}

// FindRoot finds where a decreasing quantity crosses zero, as log λ does with H and with T. It fits a line or a
// parabola by weighted least squares. It refuses the root with [ErrDegenerate] if the slope there is within two
// standard deviations of zero.
func FindRoot(points []Point, options RootOptions) (Root, error) {
	terms := 2
	if options.Quadratic {
		terms = 3
	}
	if len(points) > 0 && !options.Extrapolate {
		if !slices.ContainsFunc(points, func(p Point) bool { return p.Y <= 0 }) {
			return Root{}, ErrAllPositive
		}
		if !slices.ContainsFunc(points, func(p Point) bool { return p.Y >= 0 }) {
			return Root{}, ErrAllNegative
		}
	}
	set, err := newPointSet(points, options.Correlations, terms)
	if err != nil {
		return Root{}, err
	}
	first := set.sorted[0].X
	last := set.sorted[len(points)-1].X
	// Centring keeps the normal equations well conditioned.
	r := Root{centre: float64((first + last) / 2)}
	s, err := set.fitBasis(func(x float64) []float64 {
		return []float64{1, x - r.centre, (x - r.centre) * (x - r.centre)}[:terms]
	})
	if err != nil {
		return Root{}, err
	}
	copy(r.coefficients[:], s.coefficients)
	r.Quality = set.judge(s.chi2, terms)

	// Of a parabola's two roots, take the root with the negative slope. This form of the formula avoids cancellation.
	c := r.coefficients
	slope := -math.Sqrt(math.FMA(c[1], c[1], -4*c[0]*c[2]))
	d := -2 * c[0] / (c[1] + slope)
	if !repro.IsFinite(d) || slope == 0 {
		return Root{}, fmt.Errorf("%w: the fitted curve does not fall through zero", ErrDegenerate)
	}
	r.Value = r.centre + d
	r.Position = (r.centre + d - first) / (last - first)
	// The gradients of the root and of the slope by the coefficients follow from differentiating polynomial(root) = 0.
	// ofRoot and ofSlope hold those gradients times −slope.
	ofRoot := []float64{1, d, d * d}[:terms]
	ofSlope := []float64{2 * c[2], -c[1], 2 * c[0]}[:terms]
	r.Err = r.Scale * spread(s.covariance, ofRoot) / -slope
	r.Slope = Estimate{Value: slope, Err: r.Scale * spread(s.covariance, ofSlope) / -slope}
	r.Correlation = correlation(s.covariance, ofRoot, ofSlope)
	// The slope is tested against its error before any widening. A poor fit has wide errors and is flagged as poor, but
	// its points did show a slope.
	noise := r.Slope.Err
	if set.weighted {
		noise /= r.Scale
	}
	if -slope < 2*noise {
		return Root{}, fmt.Errorf("%w: the slope, %.2g ± %.2g, is lost in the noise", ErrDegenerate, slope, r.Slope.Err)
	}
	return r, nil
}
