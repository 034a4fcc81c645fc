package main

import (
	"math"

	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// This file has the kernels of max-sum's interpolation.

func distinct(v vectors) {
	v.kernel("Distinct")
	out := v.base("distinct")
	marks := v.base("marks")
	arg := v.base("arg")
	n := v.length("arg")
	none := v.load(v.constant(math.MaxUint64))
	v.loop(n, v.lanes(), func(i Register) { v.store(none, v.at(marks, i)) })
	v.loop(n, 8, func(i Register) {
		for k := range 8 {
			p := v.loadInt(v.at(arg, i).Offset(4*k), 4)
			v.storeInt(p, v.at(marks, p), 4)
		}
	})
	kept := v.integer(0)
	v.loop(n, v.lanes(), func(i Register) {
		x := v.load(v.at(marks, i))
		front, count := v.compress(x, v.test(x, integerAbove, none))
		v.store(front, v.at(out, kept))
		v.advanceBy(kept, count)
	})
	v.storeInt(kept, v.result(), 8)
	v.end()
}

// fitBytes is the size of the vector that fit works on. That vector has a coefficient in each of its first five lanes.
// A wider vector would not help, so the kernel of AVX2 serves AVX-512 too.
const fitBytes = 32

func fit(v vectors) {
	v.kernel("Fit")
	records := v.base("records")
	stencils := v.base("stencils")
	winners := v.base("winners")
	functions := []Register{v.base("h"), v.base("dh")}
	zero := v.zero()
	// blendAt blends one part of the vector. part is its offset in bytes, and lanes has the bits of the whole vector.
	blendAt := func(part int, dst Register, x Op, lanes uint8) {
		if lanes = uint8(int(lanes) >> (part / 4) & (1<<v.lanes() - 1)); lanes != 0 {
			v.blend(dst, x, lanes)
		}
	}
	v.loop(v.length("winners"), 1, func(k Register) {
		p := v.loadInt(v.at(winners, k), 4)
		stencil := v.times(p, v.sizeOf("Stencil"))
		record := v.times(p, v.sizeOf("Record"))
		v.advanceBy(stencil, stencils)
		v.advanceBy(record, records)
		centres := []Register{v.spread(v.at(functions[0], p)), v.spread(v.at(functions[1], p))}
		sums := map[int][]Register{} // sums is indexed by the part, and then by the function.
		for r := range 5 {
			q := v.loadInt(v.member(stencil, "Stencil.Points").Offset(4*r), 4)
			var differences []Register
			for f, values := range functions {
				differences = append(differences, v.sub(v.spread(v.at(values, q)), centres[f]))
			}
			for part := 0; part < fitBytes; part += v.bytes() {
				weights := v.load(v.member(stencil, "Stencil.Weights").Offset(20*r + part))
				if r == 4 { // The spare lanes hold indices here, which would be denormal as floats.
					blendAt(part, weights, zero, 0xe0)
				}
				for f, difference := range differences {
					if term := v.mul(difference, weights); r == 0 {
						sums[part] = append(sums[part], term)
					} else {
						v.into(sums[part][f], plus, term)
					}
				}
			}
		}
		for part := 0; part < fitBytes; part += v.bytes() {
			for f, sum := range sums[part] {
				blendAt(part, sum, centres[f], 0x20)
				blendAt(part, sum, v.member(stencil, "Stencil.Bend").Offset(8*f-24+part), 0xc0)
				v.store(sum, Mem{Base: record, Disp: fitBytes*f + part})
			}
			frame := v.load(v.member(stencil, "Stencil.Frame").Offset(part))
			v.store(frame, v.member(record, "Record.Frame").Offset(part))
		}
	})
	v.end()
}

// gatherer returns a function that gives one entry of the named array of a Record, with a lane for each record. An
// entry is gathered only when it is first asked for, so that the fewest registers are in use.
func gatherer(v vectors, records Register, offsets Mem, array string) func(entry int) Register {
	entries := map[int]Register{}
	return func(entry int) Register {
		if entries[entry] == nil {
			first := entry &^ (max(v.lanes()/2, 4) - 1)
			for k, x := range v.gather(v.member(records, "Record."+array).Offset(4*first), offsets) {
				entries[first+k] = x
			}
		}
		return entries[entry]
	}
}

func refine(v vectors) {
	v.kernel("Refine")
	u := v.base("u")
	du := v.base("du")
	distances := v.base("r2")
	arg := v.base("arg")
	tiles := v.base("tiles")
	records := v.base("records")
	guard := v.word("limit")
	// du serves as scratch space first. It holds the offset of each output's record, until the result overwrites it.
	size := v.int32s(uint32(v.sizeOf("Record")))
	eachPart(v, v.length("u"), func(_ int, at func(Register) Mem) {
		v.store(v.do(integerProduct, at(arg), size), at(du))
	})
	one := v.float(1)
	half := v.float(0.5)
	eachPart(v, v.length("u"), func(k int, at func(Register) Mem) {
		c := gatherer(v, records, at(du), "Field")
		d := gatherer(v, records, at(du), "Perturbation")
		e := gatherer(v, records, at(du), "Frame")
		w := v.sub(at(u), c(5))
		bent := func(coefficient, bend Op) Register { return v.add(v.mul(w, bend), coefficient) }
		cxx := bent(c(2), c(6))
		cxy := bent(c(3), c(7))
		slope := func(coefficient Register, frame int) Register {
			sum := bent(coefficient, e(frame+3))
			for axis := range 3 {
				v.into(sum, plus, v.mul(e(frame+axis), Mem{Base: tiles, Disp: axis*logical + v.parts()[k]}))
			}
			return sum
		}
		cx := slope(c(0), 0)
		cy := slope(c(1), 4)
		cyy := v.add(bent(c(4), d(6)), v.splat(v.member(guard, "Guard.Flat"), 4))
		cxx = v.add(cxx, cxx)
		cyy = v.add(cyy, cyy)
		inverse := v.div(one, v.sub(v.mul(cxx, cyy), v.mul(cxy, cxy)))
		x := v.mul(v.sub(v.mul(cxy, cy), v.mul(cyy, cx)), inverse)
		y := v.mul(v.sub(v.mul(cxy, cx), v.mul(cxx, cy)), inverse)
		gain := v.mul(v.add(v.mul(cx, x), v.mul(cy, y)), half)
		higher := v.test(gain, above, v.zero())
		r2 := v.where(higher, v.add(v.mul(x, x), v.mul(y, y)))
		v.store(r2, at(distances))
		near := v.test(r2, atMost, v.spread(v.member(guard, "Guard.Reach")))
		believed := func(x Register) Register { return v.where(near, v.where(higher, x)) }
		v.store(v.add(believed(gain), at(u)), at(u))
		alongX := v.mul(x, v.add(v.add(v.mul(x, d(2)), d(0)), v.mul(y, d(3))))
		alongY := v.mul(y, v.add(v.mul(y, d(4)), d(1)))
		v.store(v.add(believed(v.add(alongX, alongY)), d(5)), at(du))
		if k == len(v.parts())-1 {
			v.advance(tiles, v.sizeOf("Tile"))
		}
	})
	v.end()
}
