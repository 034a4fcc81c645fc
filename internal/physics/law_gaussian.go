package physics

import (
	"math"

	"github.com/datline/datline/internal/repro"
)

// gaussian couplings have a normal distribution. Their bias is the mean, in units of the deviation.
type gaussian struct{ bias float64 }

func (gaussian) Name() string                      { return "gaussian" }
func (gaussian) BiasParameter() string             { return MeanParameter }
func (gaussian) WithBias(bias float64) Law         { return gaussian{bias: bias} }
func (g gaussian) Bias() float64                   { return g.bias }
func (g gaussian) Strength(s repro.Stream) float64 { return math.Abs(g.Draw(s.Sub(1))) }
func (gaussian) OneSize() bool                     { return false }
func (gaussian) HasPositive() bool                 { return true }
func (gaussian) StandsForRandomSigns() bool        { return false }

func (g gaussian) Describe() string {
	if g.bias == 0 {
		return "Each coupling $J_{ij}$ is Gaussian, with the mean 0 and the variance $J^2$."
	}
	return "Each coupling $J_{ij}$ is Gaussian, with the mean $J_0$ and the variance $σ^2$, where $J_0^2 + σ^2 = J^2$."
}

func (g gaussian) Positive(coin bool, s repro.Stream) bool { return positive(g, coin, s) }

// rms returns the root mean square of a coupling, in units of the deviation.
func (g gaussian) rms() float64 { return math.Sqrt(math.FMA(g.bias, g.bias, 1)) }

func (g gaussian) Draw(s repro.Stream) float64 {
	x, _ := s.Normals()
	return (float64(x) + g.bias) / g.rms()
}

// MeanSign is a hyperbolic tangent, since the densities at J and −J differ by the factor exp(2·bias·J/σ).
func (g gaussian) MeanSign(strength float64) float64 {
	return Vector(1).Eigenvalue(g.bias * strength * g.rms())
}

// smoothStep is the step that [gaussian.integrate] takes for a function without a cusp.
const smoothStep = 1.0 / 16

func (g gaussian) Growth(branching float64, bond Bond, kappa float64, k Moment) float64 {
	step := smoothStep
	if k != Second {
		// |f|^k has a cusp at J = 0, which causes an error of about step^(1 + k). With this step, the error is at most
		// 10⁻⁴ of the mean.
		step = 1.0 / 1024
	}
	growth := func(signs plusMinus, kappa float64) float64 { return signs.Growth(1, bond, kappa, k) }
	return float64(branching * g.integrate(growth, kappa, step))
}

func (g gaussian) MeanEigenvalue(bond Bond, kappa float64) float64 {
	eigenvalue := func(signs plusMinus, kappa float64) float64 { return signs.MeanEigenvalue(bond, kappa) }
	return g.integrate(eigenvalue, kappa, smoothStep)
}

// integrate averages the function f over the strength J of the couplings. f gets the law of the signs at that strength,
// and κ·J. It must be 0 at J = 0. The method is the trapezoid rule in t, with max(κ, 1)·J = sinh t, which converges
// equally fast for every κ.
func (g gaussian) integrate(f func(signs plusMinus, kappa float64) float64, kappa, step float64) float64 {
	const furthest = 9 // The integral ends this many deviations from the mean.
	mean := math.Abs(g.bias)
	step = min(step, 1/(4*mean)) // A large mean makes the density a narrow peak.
	scale := max(kappa, 1)
	sum := 0.0
	for t := step; ; t += step {
		e := repro.Exp(t)
		j := (e - 1/e) / 2 / scale
		below, above := math.FMA(j, g.rms(), -mean), math.FMA(j, g.rms(), mean)
		if below > furthest {
			return sum * step * math.Sqrt(2/math.Pi) * g.rms()
		}
		if below < -furthest {
			continue
		}
		density := (repro.Exp(-below*below/2) + repro.Exp(-above*above/2)) / 2
		sum = math.FMA(f(plusMinus{bias: g.MeanSign(j)}, kappa*j)*density, (e+1/e)/2/scale, sum)
	}
}
