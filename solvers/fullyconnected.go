package solvers

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/datline/datline/internal/repro"
)

// FullyConnected is the Z → ∞ limit of the Heisenberg model, where the vectorial ansatz is exact:
// a cavity field is the external field plus a normal vector of variance q in each component.
// Its results come from Gauss–Legendre quadrature and are rounded to 9 digits.
type FullyConnected struct {
	T float64
	// Field is Sphere or Gaussian.
	Field Field
}

// Check reports whether the model is one that the paper solves.
func (f FullyConnected) Check() error {
	if !(f.T >= 0) || math.IsInf(f.T, 0) || f.Field == Uniform {
		return errors.New("the fully connected model needs T ≥ 0 and an isotropic field")
	}
	return nil
}

// CriticalField returns H_c. From T_g = 1 up there is no transition, and it returns false.
func (f FullyConnected) CriticalField() (float64, bool) {
	if f.T >= 1 {
		return 0, false
	}
	return repro.Round(repro.Bisect(0, 2, func(h float64) float64 { return f.stability(h) - 1 }), 9), true
}

// Stability returns E[2(f₃(√3βh)/h)² + 3(βf₃′(√3βh))²], which is above 1 below the dAT line.
func (f FullyConnected) Stability(field float64) float64 { return repro.Round(f.stability(field), 9) }

func (f FullyConnected) stability(field float64) float64 {
	if f.T == 0 {
		return f.mean(field, 1, func(h float64) float64 { return 2 / (h * h) })
	}
	scale := math.Sqrt(3) / f.T
	// The overlap solves q = E[f₃(√3βh)²].
	q := repro.Bisect(0, 1, func(q float64) float64 {
		squared := func(h float64) float64 {
			m := langevin(scale * h)
			return m * m
		}
		return f.mean(field, q, squared) - q
	})
	return f.mean(field, q, func(h float64) float64 {
		m := langevin(scale * h)
		transverse := m / h
		longitudinal := math.FMA(-m, m, 1-2*m/(scale*h)) / f.T
		return math.FMA(2*transverse, transverse, 3*longitudinal*longitudinal)
	})
}

var legendreNodes, legendreWeights = func() (x, w [16]float64) {
	quad.Legendre{}.FixedLocations(x[:], w[:], 0, 1)
	return x, w
}()

// mean returns the expectation of g over the norm h of the cavity field.
func (f FullyConnected) mean(field, q float64, g func(h float64) float64) float64 {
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
		// Near the origin g changes on the scale T, so panels start that narrow and double.
		width := 1.5 * sigma
		if f.T > 0 {
			width = min(width, max(low, f.T/2, sigma*1e-12))
		}
		for i, node := range legendreNodes {
			h := math.FMA(width, node, low)
			// The density is h²·exp(−(h−H)²/2q)·(1 − e^−x)/x with x = 2hH/q, up to a constant.
			weight := float64(legendreWeights[i] * width * h * h * repro.Exp(-(h-field)*(h-field)/(2*q)))
			if x := 2 * h * field / q; x > 0 {
				weight = float64(weight * (-math.Expm1(-x) / x))
			}
			sum = math.FMA(weight, g(h), sum)
			total += weight
		}
		low += float64(width)
	}
	return sum / total
}
