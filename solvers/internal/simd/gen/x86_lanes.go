package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// This file has the masks and shuffles of x86.

func (m x86) compare(size int, a Register, r relation, b Op) Register {
	mask := m.vector()
	if m.wide() {
		mask = K()
	}
	if r == integerAbove {
		VPCMPGTD(b, a, mask)
		return mask
	}
	predicate := []uint8{equal: 0x00, atMost: 0x12, atLeast: 0x1d, above: 0x1e}[r]
	pick(size, VCMPPD, VCMPPS)(U8(predicate), b, a, mask)
	return mask
}

func (m x86) keep(size int, x, mask Register) Register {
	if !m.wide() {
		return m.do(VANDPS, x, mask)
	}
	r := m.vector()
	if size == 8 {
		VMOVAPD_Z(x, mask, r)
	} else {
		VMOVAPS_Z(x, mask, r)
	}
	return r
}

func (m x86) overwrite(dst Register, x Op, mask Register) {
	e, isEmbedded := x.(embedded)
	switch {
	case isEmbedded:
		VBROADCASTSS(e.Mem, mask, dst)
	case m.wide():
		VMOVUPS(x, mask, dst)
	default:
		VBLENDVPS(mask, x, dst, dst)
	}
}

func (m x86) bits(mask Register) Register {
	bits := GP64()
	if m.wide() {
		KMOVW(mask, bits.As32())
	} else {
		VMOVMSKPS(mask, bits.As32())
	}
	return bits
}

var x86Orders *Mem

// compress takes a permutation from a table on AVX2, which has no instruction to compress a vector.
func (m x86) compress(x, mask Register) (front, count Register) {
	count = m.bits(mask)
	if m.wide() {
		front = m.load(x)
		VCOMPRESSPS(front, mask, front) // The zeroing form waits for its destination on AMD processors.
	} else {
		table := GP64()
		LEAQ(compressionOrders(), table)
		front = m.do(VPERMPS, x, m.do(VPMOVZXBD, Mem{Base: table, Index: count, Scale: 8}))
	}
	POPCNTL(low(count), low(count))
	return front, count
}

// compressionOrders returns the table of compress for AVX2. For each mask of eight lanes, it has a byte with the number
// of each selected lane.
func compressionOrders() Mem {
	if x86Orders != nil {
		return *x86Orders
	}
	table := GLOBL("orders", RODATA|NOPTR)
	for set := range 256 {
		var order uint64
		for lane := 7; lane >= 0; lane-- {
			if set>>lane&1 == 1 {
				order = order<<8 | uint64(lane)
			}
		}
		DATA(8*set, U64(order))
	}
	x86Orders = &table
	return table
}

// quarters shuffles the quads of two vectors, where a quad is 16 bytes. It picks two quads of each vector on AVX-512,
// and one on AVX2.
func (m x86) quarters(control uint8, a, b Register) Register {
	r := m.vector()
	if m.wide() {
		VSHUFF64X2(U8(control), b, a, r)
	} else {
		VPERM2F128(U8(control), b, a, r)
	}
	return r
}

func (m x86) largest(size int, x Register) Register {
	return m.reduce(pick(size, VMAXPD, VMAXPS), size, x)
}
func (m x86) total(x Register) Register { return m.reduce(VADDPS, 4, x) }

// reduce combines all lanes, and leaves the result in each.
func (m x86) reduce(combine instruction, size int, x Register) Register {
	with := func(other Register) { x = m.do(combine, other, x) }
	if m.wide() {
		with(m.quarters(0x4e, x, x))
		with(m.quarters(0xb1, x, x))
	} else {
		with(m.quarters(0x01, x, x))
	}
	if size == 4 {
		with(m.do(VPERMILPS, U8(0xb1), x))
	}
	with(m.do(VPERMILPS, U8(0x4e), x))
	return x
}

func (m x86) transpose(rows []Register) []Register {
	stage := func(distance int, mix func(a, b Register) (low, high Register)) {
		next := make([]Register, len(rows))
		for k := range rows {
			if k&distance == 0 {
				next[k], next[k+distance] = mix(rows[k], rows[k+distance])
			}
		}
		rows = next
	}
	stage(1, func(a, b Register) (_, _ Register) { return m.do(VUNPCKLPD, b, a), m.do(VUNPCKHPD, b, a) })
	stage(2, m.deal)
	if m.wide() {
		stage(4, m.deal)
	}
	return rows
}

// deal returns two vectors. The first has the even quads of a and then of b, and the second has their odd quads.
func (m x86) deal(a, b Register) (even, odd Register) {
	if m.wide() {
		return m.quarters(0x88, a, b), m.quarters(0xdd, a, b)
	}
	return m.quarters(0x20, a, b), m.quarters(0x31, a, b)
}

// gather uses loads and shuffles, which are several times faster than the processor's gather instructions. It takes
// half a vector from each record, which is four floats on AVX2 and eight on AVX-512.
func (m x86) gather(base, offsets Mem) []Register {
	record := func(lane int) Mem { return base.Idx(m.loadInt(offsets.Offset(4*lane), 4), 1) }
	four := func(first int) []Register {
		var r [4]Register
		for k := range r {
			r[k] = m.vector()
			if m.wide() {
				VBROADCASTF32X8(record(first+k), r[k])
				VINSERTF32X8(U8(1), record(first+4+k), r[k], r[k])
			} else {
				VBROADCASTF128(record(first+k), r[k])
				VINSERTF128(U8(1), record(first+4+k), r[k], r[k])
			}
		}
		a := m.do(VUNPCKLPS, r[1], r[0])
		b := m.do(VUNPCKHPS, r[1], r[0])
		c := m.do(VUNPCKLPS, r[3], r[2])
		d := m.do(VUNPCKHPS, r[3], r[2])
		return []Register{m.do(VUNPCKLPD, c, a), m.do(VUNPCKHPD, c, a), m.do(VUNPCKLPD, d, b), m.do(VUNPCKHPD, d, b)}
	}
	first := four(0)
	if !m.wide() {
		return first
	}
	fields := make([]Register, 8)
	for k, second := range four(8) {
		fields[k], fields[4+k] = m.deal(first[k], second)
	}
	return fields
}

func (x86) blend(dst Register, x Op, lanes uint8) { VBLENDPS(U8(lanes), x, dst, dst) }
