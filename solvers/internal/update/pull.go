package update

import (
	"math"

	"github.com/datline/datline/grids"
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

// pull sets the slope of T·log ν̂ between the ends of each axis, for one function of a strip.
func (r *SumProduct) pull(pull *grids.Vec, strip []float64, lane int) {
	// The bits of a float64, read as an integer, are its logarithm to within 0.06.
	const perBit = math.Ln2 * 0x1p-52
	bitsAt := func(point int) int64 { return int64(math.Float64bits(strip[point*lanes+lane])) }
	for axis := range r.probes {
		p := &r.probes[axis]
		pull[axis] = float64(bitsAt(p.high)-bitsAt(p.low)) * perBit * p.scale / r.beta
	}
}

// pull sets the slope of u between the ends of each axis.
func (r *energies) pull(pull *grids.Vec, u []float32) {
	for axis := range r.probes {
		p := &r.probes[axis]
		pull[axis] = float64(u[p.high]-u[p.low]) * p.scale
	}
}
