package derive

import (
	"math"
	"slices"

	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/stages/internal/sources"
)

// This file finds the error of a value at a stationary point, such as m² at m = 0 ± 0.1. First order would make such a
// value exact. So each value is also computed with its measurements moved by one standard deviation to either side. A
// way is one independent direction of such a move: see [sources.Together].

// findBases fills in s.bases and s.chain. s must be the last step so far.
func (c *computation) findBases(s *step) {
	for _, argument := range s.arguments {
		i := slices.IndexFunc(c.steps, func(earlier *step) bool { return earlier.result == argument })
		if i < 0 || c.steps[i].Of != nil {
			s.bases = append(s.bases, argument)
			continue
		}
		s.bases = append(s.bases, c.steps[i].bases...)
		s.chain = append(s.chain, c.steps[i].chain...)
	}
	slices.Sort(s.bases)
	s.bases = slices.Compact(s.bases)
	slices.SortFunc(s.chain, func(a, b *step) int { return a.result - b.result })
	s.chain = append(slices.Compact(s.chain), s)
}

func (c *computation) errorsOf(quantities []int) []sources.Error {
	errors := make([]sources.Error, len(quantities))
	for i, q := range quantities {
		errors[i] = c.quantities[q].error
	}
	return errors
}

// valueAt returns a step's value after its bases have moved by multiple·way.
func (c *computation) valueAt(s *step, multiple float64, way []float64) float64 {
	for i, base := range s.bases {
		c.quantities[base].probe = math.FMA(multiple, way[i], c.quantities[base].value)
	}
	for _, link := range s.chain {
		c.probes = c.probes[:0]
		for _, argument := range link.arguments {
			c.probes = append(c.probes, c.quantities[argument].probe)
		}
		c.quantities[link.result].probe = link.formula.At(c.probes)
	}
	return c.quantities[s.result].probe
}

// response describes how a value changes under a move to either side.
type response struct {
	// slope is the odd part of the change, and bend is the even part.
	slope, bend float64
}

// turns reports whether the value changes in the same direction on both sides.
func (r response) turns() bool { return math.Abs(r.bend) > math.Abs(r.slope) }

// respond returns the response of a step's value to a move along a way. Changes that rounding can explain count as 0.
func (c *computation) respond(s *step, way []float64) (r response) {
	const margin = 1000 // This allows for the rounding in earlier steps.
	value := c.quantities[s.result].value
	ahead := c.valueAt(s, 1, way) - value
	behind := c.valueAt(s, -1, way) - value
	s.formula.Gradient(c.probes, make([]float64, len(c.probes)))
	change := max(math.Abs(ahead), math.Abs(behind))
	if !repro.IsFinite(change) || change <= margin*s.formula.Rounding() {
		return r
	}
	return response{slope: float64((ahead - behind) / 2), bend: float64((ahead + behind) / 2)}
}

// beyondFirstOrder returns the error that a step has beyond first order, if its value is at a stationary
// point and that error is the larger part. Otherwise it returns 0.
func (c *computation) beyondFirstOrder(s *step) float64 {
	first := c.quantities[s.result].error
	ways := sources.Together(c.errorsOf(s.bases))
	var responses []response
	// A move along all ways at once reveals a saddle, such as x*y at 0. Its weights are unequal, so that the two terms
	// of x*y - x*z do not cancel.
	oblique := make([]float64, len(s.bases))
	for k, way := range ways {
		responses = append(responses, c.respond(s, way))
		oblique = plus(oblique, 1/float64(k+1), way)
	}
	stationary := slices.ContainsFunc(responses, response.turns) || len(ways) > 1 && c.respond(s, oblique).turns()
	if !stationary && first.IsUncertain() {
		return 0
	}
	// For Gaussian z, the variance of ½·Σ H_kl·z_k·z_l is ½·Σ H_kl². H is the Hessian, and a bend is ½·H_kk.
	variance := 0.0
	for k, r := range responses {
		if !first.IsUncertain() && math.Abs(r.slope) >= math.Abs(r.bend) { // As for m^3 at 0, or at a jump.
			variance = math.FMA(r.slope, r.slope, variance)
		} else {
			variance = math.FMA(2*r.bend, r.bend, variance)
		}
		for l, other := range responses[:k] {
			mixed := c.respond(s, plus(ways[k], 1, ways[l])).bend - r.bend - other.bend
			variance = math.FMA(mixed, mixed, variance)
		}
	}
	// First order may also be small because correlated columns cancel, as the parameters of a fit do. That is no
	// stationary point, because such columns also bend together, in a way that their errors do not show. So the second
	// order must also exceed apart, the variance without the correlations.
	apart := 0.0
	for _, shift := range c.quantities[s.result].shifts {
		apart = math.FMA(shift, shift, apart)
	}
	// larger is the ratio of the variances above which the second order is added. At a kink, as of abs(m) at 0, the
	// ratio is 2, and first order is already too large.
	const larger = 2.5
	if variance <= larger*max(sources.Covariance(first, first), apart) {
		return 0
	}
	return math.Sqrt(variance)
}

// plus returns a + weight·b.
func plus(a []float64, weight float64, b []float64) []float64 {
	sum := make([]float64, len(a))
	for i := range sum {
		sum[i] = math.FMA(weight, b[i], a[i])
	}
	return sum
}
