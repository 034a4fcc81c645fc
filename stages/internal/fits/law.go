package fits

import (
	"cmp"
	"math"

	"github.com/datline/datline/fitting"
)

// Trial is what an estimator is given. Its points need not be those of the sample: see [Sample.Solve].
type Trial struct {
	Points []fitting.Point
	// Correlations is nil for independent points.
	Correlations fitting.Correlations

	places    []float64
	variables int
}

// Place returns the values of the variables at a point.
func (t Trial) Place(point int) []float64 { return placeIn(t.places, point, t.variables) }

// Law is what an estimator has found.
type Law struct {
	Parameters []float64
	// At returns the law's value. It fills in the derivative by each parameter, and the slope by each variable.
	At func(place, parameters, gradient, slopes []float64) float64
	// Responses has the derivative of each parameter by each point. It is nil for least squares.
	Responses [][]float64
}

// LawInX returns a law of one variable, whose slope comes from differences.
func LawInX(parameters []float64, at func(x float64, parameters, gradient []float64) float64) Law {
	both := func(place, parameters, gradient, slopes []float64) float64 {
		x := place[0]
		step := float64(1e-6 * cmp.Or(math.Abs(x), 1))
		slopes[0] = (at(x+step, parameters, gradient) - at(x-step, parameters, gradient)) / (2 * step)
		return at(x, parameters, gradient)
	}
	return Law{Parameters: parameters, At: both}
}

// CurveLaw returns the Law of a curve. Its parameters are the amplitude and the shape, behind the offset if
// the curve has one.
func CurveLaw(curve fitting.Curve, hasOffset bool) Law {
	parameters := []float64{curve.Offset.Value, curve.Amplitude.Value, curve.Shape.Value}
	if !hasOffset {
		parameters = parameters[1:]
	}
	return LawInX(parameters, func(x float64, parameters, gradient []float64) float64 {
		moved := curve
		for k, e := range estimatesOf(&moved)[3-len(parameters):] {
			e.Value = parameters[k]
		}
		all := moved.Gradient(x)
		copy(gradient, all[3-len(parameters):])
		return moved.At(x)
	})
}

func estimatesOf(curve *fitting.Curve) []*fitting.Estimate {
	return []*fitting.Estimate{&curve.Offset, &curve.Amplitude, &curve.Shape}
}

// FitLaw fits one of the built-in laws.
func (s *Sample) FitLaw(law fitting.Law) (curve fitting.Curve, err error) {
	err = s.Solve(func(t Trial) (Law, error) {
		curve, err = law.FitCorrelated(s.fit.Context, t.Points, t.Correlations)
		return CurveLaw(curve, law != fitting.OnsetLaw), err
	})
	return curve, err
}
