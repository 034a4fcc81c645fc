package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// Sizes and offsets in bytes, of the types in package simd.
const (
	tileBytes     = 3 * logical
	recordBytes   = 96
	stencilBytes  = 192
	stencilPoints = 100
	stencilBend   = 128
	stencilFrame  = 144
)

// cloudRowBytes returns the size of one of the five rows of the parameter "cloud".
func cloudRowBytes() Register {
	n := length("cloud")
	inverse := GP64()
	MOVQ(U64(0xcccccccccccccccd), inverse) // Times five is one, modulo 2^64.
	IMULQ(inverse, n)
	SHLQ(U8(2), n)
	return n
}

// cloudRows returns the addresses of a cloud's first rows.
func cloudRows(name string, count int) []Register {
	rows := []Register{base(name)}
	step := cloudRowBytes()
	for len(rows) < count {
		next := GP64()
		LEAQ(Mem{Base: rows[len(rows)-1], Index: step, Scale: 1}, next)
		rows = append(rows, next)
	}
	return rows
}

func linear(v vectors) {
	v.begin("linear", "func(h, cloud []float32, a *[3]float32)")
	h := base("h")
	s := cloudRows("cloud", 3)
	p := pointer("a")
	a := []VecVirtual{v.broadcast(p), v.broadcast(p.Offset(4)), v.broadcast(p.Offset(8))}
	loop(length("h"), v.lanes(), func(i Register) {
		term := func(axis int) Op { return v.mul(a[axis], v.indexed(s[axis], i)) }
		v.store(v.add(v.add(term(0), term(1)), term(2)), v.indexed(h, i))
	})
	end()
}

func add(v vectors) {
	v.begin("add", "func(sum, v []float32)")
	sum := base("sum")
	in := base("v")
	loop(length("sum"), v.lanes(), func(i Register) {
		v.store(v.add(v.load(v.indexed(sum, i)), v.indexed(in, i)), v.indexed(sum, i))
	})
	end()
}

func search(v vectors) {
	v.begin("search", "func(best *[16]float32, arg *[16]int32, t *Tile, cloud []float32, ids []int32)")
	rows := cloudRows("cloud", 4)
	ids := base("ids")
	tile := pointer("t")
	type state struct {
		t         [3]VecVirtual
		best, arg VecVirtual
	}
	var states []state
	for _, part := range v.parts() {
		s := state{best: v.load(v.constant(math.Inf(-1))), arg: v.zero()}
		for axis := range s.t {
			s.t[axis] = v.load(tile.Offset(axis*logical + part))
		}
		states = append(states, s)
	}
	loop(length("ids"), 1, func(k Register) {
		i := GP64()
		MOVLQSX(v.indexed(ids, k), i)
		var point [4]VecVirtual
		// with combines a vector and one of the point's values. AVX-512 broadcasts as it goes.
		with := func(plain, broadcasting instruction, x Op, row int) Op {
			if v.wide() {
				return v.do(broadcasting, v.indexed(rows[row], i), x)
			}
			if point[row] == nil || row >= 2 { // AVX2 has registers to keep only two of them.
				point[row] = v.broadcast(v.indexed(rows[row], i))
			}
			return v.do(plain, point[row], x)
		}
		for _, s := range states {
			term := func(axis int) Op { return with(VMULPS, VMULPS_BCST, s.t[axis], axis) }
			f := v.add(with(VADDPS, VADDPS_BCST, term(0), 3), v.add(term(1), term(2)))
			mask := v.compare(f, greater, s.best)
			VMAXPS(s.best, f, s.best)
			if v.wide() {
				VBROADCASTSS(v.indexed(ids, k), mask, s.arg)
			} else {
				v.overwrite(s.arg, v.broadcast(v.indexed(ids, k)), mask)
			}
		}
	})
	for k, part := range v.parts() {
		v.store(states[k].best, pointer("best").Offset(part))
		v.store(states[k].arg, pointer("arg").Offset(part))
	}
	end()
}

var compressTable *Mem

// maskBits returns a mask as an integer.
func maskBits(v vectors, mask Register) GPVirtual {
	bits := GP64()
	if v.wide() {
		KMOVW(mask, bits.As32())
	} else {
		VMOVMSKPS(mask, bits.As32())
	}
	return bits
}

