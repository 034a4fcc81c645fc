// Package update holds the tuned update rules. A [Rule] computes a new message from a field, a coupling and some
// incoming messages:
//
//   - [SumProduct] is for T > 0, with probabilities in float64. [NewSumProduct] takes every term of the sum over the
//     grid, and [NewQuartic] is the paper's expansion in 1/Z.
//   - [Single] and [Ising] take every term too, with logarithms in float32.
//   - [Pruned] is for T > 0, with logarithms in float32. It takes only the terms that matter.
//   - [MaxSum] is for T = 0.
//
// Every rule must have a counterpart in package plain, which follows the paper. The tests of package solvers compare
// the two entry by entry. The inner loops are the kernels of package simd.
//
// # Words
//
// The comment of package solvers follows one update through this package. It defines row, plane, companion, twin, site,
// variant, drop, batch, pull and walker. These words are used here too:
//
//   - The cavity marginal is the product of the field's weight and the incoming messages. In logarithms it is their
//     sum, the cavity field h.
//   - An output is a point of the grid at which the new message is evaluated. Its winner is the point of the grid that
//     gives the largest term.
//   - The span of a message is the logarithm of the ratio between its peak and its tail.
//   - A strip holds eight functions on the grid side by side, each in one lane of the vectors.
//   - A tile is sixteen points that lie close together, and fill one vector of float32.
//   - A cloud has the coordinates of all points, and the cavity field at each point.
package update

import (
	"unsafe"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/simd"
)

// Mode says what an update does with a member's companion.
type Mode int

const (
	// Messages updates the messages alone, and measures the cavity magnetization.
	Messages Mode = iota
	// Tangent carries the companion along as a perturbation, by the linearized equations.
	Tangent
	// Twin updates the companion as a second message, with the same disorder.
	Twin
	// Walker is the mode of the chain estimator. It is like Tangent, but only a site's last input has a perturbation.
	// The other inputs are rows of the background.
	Walker
)

// Planes holds the rows of a population: every message, and every companion if there are any.
type Planes struct {
	// Data has the two planes. Plane 0 holds the messages, and plane 1 holds the companions.
	Data [2][]byte
	// RowBytes is the size of one row.
	RowBytes int
	// Background holds the unperturbed messages of mode Walker.
	Background []byte
}

// NewPlanes returns two planes with that many rows each. They are on the Go heap, so use it only for small planes.
func NewPlanes(r Rule, rows int) Planes {
	size := rows * r.RowBytes()
	return Planes{Data: [2][]byte{aligned[byte](size), aligned[byte](size)}, RowBytes: r.RowBytes()}
}

// Row returns one row of a plane.
func (p *Planes) Row(plane int, row int32) []byte {
	return p.Data[plane][int(row)*p.RowBytes:][:p.RowBytes]
}

// first returns a pointer to the first float32 of a row. data is one of the planes, or the background.
func (p *Planes) first(data []byte, row int32) *float32 {
	return (*float32)(unsafe.Pointer(&data[int(row)*p.RowBytes]))
}

// prefetch fetches the first rows that the next site will read, if there is a next site. These rows lie anywhere in a
// population that is far larger than the cache, so the processor cannot guess them.
func (p *Planes) prefetch(k *simd.Set, mode Mode, next []Site) {
	if len(next) == 0 {
		return
	}
	for i := range min(len(next[0].In), 2) {
		message, companion := p.input(mode, &next[0], i)
		k.Prefetch(message)
		k.Prefetch(companion)
	}
}

// view returns the bytes of a row as floats, without copying them.
func view[F float32 | float64](row []byte) []F {
	return unsafe.Slice((*F)(unsafe.Pointer(unsafe.SliceData(row))), len(row)/int(unsafe.Sizeof(F(0))))
}

// Site describes one update: the rows that it reads and writes, its disorder, and where its outcome goes.
type Site struct {
	// In has the rows of the incoming messages.
	In []int32
	// Out is the row of the new message.
	Out int32
	// Field is the external field on the spin.
	Field grids.Vec
	// Strength multiplies the coupling, for the rules that take couplings of any size. 0 stands for 1.
	Strength float64
	// Noise is the stream for any further random choices of the update.
	Noise   repro.Stream
	Outcome *Outcome
}

