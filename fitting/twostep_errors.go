package fitting

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/datline/datline/internal/repro"
)

// mostRefitted is the largest number of temperatures for which the responses are found by fitting again. The cost of
// that is quadratic, and a fifth of a second at this limit. The exact derivatives agree with refitting to about eight
// digits, but lock files hold the last bits that refitting gives.
const mostRefitted = 500

// responses returns, for each mean, the derivatives of Offset, Amplitude and Shape by its value.
func (s *twoSteps) responses() ([][3]float64, error) {
	if len(s.means) <= mostRefitted {
		return s.refittedResponses()
	}
	return s.exactResponses(), nil
}

// byPoint turns the derivatives by the means into derivatives by the single points. Each point gets the share that its
// weight has in its mean.
func byPoint(responses [][3]float64, means, points []Point) (shared [3][]float64) {
	for _, p := range points {
		i := sort.Search(len(means), func(i int) bool { return means[i].X > p.X }) - 1
		ratio := means[i].Err / cmp.Or(p.Err, 1)
		for k := range shared {
			shared[k] = append(shared[k], responses[i][k]*ratio*ratio)
		}
	}
	return shared
}

// propagateMeans sets e.Covariance from the errors of the means, which must be independent.
func (e *Extrapolation) propagateMeans(responses [][3]float64, means []Point) {
	for i, response := range responses {
		for k := range response {
			response[k] = response[k] * means[i].Err * e.Scale
		}
		for a := range response {
			for b := range response {
				e.Covariance[a][b] = math.FMA(response[a], response[b], e.Covariance[a][b])
			}
		}
	}
}

// propagatePoints sets e.Covariance from the covariance of correlated points.
func (e *Extrapolation) propagatePoints(s pointSet) {
	var byPull [3][]float64
	for k := range byPull {
		for i, p := range s.points {
			byPull[k] = append(byPull[k], e.Responses[k][i]*p.Err*e.Scale)
		}
	}
	for a := range byPull {
		for b := range byPull {
			e.Covariance[a][b] = s.correlations.Covariance(byPull[a], byPull[b])
		}
	}
}

// refittedResponses finds the responses by central differences. It moves each mean a little up and down, and repeats
// both fits.
func (s *twoSteps) refittedResponses() ([][3]float64, error) {
	responses := make([][3]float64, len(s.means))
	for i, p := range s.means {
		h := float64(1e-6 * (math.Abs(p.Y) + 1e-3))
		var ends [2][3]float64
		for side, step := range []float64{h, -h} {
			shifted := slices.Clone(s.means)
			shifted[i].Y += step
			moved, err := takeSteps(shifted)
			if err != nil {
				return nil, err
			}
			ends[side] = moved.values()
		}
		for k := range responses[i] {
			responses[i][k] = (ends[0][k] - ends[1][k]) / (2 * h)
		}
	}
	return responses, nil
}

// exactResponses finds the responses by differentiating the normal equations of both fits.
func (s *twoSteps) exactResponses() [][3]float64 {
	// The second step solves Σ w·(1, g)·ρ = 0, with g = T^a and ρ = y − Offset − Amplitude·g.
	offset := s.second.coefficients[0]
	amplitude := s.second.coefficients[1]
	direct := make([][]float64, len(s.means)) // The derivatives of that sum by each y.
	byExponent := make([]float64, 2)          // The derivative of that sum by a.
	for i, p := range s.means {
		g, slope := power(p.X, s.exponent())
		w := 1 / (p.Err * p.Err)
		residual := p.Y - math.FMA(amplitude, g, offset)
		direct[i] = []float64{w, w * g}
		byExponent[0] = math.FMA(-w*slope, amplitude, byExponent[0])
		byExponent[1] = math.FMA(w*slope, math.FMA(-amplitude, g, residual), byExponent[1])
	}
	responses := make([][3]float64, len(s.means))
	for i, exponent := range s.exponentResponses() {
		total := []float64{
			math.FMA(byExponent[0], exponent, direct[i][0]),
			math.FMA(byExponent[1], exponent, direct[i][1]),
		}
		covariance := s.second.covariance
		responses[i] = [3]float64{repro.Dot(covariance[0], total), repro.Dot(covariance[1], total), exponent}
	}
	return responses
}

// exponentResponses returns the derivative of the exponent by each mean.
//
// The first step solves XᵀW·r = 0 for its coefficients β. X has the rows (1, log T), r holds the residuals, and the
// weights W themselves scale with the differences d. Differentiating by one difference d_i gives
//
//	(XᵀW·X)·∂β/∂d_i = [X_i·(W·r)_i + (W·X)_i·(1 + r_i)] / d_i.
func (s *twoSteps) exponentResponses() []float64 {
	residuals := make([]float64, len(s.pairs))
	for i := range residuals {
		residuals[i] = s.logD[i] - math.FMA(s.exponent(), s.logT[i], s.first.coefficients[0])
	}
	weighedResiduals := s.covariance.weigh(residuals)
	weighedOnes := s.covariance.weigh(slices.Repeat([]float64{1}, len(s.pairs)))
	weighedLogT := s.covariance.weigh(s.logT)

	responses := make([]float64, len(s.means))
	for i, p := range s.pairs {
		right := []float64{
			math.FMA(weighedOnes[i], 1+residuals[i], weighedResiduals[i]),
			math.FMA(weighedLogT[i], 1+residuals[i], s.logT[i]*weighedResiduals[i]),
		}
		byDifference := repro.Dot(s.first.covariance[1], right) / p.difference(s.means).Y
		responses[p.cold] += byDifference
		responses[p.warm] -= byDifference
	}
	return responses
}
