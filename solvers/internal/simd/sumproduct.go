package simd

import (
	"math"

	"github.com/datline/datline/internal/repro"
)

// The sum-product kernels use two layouts. A row is one function on the grid. A strip holds Lanes64 functions side by
// side: strip[i*Lanes64+lane] is the value of function number lane at the point i.
//
// The coordinates of the points come in blocks of Lanes64 points. A block has their x, then their y, and then their z.

const (
	// Headroom is the binary exponent of the largest entry of a product of messages. Starting
	// high leaves about 1800 bits of range for the tails.
	Headroom = 800
	// LowestField is the lowest exponent that the kernel Field represents. A lower exponent is raised to it.
	LowestField = -1200
	// Strips is the number of strips that Product multiplies at once.
	Strips = 4
	// PanelRows is the number of matrix rows stored, and multiplied, together.
	PanelRows = 6
)

// field sets h = 2^Headroom·exp(a₀x + a₁y + a₂z + a₃).
func field(h, points []float64, a *[4]float64) {
	for i := range h {
		p := points[i/Lanes64*3*Lanes64+i%Lanes64:]
		x := math.FMA(a[2], p[2*Lanes64], math.FMA(a[1], p[Lanes64], math.FMA(a[0], p[0], a[3])))
		h[i] = repro.ScaledExp(max(x, LowestField), Headroom)
	}
}

// absorb multiplies h by scale and then by v, and returns its largest entry. An entry that is
// below floor after scaling becomes zero, which keeps denormals out.
func absorb(h, v []float64, scale, floor float64) (largest float64) {
	for i := range h {
		x := h[i] * scale
		if x < floor {
			x = 0
		}
		h[i] = x * v[i]
		if h[i] > largest {
			largest = h[i]
		}
	}
	return largest
}

// absorbPair is absorb, with the product rule applied to the perturbations dh and dv.
func absorbPair(h, dh, v, dv []float64, scale, floor float64) (largest float64) {
	for i := range h {
		x := h[i] * scale
		dx := dh[i] * scale
		if x < floor {
			x = 0
			dx = 0
		}
		dh[i] = math.FMA(x, dv[i], dx*v[i])
		h[i] = x * v[i]
		if h[i] > largest {
			largest = h[i]
		}
	}
	return largest
}

// moments sums h·x, h·y, h·z and h over the points, each with a partial sum in every lane.
func moments(sums *[4][Lanes64]float64, h, points []float64) {
	*sums = [4][Lanes64]float64{}
	for i, weight := range h {
		lane := i % Lanes64
		for axis := range 3 {
			sums[axis][lane] = math.FMA(weight, points[(i/Lanes64*3+axis)*Lanes64+lane], sums[axis][lane])
		}
		sums[3][lane] += weight
	}
}

// pack transposes Lanes64 consecutive rows into a strip, scaling each and zeroing entries whose
// magnitude is then below floor.
func pack(strip, rows []float64, scale *[Lanes64]float64, floor float64) {
	n := len(strip) / Lanes64
	for lane, k := range scale {
		for i, x := range rows[lane*n : (lane+1)*n] {
			x *= k
			if math.Abs(x) < floor {
				x = 0
			}
			strip[i*Lanes64+lane] = x
		}
	}
}

// hadamard returns the kernel of the Walsh–Hadamard transform of the given size, for strips. The kernel takes the
// entries of from and to in groups of that size. For each group, it transforms the points of src that from names, and
// stores the results at the points of dst that to names.
func hadamard(size int) func(dst, src []float64, to, from []int32) {
	return func(dst, src []float64, to, from []int32) {
		var v [8][Lanes64]float64
		for ; len(from) > 0; to, from = to[size:], from[size:] {
			for k := range size {
				v[k] = [Lanes64]float64(src[from[k]*Lanes64:])
			}
			for bit := 1; bit < size; bit *= 2 {
				for k := range size {
					if k&bit == 0 {
						a := &v[k]
						b := &v[k|bit]
						for lane := range a {
							a[lane], b[lane] = a[lane]+b[lane], a[lane]-b[lane]
						}
					}
				}
			}
			for k := range size {
				copy(dst[to[k]*Lanes64:], v[k][:])
			}
		}
	}
}

