package model

import (
	"math"

	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers"
)

// These are rules of thumb. They enter estimates of cost and warnings, and no result. Unless a comment
// says otherwise, they were measured on the dAT line of Heisenberg spins on regular graphs with Z = 3,
// in a field of fixed norm and on 272 points. Other models are taken to be alike at the same T/T_g.

// warmth returns T/T_g, up to 1.
func (s Simulation) warmth() float64 { return min(s.T/s.GridTemperature(), 1) }

// Variance returns the variance of log λ near the line, times the number of steps. It is fitted to the
// error bars of single runs, and is good to a factor of two.
func (s Simulation) Variance(chain bool, walkers int) float64 {
	// Each part of the variance has a height at T = 0, and falls exponentially in T/T_g on its own scale.
	const (
		rareHeight, rareScale, bulkHeight, bulkScale, sweepFloor = 18, 0.03, 9, 0.25, 1.2
		chainHeight, chainScale, chainFloor                      = 1.7, 0.38, 0.18
	)
	size := float64(s.Size)
	fall := func(scale float64) float64 { return repro.Exp(-s.warmth() / scale) }
	if !chain {
		return math.FMA(rareHeight, fall(rareScale), math.FMA(bulkHeight, fall(bulkScale), sweepFloor)) / size
	}
	if walkers > 0 {
		size = 2 * float64(walkers)
	}
	// The variance falls as 1/k. That was measured for moments from 0.25 to 4, each on its own line.
	return max(chainHeight*fall(chainScale), chainFloor) / size * float64(2/s.Moment)
}

// measuredBias has the size of c, where a finite population shifts log λ by c/population. It is the
// table in docs/method.md, which also says how it was measured. The chain's shift is upwards, and the
// sweeps' downwards.
var measuredBias = []struct{ t, chain, sweeps float64 }{
	{0, 0.3, 10}, {0.1, 2.2, 5}, {0.2, 2.8, 2.5}, {0.3, 1.9, 1.5}, {0.5, 1.5, 0.7},
	{0.57, 2.6, 0.7}, {0.6, 3.4, 0.7}, // The sweeps were not measured here, and keep their last value.
}

// measuredTg is T_g of the model of measuredBias.
var measuredTg = physics.GlassTemperature(physics.SpaceOf(3), 0, physics.Laws[solvers.Antiferro], 2)

// biasCoefficients interpolates measuredBias linearly. Above its last T it keeps the last values.
func biasCoefficients(warmth float64) (chain, sweeps float64) {
	t := float64(warmth * measuredTg)
	low := measuredBias[0]
	for _, high := range measuredBias[1:] {
		if share := (t - low.t) / (high.t - low.t); share < 1 {
			return math.FMA(share, high.chain-low.chain, low.chain), math.FMA(share, high.sweeps-low.sweeps, low.sweeps)
		}
		low = high
	}
	return low.chain, low.sweeps
}

// momentBias returns the chain's c for a moment, over c for the second. docs/method.md has the measurements.
// A higher moment rests on rarer walkers. Up to the first moment no bias was resolved.
func momentBias(k physics.Moment) float64 {
	const power = 1.3
	if k >= physics.Second {
		return float64(k - 1)
	}
	return repro.Pow(float64(max(k-1, 0)), power)
}

// Overshoots reports whether max-sum's interpolation spoils the moment. Beside a jump of the
// perturbation it goes beyond the values on both sides. On 272 points at Z = 3, that puts the first
// moment's root 0.1 above the limit. For the second moment, the smoothing of the jump matters more.
func (s Simulation) Overshoots() bool { return s.T == 0 && s.Rho > 0 && s.Moment < physics.Second }

// BiasedSize returns the number of members whose inverse the bias is proportional to. The chain's bias
// comes mostly from its walkers, which are never fewer than half of smallestChain.
func (s Simulation) BiasedSize(chain bool) float64 {
	const smallestChain = 512
	if chain {
		return float64(max(s.Size, smallestChain))
	}
	return float64(s.Size)
}

// These are the sizes of c for other models. docs/models.md has the measurements.
const (
	// uniformBias is for a uniform perturbation.
	uniformBias = 1.5
	// These two are for the spin glass instability of a ferromagnet. The chain's c is for discrete spins. The
	// sweeps' c is for measuredSize members, and grows as the square root of their number.
	ferroChainBias, ferroSweepBias = 15, 25
	// discreteSweeps is the sweeps' c for discrete spins, over that for continuous spins.
	discreteSweeps = 3
)

// measuredSize is the population for which the sweeps' c is stated.
const measuredSize = 1000

// PopulationBias returns how far the finite population moves log λ near the line, in either direction.
func (s Simulation) PopulationBias(chain bool) float64 {
	size := s.BiasedSize(chain)
	ofChain, ofSweeps := biasCoefficients(s.warmth())
	// warmBias is the sweeps' c near T_g, and at H = 0 with a constant coupling.
	const warmBias = 0.7
	inFerromagnet := s.StartsMagnetized() && (s.H == 0 || s.Field == solvers.Uniform)
	if s.Space.States() > 0 {
		ofSweeps *= discreteSweeps
	}
	switch {
	case s.Perturbation == UniformPerturbation && s.H == 0 && s.warmth() == 1:
		return 0 // The paramagnet has no fluctuations to cause a bias.
	case s.Perturbation == UniformPerturbation:
		return uniformBias / float64(s.Size)
	case inFerromagnet && chain && s.Space.States() > 0:
		return ferroChainBias / size
	case inFerromagnet && chain:
		return ofChain / size
	case inFerromagnet:
		return ferroSweepBias / math.Sqrt(measuredSize*size)
	case s.H == 0 && chain:
		return 0 // The uniform solution has no fluctuations to cause a bias.
	case s.H == 0 && s.Law().HasPositive():
		return max(s.Graph.Branching()-1, 1) / size // With ±J on regular graphs, c is up to Z − 2.
	case s.H == 0:
		return warmBias / size
	case chain:
		return momentBias(s.Moment) * ofChain / size
	}
	// At low T a few members carry the perturbation, and a small population lacks the rarest of them.
	// That part of c was measured with 1000 members, and grows as the fourth root of their number.
	const power = 0.25
	return math.FMA(ofSweeps-warmBias, repro.Pow(size/measuredSize, power), warmBias) / size
}
