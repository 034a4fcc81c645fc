package physics

import (
	"math"

	"github.com/datline/datline/internal/repro"
)

// Laws lists every distribution of the couplings. A solvers.Coupling is an index into this list, so a new law must go
// at its end.
var Laws = []Law{antiferro{}, plusMinus{}, gaussian{}}

// Law is a distribution of the couplings, in units of their root mean square. Values of a type that implements Law must
// be comparable with ==, because [ZeroField] uses them as keys of a cache.
//
// A population groups its updates into batches of one sign, so it draws the sign and the strength separately, with
// Positive and Strength. Both methods get a stream that other draws use too. So a law must take its own numbers from
// s.Sub(k), with k ≥ 1. Under a bias the sign depends on the strength, so both methods must use the same k.
type Law interface {
	// Name returns the law's name in a spec, as a value of the parameter coupling.
	Name() string
	// Describe returns a sentence about the couplings, for a report. In it J is their root mean square, and mathematics
	// stands between dollar signs.
	Describe() string
	// BiasParameter returns the name of the parameter that biases the law in a spec, or "" if the law cannot be biased.
	BiasParameter() string
	// WithBias returns the law with a preference for one sign. A bias of 0 means no preference, and a positive bias is
	// ferromagnetic.
	WithBias(bias float64) Law
	// Bias returns the bias that WithBias has set. It is always 0 for a law that cannot be biased.
	Bias() float64
	// MeanSign returns the mean sign of the couplings that have the given strength.
	MeanSign(strength float64) float64

	// Positive draws the sign of the coupling for an update, and reports whether it is positive. coin is a fair toss,
	// which the law may use or ignore. Without a bias, the sign must not depend on the stream.
	Positive(coin bool, s repro.Stream) bool
	// Strength draws the absolute value of the coupling for an update.
	Strength(s repro.Stream) float64
	// Draw draws the coupling for an edge of a sample, with its sign. No other draw uses the stream.
	Draw(s repro.Stream) float64

	// OneSize reports whether the strength is always 1. The dense sum over the grid needs that.
	OneSize() bool
	// HasPositive reports whether a coupling can be positive.
	HasPositive() bool
	// StandsForRandomSigns reports whether the law is used in place of ±J. Flipping spins turns it
	// into ±J on a tree, but only if the field is isotropic and the grid has antipodes.
	StandsForRandomSigns() bool

	// Growth returns branching times the mean of |f(κ·J)|^k, where f is the eigenvalue of the bond.
	Growth(branching float64, bond Bond, kappa float64, k Moment) float64
	// MeanEigenvalue returns the mean of f(κ·J) over the couplings, where f is the eigenvalue of the bond with its
	// sign.
	MeanEigenvalue(bond Bond, kappa float64) float64
}

// These are the names that [Law.BiasParameter] returns.
const (
	// ShareParameter is the share of positive couplings of the ±J law.
	ShareParameter = "p_ferro"
	// MeanParameter is the mean of Gaussian couplings, in units of their deviation.
	MeanParameter = "J_mean"
)

// positive implements [Law.Positive] for a law whose signs are fair unless it is biased.
func positive[L Law](law L, coin bool, s repro.Stream) bool {
	if law.Bias() == 0 {
		return coin
	}
	return law.Draw(s.Sub(1)) > 0
}

// WithFairSigns returns a law that has the strengths of the given law, and takes the sign of each update from a fair
// coin. Use the result only to draw updates. Its closed forms are still the closed forms of the given law.
func WithFairSigns(law Law) Law { return fairSigns{law} }

type fairSigns struct{ Law }

func (fairSigns) Bias() float64                           { return 0 }
func (fairSigns) Positive(coin bool, _ repro.Stream) bool { return coin }

// growthAt computes [Law.Growth] for one value of the coupling. Do not reorder its factors: their rounding shapes
// stored results.
func growthAt(branching float64, bond Bond, kappa float64, k Moment) float64 {
	f := math.Abs(bond.Eigenvalue(kappa))
	return float64(branching * f * (k - 1).Of(f))
}
