package physics

import (
	"context"
	"math"

	"github.com/datline/datline/grids"
)

// xy spins have two components. Their grids are clocks: equally spaced points on the circle.
type xy struct{}

func (xy) Name() string              { return "xy" }
func (x xy) On(int) Space            { return x }
func (xy) States() int               { return 0 }
func (xy) Dim() int                  { return 2 }
func (xy) DropsNeighbour() bool      { return false }
func (xy) Fine() Shape               { return Shape{Points: 500, Alpha: 1} }
func (xy) HasAntipodes(s Shape) bool { return s.Points%2 == 0 }

func (xy) Resolve(s Shape) (Shape, error) {
	if s.Lattice != nil {
		return s, Refuse("lattice", "a clock has no lattice; give points alone")
	}
	if err := grids.CheckClock(s.Points); err != nil {
		return s, Refuse("points", "for XY spins %w; spin: clock may have fewer", err)
	}
	s.Alpha = 1 // Equal spacing is the minimum of every potential.
	return s, nil
}

func (xy) Build(_ context.Context, s Shape) (*grids.Grid, error) { return grids.Clock(s.Points) }

func (xy) Bond(points int) Bond {
	// A clock of q points changes the eigenvalue by about exp(−q²/2κ). With more than largestSummed points, that change
	// is lost in rounding at the T_g of any graph with B > 1.01.
	const largestSummed = 128
	if points < 2 || points > largestSummed {
		return Vector(2)
	}
	return clockBond(points)
}

// Resolution is scaled so that a value means the same on a clock as T·N_p does on the sphere.
func (xy) Resolution(points, t float64) float64 {
	// With this factor, a clock and a sphere of equal resolution miss the integral of a peak by about the same amount.
	const likeSphere = 0.4
	return likeSphere * t * points * points
}

// PeakShare returns the share of the circle that a peak covers. The factor is fitted to BenchmarkSweep at Z = 3.
func (xy) PeakShare(softness float64) float64 {
	const width = 1.15
	return width * math.Sqrt(softness)
}

// CellDensity is uniform, since all cells of a clock are equal arcs.
func (xy) CellDensity(x, radius, _ float64) (ideal, smeared float64) {
	if x > radius {
		return 0, 0
	}
	return 1 / radius, 1 / radius
}

func (xy) Describe() string {
	return "XY spins, which have $m$ = 2 components and can point anywhere on a circle."
}
