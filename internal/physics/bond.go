package physics

import (
	"math"
	"slices"

	"github.com/datline/datline/internal/repro"
)

// Bond is a pair of coupled spins without a field. Values of a type that implements Bond must be comparable with ==,
// because [ZeroField] uses them as keys of a cache.
type Bond interface {
	// Dim returns m, the number of components of a spin.
	Dim() int
	// Eigenvalue returns f, the mean cosine between the two spins at κ = mβJ. A weak magnetization of
	// one spin reaches the other multiplied by f. κ has the sign of the coupling.
	Eigenvalue(kappa float64) float64
}

// Vector is the bond between continuous spins with this many components.
type Vector int

// Dim returns the number of components.
func (m Vector) Dim() int { return int(m) }

// Eigenvalue returns the Langevin function for 3 components, I₁/I₀ for 2, and tanh for 1.
func (m Vector) Eigenvalue(kappa float64) float64 {
	if kappa < 0 {
		return -m.Eigenvalue(-kappa)
	}
	if m != 2 && kappa > 20 { // The hyperbolic tangent is 1 to the last bit.
		return 1 - float64(m-1)/2/kappa
	}
	if kappa > 2000 { // The next term of this asymptotic series is below rounding.
		x := 1 / kappa
		return math.FMA(-x, math.FMA(x, math.FMA(x, math.FMA(x, 25.0/128, 1.0/8), 1.0/8), 1.0/2), 1)
	}
	// This is the continued fraction of I_{m/2}/I_{m/2−1}. Unlike coth κ − 1/κ, it loses no digits at a small κ.
	f := 0.0
	for k := 20 + 2*int(kappa); k >= 0; k-- {
		f = kappa / math.FMA(kappa, f, float64(int(m)+2*k))
	}
	return f
}

// meanCosine computes [Bond.Eigenvalue] for a grid whose points are all equivalent. Its argument has the cosines
// between one point and every point of the grid.
func meanCosine(cosines []float64, kappa float64) float64 {
	peak := max(kappa*slices.Max(cosines), kappa*slices.Min(cosines))
	var sum, total float64
	for _, cos := range cosines {
		weight := repro.Exp(math.FMA(kappa, cos, -peak))
		sum = math.FMA(weight, cos, sum)
		total += weight
	}
	return sum / total
}

// FeelsSign reports whether the couplings j and −j pass on a perturbation differently at the temperature t. That
// happens on a small odd clock, where no state lies opposite another.
func FeelsSign(bond Bond, j, t float64) bool {
	const (
		// visible is the smallest relative difference of the two eigenvalues that counts. Such a difference moves log λ
		// by about as much, which is the error of a usual run.
		visible = 1e-3
		// mostKappa caps κ, so that all lower temperatures get the same answer. As T falls, a bond without a field
		// feels the sign on ever larger clocks. But the dAT line then lies in a field that hides the effect. For XY
		// spins at Z = 3, from T = 0.1 to 0, constant and random signs gave log λ within 0.003 of each other, on clocks
		// of 7 to 65 points.
		mostKappa = 14
	)
	kappa := min(float64(bond.Dim())*j/t, mostKappa)
	return math.Abs(bond.Eigenvalue(-kappa)/bond.Eigenvalue(kappa)+1) > visible
}
