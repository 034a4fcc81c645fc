package physics

import (
	"math"
	"sync"

	"github.com/datline/datline/internal/repro"
)

// ZeroField is a model without a field, whose uniform solution is known in closed form.
type ZeroField struct {
	Bond Bond
	Law  Law
	// Branching is B, the mean excess degree of the graph.
	Branching float64
}

// kappa returns mβJ for a coupling of the typical size.
func (z ZeroField) kappa(t float64) float64 {
	j := 1 / math.Sqrt(z.Branching)
	return float64(z.Bond.Dim()) * j / t
}

// Growth returns Λ(k) = B·⟨|f|^k⟩ at the temperature t. It is the factor by which the moment k of a perturbation of the
// uniform solution grows, from one generation of the tree to the next.
func (z ZeroField) Growth(t float64, k Moment) float64 {
	return z.Law.Growth(z.Branching, z.Bond, z.kappa(t), k)
}

// MeanGrowth returns B·⟨f⟩ at the temperature t. It is the factor by which a small net magnetization
// of the uniform solution grows from one generation to the next.
func (z ZeroField) MeanGrowth(t float64) float64 {
	return float64(z.Branching * z.Law.MeanEigenvalue(z.Bond, z.kappa(t)))
}

// Pull returns the field that magnetized neighbours can exert at the temperature t, as a value for [Peak.Pull]. It is 0
// above T_ferro, unless the spins are in a uniform field.
func (z ZeroField) Pull(t float64, inUniformField bool) float64 {
	if !inUniformField && z.MeanGrowth(t) <= 1 {
		return 0
	}
	meanSign := z.MeanGrowth(coldest) / z.Branching
	return FullPull(z.Bond.Dim(), z.Branching, meanSign)
}

// coldest is the lowest temperature at which a transition is looked for.
const coldest = 1e-4

// crossing returns the temperature at which a growth falls through 1. highest is a guess at an upper bound, and is
// doubled until it is one.
func crossing(growth func(t float64) float64, highest float64) float64 {
	for growth(highest) > 1 {
		highest *= 2
	}
	return repro.Bisect(coldest, highest, func(t float64) float64 { return growth(t) - 1 })
}

// searches caches the results of [ZeroField.remembered]. A plan asks the same question for every task, and would
// otherwise repeat the search.
var searches sync.Map

// remembered returns the result of a search, and runs the search only once for each model and moment. The moment 0
// stands for the search for T_ferro.
func (z ZeroField) remembered(k Moment, search func() float64) float64 {
	type question struct {
		ZeroField
		Moment
	}
	known, found := searches.Load(question{z, k})
	if !found {
		known = search()
		searches.Store(question{z, k}, known)
	}
	return known.(float64)
}

// Onset returns the temperature at which Λ(k) = 1. For the second moment it is T_g. If the uniform solution is stable
// at every T, the result is a tiny positive number. Use [ZeroField.HasGlass] to detect that case.
func (z ZeroField) Onset(k Moment) float64 {
	return z.remembered(k, func() float64 {
		highest := 1.0 // In these units T_g is below 1, except on some odd clocks.
		if k < Second {
			highest = 2 * k.Reach(z.Branching)
		}
		return crossing(func(t float64) float64 { return z.Growth(t, k) }, highest)
	})
}

// HasGlass reports whether the model has a T_g. A negative coupling binds the spins of an odd clock so loosely that a
// graph of low degree may have no spin glass phase.
func (z ZeroField) HasGlass() bool { return z.Growth(coldest, Second) > 1 }

// FerroTemperature returns T_ferro, below which the uniform solution is unstable against a net
// magnetization. It returns 0 if there is no such temperature.
func (z ZeroField) FerroTemperature() float64 {
	return z.remembered(0, func() float64 {
		if z.MeanGrowth(coldest) <= 1 {
			return 0
		}
		return crossing(z.MeanGrowth, 1)
	})
}

// Magnetizes reports whether the model has a ferromagnetic phase, so that a population should start magnetized. In a
// field any T_ferro is enough. Without a field T_ferro must lie above T_g, since the spin glass otherwise comes first.
func (z ZeroField) Magnetizes(inField bool) bool {
	ferro := z.FerroTemperature()
	return ferro > 0 && (inField || ferro > z.Onset(Second))
}

// EndOfLine returns the temperature above which the moment k is stable in every field. Up to the second moment, this is
// the moment's [ZeroField.Onset]. For a higher moment it is T_g, which is only a bound. The onset of such a moment lies
// below T_g and belongs to the uniform solution, but there even the weakest field leads to another solution.
func (z ZeroField) EndOfLine(k Moment) float64 { return z.Onset(min(k, Second)) }

// EndOfLine returns [ZeroField.EndOfLine] for spins on a grid of that many points. With 0 points it returns the value
// for the true spins, which the grids approximate. A fine grid gets exactly the value of the true spins.
func EndOfLine(space Space, points int, law Law, branching float64, k Moment) float64 {
	// No simulation resolves a smaller shift than this, since the error of a chain's log λ is never smaller.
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
