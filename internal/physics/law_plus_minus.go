package physics

import (
	"math"

	"github.com/datline/datline/internal/repro"
)

// plusMinus couplings have one size, and a random sign.
type plusMinus struct{}

func (plusMinus) Name() string                            { return "plus_minus" }
func (plusMinus) Positive(coin bool, _ repro.Stream) bool { return coin }
func (plusMinus) Strength(repro.Stream) float64           { return 1 }
func (plusMinus) OneSize() bool                           { return true }
func (plusMinus) HasPositive() bool                       { return true }
func (plusMinus) StandsForRandomSigns() bool              { return false }

func (plusMinus) Draw(s repro.Stream) float64 { return math.Copysign(1, gaussian{}.Draw(s)) }

func (plusMinus) Growth(branching float64, bond Bond, kappa float64, k Moment) float64 {
	return float64((growthAt(branching, bond, kappa, k) + growthAt(branching, bond, -kappa, k)) / 2)
}
