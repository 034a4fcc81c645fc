package fitting

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/datline/datline/internal/repro"
)

func positive(points []Point, what string) error {
	if slices.ContainsFunc(points, func(p Point) bool { return p.X <= 0 }) {
		return fmt.Errorf("%w: %s must be positive", ErrDegenerate, what)
	}
	return nil
}

// Law is a curve of the form Offset + Amplitude·g(x; Shape).
type Law int

// The laws. The function named beside each law gives its formula.
const (
	// OnsetLaw is the law of [Onset].
	OnsetLaw Law = iota
	// ExponentialLimitLaw is the law of [ExponentialLimit].
	ExponentialLimitLaw
	// PowerLimitLaw is the law of [PowerLimit].
	PowerLimitLaw
	// PowerOfTLaw is the law of [PowerLaw].
	PowerOfTLaw
)

// Fit fits the law to independent points. It makes a few hundred passes over the points, and checks between passes
// whether ctx has ended.
func (l Law) Fit(ctx context.Context, points []Point) (Curve, error) {
	return l.FitCorrelated(ctx, points, nil)
}

// FitCorrelated is like [Law.Fit], for points with the correlations c. A nil c stands for independent points.
func (l Law) FitCorrelated(ctx context.Context, points []Point, c Correlations) (Curve, error) {
	var model separable
	variable := "the size of a grid"
	switch l {
	case OnsetLaw:
		model = separable{g: power, name: "the exponent", low: 0.05, high: 10}
		variable = "T_g − T"
	case ExponentialLimitLaw:
		scale := 1.0
		for _, p := range points {
			scale = max(scale, math.Sqrt(p.X))
		}
		model = separable{g: rootExponential, name: "C", low: scale / 100, high: scale * 20, offset: true}
	case PowerLimitLaw:
		model = separable{g: inversePower, name: "C", low: 0.02, high: 5, offset: true}
	default:
		model = separable{g: power, name: "the exponent", low: 0.02, high: 5, offset: true}
		variable = "T"
	}
	if err := positive(points, variable); err != nil {
		return Curve{}, err
	}
	return model.fit(ctx, points, c)
}

// rootExponential returns exp(−√x/c), and its derivative by c.
func rootExponential(x, c float64) (value, derivative float64) {
	value = repro.Exp(-math.Sqrt(x) / c)
	return value, value * math.Sqrt(x) / (c * c)
}

// inversePower returns x^−c, and its derivative by c.
func inversePower(x, c float64) (value, derivative float64) {
	value, derivative = power(x, -c)
	return value, -derivative
}

// Onset fits H_c = Amplitude·x^Shape to points whose X is T_g − T. Mean-field theory has Shape = 3/2.
func Onset(points []Point) (Curve, error) { return OnsetLaw.Fit(context.Background(), points) }

// ExponentialLimit fits H_c = Offset + Amplitude·exp(−√x/Shape) to points whose X is the size of the grid. The paper
// calls the three parameters H_c(∞), B and C.
func ExponentialLimit(points []Point) (Curve, error) {
	return ExponentialLimitLaw.Fit(context.Background(), points)
}

// PowerLimit fits H_c = Offset + Amplitude·x^−Shape to points whose X is the size of the grid.
func PowerLimit(points []Point) (Curve, error) {
	return PowerLimitLaw.Fit(context.Background(), points)
}

// PowerLaw fits H_c = Offset + Amplitude·T^Shape in all three parameters at once. It is the
// cross-check of [TwoStep].
func PowerLaw(points []Point) (Curve, error) { return PowerOfTLaw.Fit(context.Background(), points) }
