package physics

import (
	"math"

	"github.com/datline/datline/internal/repro"
)

// Laws lists every distribution of the couplings. A solvers.Coupling is a place in this list, so a
// new law goes at its end.
var Laws = []Law{antiferro{}, plusMinus{}, gaussian{}}

// Law is a distribution of the couplings, in units of their root mean square. Its values must be
// comparable with ==.
//
// The updates of a batch share one sign, so a population draws the sign and the strength apart.
// Both methods get a stream that other draws use too. A law takes its own numbers from s.Sub(k),
// with k ≥ 1. Under a bias the sign depends on the strength, so both must come from the same stream.
type Law interface {
	// Name returns the value of the parameter coupling.
	Name() string
	// Describe says what the couplings are, for a report. J is their root mean square, and mathematics stands
	// between dollar signs.
	Describe() string
	// BiasParameter returns the name of the parameter that biases the law, or "" if it has none.
	BiasParameter() string
	// WithBias returns the law with a preference for one sign. A bias of 0 is none, and a positive
	// bias is ferromagnetic.
	WithBias(bias float64) Law
	// Bias returns what WithBias was given.
	Bias() float64
	// MeanSign returns the mean sign of the couplings that have the given strength.
	MeanSign(strength float64) float64

	// Positive draws the sign for an update. coin is a fair toss, which the law may use or ignore.
	// Without a bias, the sign depends on nothing else.
	Positive(coin bool, s repro.Stream) bool
	// Strength draws the size of the coupling for an update.
	Strength(s repro.Stream) float64
	// Draw draws the coupling of an edge of a sample, with its sign. The stream is the edge's own.
	Draw(s repro.Stream) float64

	// OneSize reports whether the strength is always 1, as the dense sum needs.
	OneSize() bool
	// HasPositive reports whether a coupling can be positive.
	HasPositive() bool
	// StandsForRandomSigns reports whether the law is used in place of ±J. Flipping spins turns it
	// into ±J on a tree, but only if the field is isotropic and the grid has antipodes.
	StandsForRandomSigns() bool

	// Growth returns branching times the mean of |f(κ·J)|^k, where f is the eigenvalue of the bond.
	Growth(branching float64, bond Bond, kappa float64, k Moment) float64
	// MeanEigenvalue returns the mean of f(κ·J), with its sign.
	MeanEigenvalue(bond Bond, kappa float64) float64
}

// The values of [Law.BiasParameter].
const (
	ShareParameter = "p_ferro"
	MeanParameter  = "J_mean"
)

// positive is [Law.Positive] for a law whose signs are fair unless it is biased.
func positive[L Law](law L, coin bool, s repro.Stream) bool {
	if law.Bias() == 0 {
		return coin
	}
	return law.Draw(s.Sub(1)) > 0
}

// WithFairSigns returns the law with the same strengths, and a fair coin for the sign of each update.
// The result is only for drawing updates. Its closed forms are still those of the given law.
func WithFairSigns(law Law) Law { return fairSigns{law} }

type fairSigns struct{ Law }

func (fairSigns) Bias() float64                           { return 0 }
func (fairSigns) Positive(coin bool, _ repro.Stream) bool { return coin }

// growthAt is [Law.Growth] for a single coupling. The order of its factors shapes stored results.
func growthAt(branching float64, bond Bond, kappa float64, k Moment) float64 {
	f := math.Abs(bond.Eigenvalue(kappa))
	return float64(branching * f * (k - 1).Of(f))
}
