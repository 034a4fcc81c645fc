package update

import (
	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
)

// probe is the two points of a grid that lie furthest apart along an axis.
type probe struct {
	low, high int
	// scale is one over their distance along it, or 0 if the grid has no such axis.
	scale float64
}

// newProbes takes the spins in the order of a row.
func newProbes(spins []grids.Vec) (probes [3]probe) {
	for axis := range probes {
		p := &probes[axis]
		for i, s := range spins {
			if s[axis] < spins[p.low][axis] {
				p.low = i
			}
			if s[axis] > spins[p.high][axis] {
				p.high = i
			}
		}
		if p.low != p.high {
			p.scale = 1 / (spins[p.high][axis] - spins[p.low][axis])
		}
	}
	return probes
}

// Pull is the slope of T·log ν̂ between the ends of each axis.
func (r *SumProduct) Pull(row []byte) (pull grids.Vec) {
	nu := view[float64](row)
	for axis, p := range r.probes {
		pull[axis] = repro.Log(nu[p.high]/nu[p.low]) * p.scale / r.beta
	}
	return pull
}

// Pull is the slope of u between the ends of each axis.
func (r *MaxSum) Pull(row []byte) (pull grids.Vec) {
	u := view[float32](row)
	for axis, p := range r.probes {
		pull[axis] = float64(u[p.high]-u[p.low]) * p.scale
	}
	return pull
}
