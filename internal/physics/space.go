package physics

import (
	"context"
	"slices"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
)

// Spaces lists every kind of spin. The first is the default.
var Spaces = []Space{heisenberg{}, xy{}}

// Space is the set of directions that a spin can take, with the grids that stand for it.
type Space interface {
	// Name returns the value of the parameter spin.
	Name() string
	// Dim returns the number of components of a spin.
	Dim() int
	// Direction draws a unit vector, uniformly. It takes a copy of the stream, since a pointer that
	// passes through an interface would cost every update an allocation.
	Direction(s repro.Stream) grids.Vec

	// Resolve completes a user's choice of grid, so that two spellings of one grid become equal.
	// The error is a [Refusal].
	Resolve(Shape) (Shape, error)
	// Build returns the grid of a resolved shape.
	Build(context.Context, Shape) (*grids.Grid, error)
	// Fine returns a grid with antipodes, on which a closed form can be checked numerically.
	Fine() Shape
	// HasAntipodes reports whether the opposite of every point is on the grid too.
	HasAntipodes(Shape) bool

	// Bond returns the bond between two spins on a grid of that many points. With 0 points it returns
	// the bond of the spins that the grids stand for.
	Bond(points int) Bond
	// Resolution says how well a grid resolves a marginal at the temperature t. Compare it with
	// [MinResolution]. It is 0 where there is nothing to resolve.
	Resolution(points, t float64) float64
	// PeakShare returns the share of a grid that the pruned sum visits at T = softness·|J|. It enters
	// only estimates of cost.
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
	Points int
	// Lattice is [m, n] for an icosahedral lattice, and Alpha the exponent of the potential that relaxes it.
	Lattice []int
	Alpha   float64
}

// MinResolution is the resolution below which a grid counts as too coarse. A marginal is a peak
// whose variance is about T, and the sum over a triangular lattice misses its integral by about
// 6·exp(−T·N_p/2). That is 4% here, and ten times less at 15. The estimate takes the local field to
// be about 1, as it is on the line in a random field. It was checked at Z = 3; see docs/paper.md.
const MinResolution = 10

// TooCoarse returns the resolution of a grid at the temperature t, and whether it is too low.
func TooCoarse(space Space, points int, t float64) (resolution float64, coarse bool) {
	resolution = space.Resolution(float64(points), t)
	return resolution, resolution > 0 && resolution < MinResolution
}

// Narrowing returns by how much a marginal's variance is below the T that [MinResolution] assumes, at the
// root of a moment. The root of a low moment lies in a strong field, which then sets the width. For
// moments from 0.25 to 1 at Z = 3, a resolution of 7·H moved log λ by 0.006 at most, and 4·H by 0.03.
func Narrowing(k Moment, field float64) float64 {
	const share = 0.8
	if k >= Second {
		return 1
	}
	return max(share*field, 1)
}

// SpaceOf returns the first space whose spins have dim components, or the default if there is none.
func SpaceOf(dim int) Space {
	return Spaces[max(slices.IndexFunc(Spaces, func(s Space) bool { return s.Dim() == dim }), 0)]
}