// compressor returns a function that moves the lanes set in count to the front of a vector, and
// replaces count by their number. AVX2 has no instruction for it, and looks up a permutation.
func compressor(v vectors, count GPVirtual) func(Mem) VecVirtual {
	if v.wide() {
		mask := K()
		KMOVW(count.As32(), mask)
		POPCNTL(count.As32(), count.As32())
		return func(m Mem) VecVirtual {
			x := v.load(m)
			VCOMPRESSPS(x, mask, x) // The zeroing form waits for its destination on AMD processors.
			return x
		}
	}
	if compressTable == nil {
		table := GLOBL("compress", RODATA|NOPTR)
		for set := range 256 {
			var order uint64
			for lane := 7; lane >= 0; lane-- {
				if set>>lane&1 == 1 {
					order = order<<8 | uint64(lane)
				}
			}
			DATA(8*set, U64(order))
		}
		compressTable = &table
	}
	table := GP64()
	LEAQ(*compressTable, table)
	order := v.do(VPMOVZXBD, Mem{Base: table, Index: count, Scale: 8})
	POPCNTL(count.As32(), count.As32())
	return func(m Mem) VecVirtual { return v.do(VPERMPS, m, order) }
}

func sift(v vectors, whole bool) {
	var out, step Register
	if whole {
		v.begin("narrow", "func(dst, cloud []float32, count int, c *Cut) int")
		out = base("dst")
		step = cloudRowBytes()
	} else {
		v.begin("sift", "func(ids []int32, cloud []float32, count int, c *Cut) int")
		out = base("ids")
	}
	rows := cloudRows("cloud", 5)
	p := pointer("c")
	zero := v.zero()
	kept := GP64()
	var cut [8]VecVirtual
	for k := range cut {
		cut[k] = v.broadcast(p.Offset(4 * k))
	}
	XORQ(kept, kept)
	loop(integer("count"), v.lanes(), func(i Register) {
		gap := v.sub(cut[3], v.indexed(rows[3], i))
		bound := v.load(cut[7])
		for axis := range 3 {
			s := v.load(v.indexed(rows[axis], i))
			VFNMADD231PS(s, cut[axis], gap)
			v.fma(s, cut[4+axis], bound)
		}
		gap = v.max(gap, zero)
		count := maskBits(v, v.compare(v.mul(gap, gap), lessOrEqual, bound))
		compress := compressor(v, count)
		if whole {
			to := clone(out)
			for _, row := range rows {
				v.store(compress(v.indexed(row, i)), v.indexed(to, kept))
				ADDQ(step, to)
			}
		} else {
			v.store(compress(v.indexed(rows[4], i)), v.indexed(out, kept))
		}
		ADDQ(count, kept)
	})
	if whole {
		for range 3 {
			ADDQ(step, out)
		}
		for _, part := range v.parts() {
			v.store(v.load(v.constant(-1e30)), v.indexed(out, kept).Offset(part))
		}
	}
	Store(kept, ReturnIndex(0))
	end()
}

func distinct(v vectors) {
	v.begin("distinct", "func(distinct, marks, arg []int32) int")
	out := base("distinct")
	marks := base("marks")
	arg := base("arg")
	n := length("arg")
	kept := GP64()
	none := v.load(v.bits(math.MaxUint64))
	loop(n, v.lanes(), func(i Register) { v.store(none, v.indexed(marks, i)) })
	loop(n, 8, func(i Register) {
		for k := range 8 {
			p := GP64()
			MOVL(v.indexed(arg, i).Offset(4*k), p.As32())
			MOVL(p.As32(), v.indexed(marks, p))
		}
	})
	XORQ(kept, kept)
	loop(n, v.lanes(), func(i Register) {
		mask := v.mask()
		VPCMPGTD(none, v.load(v.indexed(marks, i)), mask)
		count := maskBits(v, mask)
		compress := compressor(v, count)
		v.store(compress(v.indexed(marks, i)), v.indexed(out, kept))
		ADDQ(count, kept)
	})
	Store(kept, ReturnIndex(0))
	end()
}

