package model

import (
	"math"

	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers"
)

// This file has rules of thumb for the noise and the bias of log λ. They enter estimates of cost and warnings, but no
// number in a result. Unless a comment says otherwise, they were measured on the dAT line of Heisenberg spins on
// regular graphs with Z = 3, in a field of fixed norm and on 272 points. Other models are assumed to behave the same
// way at the same T/T_g.

// warmth returns T/T_g, or 1 above T_g.
func (s Simulation) warmth() float64 { return min(s.T/s.GridTemperature(), 1) }

// Variance estimates the variance of log λ near the line, times the number of steps. It is for the chain with that many
// walkers if chain is set, and for the sweeps otherwise. 0 walkers means the default. The formula was fitted to the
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
	// The variance falls as 1/k with the moment k. That was measured for moments from 0.25 to 4, each at its own root.
	return max(chainHeight*fall(chainScale), chainFloor) / size * float64(2/s.Moment)
}

// measuredBias has the size of c at several temperatures, where a finite population shifts log λ by c/population. The
// chain shifts log λ upwards, and the sweeps shift it downwards. No error bar includes this shift, so a root warns of
// it.
//
// For the chain, c was measured by comparing populations of 128 and 2048 members, with half as many walkers. The last
// two values compare 512 members with 4096, on 42 points and with the default walkers. The errors of these values are
// 0.1 to 0.2. At Z = 20 to 60 the chain's c is about −1.3.
//
// For the sweeps, c was measured with about 1000 members, and is uncertain by half of its value.
var measuredBias = []struct{ t, chain, sweeps float64 }{
	{0, 0.3, 10}, {0.1, 2.2, 5}, {0.2, 2.8, 2.5}, {0.3, 1.9, 1.5}, {0.5, 1.5, 0.7},
	{0.57, 2.6, 0.7}, {0.6, 3.4, 0.7}, // The sweeps were not measured here, and keep their last value.
}

// measuredTg is T_g of the model on which measuredBias was measured.
var measuredTg = physics.GlassTemperature(physics.SpaceOf(3), 0, physics.Laws[solvers.Antiferro], 2)

// biasCoefficients returns c for the chain and for the sweeps at T/T_g = warmth. It interpolates measuredBias linearly,
// and keeps the last values above the last T.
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

// momentBias returns the chain's c for the moment k, divided by its c for the second moment. A higher moment rests on
// rarer walkers, and so has a larger bias. Up to the first moment no bias was resolved.
//
// The formula follows the measurements at Z = 3 that docs/method.md lists under "Other models".
func momentBias(k physics.Moment) float64 {
	const power = 1.3
	if k >= physics.Second {
		return float64(k - 1)
	}
	return repro.Pow(float64(max(k-1, 0)), power)
}

// Overshoots reports whether max-sum's interpolation spoils the moment that is measured. Next to a jump of the
// perturbation, the interpolation goes beyond the values on both sides. On 272 points at Z = 3, that puts the first
// moment's root at 1.525(6), which is 0.1 above the limit. For the second moment, the smoothing of the jump matters
// more than the overshoot.
func (s Simulation) Overshoots() bool { return s.T == 0 && s.Rho > 0 && s.Moment < physics.Second }

// BiasedSize returns the N for which the bias of log λ is c/N. That is the size of the population, but for the chain it
// is at least 512. The chain's bias comes mostly from its walkers. By default they stay at 256 in a smaller population,
// so the bias stops growing there.
func (s Simulation) BiasedSize(chain bool) float64 {
	const smallestChain = 512
	if chain {
		return float64(max(s.Size, smallestChain))
	}
	return float64(s.Size)
}

// These are the sizes of c for other models. They were measured with 512 members, mostly at Z = 3.
const (
	// uniformBias is c for a uniform perturbation. The largest size measured was 1.4(4), for the sweeps on a clock of
	// 16.
	uniformBias = 1.5
	// These two constants are for the spin glass instability inside a ferromagnet. ferroChainBias applies only to
	// discrete spins. ferroSweepBias is for measuredSize members, and grows as the square root of their number. Ising
	// spins with p = 0.9 gave 15(1) for the chain. For the sweeps they gave −16(2) with 512 members, and −34(9) with
	// 2048.
	ferroChainBias, ferroSweepBias = 15, 25
	// discreteSweeps is the sweeps' c for discrete spins, divided by their c for continuous spins.
	discreteSweeps = 3
)

// measuredSize is the population for which the sweeps' c is stated.
const measuredSize = 1000

// PopulationBias estimates how far the finite population moves log λ near the line. It returns the size of the shift,
// without its sign. It is for the chain if chain is set, and for the sweeps otherwise.
func (s Simulation) PopulationBias(chain bool) float64 {
	size := s.BiasedSize(chain)
	ofChain, ofSweeps := biasCoefficients(s.warmth())
	// warmBias is the sweeps' c near T_g. It also serves at H = 0 with a constant coupling. There, log λ at T_g should
	// be 0, and was measured as −0.0021(3) with 10³ members and −0.0001(3) with 10⁴.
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
