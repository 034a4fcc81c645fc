package fits

import (
	"cmp"
	"math"

	"github.com/datline/datline/fitting"
)

// Trial holds the points that an estimator has to fit. Their values and errors may differ from those of the sample,
// because [Sample.Solve] adjusts them for shared sources and for errors of the variables.
type Trial struct {
	Points []fitting.Point
	// Correlations is the covariance of the points. It is nil for independent points.
	Correlations fitting.Correlations

	places    []float64
	variables int
}

// Place returns the values of the variables at a point.
func (t Trial) Place(point int) []float64 { return placeIn(t.places, point, t.variables) }

// Law is the fitted function that an estimator returns.
type Law struct {
	Parameters []float64
	// At returns the law's value, where the variables have the values in place. It fills gradient with the derivative
	// by each parameter, and slopes with the derivative by each variable.
	At func(place, parameters, gradient, slopes []float64) float64
	// Responses holds the derivative of each parameter by the value of each point. An estimator that uses least squares
	// leaves it nil, and the derivatives are then computed from At.
	Responses [][]float64
}

// LawInX returns a Law of the single variable x. The derivative by x comes from finite differences.
func LawInX(parameters []float64, at func(x float64, parameters, gradient []float64) float64) Law {
	both := func(place, parameters, gradient, slopes []float64) float64 {
		x := place[0]
		step := float64(1e-6 * cmp.Or(math.Abs(x), 1))
		slopes[0] = (at(x+step, parameters, gradient) - at(x-step, parameters, gradient)) / (2 * step)
		return at(x, parameters, gradient)
	}
	return Law{Parameters: parameters, At: both}
}

// CurveLaw returns a fitted curve as a Law. Its parameters are the offset, if hasOffset is set, then the amplitude and
// the shape.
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

// FitLaw fits one of the built-in laws to the sample.
func (s *Sample) FitLaw(law fitting.Law) (curve fitting.Curve, err error) {
	err = s.Solve(func(t Trial) (Law, error) {
		curve, err = law.FitCorrelated(s.fit.Context, t.Points, t.Correlations)
		return CurveLaw(curve, law != fitting.OnsetLaw), err
	})
	return curve, err
}
