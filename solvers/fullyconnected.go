package solvers

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/internal/repro"
)

// FullyConnected is the fully connected model of Heisenberg spins. [FullyConnectedSpins] also covers Ising and XY
// spins.
type FullyConnected struct {
	// T is the temperature.
	T float64
	// Field is Sphere or Gaussian.
	Field Field
}

func (f FullyConnected) spins() FullyConnectedSpins {
	return FullyConnectedSpins{T: f.T, Field: f.Field, Dim: 3}
}

// Check returns an error unless the model is one that the paper solves.
func (f FullyConnected) Check() error { return f.spins().Check() }

// CriticalField returns H_c, the field of the dAT line. At and above T_g = 1 there is no transition, and it returns
// false.
func (f FullyConnected) CriticalField() (float64, bool) { return f.spins().CriticalField() }

// Stability returns the value of the stability criterion in the given field. It is above 1 in the spin glass, and 1 on
// the dAT line.
func (f FullyConnected) Stability(field float64) float64 { return f.spins().Stability(field) }

// FullyConnectedSpins is the limit Z → ∞ of the model. The vectorial ansatz is exact there: a cavity field is the
// external field plus a normal vector, which has the variance q in each component. For Ising spins the line is that of
// de Almeida and Thouless (1978). For vector spins in a random field it is that of Sharma and Young (2010).
//
// The results come from gonum's Gauss–Legendre quadrature. They are rounded to 9 digits, so that they do not depend on
// the processor.
type FullyConnectedSpins struct {
	// T is the temperature.
	T float64
	// Field is Sphere or Gaussian. For Ising spins it may be Uniform, which is equivalent to Sphere.
	Field Field
	// Dim is the number of components of a spin, from 1 to 3.
	Dim int
}

// lowestFullyConnectedT is the lowest positive temperature at which the line of Ising and XY spins is computed. In a
// Gaussian field, the line of Ising spins has reached H = 5000 there.
const lowestFullyConnectedT = 1e-4

// Check returns an error unless the model has a dAT line that can be computed.
func (f FullyConnectedSpins) Check() error {
	switch {
	case !(f.T >= 0) || math.IsInf(f.T, 0) || f.Dim < 1 || f.Dim > 3:
		return errors.New("the fully connected model needs T ≥ 0, and spins with 1 to 3 components")
	case f.Field == Uniform && f.Dim > 1:
		return physics.Refuse("field", "vector spins in a uniform field have the line of Gabay and Toulouse, "+
			"which is not computed for the fully connected model; use an isotropic field")
	case f.Dim < 3 && 0 < f.T && f.T < lowestFullyConnectedT:
		return fmt.Errorf("for Ising and XY spins the line diverges at T = 0, and is computed from T = %v on",
			lowestFullyConnectedT)
	}
	return nil
}

// CriticalField returns H_c, the field of the dAT line. At and above T_g = 1 there is no transition, and it returns
// false. At T = 0, H_c is +Inf for spins with fewer than 3 components.
func (f FullyConnectedSpins) CriticalField() (float64, bool) {
	switch {
	case f.T >= 1:
		return 0, false
	case f.T == 0 && f.Dim < 3:
		return math.Inf(1), true
	}
	highest := 2.0
	for f.stability(highest) > 1 {
		highest *= 2
	}
	return repro.Round(repro.Bisect(0, highest, func(h float64) float64 { return f.stability(h) - 1 }), 9), true
}

// Stability returns the value of the stability criterion in the given field. It is above 1 in the spin glass, and 1 on
// the dAT line. The criterion is E[(m − 1)(f(√m·βh)/h)² + m(βf′(√m·βh))²], where h is the norm of the cavity field, and
// f is the mean cosine between a spin and that field.
func (f FullyConnectedSpins) Stability(field float64) float64 {
	if f.T == 0 && f.Dim < 3 {
		return math.Inf(1) // Weak cavity fields are too common, and the mean diverges.
	}
	return repro.Round(f.stability(field), 9)
}

