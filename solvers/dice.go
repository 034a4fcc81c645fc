package solvers

import (
	"slices"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/simd"
)

// dice makes the random choices of many updates side by side, in the vector kernels. That is faster than drawing for
// one update at a time. Each update still gets exactly the choices that [Population.draw] and [Field.draw] would take
// from its stream.
type dice struct {
	kernels *simd.Set
	// streams has the stream of each update. Every method that draws advances them, except drawFields.
	streams []repro.Stream
	// members lists the members that the updates read, one update after another. ends says where each update's list
	// ends.
	members []uint64
	ends    []int
	// fields has the components of each update's field, at unit strength.
	fields [3][]float64

	// The rest is scratch space.
	copies, retries []repro.Stream
	tries           [3][]float64
	pending         []int32
	coins           []uint64
}

// diceChunk is the number of updates whose choices are made together. Their arrays fit in the L1 cache.
const diceChunk = 256

// padded extends a slice to a whole number of vectors, as the kernels need. The slice must have the spare capacity that
// [resized] leaves.
func padded[T any](s []T) []T { return s[:(len(s)+simd.Lanes64-1)&^(simd.Lanes64-1)] }

// resized returns a slice of length n that can be [padded]. It reuses s if it can, so the entries have arbitrary
// values.
func resized[T any](s []T, n int) []T {
	if cap(s) < n+simd.Lanes64 {
		return make([]T, n, n+simd.Lanes64)
	}
	return s[:n]
}

// spawn makes a random stream for each update in the range [from, to). Update n gets parent.Sub(n).
func (d *dice) spawn(parent repro.Stream, from, to int) {
	d.streams = resized(d.streams, to-from)
	d.kernels.Spawn(padded(d.streams), uint64(parent), uint64(from))
}

// drawMembers draws the number of inputs of each update, and then draws that many members from a population of the
// given size.
func (d *dice) drawMembers(inputs *countLaw, size int) {
	d.ends = resized(d.ends, len(d.streams))
	streams, ends := d.streams, d.ends[:len(d.streams)]
	// Each input gets a copy of its update's stream, in the state in which a single update would draw that input. One
	// call of a kernel can then draw all inputs.
	copies := d.copies[:0]
	for n, s := range streams {
		count := inputs.least
		if !inputs.certain {
			count = drawFrom(inputs.upTo, &streams[n])
		}
		s.Skip()
		for range count {
			copies = append(copies, s)
			s.Skip()
		}
		streams[n] = s
		ends[n] = len(copies)
	}
	total := len(copies)
	d.copies = slices.Grow(copies, simd.Lanes64)
	d.members = resized(d.members, total)
	d.kernels.Choose(padded(d.members), padded(d.copies), uint64(size))
}

// choose draws an integer below n for each update. It reuses the memory of picks for the result.
func (d *dice) choose(picks []uint64, n int) []uint64 {
	picks = resized(picks, len(d.streams))
	d.kernels.Choose(padded(picks), padded(d.streams), uint64(n))
	return picks
}

// drawFields draws the field of each update into d.fields, for spins with dim components.
func (d *dice) drawFields(f Field, dim int) {
	for axis := range d.fields {
		d.fields[axis] = resized(d.fields[axis], len(d.streams))
	}
	x, y, z := padded(d.fields[0]), padded(d.fields[1]), padded(d.fields[2])
	d.copies = resized(d.copies, len(d.streams))
	copy(d.copies, d.streams)
	switch {
	case f == Uniform:
		for n := range x {
			x[n] = 1
		}
		dim = 1
	case f == Gaussian:
		d.drawDiscs(x, y, z)
		d.kernels.ToNormals(x, y, z)
		if dim > 2 {
			d.drawThirdNormal(z)
		}
	case dim == 1:
		d.coins = resized(d.coins, len(x))
		d.kernels.Choose(d.coins, padded(d.copies), 2)
		for n, coin := range d.coins {
			x[n] = float64(2*int(coin) - 1)
		}
	case dim == 2:
		d.drawDiscs(x, y, z)
		d.kernels.ToCircle(x, y, z)
	default:
		d.drawDiscs(x, y, z)
		d.kernels.ToSphere(x, y, z)
	}
	for _, component := range d.fields[dim:] {
		clear(component)
	}
}

func (d *dice) drawThirdNormal(z []float64) {
	var y, r2 [diceChunk]float64
	d.drawDiscs(z, y[:len(z)], r2[:len(z)])
	d.kernels.ToNormals(z, y[:len(z)], r2[:len(z)])
}

// drawDiscs does what [repro.Stream.Disc] does, for each stream in d.copies. The streams that miss the disc try again
// together, since a branch for each stream would often be mispredicted. Unlike Disc, it does not refuse the centre,
// which has the probability 2⁻¹⁰⁶.
func (d *dice) drawDiscs(x, y, r2 []float64) {
	d.kernels.Square(x, y, r2, padded(d.copies))
	d.pending = resized(d.pending, len(d.copies))
	pending := d.pending
	count := 0
	for n, r := range r2[:len(pending)] {
		pending[count] = int32(n)
		count += oneIf(r >= 1)
	}
	for count > 0 {
		d.retries = resized(d.retries, count)
		for i, n := range pending[:count] {
			d.retries[i] = d.copies[n]
		}
		for axis := range d.tries {
			d.tries[axis] = resized(d.tries[axis], count)
		}
		d.kernels.Square(padded(d.tries[0]), padded(d.tries[1]), padded(d.tries[2]), padded(d.retries))
		count = 0
		for i, s := range d.retries {
			n := pending[i]
			d.copies[n] = s
			x[n], y[n], r2[n] = d.tries[0][i], d.tries[1][i], d.tries[2][i]
			pending[count] = n
			count += oneIf(r2[n] >= 1)
		}
	}
}

// oneIf returns 1 if the condition holds, and 0 otherwise. In this form it compiles without a branch.
func oneIf(condition bool) int {
	number := 0
	if condition {
		number = 1
	}
	return number
}

func (d *dice) field(n int) grids.Vec {
	return grids.Vec{d.fields[0][n], d.fields[1][n], d.fields[2][n]}
}
