package physics

import (
	"context"
	"fmt"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
)

// clock spins take a fixed number of equally spaced directions in a plane. Each number of states is a
// model of its own. A random field may point anywhere in the plane.
type clock struct {
	discrete
	states int
}

func (clock) Name() string              { return "clock" }
func (clock) Dim() int                  { return 2 }
func (c clock) States() int             { return c.states }
func (clock) HasAntipodes(s Shape) bool { return xy{}.HasAntipodes(s) }
func (c clock) Bond(int) Bond           { return xy{}.Bond(c.states) }
func (c clock) Fine() Shape             { return Shape{Points: min(c.states, xy{}.Fine().Points), Alpha: 1} }

// On returns Ising spins for 2 states, since two opposite states lie on one line.
func (clock) On(points int) Space {
	if points == 2 {
		return ising{}
	}
	return clock{states: points}
}

func (clock) Resolve(s Shape) (Shape, error) {
	switch {
	case s.Lattice != nil:
		return s, Refuse("lattice", "a clock has no lattice; give points alone")
	case s.Points < 2 || s.Points > grids.MaxPoints:
		return s, Refuse("points", "a clock has 2 to %d points, not %d", grids.MaxPoints, s.Points)
	}
	return Shape{Points: s.Points, Alpha: 1}, nil
}

func (clock) Build(_ context.Context, s Shape) (*grids.Grid, error) { return grids.Discrete(s.Points) }

// clockBond is the bond between two spins that each take this many equally spaced directions.
type clockBond int

func (clockBond) Dim() int { return 2 }

// Eigenvalue sums over the states. On an odd clock, the eigenvalues at κ and −κ differ in size.
func (q clockBond) Eigenvalue(kappa float64) float64 {
	cosines := make([]float64, q)
	for k := range cosines {
		cosines[k], _ = repro.Turn(k, int(q))
	}
	return meanCosine(cosines, kappa)
}

func (c clock) Describe() string {
	return fmt.Sprintf("Clock spins, which have $m$ = 2 components and %d equally spaced states.", c.States())
}
