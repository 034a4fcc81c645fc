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
// with k ≥ 1.
type Law interface {
	// Name returns the value of the parameter coupling.
	Name() string
	// Positive draws the sign for an update. coin is a fair toss, which the law may use or ignore.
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
}

// growthAt is [Law.Growth] for a single coupling. The order of its factors shapes stored results.
func growthAt(branching float64, bond Bond, kappa float64, k Moment) float64 {
	f := math.Abs(bond.Eigenvalue(kappa))
	return float64(branching * f * (k - 1).Of(f))
}
