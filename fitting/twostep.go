package fitting

import (
	"fmt"
	"math"

	"github.com/datline/datline/internal/repro"
)

// Extrapolation is the outcome of [TwoStep]: H_c = Offset + Amplitude·T^Shape, so that the
// paper's A is −Amplitude. Its Quality is that of this curve through all points.
type Extrapolation struct {
	Curve
	// Differences are H_c(T) − H_c(2T), and DifferenceAmplitude·T^Shape is the line through them.
	Differences         []Point
	DifferenceAmplitude float64
	// Responses has the derivatives of Offset, Amplitude and Shape by the value of each point.
	Responses [3][]float64
}

// TwoStep extrapolates H_c(T) to T = 0 as the paper does. It takes the exponent from a straight
// line through log(H_c(T) − H_c(2T)) against log T, and then the intercept from a straight line
// through H_c against T^exponent. Points at one T, from several grids, are averaged first.
//
// The first fit allows for neighbouring differences sharing a point. The errors follow each
// point through both steps, so they include the exponent's uncertainty and its correlation
// with the second fit.
func TwoStep(points []Point) (Extrapolation, error) { return TwoStepCorrelated(points, nil) }

// TwoStepCorrelated is [TwoStep] for points whose errors go together. c may be nil. The two steps weigh the
// points by their errors alone. The errors of the results, and χ², allow for the correlations.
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

// average merges sorted points at one X into their weighted mean.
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

// twoSteps holds both fits, without errors.
type twoSteps struct {
	means []Point
	pairs []pair
	// covariance is that of logD, the logarithms of the differences, which the first fit takes against logT.
	covariance chains
	logT, logD []float64
	// The coefficients of first are log DifferenceAmplitude and Shape; of second, Offset and Amplitude.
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
