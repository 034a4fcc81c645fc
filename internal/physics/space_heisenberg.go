package physics

import (
	"context"
	"math"
	"slices"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
)

// heisenberg spins have three components. Their grids are relaxed icosahedral lattices.
type heisenberg struct{}

func (heisenberg) Name() string         { return "heisenberg" }
func (h heisenberg) On(int) Space       { return h }
func (heisenberg) States() int          { return 0 }
func (heisenberg) Dim() int             { return 3 }
func (heisenberg) DropsNeighbour() bool { return true }

// Resolve derives the lattice from the number of points, or the number of points from the lattice.
func (heisenberg) Resolve(s Shape) (Shape, error) {
	if s.Lattice == nil {
		l, err := grids.LatticeOfSize(s.Points)
		if err != nil {
			return s, Refuse("points", "%w", err)
		}
		s.Lattice = []int{l.M, l.N}
	}
	if len(s.Lattice) != 2 {
		return s, Refuse("lattice", "lattice is a pair [m, n], as in [3, 3]")
	}
	// [n, m] is the mirror image of [m, n], and has the same physics.
	l := grids.Lattice{M: slices.Max(s.Lattice), N: slices.Min(s.Lattice)}
	if err := l.Check(); err != nil {
		return s, Refuse("lattice", "%w", err)
	}
	if s.Points != 0 && s.Points != l.Size() {
		return s, Refuse("lattice", "the lattice [%d, %d] has %d points, not %d; change one, or remove points",
			l.M, l.N, l.Size(), s.Points)
	}
	return Shape{Points: l.Size(), Lattice: []int{l.M, l.N}, Alpha: s.Alpha}, nil
}

func (heisenberg) Build(ctx context.Context, s Shape) (*grids.Grid, error) {
	return grids.Sphere(ctx, grids.Lattice{M: s.Lattice[0], N: s.Lattice[1]}, s.Alpha)
}

func (heisenberg) Fine() Shape { return Shape{Points: 492, Lattice: []int{7, 0}, Alpha: 1} }

// HasAntipodes is true of the lattices with mirror planes. The other lattices are chiral.
func (heisenberg) HasAntipodes(s Shape) bool {
	return s.Lattice[1] == 0 || s.Lattice[0] == s.Lattice[1]
}

// Bond returns the exact bond for the grid of 12 points, which no potential moves. The points of a larger grid are not
// known until it has been relaxed, so a larger grid gets the bond of continuous spins.
func (heisenberg) Bond(points int) Bond {
	if points == len(icosahedronCosines) {
		return icosahedron{}
	}
	return Vector(3)
}

func (heisenberg) Resolution(points, t float64) float64 { return t * points }

// PeakShare returns the share of the sphere that a peak covers. The factor is fitted to BenchmarkSweep at Z = 3.
func (heisenberg) PeakShare(softness float64) float64 {
	const area = 3.4
	return area * softness
}

// CellDensity starts from the density in a disc. For the smeared density, it averages over a normal scatter of the
// radius, and over the direction within a hexagonal cell.
func (heisenberg) CellDensity(x, radius, scatter float64) (ideal, smeared float64) {
	inDisc := func(radius float64) float64 {
		if x > radius {
			return 0
		}
		return 2 * x / (radius * radius)
	}
	var sum, total float64
	for angle := range 15 {
		cos, _ := repro.Turn(2*angle+1, 360) // From 1° to 29°.
		for k := -40; k <= 40; k++ {
			z := float64(k) / 10
			weight := repro.Exp(-z * z / 2)
			sum = math.FMA(weight, inDisc(radius*math.FMA(z, scatter, 1)/cos), sum)
			total += weight
		}
	}
	return inDisc(radius), sum / total
}

// icosahedron is the bond between two spins on the grid of 12 points.
type icosahedron struct{}

// icosahedronCosines has the cosines between one vertex and each of the twelve vertices.
var icosahedronCosines = append([]float64{1, -1}, slices.Repeat([]float64{1 / math.Sqrt(5), -1 / math.Sqrt(5)}, 5)...)

func (icosahedron) Dim() int                         { return 3 }
func (icosahedron) Eigenvalue(kappa float64) float64 { return meanCosine(icosahedronCosines, kappa) }

func (heisenberg) Describe() string {
	return "Heisenberg spins, which have $m$ = 3 components and can point anywhere on a sphere."
}
