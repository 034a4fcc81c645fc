package physics

import (
	"context"

	"github.com/datline/datline/grids"
)

// ising spins point up or down.
type ising struct{ discrete }

func (ising) Name() string            { return "ising" }
func (i ising) On(int) Space          { return i }
func (ising) Dim() int                { return 1 }
func (ising) States() int             { return 2 }
func (ising) Fine() Shape             { return Shape{Points: 2, Alpha: 1} }
func (ising) HasAntipodes(Shape) bool { return true }
func (ising) Bond(int) Bond           { return Vector(1) }

func (ising) Build(context.Context, Shape) (*grids.Grid, error) { return grids.Discrete(2) }

func (i ising) Resolve(s Shape) (Shape, error) {
	switch {
	case s.Lattice != nil:
		return s, Refuse("lattice", "a spin with two states has no lattice; remove lattice")
	case s.Points != 0 && s.Points != 2:
		return s, Refuse("points", "an Ising spin has 2 states, not %d; remove points, or use spin: clock", s.Points)
	}
	return i.Fine(), nil
}

// discrete has the methods that all spins with a few states share. The grid of such a spin is the model itself, so
// there is nothing to resolve or to interpolate.
type discrete struct{}

func (discrete) Resolution(_, _ float64) float64                      { return 0 }
func (discrete) PeakShare(float64) float64                            { return 1 }
func (discrete) DropsNeighbour() bool                                 { return false }
func (discrete) CellDensity(_, _, _ float64) (ideal, smeared float64) { return 0, 0 }

func (ising) Describe() string {
	return "Ising spins, which have $m$ = 1 component and point up or down."
}