// fit handles one winner at a time, with a coefficient in each of the first five lanes, so the
// AVX2 version serves AVX-512 too.
func fit(v vectors) {
	v.begin("fit", "func(records []Record, stencils []Stencil, h, dh []float32, winners []int32)")
	records := base("records")
	stencils := base("stencils")
	winners := base("winners")
	functions := []Register{base("h"), base("dh")}
	loop(length("winners"), 1, func(k Register) {
		p := GP64()
		stencil := GP64()
		record := GP64()
		MOVLQSX(v.indexed(winners, k), p)
		IMUL3Q(U32(stencilBytes), p, stencil)
		IMUL3Q(U32(recordBytes), p, record)
		ADDQ(stencils, stencil)
		ADDQ(records, record)
		s := Mem{Base: stencil}
		var centre, sum [2]VecVirtual
		for f, values := range functions {
			centre[f] = v.broadcast(v.indexed(values, p))
		}
		for r := range 5 {
			q := GP64()
			MOVLQSX(s.Offset(stencilPoints+4*r), q)
			weights := v.load(s.Offset(20 * r))
			if r == 4 { // The spare lanes hold indices here, which as floats are denormal.
				VBLENDPS(U8(0xe0), v.zero(), weights, weights)
			}
			for f, values := range functions {
				if term := v.mul(v.sub(v.broadcast(v.indexed(values, q)), centre[f]), weights); r == 0 {
					sum[f] = term
				} else {
					sum[f] = v.add(sum[f], term)
				}
			}
		}
		for f := range sum {
			VBLENDPS(U8(0x20), centre[f], sum[f], sum[f])
			VBLENDPS(U8(0xc0), s.Offset(stencilBend-16-8*f), sum[f], sum[f])
			v.store(sum[f], Mem{Base: record, Disp: 32 * f})
		}
		v.store(v.load(s.Offset(stencilFrame)), Mem{Base: record, Disp: 64})
	})
	end()
}

// gatherQuad returns four consecutive fields of the records whose offsets are listed, a field to
// a vector. Loads and shuffles are several times faster than gather instructions.
func gatherQuad(v vectors, records Register, offsets Mem, field int) [4]VecVirtual {
	var r [4]VecVirtual
	for k := range r {
		r[k] = v.reg()
		for block := range v.lanes() / 4 {
			offset := GP64()
			MOVL(offsets.Offset(4*(4*block+k)), offset.As32())
			at := Mem{Base: records, Index: offset, Scale: 1, Disp: 4 * field}
			switch {
			case block == 0 && v.wide():
				VBROADCASTF32X4(at, r[k])
			case block == 0:
				VBROADCASTF128(at, r[k])
			case v.wide():
				VINSERTF32X4(U8(block), at, r[k], r[k])
			default:
				VINSERTF128(U8(block), at, r[k], r[k])
			}
		}
	}
	a := v.do(VUNPCKLPS, r[1], r[0])
	b := v.do(VUNPCKHPS, r[1], r[0])
	c := v.do(VUNPCKLPS, r[3], r[2])
	d := v.do(VUNPCKHPS, r[3], r[2])
	return [4]VecVirtual{v.do(VUNPCKLPD, c, a), v.do(VUNPCKHPD, c, a), v.do(VUNPCKLPD, d, b), v.do(VUNPCKHPD, d, b)}
}

