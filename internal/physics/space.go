package physics

import (
	"context"
	"slices"

	"github.com/datline/datline/grids"
)

// Spaces lists every kind of spin. The first is the default.
var Spaces = []Space{heisenberg{}, xy{}, ising{}, clock{}}

// Space is the set of directions that a spin can take, with the grids that stand for it.
type Space interface {
	// Name returns the space's name in a spec, as a value of the parameter spin.
	Name() string
	// Describe returns a sentence about the spins, for a report. Its mathematics stands between dollar signs.
	Describe() string
	// On returns the space for a grid of that many points. Call it before you ask anything else about such a grid,
	// because a clock is a different model for each number of points.
	On(points int) Space
	// Dim returns the number of components of a spin.
	Dim() int
	// States returns the number of states of a discrete spin, and 0 for a continuous spin.
	States() int

	// Resolve completes a user's choice of grid, so that two spellings of one grid become equal.
	// The error is a [Refusal].
	Resolve(Shape) (Shape, error)
	// Build returns the grid of a resolved shape.
	Build(context.Context, Shape) (*grids.Grid, error)
	// Fine returns a grid that is fine enough to check a closed form numerically. The grid has antipodes if the spins
	// do.
	Fine() Shape
	// HasAntipodes reports whether the opposite of every point is on the grid too.
	HasAntipodes(Shape) bool

	// Bond returns the bond between two spins on a grid of that many points. With 0 points it returns the bond between
	// the true spins, which the grids approximate.
	Bond(points int) Bond
	// Resolution says how well a grid resolves a marginal whose variance is t. It is 0 where there is nothing to
	// resolve. For a given model, call [Peak.Resolution], which works out the variance.
	Resolution(points, t float64) float64
	// PeakShare returns the share of a grid that the pruned sum visits at T = softness·|J|. It is used only in
	// estimates of cost.
	PeakShare(softness float64) float64

	// DropsNeighbour reports whether max-sum's interpolation leaves out one neighbour of a point.
	DropsNeighbour() bool
	// CellDensity returns the paper's two predictions for the density of the distance x between a
	// discrete maximum and the true one. The first is for equal, round cells of the given radius. The
	// second allows for the cells' true shape, and for a relative scatter of their radii.
	CellDensity(x, radius, scatter float64) (ideal, smeared float64)
}

// Shape selects one of the grids of a space.
type Shape struct {
	// Points is the number of points.
	Points int
	// Lattice is [m, n] for an icosahedral lattice, and nil for any other grid.
	Lattice []int
	// Alpha is the exponent of the potential that relaxes the lattice.
	Alpha float64
}

// SpaceOf returns the first space whose spins have dim components, or the default if there is none.
func SpaceOf(dim int) Space {
	return Spaces[max(slices.IndexFunc(Spaces, func(s Space) bool { return s.Dim() == dim }), 0)]
}

// SpaceOn returns the space that a grid belongs to.
func SpaceOn(g *grids.Grid) Space {
	if g.Dim == 2 && len(g.Neighbours[0]) == 0 {
		return clock{}.On(len(g.Points))
	}
	return SpaceOf(g.Dim)
}

// IsOddClock reports whether the space is a clock with an odd number of states. No state of such a spin lies opposite
// another.
func IsOddClock(space Space) bool { return space.States()%2 == 1 }

// IsBiased reports whether the couplings favour a net magnetization, or oppose it. On an odd clock even fair signs
// favour it, since a positive coupling aligns two spins better than a negative coupling can oppose them.
func IsBiased(space Space, law Law) bool {
	return law.Bias() != 0 || IsOddClock(space) && law.HasPositive()
}

// CheckTies refuses a model of discrete spins at T = 0 in which two states of a spin can have exactly the same energy.
// Max-sum would choose between the states by their order, or by rounding, and log λ depends on that choice.
//
// randomDirection and randomSize say whether the direction and the size of the field are random. Both are false at
// H = 0.
func CheckTies(space Space, law Law, randomDirection, randomSize bool) error {
	const advice = "or take a small T"
	switch {
	case space.States() == 0 || randomSize:
		return nil
	case space.Dim() == 1 && law.OneSize():
		return Refuse("T", "at T = 0, Ising spins whose couplings and fields each have one size have exact ties, "+
			"which leave the result undefined; use coupling: gaussian, or field: gaussian with H > 0, %s", advice)
	case space.Dim() > 1 && !randomDirection:
		return Refuse("T", "at T = 0 and without a random field, the mirror images of a clock's states have exact "+
			"ties, which leave the result undefined; use a random field with H > 0, %s", advice)
	}
	return nil
}

// CheckUniform refuses a model that has no ferromagnetic instability, or whose instability cannot be measured.
// antipodes says whether the grid has antipodes. chain says whether the response is carried along a chain, and not by
// sweeps.
func CheckUniform(space Space, antipodes bool, law Law, chain bool) error {
	switch {
	case !IsBiased(space, law) || law.Bias() < 0 && !IsOddClock(space):
		return Refuse("perturbation", "only couplings that favour alignment have a ferromagnetic instability; "+
			"every population needs a %s above 0.5, or a %s above 0, "+
			"so leave out the others with where", ShareParameter, MeanParameter)
	case antipodes:
		return nil
	case space.Dim() > 2:
		return Refuse("perturbation", "the symmetric solution is kept by flipping the spins, and this grid lacks "+
			"antipodes; use a grid that has them, such as one of 122 or 272 points")
	case chain:
		return Refuse("method", "the chain keeps the symmetric solution by flipping the spins, which an odd "+
			"number of points does not allow; use method: linearized")
	}
	return nil
}
