package main

import (
	"math"

	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// scaledExp loads the constants of repro.ScaledExp and returns a function that emits it.
func scaledExp(v vectors, shift float64) func(x Register) Register {
	const ln2Hi = 0x1.62e42feep-1
	shifter := v.float(0x1.8p52 + shift)
	log2e := v.float(math.Log2E)
	hi := v.float(-ln2Hi)
	lo := v.float(-(math.Ln2 - ln2Hi))
	var series [14]Op
	factorial := 1.0
	for k := range series {
		factorial *= max(float64(k), 1)
		series[k] = v.float(1 / factorial)
	}
	return func(x Register) Register {
		t := v.load(shifter)
		v.fma(x, log2e, t)
		k := v.sub(t, shifter)
		v.fma(k, hi, x)
		v.fma(k, lo, x)
		r2 := v.mul(x, x)
		even := v.load(series[12])
		odd := v.load(series[13])
		for i := 10; i >= 0; i -= 2 {
			even = v.horner(v.size, even, r2, series[i])
			odd = v.horner(v.size, odd, r2, series[i+1])
		}
		v.fma(odd, x, even)
		return v.do(integerPlus, even, v.shiftLanes(v.size, t, 52))
	}
}

func field(v vectors) {
	v.kernel("Field")
	h := v.base("h")
	points := v.base("points")
	p := v.pointer("a")
	var a [4]Register
	for k := range a {
		a[k] = v.spread(p.Offset(8 * k))
	}
	exp := scaledExp(v, v.value("Headroom"))
	lowest := v.float(v.value("LowestField"))
	v.loop(v.length("h"), 8, func(i Register) {
		for _, part := range v.parts() {
			x := v.load(a[3])
			for axis := range 3 {
				v.fma(a[axis], Mem{Base: points, Disp: axis*logical + part}, x)
			}
			v.store(exp(v.max(x, lowest)), v.at(h, i).Offset(part))
		}
		v.advance(points, 3*logical)
	})
	v.end()
}

func absorb(v vectors, pair bool) {
	var dh, dv Register
	if pair {
		v.kernel("AbsorbPair")
		dh = v.base("dh")
		dv = v.base("dv")
	} else {
		v.kernel("Absorb")
	}
	h := v.base("h")
	in := v.base("v")
	scale := v.scalar("scale")
	floor := v.scalar("floor")
	largest := v.zero()
	v.loop(v.length("h"), 8, func(i Register) {
		for _, part := range v.parts() {
			at := func(p Register) Mem { return v.at(p, i).Offset(part) }
			x := v.mul(scale, at(h))
			message := v.load(at(in))
			mask := v.test(x, atLeast, floor)
			x = v.where(mask, x)
			if pair {
				dx := v.mul(v.where(mask, v.mul(scale, at(dh))), message)
				v.fma(x, at(dv), dx)
				v.store(dx, at(dh))
			}
			x = v.mul(x, message)
			v.store(x, at(h))
			v.into(largest, maximum, x)
		}
	})
	v.storeFirst(v.largest(v.size, largest), v.result(), v.size)
	v.end()
}

func moments(v vectors) {
	v.kernel("Moments")
	out := v.pointer("sums")
	h := v.base("h")
	for _, part := range v.parts() {
		points := v.base("points")
		sums := []Register{v.zero(), v.zero(), v.zero(), v.zero()}
		v.loop(v.length("h"), 8, func(i Register) {
			weight := v.load(v.at(h, i).Offset(part))
			for axis := range 3 {
				v.fma(weight, Mem{Base: points, Disp: axis*logical + part}, sums[axis])
			}
			v.into(sums[3], plus, weight)
			v.advance(points, 3*logical)
		})
		for k, sum := range sums {
			v.store(sum, out.Offset(k*logical+part))
		}
	}
	v.end()
}

func expColumns(v vectors) {
	v.kernel("ExpColumns")
	strip := v.base("strip")
	n := v.length("strip")
	lowest := v.scalar("lowest")
	exp := scaledExp(v, 0)
	for _, part := range v.parts() {
		largest := v.load(Mem{Base: strip, Disp: part})
		v.loop(n, 8, func(i Register) { v.into(largest, maximum, v.at(strip, i).Offset(part)) })
		v.loop(n, 8, func(i Register) {
			at := v.at(strip, i).Offset(part)
			v.store(exp(v.max(v.sub(at, largest), lowest)), at)
		})
	}
	v.end()
}

func approach(v vectors) {
	v.kernel("Approach")
	a := v.base("a")
	b := v.base("b")
	weight := v.scalar("weight")
	v.loop(v.length("a"), v.lanes(), func(i Register) {
		x := v.load(v.at(a, i))
		y := v.load(v.at(b, i))
		step := v.mul(v.sub(x, y), weight)
		v.store(v.sub(x, step), v.at(a, i))
		v.store(v.add(y, step), v.at(b, i))
	})
	v.end()
}
