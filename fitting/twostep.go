package fitting

import (
	"fmt"
	"math"
	"slices"

	"github.com/datline/datline/internal/repro"
)

// Extrapolation is the outcome of [TwoStep]: H_c = Offset + Amplitude·T^Shape, so that the
// paper's A is −Amplitude. Its Quality is that of this curve through all points.
type Extrapolation struct {
	Curve
	// Differences are H_c(T) − H_c(2T), and DifferenceAmplitude·T^Shape is the line through them.
	Differences         []Point
	DifferenceAmplitude float64
}

// TwoStep extrapolates H_c(T) to T = 0 as the paper does. It takes the exponent from a straight
// line through log(H_c(T) − H_c(2T)) against log T, and then the intercept from a straight line
// through H_c against T^exponent. Points at one T, from several grids, are averaged first.
//
// The first fit allows for neighbouring differences sharing a point. The errors follow each
// point through both steps, so they include the exponent's uncertainty and its correlation
// with the second fit.
func TwoStep(points []Point) (Extrapolation, error) {
	if err := positive(points, "T"); err != nil {
		return Extrapolation{}, err
	}
	points, weighted, err := prepare(points, 3)
	if err != nil {
		return Extrapolation{}, err
	}
	means := average(points)
	e, err := twoSteps(means)
	if err != nil {
		return e, err
	}
	chi2 := 0.0
	for _, p := range points {
		pull := (p.Y - e.At(p.X)) / p.Err
		chi2 = math.FMA(pull, pull, chi2)
	}
	e.Quality = judge(chi2, len(points)-3, weighted)
	for i, p := range means {
		var ends [2][3]float64
		h := float64(1e-6 * (math.Abs(p.Y) + 1e-3))
		for side, step := range []float64{h, -h} {
			shifted := slices.Clone(means)
			shifted[i].Y += step
			moved, err := twoSteps(shifted)
			if err != nil {
				return Extrapolation{}, err
			}
			ends[side] = [3]float64{moved.Offset.Value, moved.Amplitude.Value, moved.Shape.Value}
		}
		response := func(k int) float64 { return (ends[0][k] - ends[1][k]) / (2 * h) * p.Err * e.Scale }
		for a := range 3 {
			for b := range 3 {
				e.Covariance[a][b] = math.FMA(response(a), response(b), e.Covariance[a][b])
			}
		}
	}
	for i, estimate := range []*Estimate{&e.Offset, &e.Amplitude, &e.Shape} {
		estimate.Err = math.Sqrt(e.Covariance[i][i])
	}
	for i := range e.Differences {
		if !weighted {
			e.Differences[i].Err *= e.Scale
		}
	}
	if !(e.Shape.Value > 2*e.Shape.Err) {
		return Extrapolation{}, fmt.Errorf("%w: the exponent, %.2g ± %.2g, is not clearly positive, so there may be no limit at T = 0", ErrDegenerate, e.Shape.Value, e.Shape.Err)
	}
	return e, nil
}

// sameX allows for decimal temperatures that were rounded in a file.
func sameX(a, b float64) bool { return math.Abs(a-b) <= 1e-6*a }

// average merges sorted points at one X into their weighted mean.
func average(points []Point) (means []Point) {
	for len(points) > 0 {
		x, weight, sum := points[0].X, 0.0, 0.0
		for ; len(points) > 0 && sameX(points[0].X, x); points = points[1:] {
			w := 1 / (points[0].Err * points[0].Err)
			weight, sum = weight+w, math.FMA(w, points[0].Y, sum)
		}
		means = append(means, Point{x, sum / weight, 1 / math.Sqrt(weight)})
	}
	return means
}

// Differences returns Y(X) − Y(2X) wherever both are among the points, which have distinct X.
func Differences(points []Point) []Point {
	differences, _ := pairUp(points)
	return differences
}

// pairUp also returns the derivatives of each difference's logarithm by the points, times their errors.
func pairUp(points []Point) (differences []Point, responses [][]float64) {
	for i, p := range points {
		if j := slices.IndexFunc(points, func(q Point) bool { return sameX(q.X, 2*p.X) }); j >= 0 {
			d, response := p.Y-points[j].Y, make([]float64, len(points))
			response[i], response[j] = p.Err/d, -points[j].Err/d
			differences = append(differences, Point{p.X, d, math.Sqrt(math.FMA(p.Err, p.Err, points[j].Err*points[j].Err))})
			responses = append(responses, response)
		}
	}
	return differences, responses
}

// twoSteps returns the values, without errors.
func twoSteps(means []Point) (e Extrapolation, err error) {
	var responses [][]float64
	if e.Differences, responses = pairUp(means); len(responses) < 2 {
		return e, fmt.Errorf("%w: the exponent needs two pairs of temperatures T and 2T, such as 0.025, 0.05 and 0.1, and has %d", ErrTooFew, len(responses))
	}
	covariance := square(len(responses))
	var ones, logT, logD []float64
	for i, d := range e.Differences {
		if d.Y <= 0 {
			return e, fmt.Errorf("%w: H_c(%v) is not above H_c(%v)", ErrDegenerate, d.X, 2*d.X)
		}
		ones, logT, logD = append(ones, 1), append(logT, repro.Log(d.X)), append(logD, repro.Log(d.Y))
		for j := range responses {
			covariance[i][j] = dot(responses[i], responses[j])
		}
	}
	l, err := cholesky(covariance)
	if err != nil {
		return e, err
	}
	first, err := leastSquares([][]float64{l.whiten(ones), l.whiten(logT)}, l.whiten(logD))
	if err != nil {
		return e, err
	}
	e.g, e.DifferenceAmplitude, e.Shape.Value = power, repro.Exp(first.coefficients[0]), first.coefficients[1]
	second, err := fitBasis(means, func(t float64) []float64 { return []float64{1, e.Basis(t)} })
	if err == nil {
		e.Offset.Value, e.Amplitude.Value = second.coefficients[0], second.coefficients[1]
	}
	return e, err
}