func refine(v vectors) {
	v.begin("refine", "func(u, du, r2 []float32, arg []int32, tiles []Tile, records []Record, limit *Guard)")
	u := base("u")
	du := base("du")
	distances := base("r2")
	arg := base("arg")
	tile := base("tiles")
	records := base("records")
	guard := pointer("limit")
	offsets := AllocLocal(v.bytes)
	spill := AllocLocal(24 * v.bytes)
	size := v.bits(recordBytes * (1<<32 + 1))
	one := v.constant(1)
	half := v.constant(0.5)
	loop(length("u"), 16, func(i Register) {
		for _, part := range v.parts() {
			at := func(p Register) Mem { return v.indexed(p, i).Offset(part) }
			v.store(v.do(VPMULLD, size, v.load(at(arg))), offsets)
			var record [24]Op
			for field := 0; field < len(record); field += 4 {
				for k, x := range gatherQuad(v, records, offsets, field) {
					// AVX2 has too few registers to keep the record in them.
					record[field+k] = x
					if !v.wide() {
						record[field+k] = spill.Offset((field + k) * v.bytes)
						v.store(x, record[field+k])
					}
				}
			}
			c := record[:8]
			d := record[8:16]
			e := record[16:]
			f := v.load(at(u))
			w := v.sub(f, c[5])
			bent := func(coefficient, bend Op) VecVirtual { return v.add(v.mul(w, bend), coefficient) }
			cx := bent(c[0], e[6])
			cy := bent(c[1], d[6])
			for axis := range 3 {
				t := v.load(Mem{Base: tile, Disp: axis*logical + part})
				cx = v.add(cx, v.mul(t, e[axis]))
				cy = v.add(cy, v.mul(t, e[3+axis]))
			}
			cxx := bent(c[2], d[7])
			cxy := bent(c[3], c[6])
			cyy := v.add(bent(c[4], c[7]), v.broadcast(guard.Offset(4)))
			cxx = v.add(cxx, cxx)
			cyy = v.add(cyy, cyy)
			inverse := v.do(VDIVPS, v.sub(v.mul(cxx, cyy), v.mul(cxy, cxy)), v.load(one))
			x := v.mul(v.sub(v.mul(cxy, cy), v.mul(cyy, cx)), inverse)
			y := v.mul(v.sub(v.mul(cxy, cx), v.mul(cxx, cy)), inverse)
			gain := v.mul(v.add(v.mul(cx, x), v.mul(cy, y)), half)
			higher := v.compare(gain, greater, v.zero())
			r2 := v.keep(v.add(v.mul(x, x), v.mul(y, y)), higher)
			v.store(r2, at(distances))
			near := v.compare(r2, lessOrEqual, v.broadcast(guard))
			change := v.add(
				v.mul(x, v.add(v.add(v.mul(x, d[2]), d[0]), v.mul(y, d[3]))),
				v.mul(y, v.add(v.mul(y, d[4]), d[1])))
			v.store(v.add(f, v.keep(v.keep(gain, higher), near)), at(u))
			v.store(v.add(v.keep(v.keep(change, higher), near), d[5]), at(du))
		}
		ADDQ(U32(tileBytes), tile)
	})
	end()
}

func top(v vectors) {
	v.begin("top", "func(best *[16]float32, at *[16]int32, u []float32)")
	u := base("u")
	step := v.bits(16 * (1<<32 + 1))
	for _, part := range v.parts() {
		best := v.load(Mem{Base: u, Disp: part})
		at := v.zero()
		here := v.zero()
		loop(length("u"), 16, func(i Register) {
			x := v.load(v.indexed(u, i).Offset(part))
			v.overwrite(at, here, v.compare(x, greater, best))
			VMAXPS(best, x, best)
			VPADDD(step, here, here)
		})
		v.store(best, pointer("best").Offset(part))
		v.store(at, pointer("at").Offset(part))
	}
	end()
}

func total(v vectors) {
	v.begin("total", "func(sums *[16]float32, u []float32)")
	u := base("u")
	for _, part := range v.parts() {
		sum := v.zero()
		loop(length("u"), 16, func(i Register) { VADDPS(v.indexed(u, i).Offset(part), sum, sum) })
		v.store(sum, pointer("sums").Offset(part))
	}
	end()
}

func shift(v vectors) {
	v.begin("shift", "func(dst, src []float32, c float32, squares *[16]float32)")
	dst := base("dst")
	src := base("src")
	c := v.scalar("c")
	var squares []VecVirtual
	for range v.parts() {
		squares = append(squares, v.zero())
	}
	loop(length("dst"), 16, func(i Register) {
		for k, part := range v.parts() {
			x := v.sub(v.load(v.indexed(src, i).Offset(part)), c)
			VMOVNTPS(x, v.indexed(dst, i).Offset(part)) // See emit.
			VADDPS(v.mul(x, x), squares[k], squares[k])
		}
	})
	for k, part := range v.parts() {
		v.store(squares[k], pointer("squares").Offset(part))
	}
	end()
}
