package solvers

import (
	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/internal/repro"
)

// Field is the distribution of the external field.
type Field int

const (
	// Sphere fields have norm H and a uniformly random direction.
	Sphere Field = iota
	// Gaussian fields have independent normal components of variance H².
	Gaussian
	// Uniform fields are the same everywhere, H along x. The instability is then the
	// Gabay–Toulouse line.
	Uniform
)

// draw returns a field of unit strength for the spins of a space.
func (f Field) draw(s repro.Stream, space physics.Space) (h grids.Vec) {
	switch f {
	case Uniform:
		return grids.Vec{1, 0, 0}
	case Gaussian:
		h[0], h[1] = s.Normals()
		if space.Dim() > 2 {
			h[2], _ = s.Normals()
		}
		clear(h[space.Dim():])
		return h
	}
	return space.Direction(s)
}
