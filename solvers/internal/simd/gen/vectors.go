package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// logical is the size in bytes of the logical vector, in which kernels are specified for every machine.
const logical = 64

// vectors has the methods in which kernels are written. It is a machine, used for floats of one size. A method returns
// its result in a new register, unless its comment says that it works in place.
type vectors struct {
	machine
	*kernels
	size int
}

func (v vectors) bytes() int { return v.target().bytes }
func (v vectors) lanes() int { return v.bytes() / v.size }

// parts returns the byte offsets of the hardware vectors that make up a logical one.
func (v vectors) parts() (offsets []int) {
	for offset := 0; offset < logical; offset += v.bytes() {
		offsets = append(offsets, offset)
	}
	return offsets
}

// inRegister returns a register with the operand's value. It loads the operand unless it is a register already.
func inRegister(m machine, x Op) Register {
	if r, is := x.(Register); is {
		return r
	}
	return m.load(x)
}

func (v vectors) do(op operation, a, b Op) Register {
	left := inRegister(v.machine, a)
	dst := v.vector()
	v.apply(op, v.size, dst, left, b)
	return dst
}

func (v vectors) add(a, b Op) Register { return v.do(plus, a, b) }
func (v vectors) sub(a, b Op) Register { return v.do(minus, a, b) }
func (v vectors) mul(a, b Op) Register { return v.do(product, a, b) }
func (v vectors) div(a, b Op) Register { return v.do(quotient, a, b) }
func (v vectors) max(a, b Op) Register { return v.do(maximum, a, b) }
func (v vectors) and(a, b Op) Register { return v.do(bitwiseAnd, a, b) }
func (v vectors) xor(a, b Op) Register { return v.do(bitwiseXor, a, b) }

// into combines dst with x, in place.
func (v vectors) into(dst Register, op operation, x Op) { v.apply(op, v.size, dst, dst, x) }

// fma adds a·b to sum, in place.
func (v vectors) fma(a Register, b Op, sum Register) { v.fuse(v.size, sum, a, b, false) }

// spread, test and where are the machine's broadcast, compare and keep, for lanes of this size.
func (v vectors) spread(m Mem) Register                           { return v.broadcast(m, v.size) }
func (v vectors) test(a Register, r relation, b Op) Register      { return v.compare(v.size, a, r, b) }
func (v vectors) where(mask Register, x Register) (kept Register) { return v.keep(v.size, x, mask) }

// shared returns an operand that has the float at m in every lane. It can be used once for each part of a logical
// vector.
func (v vectors) shared(m Mem) Op {
	if len(v.parts()) == 1 {
		return v.splat(m, v.size)
	}
	return v.spread(m)
}

func (v vectors) float(x float64) Op {
	if v.size == 8 {
		return v.constant(math.Float64bits(x))
	}
	return v.int32s(math.Float32bits(float32(x)))
}

func (v vectors) int32s(x uint32) Op { return v.constant(uint64(x)<<32 | uint64(x)) }

// laneNumbers returns the integers 0, 1, 2 and so on.
func (v vectors) laneNumbers() Op {
	var words []uint64
	for lane := uint64(0); lane < uint64(v.lanes()); lane += 2 {
		words = append(words, (lane+1)<<32|lane)
	}
	return v.constant(words...)
}

// perPart calls f for each part of a logical vector, and returns the registers that f has returned.
func (v vectors) perPart(f func(k, offset int) Register) (all []Register) {
	for k, offset := range v.parts() {
		all = append(all, f(k, offset))
	}
	return all
}

func (v vectors) zeros() []Register { return v.perPart(func(int, int) Register { return v.zero() }) }

func (v vectors) storeParts(parts []Register, m Mem) {
	for k, offset := range v.parts() {
		v.store(parts[k], m.Offset(offset))
	}
}

// at returns the address of element i of the array at p.
func (v vectors) at(p, i Register) Mem { return Mem{Base: p, Index: i, Scale: uint8(v.size)} }

// place computes an address, or a sum of integers, into a new register.
func (v vectors) place(m Mem) Register {
	r := build.GP64()
	v.address(r, m)
	return r
}

func (v vectors) copyOf(r Register) Register { return v.place(Mem{Base: r}) }
func (v vectors) advance(r Register, by int) { v.address(r, Mem{Base: r, Disp: by}) }
func (v vectors) advanceBy(r, by Register)   { v.address(r, Mem{Base: r, Index: by, Scale: 1}) }

func (v vectors) integer(x int) Register {
	r := build.GP64()
	v.setInt(r, x)
	return r
}

var labels int

// until emits: for ; i < n; i += step { body() }.
func (v vectors) until(i, n Register, step int, body func()) {
	labels++
	again := fmt.Sprint("again", labels)
	done := fmt.Sprint("done", labels)
	v.jump(i, n, false, done)
	v.label(again)
	body()
	v.advance(i, step)
	v.jump(i, n, true, again)
	v.label(done)
}

// loop emits: for i := 0; i < n; i += step { body(i) }.
func (v vectors) loop(n Register, step int, body func(i Register)) {
	i := v.integer(0)
	v.until(i, n, step, func() { body(i) })
}
