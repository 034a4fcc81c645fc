package main

import (
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// machine is an instruction set. Both kinds borrow avo's operands and virtual registers. A size is
// that of a lane in bytes, and an Op is a vector register, a Mem, or what the machine's own methods return.
type machine interface {
	integers
	arithmetic
	masks
	shuffles

	target() target
	// begin starts a function, whose arguments and results take that many bytes.
	begin(name, signature string, bytes int)
	end()
}

// target is the name of a machine, the size of its vectors, and their number.
type target struct {
	name             string
	bytes, registers int
}

type integers interface {
	setInt(dst Register, x int)
	// loadInt reads 8 bytes, or 4 that are not negative.
	loadInt(m Mem, bytes int) Register
	storeInt(r Register, m Mem, bytes int)
	// address sets dst to base + index·scale + offset. It is also how integers are copied and added.
	address(dst Register, m Mem)
	times(r Register, factor int) Register
	// shiftInt shifts left, and by a negative count right.
	shiftInt(r Register, count int)
	label(name string)
	// jump goes to the label if a < b is as given.
	jump(a, b Register, less bool, label string)
	// prefetch fetches a line into the first cache, or else the second.
	prefetch(m Mem, first bool)
}

// operation is one that works lane by lane, on two operands.
type operation int

const (
	plus operation = iota
	minus
	product
	quotient
	maximum // Of two zeros, it may give either.
	bitwiseAnd
	bitwiseXor
	integerPlus
	integerMinus
	integerProduct // For lanes of 8 bytes, only AVX-512 has it.
	halvesProduct  // It multiplies the lower halves of lanes of 8 bytes. NEON lacks it.
)

type arithmetic interface {
	vector() Register
	zero() Register
	// constant repeats the words over a vector.
	constant(words ...uint64) Op
	// load returns a register of its own, with the operand's value.
	load(x Op) Register
	store(r Register, m Mem)
	// stream is store, to an aligned place that will not be read for long.
	stream(r Register, m Mem)
	storeFirst(r Register, m Mem, size int)
	broadcast(m Mem, size int) Register
	// splat is broadcast for an operand that is used once, and may cost no register.
	splat(m Mem, size int) Op
	// factors returns as many consecutive float64s as one load brings, each as the second factor of fuse.
	factors(m Mem) []Op

	apply(op operation, size int, dst, a Register, b Op)
	// fuse adds a·b to sum, or takes it off, with one rounding.
	fuse(size int, sum, a Register, b Op, subtract bool)
	// horner returns p·x + c, with one rounding, and may overwrite p.
	horner(size int, p, x Register, c Op) Register
	// shiftLanes is shiftInt for each lane.
	shiftLanes(size int, x Register, count int) Register
	// shiftSigned shifts lanes of 4 bytes to the right, and keeps their signs.
	shiftSigned(x Register, count int) Register
	// root returns the square roots of float64s.
	root(x Register) Register
}

// relation is false if either side is NaN.
type relation int

const (
	equal relation = iota
	atMost
	atLeast
	above
	integerAbove
)

type masks interface {
	compare(size int, a Register, r relation, b Op) (mask Register)
	// keep returns x where the mask is set, and zero elsewhere.
	keep(size int, x, mask Register) Register
	// The rest are for lanes of 4 bytes. overwrite replaces those of dst where the mask is set.
	overwrite(dst Register, x Op, mask Register)
	// bits returns a mask as an integer.
	bits(mask Register) Register
	// compress returns the lanes of x that are in the mask, moved to the front, and their number.
	compress(x, mask Register) (front, count Register)
}

type shuffles interface {
	// largest returns the largest lane, in every lane.
	largest(size int, x Register) Register
	// total returns the sum of the float32s, in every lane. It adds halves down to four lanes, and then neighbours.
	total(x Register) Register
	// transpose turns a square of float64s.
	transpose(rows []Register) []Register
	// gather returns some consecutive float32s of several records, each in a vector with a lane for each
	// record. offsets lists where they lie from base. It brings four, or a multiple of that.
	gather(base Mem, offsets Mem) []Register
	// blend replaces the float32s of dst whose bits are set in lanes.
	blend(dst Register, x Op, lanes uint8)
}