// WeakestStrength is the lower limit of [Site.Strength], and a weaker coupling is raised to it. The cavity field is
// divided by the strength, and this limit keeps the quotient well within float32.
const WeakestStrength = 0x1p-20

func (s *Site) strength() float64 {
	switch {
	case s.Strength > WeakestStrength:
		return s.Strength
	case s.Strength == 0:
		return 1
	}
	return WeakestStrength
}

// Outcome is what an update measures.
type Outcome struct {
	// Magnetization is the mean spin under the cavity marginal. It is valid only in mode Messages.
	Magnetization grids.Vec
	// Pull is roughly the field that would have the same effect on a spin as the new message. Mode Tangent may leave it
	// out.
	Pull grids.Vec
	// Distance is the root mean square of the new perturbation, or in mode Twin of the message less its twin. In mode
	// Walker it is the chain's norm, which is the standard deviation over the grid of δν̂/ν̂, or of δu.
	Distance float64
	// Size is the root mean square of the message, in mode Twin. In mode Walker it is the norm of the perturbation as
	// it is stored. That norm differs from Distance if the perturbation was rescaled to stay within floating point.
	Size float64
}

// Variant is the disorder that all sites of a batch share.
type Variant struct {
	// Positive says that the coupling is positive.
	Positive bool
	// Drop selects the neighbour that each max-sum stencil leaves out.
	Drop int
}

// Variants returns how many variants a rule has.
func Variants(r Rule) int { return 2 * r.Drops() }

// Number returns the index of the variant, from 0 to below [Variants].
func (v Variant) Number() int { return 2*v.Drop + sign(v.Positive) }

// NumberedVariant is the inverse of [Variant.Number].
func NumberedVariant(number int) Variant { return Variant{Positive: number%2 == 1, Drop: number / 2} }

// Rule turns incoming messages and a field into an outgoing message.
type Rule interface {
	// RowBytes is the size of a stored message.
	RowBytes() int
	// BatchSize is the largest number of sites that Worker.Update takes in that mode.
	BatchSize(Mode) int
	// Drops is the number of values that Variant.Drop takes.
	Drops() int
	// Read and Write convert between a row and values in the order of the grid's points.
	Read(values []float64, row []byte)
	Write(row []byte, values []float64)
	// Mix moves row towards other, by the given share of their difference. It may overwrite other.
	Mix(row, other []byte, share float64)
	// Scale multiplies one row, or several consecutive rows, by a factor.
	Scale(rows []byte, factor float64)
	NewWorker() Worker
}

// Worker applies a Rule, and has the scratch space for one goroutine. Update makes the updates of one batch. A site's
// result does not depend on which other sites share its batch.
type Worker interface {
	Update(p *Planes, mode Mode, v Variant, sites []Site)
}

// aligned returns n zeros that start on a cache line.
func aligned[T any](n int) []T {
	size := int(unsafe.Sizeof(*new(T)))
	raw := make([]byte, (n+1)*size+64)
	skip := -int(uintptr(unsafe.Pointer(&raw[0]))) & 63
	return unsafe.Slice((*T)(unsafe.Pointer(&raw[skip])), n)
}

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }

// sign returns 1 for true and 0 for false. Tables that depend on the sign of the coupling are indexed by it.
func sign(positive bool) int {
	number := 0 // This form compiles without a branch.
	if positive {
		number = 1
	}
	return number
}

// input returns a site's i-th incoming message, and its companion if the mode gives it one.
func (p *Planes) input(mode Mode, s *Site, i int) (message, companion []byte) {
	row := s.In[i]
	switch {
	case mode == Messages:
		return p.Row(0, row), nil
	case i < mode.sides(s):
		return p.Background[int(row)*p.RowBytes:][:p.RowBytes], nil
	}
	return p.Row(0, row), p.Row(1, row)
}

// sides returns how many of a site's inputs are side branches, which are rows of the background. They come first among
// the inputs.
func (m Mode) sides(s *Site) int {
	if m == Walker {
		return len(s.In) - 1
	}
	return 0
}

// linear reports whether the companions are perturbations.
func (m Mode) linear() bool { return m == Tangent || m == Walker }