func (f FullyConnectedSpins) stability(field float64) float64 {
	dim := float64(f.Dim)
	if f.T == 0 {
		return f.mean(field, 1, func(h float64) float64 { return (dim - 1) / (h * h) })
	}
	scale := math.Sqrt(dim) / f.T
	// The overlap solves q = E[f(√m·βh)²].
	q := repro.Bisect(0, 1, func(q float64) float64 {
		squared := func(h float64) float64 {
			m := f.cosine(scale * h)
			return m * m
		}
		return f.mean(field, q, squared) - q
	})
	return f.mean(field, q, func(h float64) float64 {
		m := f.cosine(scale * h)
		transverse := m / h
		longitudinal := math.FMA(-m, m, 1-(dim-1)*m/(scale*h)) / f.T
		return math.FMA((dim-1)*transverse, transverse, dim*longitudinal*longitudinal)
	})
}

var legendreNodes, legendreWeights = func() (x, w [16]float64) {
	quad.Legendre{}.FixedLocations(x[:], w[:], 0, 1)
	return x, w
}()

// mean returns the expectation of g over the norm h of the cavity field.
func (f FullyConnectedSpins) mean(field, q float64, g func(h float64) float64) float64 {
	if f.Field == Gaussian {
		q = math.FMA(field, field, q)
		field = 0
	}
	sigma := math.Sqrt(q)
	var sum, total float64
	// Beyond nine deviations the density is below rounding.
	low := max(math.FMA(-9, sigma, field), 0)
	end := math.FMA(9, sigma, field)
	for low < end {
		// Near the origin g changes on the scale T. So the first panel of the quadrature is that narrow, and the panels
		// then double.
		width := 1.5 * sigma
		if f.T > 0 {
			width = min(width, max(low, f.T/2, sigma*1e-12))
		}
		for i, node := range legendreNodes {
			h := math.FMA(width, node, low)
			weight := f.density(float64(legendreWeights[i]*width), h, field, q)
			sum = math.FMA(weight, g(h), sum)
			total += weight
		}
		low += float64(width)
	}
	return sum / total
}

// density returns weight times the probability density of h, up to a constant. The density is
// h^(m−1)·exp(−(h − H)²/2q), times the mean of exp(x·(cos θ − 1)/2) over the directions, with x = 2hH/q.
func (f FullyConnectedSpins) density(weight, h, field, q float64) float64 {
	for range f.Dim - 1 {
		weight *= h
	}
	weight = float64(weight * repro.Exp(-(h-field)*(h-field)/(2*q)))
	switch x := 2 * h * field / q; {
	case x == 0:
		return weight
	case f.Dim == 1:
		return float64(weight * (1 + repro.Exp(-x)))
	case f.Dim == 2:
		return float64(weight * scaledBessel(x/2))
	default:
		return float64(weight * (-math.Expm1(-x) / x))
	}
}

// largeArgument is the argument from which the asymptotic series of a Bessel function is accurate to the last bit.
const largeArgument = 25

// cosine returns the mean cosine between a free spin and its field. For XY spins in a strong field, two short
// series take the place of a long continued fraction.
func (f FullyConnectedSpins) cosine(x float64) float64 {
	if f.Dim == 2 && x >= largeArgument {
		return besselSeries(1, x) / besselSeries(0, x)
	}
	return physics.Vector(f.Dim).Eigenvalue(x)
}

// negligibleTerm is the size of a term at which a series is cut off. The sums of these series are about 1 or more.
const negligibleTerm = 1e-17

// besselSeries returns the asymptotic series of √(2πx)·e^−x·I(x), for the Bessel function of that order.
func besselSeries(order, x float64) float64 {
	term, sum := 1.0, 1.0
	for k := 1.0; math.Abs(term) > negligibleTerm; k++ {
		odd := math.FMA(2, k, -1)
		term = float64(term * (math.FMA(odd, odd, -4*order*order) / (8 * k * x)))
		sum += term
	}
	return sum
}

// scaledBessel returns e^−x·I₀(x).
func scaledBessel(x float64) float64 {
	if x >= largeArgument {
		return besselSeries(0, x) / math.Sqrt(2*math.Pi*x)
	}
	term, sum := 1.0, 1.0
	for k := 1.0; term > negligibleTerm*sum; k++ {
		term = float64(term * (x * x / (4 * k * k)))
		sum += term
	}
	return sum * repro.Exp(-x)
}
