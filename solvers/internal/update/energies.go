package update

import (
	"math"

	"github.com/datline/datline/solvers/internal/simd"
)

// energies is the layout of rows that hold u in float32. They are padded to whole tiles with copies of the
// last point.
type energies struct {
	kernels   *simd.Set
	n, padded int
	order     []int // The grid's index of each point.
	probes    [3]probe
}

// single rounds x to float32, and the residue of an exact cancellation to 0: products of two such
// residues would be denormal, and slow.
func single(x float64) float32 {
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

// softness returns the weights at the temperature t, which are 0 below e^−depth.
func softness(t, depth float64) simd.Softness {
	return simd.Softness{T: float32(t), Rate: float32(math.Log2E / t), Floor: float32(-depth * t)}
}

// restoring returns the factor by which a walker's perturbation is stored. Only ratios of norms matter. So the
// factor is 1 until the norm has drifted far from 1, and then an exact power of two.
func restoring(norm float64) float64 {
	const lowest, highest = 0x1p-16, 0x1p15 // The squares must stay within float32.
	if lowest <= norm && norm < highest {
		return 1
	}
	_, exponent := math.Frexp(norm)
	return math.Ldexp(1, -exponent)
}
