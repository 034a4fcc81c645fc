package main

import (
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// machine is an instruction set, which the types x86 and neon implement. Both use avo's operands and virtual registers.
//
// In its methods, size is the size of a lane in bytes. An Op is a vector register, a Mem, or an operand that one of the
// machine's own methods has returned.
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

// target has the name of a machine, the size in bytes of its vectors, and its number of vector registers.
type target struct {
	name             string
	bytes, registers int
}

// integers has the instructions for general registers, and for the flow of control.
type integers interface {
	setInt(dst Register, x int)
	// loadInt reads an integer of 8 bytes, or an integer of 4 bytes that is not negative.
	loadInt(m Mem, bytes int) Register
	storeInt(r Register, m Mem, bytes int)
	// address sets dst to base + index·scale + offset. It is also how integers are copied and added.
	address(dst Register, m Mem)
	times(r Register, factor int) Register
	// shiftInt shifts r to the left by count bits, or to the right if count is negative.
	shiftInt(r Register, count int)
	label(name string)
	// jump goes to the label if the truth of a < b equals less.
	jump(a, b Register, less bool, label string)
	// prefetch fetches a cache line into the L1 cache if first is set, and into the L2 cache otherwise.
	prefetch(m Mem, first bool)
}

// operation is an instruction that combines two operands, lane by lane.
type operation int

const (
	plus operation = iota
	minus
	product
	quotient
	maximum // The maximum of +0 and −0 may be either.
	bitwiseAnd
	bitwiseXor
	integerPlus
	integerMinus
	integerProduct // For lanes of 8 bytes, only AVX-512 has it.
	halvesProduct  // It multiplies the lower halves of lanes of 8 bytes. NEON lacks it.
)

// arithmetic has the instructions that load, store and combine vectors.
type arithmetic interface {
	vector() Register
	zero() Register
	// constant returns a vector that repeats the given words.
	constant(words ...uint64) Op
	// load returns a new register with the operand's value.
	load(x Op) Register
	store(r Register, m Mem)
	// stream is a store to an aligned address that will not be read for a long time.
	stream(r Register, m Mem)
	storeFirst(r Register, m Mem, size int)
	broadcast(m Mem, size int) Register
	// splat is a broadcast for an operand that is used only once. On some machines it needs no register.
	splat(m Mem, size int) Op
	// factors loads as many consecutive float64s as one load brings. It returns each as an operand for the argument b
	// of fuse.
	factors(m Mem) []Op

	apply(op operation, size int, dst, a Register, b Op)
	// fuse adds a·b to sum, or subtracts it, with one rounding.
	fuse(size int, sum, a Register, b Op, subtract bool)
	// horner returns p·x + c, with one rounding, and may overwrite p.
	horner(size int, p, x Register, c Op) Register
	// shiftLanes shifts each lane as shiftInt shifts an integer.
	shiftLanes(size int, x Register, count int) Register
	// shiftSigned shifts lanes of 4 bytes to the right, and keeps their signs.
	shiftSigned(x Register, count int) Register
	// root returns the square roots of float64s.
	root(x Register) Register
}

// relation is a comparison of two lanes. A comparison of floats is false if either side is NaN.
type relation int

const (
	equal relation = iota
	atMost
	atLeast
	above
	integerAbove
)

// masks has the instructions that compare lanes, and that select lanes by the result.
type masks interface {
	compare(size int, a Register, r relation, b Op) (mask Register)
	// keep returns x where the mask is set, and zero elsewhere.
	keep(size int, x, mask Register) Register
	// overwrite copies the lanes of x to dst where the mask is set. It and the methods below need lanes of 4 bytes.
	overwrite(dst Register, x Op, mask Register)
	// bits returns a mask as an integer, with one bit for each lane.
	bits(mask Register) Register
	// compress returns the lanes of x that are in the mask, moved to the front, and their number.
	compress(x, mask Register) (front, count Register)
}

// shuffles has the instructions that move values between lanes.
type shuffles interface {
	// largest returns the largest lane, in every lane.
	largest(size int, x Register) Register
	// total returns the sum of the float32s, in every lane. It adds the two halves of the vector until four lanes are
	// left, and then adds neighbouring lanes.
	total(x Register) Register
	// transpose transposes a square matrix of float64s, which has a row in each register.
	transpose(rows []Register) []Register
	// gather loads consecutive float32s from several records. It returns a vector for each of these floats, with a lane
	// for each record. offsets lists where the records lie, in bytes from base. The number of vectors is a multiple of
	// four.
	gather(base Mem, offsets Mem) []Register
	// blend copies lanes of 4 bytes from x to dst. The bits of lanes say which.
	blend(dst Register, x Op, lanes uint8)
}
