package update

import (
	"math"

	"github.com/datline/datline/solvers/internal/simd"
)

// energies is the layout of rows that hold u = T·log ν̂ in float32. It has the methods of [Rule] that depend only on
// that layout. A row has n points, and is padded to whole tiles with copies of its last point.
type energies struct {
	kernels   *simd.Set
	n, padded int
	order     []int // order has the grid's index of each point of a row.
	probes    [3]probe
}

// round32 rounds x to float32. It returns 0 for a tiny x, which is the residue of an exact cancellation. The product
// of two such residues would be denormal, and slow.
func round32(x float64) float32 {
	if math.Abs(x) < 1e-10 {
		return 0
	}
	return float32(x)
}

func (r *energies) RowBytes() int { return 4 * r.padded }

func (r *energies) Read(values []float64, row []byte) {
	for i, x := range view[float32](row)[:r.n] {
		values[r.order[i]] = float64(x)
	}
}

func (r *energies) Write(row []byte, values []float64) {
	out := view[float32](row)
	for i := range out {
		out[i] = float32(values[r.order[min(i, r.n-1)]])
	}
}

func (r *energies) Mix(row, other []byte, share float64) {
	r.kernels.Scale(view[float32](row), float32(1-share))
	r.kernels.Scale(view[float32](other), float32(share))
	r.kernels.Add(view[float32](row), view[float32](row), view[float32](other))
}

func (r *energies) Scale(rows []byte, factor float64) {
	r.kernels.Scale(view[float32](rows), float32(factor))
}

// softness returns the parameters with which the kernels compute weights at the temperature t. A weight below e^−depth
// counts as 0.
func softness(t, depth float64) simd.Softness {
	return simd.Softness{T: float32(t), Rate: float32(math.Log2E / t), Floor: float32(-depth * t)}
}

// storageScale returns the factor by which a walker's perturbation is multiplied before it is stored. Only ratios of
// norms matter, so any factor is allowed. The factor is 1 until the norm has drifted far from 1. Then it is a power of
// two, which causes no rounding.
func storageScale(norm float64) float64 {
	const lowest, highest = 0x1p-16, 0x1p15 // The squares must stay within float32.
	if lowest <= norm && norm < highest {
		return 1
	}
	_, exponent := math.Frexp(norm)
	return math.Ldexp(1, -exponent)
}
