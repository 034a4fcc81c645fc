package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// logical is the size in bytes of the vector that kernels are specified in.
const logical = 64

// target is an instruction set and the size in bytes of its vectors.
type target struct {
	name  string
	bytes int
}

// vectors emits arithmetic on floats of one size. Methods return a fresh register.
type vectors struct {
	target
	size int
}

func (v vectors) wide() bool { return v.bytes == logical }
func (v vectors) lanes() int { return v.bytes / v.size }

// parts returns the byte offsets of the hardware vectors that make up a logical one.
func (v vectors) parts() []int {
	if v.wide() {
		return []int{0}
	}
	return []int{0, 32}
}

func (v vectors) begin(name, signature string) {
	TEXT(name+v.name, 0, signature)
	Pragma("noescape")
}

func end() {
	VZEROUPPER()
	RET()
}

func (v vectors) reg() VecVirtual {
	if v.wide() {
		return ZMM()
	}
	return YMM()
}

type instruction = func(...Op)

// do emits an instruction. Operands are in Go's order, without the destination.
func (v vectors) do(emit instruction, operands ...Op) VecVirtual {
	r := v.reg()
	emit(append(operands, r)...)
	return r
}

// op is do, with the double- or the single-precision instruction.
func (v vectors) op(double, single instruction, operands ...Op) VecVirtual {
	return v.do(v.pick(double, single), operands...)
}

func (v vectors) pick(double, single instruction) instruction {
	if v.size == 8 {
		return double
	}
	return single
}

func (v vectors) load(m Op) VecVirtual      { return v.op(VMOVUPD, VMOVUPS, m) }
func (v vectors) store(r, m Op)             { v.pick(VMOVUPD, VMOVUPS)(r, m) }
func (v vectors) broadcast(m Op) VecVirtual { return v.op(VBROADCASTSD, VBROADCASTSS, m) }
func (v vectors) add(a, b Op) VecVirtual    { return v.op(VADDPD, VADDPS, b, a) }
func (v vectors) sub(a, b Op) VecVirtual    { return v.op(VSUBPD, VSUBPS, b, a) }
func (v vectors) mul(a, b Op) VecVirtual    { return v.op(VMULPD, VMULPS, b, a) }
func (v vectors) max(a, b Op) VecVirtual    { return v.op(VMAXPD, VMAXPS, b, a) }

// fma adds a·b to sum, in place.
func (v vectors) fma(a, b, sum Op) { v.pick(VFMADD231PD, VFMADD231PS)(b, a, sum) }

func (v vectors) zero() VecVirtual {
	r := v.reg()
	VXORPS(r, r, r)
	return r
}

// Predicates of VCMPPS; all are false on NaN.
const (
	lessOrEqual    = 0x12
	greaterOrEqual = 0x1d
	greater        = 0x1e
)

func (v vectors) mask() Register {
	if v.wide() {
		return K()
	}
	return YMM()
}

func (v vectors) compare(a Op, predicate uint8, b Op) Register {
	mask := v.mask()
	v.pick(VCMPPD, VCMPPS)(U8(predicate), b, a, mask)
	return mask
}

// keep returns x where the mask is set and zero elsewhere.
func (v vectors) keep(x, mask Op) VecVirtual {
	if v.wide() {
		r := v.reg()
		if v.size == 8 {
			VMOVAPD_Z(x, mask, r)
		} else {
			VMOVAPS_Z(x, mask, r)
		}
		return r
	}
	return v.op(VANDPD, VANDPS, x, mask)
}

// overwrite replaces the 32-bit lanes of dst by those of x where the mask is set.
func (v vectors) overwrite(dst, x, mask Op) {
	if v.wide() {
		VMOVAPS(x, mask, dst)
	} else {
		VBLENDVPS(mask, x, dst, dst)
	}
}

var constants = map[uint64]Mem{}

// bits returns an operand with the same 64 bits in every lane: a register where there are 32 of
// them, and memory where there are 16.
func (v vectors) bits(pattern uint64) Op {
	m, ok := constants[pattern]
	if !ok {
		m = GLOBL(fmt.Sprintf("c%016x", pattern), RODATA|NOPTR)
		for i := range 4 {
			DATA(8*i, U64(pattern))
		}
		constants[pattern] = m
	}
	if v.wide() {
		return v.do(VBROADCASTSD, m)
	}
	return m
}

func (v vectors) constant(x float64) Op {
	if v.size == 8 {
		return v.bits(math.Float64bits(x))
	}
	return v.bits(uint64(math.Float32bits(float32(x))) * (1<<32 + 1))
}

// scalar broadcasts a floating-point parameter.
func (v vectors) scalar(name string) VecVirtual { return v.broadcast(Load(Param(name), XMM())) }

func base(name string) Register    { return Load(Param(name).Base(), GP64()) }
func length(name string) Register  { return Load(Param(name).Len(), GP64()) }
func integer(name string) Register { return Load(Param(name), GP64()) }
func pointer(name string) Mem      { return Mem{Base: integer(name)} }

func clone(r Register) GPVirtual {
	c := GP64()
	MOVQ(r, c)
	return c
}

// indexed returns the address of element i of the array at p.
func (v vectors) indexed(p, i Register) Mem { return Mem{Base: p, Index: i, Scale: uint8(v.size)} }

var labels int

func label() string {
	labels++
	return fmt.Sprint("l", labels)
}

// loop emits: for i := 0; i < n; i += step { body(i) }.
func loop(n Op, step int, body func(i Register)) {
	i := GP64()
	again := label()
	done := label()
	XORQ(i, i)
	CMPQ(i, n)
	JGE(LabelRef(done))
	Label(again)
	body(i)
	ADDQ(U32(step), i)
	CMPQ(i, n)
	JL(LabelRef(again))
	Label(done)
}