// product multiplies Strips strips by a matrix. The strips lie stride apart, in both in and out. The matrix is stored
// in panels of PanelRows rows, column by column. product writes whole panels, and so may write a few rows more than the
// matrix really has.
func product(out, in, matrix []float64, columns, stride int) {
	for row := 0; len(matrix) > 0; row, matrix = row+PanelRows, matrix[PanelRows*columns:] {
		for strip := range Strips {
			src := in[strip*stride:]
			dst := out[strip*stride+row*Lanes64:]
			for lane := 0; lane < Lanes64; lane += 2 {
				var a0, a1, a2, a3, a4, a5, b0, b1, b2, b3, b4, b5 float64
				for i := range columns {
					k := (*[PanelRows]float64)(matrix[i*PanelRows:])
					x := (*[2]float64)(src[i*Lanes64+lane:])
					a0 = math.FMA(k[0], x[0], a0)
					b0 = math.FMA(k[0], x[1], b0)
					a1 = math.FMA(k[1], x[0], a1)
					b1 = math.FMA(k[1], x[1], b1)
					a2 = math.FMA(k[2], x[0], a2)
					b2 = math.FMA(k[2], x[1], b2)
					a3 = math.FMA(k[3], x[0], a3)
					b3 = math.FMA(k[3], x[1], b3)
					a4 = math.FMA(k[4], x[0], a4)
					b4 = math.FMA(k[4], x[1], b4)
					a5 = math.FMA(k[5], x[0], a5)
					b5 = math.FMA(k[5], x[1], b5)
				}
				for r, pair := range [PanelRows][2]float64{{a0, b0}, {a1, b1}, {a2, b2}, {a3, b3}, {a4, b4}, {a5, b5}} {
					dst[r*Lanes64+lane] = pair[0]
					dst[r*Lanes64+lane+1] = pair[1]
				}
			}
		}
	}
}

// sums adds up each function of a strip.
func sums(sums *[Lanes64]float64, strip []float64) {
	*sums = [Lanes64]float64{}
	for i, x := range strip {
		sums[i%Lanes64] += x
	}
}

// Ratios holds, for each lane, the number that SumRatios subtracts and the sums that it returns.
type Ratios struct{ Centre, Sums, Squares [Lanes64]float64 }

// sumRatios adds up b/a − Centre, and its square, for each function of two strips.
func sumRatios(r *Ratios, a, b []float64) {
	r.Sums = [Lanes64]float64{}
	r.Squares = [Lanes64]float64{}
	for i := range a {
		lane := i % Lanes64
		x := b[i]/a[i] - r.Centre[lane]
		r.Sums[lane] += x
		r.Squares[lane] = math.FMA(x, x, r.Squares[lane])
	}
}

// Blend holds, for each lane, the two weights that Emit uses and the sum of squares that it returns.
type Blend struct{ A, B, Squares [Lanes64]float64 }

// emit writes A·a + B·b to rows, with one row for each lane of the strips a and b. The rows must start on 64-byte
// boundaries.
func emit(rows *[Lanes64][]float64, a, b []float64, w *Blend) {
	for lane, row := range rows {
		squares := 0.0
		for i := range len(a) / Lanes64 {
			x := math.FMA(w.B[lane], b[i*Lanes64+lane], w.A[lane]*a[i*Lanes64+lane])
			row[i] = x
			squares = math.FMA(x, x, squares)
		}
		w.Squares[lane] = squares
	}
}

// expColumns replaces each function f of a strip by exp(max(f − max f, lowest)).
func expColumns(strip []float64, lowest float64) {
	largest := [Lanes64]float64(strip)
	for i, x := range strip {
		largest[i%Lanes64] = max(largest[i%Lanes64], x)
	}
	for i, x := range strip {
		strip[i] = repro.ScaledExp(max(x-largest[i%Lanes64], lowest), 0)
	}
}

// approach moves a and b towards each other, each by weight times their difference.
func approach(a, b []float64, weight float64) {
	for i := range a {
		step := float64((a[i] - b[i]) * weight)
		a[i] -= step
		b[i] += step
	}
}
