package simd

import (
	"math"
	"unsafe"
)

// These kernels are the dense sum in single precision. A stored row holds energies, u = T·log ν̂, up to a constant.
// The weights exp(u/T) exist only within an update.
//
// A block holds one function on the grid for each of BlockRows updates. It has the first Lanes32 points of
// every function, then the next Lanes32 points of every function, and so on.

const (
	// BlockRows is the number of updates that a block holds.
	BlockRows = 16
	// BlockStride is the distance in a block from one point of a function to the point Lanes32 further on.
	BlockStride = BlockRows * Lanes32

	// SpanBits bounds the binary logarithm of the ratio of two entries of the bond's matrix.
	SpanBits = 128
	// The largest weight is scaled to 2^weightHeadroom, and the largest entry of the matrix to 2^BondHeadroom. Then no
	// weight, entry or sum is denormal, and a perturbation may grow to 2⁴⁸ without overflow.
	weightHeadroom, BondHeadroom = 60, 4
	// A weight counts as 0 if it is more than DepthBits bits below the largest weight. Whatever the message, such
	// weights make up less than the rounding of a sum.
	DepthBits = SpanBits + 40

	// seed is the initial value of every sum. It is far below the rounding of a sum. It keeps out the denormal numbers,
	// which are slow on many processors.
	seed = 0x1p-120
	// leastChange is the size below which an entry of a perturbation counts as 0. That keeps out denormal numbers too.
	leastChange = 0x1p-50
)

// Member is one update of a Group.
type Member struct {
	// Messages and Changes point to the rows of the incoming messages, and to the rows of their perturbations.
	Messages, Changes []*float32
	// Message and Change point to the rows that receive the new message and its perturbation.
	Message, Change *float32
	// Field is the external field on the spin.
	Field [3]float32
	// Moments has the sums of w·x, w·y, w·z and w, where w is the cavity marginal.
	Moments [4]float32
	// Squares is the sum of the squares of the new perturbation.
	Squares float32
}

// Group is up to BlockRows updates that are made together.
type Group struct {
	Members []Member
	// Spins has four vectors for every Lanes32 points. The first three are their x, y and z. The fourth is a mask,
	// which is 1 for a real point and 0 for padding. The padding repeats the last point.
	Spins []float32
	// These are four blocks. Weights has the cavity marginals, and Slopes has their perturbations. Sums has the new
	// messages before their logarithm is taken, and Changes has their perturbations.
	Weights, Slopes, Sums, Changes []float32
	// Share is one over the number of points.
	Share float32
	// Heat turns energies into weights.
	Heat Softness
}

// spinRows is the number of vectors that Group.Spins has for every Lanes32 points.
const spinRows = 4

func (g *Group) padded() int { return len(g.Spins) / spinRows }

func (g *Group) spin(i, row int) float32 { return g.Spins[(i/Lanes32*spinRows+row)*Lanes32+i%Lanes32] }

// InBlock returns the index in a block at which the given function has its value for the given point.
func InBlock(function, point int) int {
	return point/Lanes32*BlockStride + function*Lanes32 + point%Lanes32
}

// addRows adds entry i of each row to a sum.
func (g *Group) addRows(sum float32, rows []*float32, i int) float32 {
	for _, row := range rows {
		sum += unsafe.Slice(row, g.padded())[i]
	}
	return sum
}

// marginals returns the kernel that computes the cavity marginal of each member, in g.Weights. If linear is set, the
// kernel also computes the perturbations, in g.Slopes.
func marginals(linear bool) func(g *Group) {
	return func(g *Group) {
		for n, m := range g.Members {
			top := float32(math.Inf(-1))
			for i := range g.padded() {
				h := fma32(m.Field[2], g.spin(i, 2), fma32(m.Field[1], g.spin(i, 1), m.Field[0]*g.spin(i, 0)))
				h = g.addRows(h, m.Messages, i)
				g.Weights[InBlock(n, i)] = h
				top = max(top, h)
			}
			for i := range g.padded() {
				at := InBlock(n, i)
				g.Weights[at] = g.Heat.power(g.Weights[at]-top, weightHeadroom, fineSeries)
				if linear {
					g.Slopes[at] = fma32(g.Weights[at], g.addRows(0, m.Changes, i), seed)
				}
			}
		}
	}
}

