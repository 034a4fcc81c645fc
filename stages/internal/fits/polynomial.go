package fits

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/datline/datline/fitting"
)

// Polynomial is a fit whose parameters are the coefficients of 1, x, x² and so on.
type Polynomial struct{ fitting.ModelFit }

// FitPolynomial fits a polynomial by least squares. terms is the number of its coefficients. A nil c stands for
// independent points.
func FitPolynomial(ctx context.Context, points []fitting.Point, c fitting.Correlations, terms int) (Polynomial, error) {
	places := map[float64]bool{}
	for _, point := range points {
		places[point.X] = true
	}
	if len(places) < terms {
		return Polynomial{}, fmt.Errorf("%w: the law needs points at %d places, and has them at %d",
			fitting.ErrTooFew, terms, len(places))
	}
	law := func(i int, coefficients, powers []float64) float64 {
		return evaluate(points[i].X, coefficients, powers)
	}
	found, err := FitModel(ctx, law, points, c, slices.Repeat([]float64{1}, terms))
	return Polynomial{found}, err
}

// At returns the polynomial's value, with the error that its coefficients give it.
func (p Polynomial) At(x float64) fitting.Estimate {
	powers := make([]float64, len(p.Parameters))
	value := evaluate(x, ParametersOf(p.ModelFit), powers)
	return fitting.Estimate{Value: value, Err: p.Spread(powers)}
}

// FitPolynomial fits a polynomial to the sample. terms is the number of its coefficients. The sample must have X as its
// only variable.
func (s *Sample) FitPolynomial(terms int) (found Polynomial, err error) {
	err = s.Solve(func(t Trial) (Law, error) {
		found, err = FitPolynomial(s.fit.Context, t.Points, t.Correlations, terms)
		return LawInX(ParametersOf(found.ModelFit), evaluate), err
	})
	return found, err
}

// evaluate returns the value of a polynomial at x. It fills powers with the powers of x, which are the derivatives by
// the coefficients.
func evaluate(x float64, coefficients, powers []float64) (sum float64) {
	power := 1.0
	for n, c := range coefficients {
		powers[n] = power
		sum = math.FMA(c, power, sum)
		power *= x
	}
	return sum
}
