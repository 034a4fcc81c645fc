package solvers

import (
	"math"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
)

// Field is the distribution of the external field.
type Field int

const (
	// Sphere fields have norm H and a uniformly random direction.
	Sphere Field = iota
	// Gaussian fields have independent normal components of variance H².
	Gaussian
	// Uniform fields are the same at every spin, and have the strength H along x. For vector spins the instability is
	// then the Gabay–Toulouse line.
	Uniform
)

// draw returns a field of unit strength for spins with dim components. [dice] does the same for many updates.
func (f Field) draw(s repro.Stream, dim int) (h grids.Vec) {
	switch {
	case f == Uniform:
		return grids.Vec{1, 0, 0}
	case f == Gaussian:
		h[0], h[1] = s.Normals()
		if dim > 2 {
			h[2], _ = s.Normals()
		}
		clear(h[dim:])
		return h
	case dim == 1:
		return grids.Vec{float64(2*s.IntN(2) - 1)}
	}
	x, y, r2 := s.Disc()
	if dim == 2 {
		return grids.Vec{x, y, 0}.Scale(1 / math.Sqrt(r2))
	}
	across := 2 * math.Sqrt(1-r2) // This is Marsaglia's (1972) map from the disc to the sphere.
	return grids.Vec{x * across, y * across, math.FMA(-2, r2, 1)}
}
