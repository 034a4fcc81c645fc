package update

import (
	"math"

	"github.com/datline/datline/grids"
)

// probe has the two points of a grid that lie furthest apart along an axis. The slope of a message between them is one
// component of its pull.
type probe struct {
	low, high int
	// scale is one over the distance of the two points along the axis, or 0 if the grid has no such axis.
	scale float64
}

// newProbes returns the probe of each axis. The spins must be in the order in which a row stores them.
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

// pull computes the pull of the message in one lane of a strip. Each component is the slope of T·log ν̂ between the
// ends of an axis.
func (r *SumProduct) pull(pull *grids.Vec, strip []float64, lane int) {
	// The bits of a float64, read as an integer and multiplied by perBit, give its logarithm up to a constant. The
	// error is at most 0.06.
	const perBit = math.Ln2 * 0x1p-52
	bitsAt := func(point int) int64 { return int64(math.Float64bits(strip[point*lanes+lane])) }
	for axis := range r.probes {
		p := &r.probes[axis]
		pull[axis] = float64(bitsAt(p.high)-bitsAt(p.low)) * perBit * p.scale / r.beta
	}
}

// pull computes the pull of the message u. Each component is the slope of u between the ends of an axis.
func (r *energies) pull(pull *grids.Vec, u []float32) {
	for axis := range r.probes {
		p := &r.probes[axis]
		pull[axis] = float64(u[p.high]-u[p.low]) * p.scale
	}
}
