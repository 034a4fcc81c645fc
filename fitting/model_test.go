package fitting

import (
	"errors"
	"math"
	"testing"

	"github.com/datline/datline/internal/repro"
)

// powerModel is p₀ + p₁·x^p₂.
func powerModel(points []Point) (Model, []Estimate) {
	var measured []Estimate
	for _, p := range points {
		measured = append(measured, Estimate{Value: p.Y, Err: p.Err})
	}
	return func(i int, p, gradient []float64) float64 {
		g, slope := power(points[i].X, p[2])
		copy(gradient, []float64{1, g, p[1] * slope})
		return p[0] + p[1]*g
	}, measured
}

// PowerLaw finds the same minimum in another way: it scans the exponent, and solves for the other parameters.
func TestModelFitAgreesWithTheSeparableOne(t *testing.T) {
	for seed := range 100 {
		s := repro.Stream(seed)
		var points []Point
		for i := range 9 {
			x, noise := 0.02*math.Pow(1.5, float64(i)), 0.002*float64(1+i%3)
			z, _ := s.Normals()
			points = append(points, Point{X: x, Y: 1.2 - 1.6*math.Pow(x, 0.4) + noise*z, Err: noise * float64(seed%2)})
		}
		want, err := PowerLaw(points)
		model, measured := powerModel(points)
		got, err2 := FitModel(t.Context(), model, measured, []float64{1, -0.5 - float64(seed%3), 0.7})
		if err != nil || err2 != nil || got.Dof != want.Dof || math.Abs(got.Scale/want.Scale-1) > 1e-9 {
			t.Fatalf("seed %d: %+v, %v; want %+v, %v", seed, got, err2, want, err)
		}
		for i, e := range want.estimates() {
			for j, other := range want.estimates() {
				if math.Abs(got.Parameters[i].Value-e.Value) > 1e-5*e.Err || math.Abs(got.Covariance[i][j]-want.Covariance[i][j]) > 1e-5*e.Err*other.Err {
					t.Fatalf("seed %d: %+v, want %+v", seed, got, want)
				}
			}
		}
	}
}

func TestModelFitRefusesWhatThePointsCannotSupport(t *testing.T) {
	along := func(n int, y func(x float64) float64) (points []Point) {
		for i := range n {
			points = append(points, Point{X: float64(i + 1), Y: y(float64(i + 1)), Err: 0.01})
		}
		return points
	}
	for name, c := range map[string]struct {
		points []Point
		want   []error
	}{
		"two points":       {along(2, math.Sqrt), []error{ErrTooFew}},
		"one place":        {[]Point{{2, 1, 0.1}, {2, 1.1, 0.1}, {2, 0.9, 0.1}, {2, 1, 0.1}}, []error{ErrDegenerate}},
		"a missing error":  {append(along(5, math.Sqrt), Point{X: 9, Y: 3}), []error{ErrDegenerate}},
		"no number at all": {append(along(5, math.Sqrt), Point{X: -1, Y: 3, Err: 1}), []error{ErrUnconverged}},
		"a logarithm, which needs an infinite amplitude": {along(8, math.Log), []error{ErrUnconverged, ErrDegenerate}},
	} {
		model, measured := powerModel(c.points)
		if got, err := FitModel(t.Context(), model, measured, []float64{0, 1, 1}); !errors.Is(err, c.want[0]) && !errors.Is(err, c.want[len(c.want)-1]) {
			t.Errorf("%s: %+v, %v", name, got, err)
		}
	}
}