// fold adds up the lanes of a vector. Its order of additions is one that every instruction set can follow.
func fold(lanes [Lanes32]float32) float32 {
	var quad [4]float32
	for i := range quad {
		quad[i] = (lanes[i] + lanes[i+8]) + (lanes[i+4] + lanes[i+12])
	}
	return (quad[0] + quad[1]) + (quad[2] + quad[3])
}

// centres sets the Moments of each member from its Weights.
func centres(g *Group) {
	for n := range g.Members {
		var sums [spinRows][Lanes32]float32
		for i := range g.padded() {
			w := float32(g.Weights[InBlock(n, i)] * g.spin(i, 3))
			for row := range sums {
				sums[row][i%Lanes32] = fma32(w, g.spin(i, row), sums[row][i%Lanes32])
			}
		}
		for row := range sums {
			g.Members[n].Moments[row] = fold(sums[row])
		}
	}
}

// cross multiplies every function of the block in by a matrix, and writes the block out. columns has InBlock(0, i) for
// each point i. The matrix is stored in panels of Lanes32 rows, column by column.
func cross(out, in, matrix []float32, columns []int32) {
	for row := range len(matrix) / len(columns) {
		panel := matrix[row/Lanes32*Lanes32*len(columns)+row%Lanes32:]
		for n := range BlockRows {
			sum := float32(seed)
			for i, at := range columns {
				sum = fma32(panel[i*Lanes32], in[int(at)+n*Lanes32], sum)
			}
			out[InBlock(n, row)] = sum
		}
	}
}

// energies returns the kernel that writes each member's Message from the Sums. If linear is set, it also
// writes the member's Change, with a mean of 0.
func energies(linear bool) func(g *Group) {
	return func(g *Group) {
		for n := range g.Members {
			m := &g.Members[n]
			message := unsafe.Slice(m.Message, g.padded())
			for i := range message {
				message[i] = g.Heat.T * log32(g.Sums[InBlock(n, i)], weightHeadroom+BondHeadroom)
			}
			if linear {
				g.writeChange(n, m)
			}
		}
	}
}

func (g *Group) writeChange(n int, m *Member) {
	change := unsafe.Slice(m.Change, g.padded())
	var sums, squares [Lanes32]float32
	for i := range change {
		a, b := g.Sums[InBlock(n, i)], g.Changes[InBlock(n, i)]
		if !(abs32(b) >= a*leastChange) {
			b = 0
		}
		change[i] = b / a
		sums[i%Lanes32] = fma32(change[i], g.spin(i, 3), sums[i%Lanes32])
	}
	mean := float32(fold(sums) * g.Share)
	for i := range change {
		change[i] = float32((change[i] - mean) * g.spin(i, 3))
		squares[i%Lanes32] = fma32(change[i], change[i], squares[i%Lanes32])
	}
	m.Squares = fold(squares)
}

func abs32(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ signBit) }

const signBit = 1 << 31

// twoStates updates Ising spins. The message of such a spin is one number, the field u that it exerts:
//
//	u = T·artanh(tanh(J/T)·tanh(h/T))
//
// The kernel works in place. It replaces each cavity field h by u, and each perturbation of h by the perturbation of u.
// It replaces each coupling J by the magnetization tanh(h/T). heat must be for half the temperature.
func twoStates(fields, changes, couplings []float32, heat *Softness) {
	for i, h := range fields {
		hSign := math.Float32bits(h) & signBit
		jSign := math.Float32bits(couplings[i]) & signBit
		h, j := abs32(h), abs32(couplings[i])
		a := heat.power(0-(h+j), 0, fineSeries)
		b := heat.power(0-abs32(h-j), 0, fineSeries)
		// slope is the numerator of du/dh. It has two forms, so that a small slope never comes from subtracting numbers
		// near 1.
		u, slope := h, fma32(-a, b, 1)
		if h >= j {
			u, slope = j, b-a
		}
		u = fma32(log32((1+a)/(1+b), 0), heat.T, u)
		change := float32(changes[i] * (slope / ((1 + a) * (1 + b))))
		if !(abs32(change) >= leastChange) {
			change = 0
		}
		c := heat.power(0-h, 0, fineSeries)
		fields[i] = withSign(u, hSign^jSign)
		changes[i] = withSign(change, jSign)
		couplings[i] = withSign((1-c)/(1+c), hSign)
	}
}

// withSign negates x if the sign bit is set.
func withSign(x float32, sign uint32) float32 {
	return math.Float32frombits(math.Float32bits(x) ^ sign)
}
