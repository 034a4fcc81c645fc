// Package grids discretizes the directions that a spin can take. The sphere becomes a relaxed icosahedral lattice
// ([Sphere]), and the circle becomes a clock, which is a set of equally spaced points ([Clock]). [Discrete] gives the
// states of Ising spins and of clocks that are models in their own right.
//
// A [Grid] knows the neighbours of each point. From the neighbours it makes a [Stencil], which interpolates a function
// near a point. A grid has antipodes if the opposite of every point is on the grid too.
package grids

import (
	"errors"
	"fmt"
	"math"

	"github.com/datline/datline/internal/repro"
)

// MaxPoints is the number of points of the largest grid, the (64,0) lattice.
const MaxPoints = 40962

// Grid is a set of unit vectors that stand for the directions of a spin. Treat it as read-only.
type Grid struct {
	// Dim is the number of components of a spin. It is 3 on the sphere. It is 2 on the circle, where z is 0. It is 1
	// for Ising spins, which have only x.
	Dim int
	// Points are the unit vectors.
	Points []Vec
	// Neighbours lists each point's first neighbours, anticlockwise seen from outside. A point without neighbours is a
	// discrete state, and nothing is interpolated near it.
	Neighbours [][]int
}

// CheckClock returns an error if [Clock] cannot make a grid of q points.
func CheckClock(q int) error {
	if q < 4 || q > MaxPoints {
		return fmt.Errorf("a clock has 4 to %d points, not %d", MaxPoints, q)
	}
	return nil
}

// Clock returns a grid for XY spins, with q equally spaced points on the circle.
func Clock(q int) (*Grid, error) {
	if err := CheckClock(q); err != nil {
		return nil, err
	}
	g := &Grid{Dim: 2}
	for k := range q {
		x, y := repro.Turn(k, q)
		g.Points = append(g.Points, Vec{x, y, 0})
		g.Neighbours = append(g.Neighbours, []int{(k + 1) % q, (k + q - 1) % q})
	}
	return g, nil
}

// Discrete returns the q states of a clock that is a model in its own right. The states have no neighbours, so nothing
// is interpolated between them. With q = 2 they are the states of an Ising spin, which has one component.
func Discrete(q int) (*Grid, error) {
	if q < 2 || q > MaxPoints {
		return nil, fmt.Errorf("a discrete spin has 2 to %d states, not %d", MaxPoints, q)
	}
	g := &Grid{Dim: min(q-1, 2), Neighbours: make([][]int, q)}
	for k := range q {
		x, y := repro.Turn(k, q)
		g.Points = append(g.Points, Vec{x, y, 0})
	}
	return g, nil
}

// Check returns an error if the grid is not usable. It is for grids that were assembled by hand, or read from a file.
func (g *Grid) Check() error {
	if g.Dim < 1 || g.Dim > 3 || len(g.Points) <= g.Dim || len(g.Points) != len(g.Neighbours) {
		return errors.New("a grid needs 1 to 3 dimensions, more points than that, and a list of neighbours for each")
	}
	for p, ring := range g.Neighbours {
		if !(math.Abs(g.Points[p].Norm()-1) < 1e-9) {
			return fmt.Errorf("point %d is not a unit vector", p)
		}
		n := len(ring)
		usual := g.Dim == 3 && (n == 5 || n == 6) || g.Dim == 2 && n == 2
		if n > 0 && !usual {
			return fmt.Errorf("point %d has %d neighbours", p, n)
		}
		for _, q := range ring {
			if q < 0 || q >= len(g.Points) || q == p {
				return fmt.Errorf("point %d has the impossible neighbour %d", p, q)
			}
		}
	}
	return nil
}

// Radius returns the length of a spin, √Dim.
func (g *Grid) Radius() float64 { return math.Sqrt(float64(g.Dim)) }

// Spacing returns r₀, the nominal distance between neighbouring spins on a grid with the given dimension and number of
// points. On the sphere it is √(48η/N_p), with η = π/√12. On the circle it is the arc 2π√2/Q. Both are for spins of
// length √dim.
func Spacing(dim, points int) float64 {
	if dim == 2 {
		return 2 * math.Pi * math.Sqrt2 / float64(points)
	}
	return math.Sqrt(48 * math.Pi / math.Sqrt(12) / float64(points))
}

// Energy returns the potential energy of the grid, which is the sum of r^-alpha over all pairs of its unit vectors.
func (g *Grid) Energy(alpha float64) float64 {
	total := 0.0
	for i, a := range g.Points {
		row := 0.0
		for _, b := range g.Points[:i] {
			d := a.minus(b)
			row += potential(d.Dot(d), alpha)
		}
		total += row
	}
	return total
}

// NeighbourDistances returns the mean and standard deviation of the distance between first
// neighbours, for unit vectors. The deviation is the paper's measure of a grid's uniformity.
func (g *Grid) NeighbourDistances() (mean, spread float64) {
	var n, squares float64 // Welford's running variance.
	for p, ring := range g.Neighbours {
		for _, q := range ring {
			d := g.Points[p].Distance(g.Points[q])
			n++
			step := d - mean
			mean += step / n
			squares = math.FMA(step, d-mean, squares)
		}
	}
	return mean, math.Sqrt(squares / n)
}
