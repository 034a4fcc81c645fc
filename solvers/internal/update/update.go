// Package update holds the tuned update rules: sum-product in several forms, its quartic expansion, and max-sum.
// The tests of package solvers hold each against its twin in package plain, which follows the paper.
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
	// Walker is Tangent for the chain estimator. Only a site's last input has a perturbation; the
	// others are rows of the background.
	Walker
)

// Planes holds the rows of a population: every message, and every companion if there are any.
type Planes struct {
	Data     [2][]byte
	RowBytes int
	// Background holds the unperturbed messages of mode Walker.
	Background []byte
}

// NewPlanes returns two small planes on the heap.
func NewPlanes(r Rule, rows int) Planes {
	size := rows * r.RowBytes()
	return Planes{Data: [2][]byte{aligned[byte](size), aligned[byte](size)}, RowBytes: r.RowBytes()}
}

// Row returns one row of a plane.
func (p *Planes) Row(plane int, row int32) []byte {
	return p.Data[plane][int(row)*p.RowBytes:][:p.RowBytes]
}

// first returns the first float32 of a row of some data: of a plane, or of the background.
func (p *Planes) first(data []byte, row int32) *float32 {
	return (*float32)(unsafe.Pointer(&data[int(row)*p.RowBytes]))
}

// prefetch fetches the first rows that the next site will read, if there is a next site. They lie
// anywhere in a population far larger than the cache, where the processor cannot guess them.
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

func view[F float32 | float64](row []byte) []F {
	return unsafe.Slice((*F)(unsafe.Pointer(unsafe.SliceData(row))), len(row)/int(unsafe.Sizeof(F(0))))
}

// Site is one update: the rows it reads and writes, its disorder, and where its outcome goes.
type Site struct {
	In    []int32
	Out   int32
	Field grids.Vec
	// Strength multiplies the coupling, for the rules that take couplings of any size. 0 stands for 1.
	Strength float64
	// Noise is where a rule takes any further random choices from.
	Noise   repro.Stream
	Outcome *Outcome
}

// WeakestStrength keeps the field, divided by it, well within float32. A weaker one counts as that.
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
	// Magnetization is that of the cavity marginal, in mode Messages.
	Magnetization grids.Vec
	// Pull is roughly the field that would have the effect of the new message on a spin. Mode Tangent may
	// leave it out.
	Pull grids.Vec
	// Distance is the root mean square of the perturbation, or of message minus twin. In mode
	// Walker it is the chain's norm: the standard deviation over the grid of δν̂/ν̂, or of δu.
	Distance float64
	// Size is the root mean square of the message, in mode Twin. In mode Walker it is the norm of
	// the perturbation as stored, which is rescaled to stay within floating point.
	Size float64
}

// Variant is the disorder that all sites of a batch share.
type Variant struct {
	// Positive is the sign of the coupling.
	Positive bool
	// Drop selects the neighbour that each max-sum stencil leaves out.
	Drop int
}

// Variants returns how many variants a rule has.
func Variants(r Rule) int { return 2 * r.Drops() }

// Number returns the variant's place among those, from 0.
func (v Variant) Number() int { return 2*v.Drop + sign(v.Positive) }

// NumberedVariant is the inverse of [Variant.Number].
func NumberedVariant(number int) Variant { return Variant{Positive: number%2 == 1, Drop: number / 2} }

// Rule turns incoming messages and a field into an outgoing message.
type Rule interface {
	// RowBytes is the size of a stored message.
	RowBytes() int
	// BatchSize is the most sites that Worker.Update takes.
	BatchSize(Mode) int
	// Drops is the number of values that Variant.Drop takes.
	Drops() int
	// Read and Write convert between a row and values in the order of the grid's points.
	Read(values []float64, row []byte)
	Write(row []byte, values []float64)
	// Mix moves a row towards another, by that share of their difference. It may change the other.
	Mix(row, other []byte, share float64)
	// Scale multiplies one row, or several consecutive rows, by a factor.
	Scale(rows []byte, factor float64)
	NewWorker() Worker
}

// Worker is a Rule with the scratch space for one goroutine. A site's result does not depend on
// which other sites share its batch.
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

// sides returns how many of a site's first inputs are rows of the background.
func (m Mode) sides(s *Site) int {
	if m == Walker {
		return len(s.In) - 1
	}
	return 0
}

// linear reports whether the companions are perturbations.
func (m Mode) linear() bool { return m == Tangent || m == Walker }
