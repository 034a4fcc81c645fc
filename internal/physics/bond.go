package physics

import (
	"math"
	"slices"
	"sync"

	"github.com/datline/datline/internal/repro"
)

// Bond is a pair of coupled spins without a field. Its values must be comparable with ==.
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
	if m == 3 && kappa > 20 { // The hyperbolic cotangent is 1 to the last bit.
		return 1 - 1/kappa
	}
	// The continued fraction of I_{m/2}/I_{m/2−1}, which unlike coth κ − 1/κ does not cancel.
	f := 0.0
	for k := 20 + 2*int(kappa); k >= 0; k-- {
		f = kappa / math.FMA(kappa, f, float64(int(m)+2*k))
	}
	return f
}

// meanCosine is [Bond.Eigenvalue] for a grid whose points are all alike. It takes the cosines between
// one point and every point.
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

// FeelsSign reports whether couplings j and −j pass on a perturbation differently at the temperature
// t. They do on a small odd clock, where no state lies opposite another.
func FeelsSign(bond Bond, j, t float64) bool {
	const (
		// visible is a relative difference of the eigenvalues. It moves log λ by about as much, which is
		// the error of a usual run.
		visible = 1e-3
		// mostKappa stands for every lower T. The bond alone feels the sign on ever larger clocks there,
		// but the line lies in a field that hides it. For XY spins at Z = 3, from T = 0.1 to 0, the two
		// laws gave log λ within 0.003 of each other on the clocks of 7 to 65 points that were tried.
		mostKappa = 14
	)
	kappa := min(float64(bond.Dim())*j/t, mostKappa)
	return math.Abs(bond.Eigenvalue(-kappa)/bond.Eigenvalue(kappa)+1) > visible
}

// ZeroField is a model without a field, whose uniform solution is known in closed form.
type ZeroField struct {
	Bond Bond
	Law  Law
	// Branching is B, the mean excess degree of the graph.
	Branching float64
}

// Growth returns Λ(k) = B·⟨|f|^k⟩ at the temperature t. It is the factor by which that moment of a
// perturbation of the uniform solution grows from one generation of the tree to the next.
func (z ZeroField) Growth(t float64, k Moment) float64 {
	j := 1 / math.Sqrt(z.Branching)
	return z.Law.Growth(z.Branching, z.Bond, float64(z.Bond.Dim())*j/t, k)
}

// onsets spares a plan, which asks for every task, from repeating the search.
var onsets sync.Map

// Onset returns the temperature at which Λ(k) = 1. For the second moment it is T_g.
func (z ZeroField) Onset(k Moment) float64 {
	type question struct {
		ZeroField
		Moment
	}
	known, found := onsets.Load(question{z, k})
	if !found {
		highest := 1.0 // In these units T_g is below 1 on every sparse graph.
		if k < Second {
			highest = 2 * k.Reach(z.Branching)
		}
		known = repro.Bisect(1e-4, highest, func(t float64) float64 { return z.Growth(t, k) - 1 })
		onsets.Store(question{z, k}, known)
	}
	return known.(float64)
}

// EndOfLine returns the temperature above which a moment is stable in every field. From the second moment
// on it is T_g. The onset belongs to the uniform solution, and below T_g even the weakest field leads to
// another solution. So a higher moment has only that bound.
func (z ZeroField) EndOfLine(k Moment) float64 { return z.Onset(min(k, Second)) }

// EndOfLine returns [ZeroField.EndOfLine] for spins on a grid of that many points. With 0 points it returns
// the value for the spins that the grids stand for. A fine grid has that value too, to the last bit.
func EndOfLine(space Space, points int, law Law, branching float64, k Moment) float64 {
	// No simulation resolves a smaller shift: the error of a chain's log λ is never below this.
	const unresolved = 1e-5
	limit := ZeroField{Bond: space.Bond(0), Law: law, Branching: branching}.EndOfLine(k)
	own := ZeroField{Bond: space.Bond(points), Law: law, Branching: branching}.EndOfLine(k)
	if math.Abs(own-limit) < unresolved {
		return limit
	}
	return own
}

// GlassTemperature returns T_g, which is the [EndOfLine] of the second moment.
func GlassTemperature(space Space, points int, law Law, branching float64) float64 {
	return EndOfLine(space, points, law, branching, Second)
}
