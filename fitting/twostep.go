package fitting

import (
	"fmt"
	"math"

	"github.com/datline/datline/internal/repro"
)

// Extrapolation is the result of [TwoStep]. Its curve is H_c = Offset + Amplitude·T^Shape, so the paper's A is
// −Amplitude. Its Quality says how well this curve describes all the points.
type Extrapolation struct {
	Curve
	// Differences holds the points H_c(T) − H_c(2T) that the first step has fitted.
	Differences []Point
	// DifferenceAmplitude·T^Shape is the curve that the first step has fitted to Differences.
	DifferenceAmplitude float64
	// Responses holds the derivatives of Offset, Amplitude and Shape by the value of each point, in the caller's order
	// of the points.
	Responses [3][]float64
}

// TwoStep extrapolates H_c(T) to T = 0 as the paper does. It takes the exponent from a straight line through
// log(H_c(T) − H_c(2T)) against log T, and then the intercept from a straight line through H_c against T^exponent.
// Points at the same T, from several grids, are averaged first.
//
// The first fit allows for neighbouring differences sharing a point. Each point's error is propagated through both
// steps, so the errors of the results include the exponent's uncertainty and its correlation with the second fit.
//
// The logarithm of a noisy difference is biased, and so is the limit. The bias is about 0.001 if each H_c has the error
// 0.003, and it grows as the square of that error. It shows only with thousands of temperatures.
func TwoStep(points []Point) (Extrapolation, error) { return TwoStepCorrelated(points, nil) }

// TwoStepCorrelated is like [TwoStep], for points with the correlations c. A nil c stands for independent points. The
// two steps still weigh each point by its error alone. Only χ² and the errors of the results allow for the
// correlations.
func TwoStepCorrelated(points []Point, c Correlations) (Extrapolation, error) {
	if err := positive(points, "T"); err != nil {
		return Extrapolation{}, err
	}
	set, err := newPointSet(points, c, 3)
	if err != nil {
		return Extrapolation{}, err
	}
	steps, err := takeSteps(average(set.sorted))
	if err != nil {
		return Extrapolation{}, err
	}
	e := steps.extrapolation()
	var pulls []float64
	for _, p := range set.points {
		pulls = append(pulls, (p.Y-e.At(p.X))/p.Err)
	}
	pulls = whitened(c, pulls)
	e.Quality = set.judge(repro.Dot(pulls, pulls), 3)

	responses, err := steps.responses()
	if err != nil {
		return Extrapolation{}, err
	}
	e.Responses = byPoint(responses, steps.means, points)
	if c == nil {
		e.propagateMeans(responses, steps.means)
	} else {
		e.propagatePoints(set)
	}
	e.setErrors()
	if !set.weighted {
		for i := range e.Differences {
			e.Differences[i].Err *= e.Scale
		}
	}
	if !(e.Shape.Value > 2*e.Shape.Err) {
		return Extrapolation{}, fmt.Errorf(
			"%w: the exponent, %.2g ± %.2g, is not clearly positive, so there may be no limit at T = 0",
			ErrDegenerate, e.Shape.Value, e.Shape.Err)
	}
	return e, nil
}

// average replaces the points at each X by their weighted mean. The points must be sorted.
func average(points []Point) (means []Point) {
	for len(points) > 0 {
		x := points[0].X
		var weight, sum float64
		for len(points) > 0 && sameX(points[0].X, x) {
			w := 1 / (points[0].Err * points[0].Err)
			weight += w
			sum = math.FMA(w, points[0].Y, sum)
			points = points[1:]
		}
		means = append(means, Point{X: x, Y: sum / weight, Err: 1 / math.Sqrt(weight)})
	}
	return means
}

// twoSteps holds both fits of [TwoStep], before the errors of the points are propagated.
type twoSteps struct {
	means []Point
	pairs []pair
	// The first fit takes logD, the logarithms of the differences, against logT. covariance is the factorized
	// covariance of logD.
	covariance chains
	logT, logD []float64
	// first has the coefficients log DifferenceAmplitude and Shape. second has the coefficients Offset and Amplitude.
	first, second solution
}

func takeSteps(means []Point) (*twoSteps, error) {
	s := &twoSteps{means: means, pairs: distinctPairs(means)}
	if len(s.pairs) < 2 {
		return nil, fmt.Errorf(
			"%w: the exponent needs two pairs of temperatures T and 2T, such as 0.025, 0.05 and 0.1, and has %d",
			ErrTooFew, len(s.pairs))
	}
	var ones []float64
	for _, p := range s.pairs {
		d := p.difference(means)
		if d.Y <= 0 {
			return nil, fmt.Errorf("%w: H_c(%v) is not above H_c(%v)", ErrDegenerate, d.X, 2*d.X)
		}
		ones = append(ones, 1)
		s.logT = append(s.logT, repro.Log(d.X))
		s.logD = append(s.logD, repro.Log(d.Y))
	}
	var err error
	s.covariance, err = factorChains(means, s.pairs)
	if err != nil {
		return nil, err
	}
	whiten := s.covariance.whiten
	s.first, err = leastSquares([][]float64{whiten(ones), whiten(s.logT)}, whiten(s.logD))
	if err != nil {
		return nil, err
	}
	s.second, err = pointSet{points: means}.fitBasis(func(t float64) []float64 {
		basis, _ := power(t, s.exponent())
		return []float64{1, basis}
	})
	return s, err
}

func (s *twoSteps) exponent() float64 { return s.first.coefficients[1] }

// values returns Offset, Amplitude and Shape.
func (s *twoSteps) values() [3]float64 {
	return [3]float64{s.second.coefficients[0], s.second.coefficients[1], s.exponent()}
}

func (s *twoSteps) extrapolation() Extrapolation {
	e := Extrapolation{Curve: Curve{g: power}, DifferenceAmplitude: repro.Exp(s.first.coefficients[0])}
	for k, estimate := range e.estimates() {
		estimate.Value = s.values()[k]
	}
	for _, p := range s.pairs {
		e.Differences = append(e.Differences, p.difference(s.means))
	}
	return e
}
