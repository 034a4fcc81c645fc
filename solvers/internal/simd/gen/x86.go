package main

import (
	"fmt"
	"slices"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// x86 is the machine for AVX-512 or AVX2. Avo takes operands in Go's order, which ends with the destination.
type x86 struct {
	name  string
	bytes int
}

func (m x86) wide() bool { return m.bytes == logical }

func (m x86) target() target {
	if m.wide() {
		return target{name: m.name, bytes: m.bytes, registers: 32}
	}
	return target{name: m.name, bytes: m.bytes, registers: 16}
}

func (x86) begin(name, signature string, _ int) { TEXT(name, NOSPLIT, signature) }

func (x86) end() {
	VZEROUPPER()
	RET()
}

func low(r Register) Register { return r.(GP).As32() }

func (x86) setInt(dst Register, x int) { MOVL(U32(x), low(dst)) }

func (x86) loadInt(from Mem, bytes int) Register {
	r := GP64()
	if bytes == 8 {
		MOVQ(from, r)
	} else {
		MOVL(from, r.As32())
	}
	return r
}

func (x86) storeInt(r Register, to Mem, bytes int) {
	if bytes == 8 {
		MOVQ(r, to)
	} else {
		MOVL(low(r), to)
	}
}

func (x86) address(dst Register, of Mem) {
	switch {
	case of.Base == dst && of.Index == nil:
		ADDQ(I32(of.Disp), dst)
	case of.Index == nil && of.Disp == 0:
		MOVQ(of.Base, dst)
	default:
		LEAQ(of, dst)
	}
}

func (x86) times(r Register, factor int) Register {
	dst := GP64()
	IMUL3Q(U32(factor), r, dst)
	return dst
}

func (x86) shiftInt(r Register, count int) {
	if count < 0 {
		SHRQ(U8(-count), r)
	} else {
		SHLQ(U8(count), r)
	}
}

func (x86) label(name string) { Label(name) }

func (x86) jump(a, b Register, less bool, label string) {
	CMPQ(a, b)
	if less {
		JL(LabelRef(label))
	} else {
		JGE(LabelRef(label))
	}
}

func (x86) prefetch(at Mem, first bool) {
	if first {
		PREFETCHT0(at)
	} else {
		PREFETCHT1(at)
	}
}

func (m x86) vector() Register {
	if m.wide() {
		return ZMM()
	}
	return YMM()
}

type instruction = func(...Op)

// do emits an instruction into a fresh register.
func (m x86) do(emit instruction, operands ...Op) Register {
	r := m.vector()
	emit(append(operands, r)...)
	return r
}

// pick returns the instruction for lanes of the given size.
func pick(size int, double, single instruction) instruction {
	if size == 8 {
		return double
	}
	return single
}

func (m x86) zero() Register {
	r := m.vector()
	VXORPS(r, r, r)
	return r
}

var x86Constants = map[string]Mem{}

// constant returns a register on AVX-512, which has 32 registers. On AVX2, which has only 16, it returns a place in
// memory.
func (m x86) constant(words ...uint64) Op {
	words = slices.Repeat(words, max(4/len(words), 1))
	at, known := x86Constants[fmt.Sprint(words)]
	if !known {
		at = GLOBL(fmt.Sprint("constant", len(x86Constants)), RODATA|NOPTR)
		for i, word := range words {
			DATA(8*i, U64(word))
		}
		x86Constants[fmt.Sprint(words)] = at
	}
	switch {
	case !m.wide():
		return at
	case len(words) == 8:
		return m.load(at)
	}
	return m.broadcast(at, 8)
}

// embedded is a float in memory that an instruction of AVX-512 broadcasts by itself.
type embedded struct {
	Mem
	size int
}

func (m x86) splat(from Mem, size int) Op {
	if m.wide() {
		return embedded{Mem: from, size: size}
	}
	return m.broadcast(from, size)
}

func (m x86) load(x Op) Register {
	if e, is := x.(embedded); is {
		return m.broadcast(e.Mem, e.size)
	}
	return m.do(VMOVUPS, x)
}

func (x86) store(r Register, to Mem) { VMOVUPS(r, to) }

// stream stores past the cache. The atomic operation that ends a batch makes these stores visible to other cores.
func (x86) stream(r Register, to Mem) { VMOVNTPS(r, to) }

func (x86) storeFirst(r Register, to Mem, size int) { pick(size, VMOVSD, VMOVSS)(r.(Vec).AsX(), to) }

func (m x86) broadcast(from Mem, size int) Register {
	return m.do(pick(size, VBROADCASTSD, VBROADCASTSS), from)
}

func (m x86) factors(from Mem) []Op { return []Op{m.broadcast(from, 8)} }

// forms has the three forms of an instruction: for float64, for float32, and for a float32 operand that is embedded.
type forms struct{ double, single, embedding instruction }

func (m x86) emit(f forms, size int, dst, a Register, b Op) {
	e, isEmbedded := b.(embedded)
	switch {
	case !isEmbedded:
		pick(size, f.double, f.single)(b, a, dst)
	case size == 4 && f.embedding != nil:
		f.embedding(e.Mem, a, dst)
	default:
		pick(size, f.double, f.single)(m.load(b), a, dst)
	}
}

func (m x86) apply(op operation, size int, dst, a Register, b Op) {
	m.emit([]forms{
		plus:           {double: VADDPD, single: VADDPS, embedding: VADDPS_BCST},
		minus:          {double: VSUBPD, single: VSUBPS, embedding: VSUBPS_BCST},
		product:        {double: VMULPD, single: VMULPS, embedding: VMULPS_BCST},
		quotient:       {double: VDIVPD, single: VDIVPS},
		maximum:        {double: VMAXPD, single: VMAXPS},
		bitwiseAnd:     {double: VANDPD, single: VANDPS},
		bitwiseXor:     {double: VXORPD, single: VXORPS},
		integerPlus:    {double: VPADDQ, single: VPADDD, embedding: VPADDD_BCST},
		integerMinus:   {double: VPSUBQ, single: VPSUBD},
		integerProduct: {double: VPMULLQ, single: VPMULLD},
		halvesProduct:  {double: VPMULUDQ},
	}[op], size, dst, a, b)
}

func (m x86) fuse(size int, sum, a Register, b Op, subtract bool) {
	f := forms{double: VFMADD231PD, single: VFMADD231PS, embedding: VFMADD231PS_BCST}
	if subtract {
		f = forms{double: VFNMADD231PD, single: VFNMADD231PS}
	}
	m.emit(f, size, sum, a, b)
}

func (m x86) horner(size int, p, x Register, c Op) Register {
	m.emit(forms{double: VFMADD213PD, single: VFMADD213PS}, size, p, x, c)
	return p
}

func (m x86) shiftLanes(size int, x Register, count int) Register {
	if count < 0 {
		return m.do(pick(size, VPSRLQ, VPSRLD), U8(-count), x)
	}
	return m.do(pick(size, VPSLLQ, VPSLLD), U8(count), x)
}

func (m x86) shiftSigned(x Register, count int) Register { return m.do(VPSRAD, U8(count), x) }
func (m x86) root(x Register) Register                   { return m.do(VSQRTPD, x) }
