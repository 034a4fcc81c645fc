package physics

import (
	"math"

	"github.com/datline/datline/internal/repro"
)

// plusMinus couplings have one size, and a random sign. Their bias is the mean sign, 2p − 1, where p is the
// share of positive couplings.
type plusMinus struct{ bias float64 }

func (plusMinus) Name() string                  { return "plus_minus" }
func (plusMinus) BiasParameter() string         { return ShareParameter }
func (plusMinus) WithBias(bias float64) Law     { return plusMinus{bias: bias} }
func (l plusMinus) Bias() float64               { return l.bias }
func (l plusMinus) MeanSign(float64) float64    { return l.bias }
func (plusMinus) Strength(repro.Stream) float64 { return 1 }
func (plusMinus) OneSize() bool                 { return true }
func (plusMinus) HasPositive() bool             { return true }
func (plusMinus) StandsForRandomSigns() bool    { return false }

func (l plusMinus) Describe() string {
	if l.bias == 0 {
		return "Each coupling $J_{ij}$ is $+J$ or $-J$, with equal probability."
	}
	return "Each coupling $J_{ij}$ is $+J$ with the probability $p$, and $-J$ otherwise."
}

func (l plusMinus) Positive(coin bool, s repro.Stream) bool { return positive(l, coin, s) }

func (l plusMinus) Draw(s repro.Stream) float64 {
	if l.bias == 0 { // Stored samples depend on this way to draw a sign.
		return math.Copysign(1, gaussian{}.Draw(s))
	}
	if s.Symmetric() < l.bias {
		return 1
	}
	return -1
}

func (l plusMinus) Growth(branching float64, bond Bond, kappa float64, k Moment) float64 {
	return l.overSigns(growthAt(branching, bond, kappa, k), growthAt(branching, bond, -kappa, k))
}

func (l plusMinus) MeanEigenvalue(bond Bond, kappa float64) float64 {
	return l.overSigns(bond.Eigenvalue(kappa), bond.Eigenvalue(-kappa))
}

// overSigns averages a quantity over the sign of the coupling, given its value for each sign.
func (l plusMinus) overSigns(positive, negative float64) float64 {
	return float64((float64((1+l.bias)*positive) + float64((1-l.bias)*negative)) / 2)
}
