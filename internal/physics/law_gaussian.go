package physics

import (
	"math"

	"github.com/datline/datline/internal/repro"
)

// gaussian couplings have a normal distribution about 0.
type gaussian struct{}

func (gaussian) Name() string                            { return "gaussian" }
func (gaussian) Positive(coin bool, _ repro.Stream) bool { return coin }
func (g gaussian) Strength(s repro.Stream) float64       { return math.Abs(g.Draw(s.Sub(1))) }
func (gaussian) OneSize() bool                           { return false }
func (gaussian) HasPositive() bool                       { return true }
func (gaussian) StandsForRandomSigns() bool              { return false }

func (gaussian) Draw(s repro.Stream) float64 {
	x, _ := s.Normals()
	return x
}

// Growth integrates by the trapezoid rule in t, with κ·J = sinh t, which converges as fast for any κ.
func (gaussian) Growth(branching float64, bond Bond, kappa float64, k Moment) float64 {
	const furthest = 9 // Deviations.
	step := 1.0 / 16
	if k != Second {
		// |f|^k has a cusp at J = 0, which costs about step^(1 + k). That is at most 10⁻⁴ of the mean.
		step = 1.0 / 1024
	}
	scale := max(kappa, 1)
	sum := 0.0
	for t := step; ; t += step {
		e := repro.Exp(t)
		j := (e - 1/e) / 2 / scale
		if j > furthest {
			return float64(branching * (sum * step * math.Sqrt(2/math.Pi)))
		}
		bothSigns := plusMinus{}.Growth(1, bond, kappa*j, k)
		sum = math.FMA(bothSigns*repro.Exp(-j*j/2), (e+1/e)/2/scale, sum)
	}
}
