package fitting

import (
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

// Onset fits H_c = Amplitude·x^Shape to points whose X is T_g − T. Mean-field theory has Shape = 3/2.
func Onset(points []Point) (Curve, error) {
	if err := positive(points, "T_g − T"); err != nil {
		return Curve{}, err
	}
	return separable{g: power, name: "the exponent", low: 0.05, high: 10}.fit(points)
}

// ExponentialLimit fits H_c = Offset + Amplitude·exp(−√x/Shape), the paper's H_c(∞), B and C, to
// points whose X is the size of the grid.
func ExponentialLimit(points []Point) (Curve, error) {
	if err := positive(points, "the size of a grid"); err != nil {
		return Curve{}, err
	}
	scale := 1.0
	for _, p := range points {
		scale = max(scale, math.Sqrt(p.X))
	}
	g := func(x, c float64) (float64, float64) {
		value := repro.Exp(-math.Sqrt(x) / c)
		return value, value * math.Sqrt(x) / (c * c)
	}
	return separable{g: g, name: "C", low: scale / 100, high: scale * 20, offset: true}.fit(points)
}

// PowerLimit fits H_c = Offset + Amplitude·x^−Shape to points whose X is the size of the grid.
func PowerLimit(points []Point) (Curve, error) {
	if err := positive(points, "the size of a grid"); err != nil {
		return Curve{}, err
	}
	g := func(x, c float64) (float64, float64) {
		value, derivative := power(x, -c)
		return value, -derivative
	}
	return separable{g: g, name: "C", low: 0.02, high: 5, offset: true}.fit(points)
}

// PowerLaw fits H_c = Offset + Amplitude·T^Shape in all three parameters at once. It is the
// cross-check of [TwoStep].
func PowerLaw(points []Point) (Curve, error) {
	if err := positive(points, "T"); err != nil {
		return Curve{}, err
	}
	return separable{g: power, name: "the exponent", low: 0.02, high: 5, offset: true}.fit(points)
}
