package main

import (
	"math"

	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// This file has the elementary functions in float32. Each function here loads the constants of an elementary function,
// and returns a function that emits its instructions.

// These are the names that package simd has for the coefficients of its two series, without the constant term.
var (
	roughSeries = []string{"power4", "power3", "power2", "power1"}
	fineSeries  = []string{"taylor6", "taylor5", "taylor4", "taylor3", "taylor2", "taylor1"}
)

// power returns a function that emits Softness.power of package simd, for the Softness at the address s.
func power(v vectors, s Register, headroom float64, coefficients []string) func(gap Register) Register {
	rate := v.spread(v.member(s, "Softness.Rate"))
	floor := v.spread(v.member(s, "Softness.Floor"))
	shifter := v.float(v.value("shifter32") + headroom)
	var series []Op
	for _, name := range coefficients {
		series = append(series, v.float(v.value(name)))
	}
	series = append(series, v.float(1))
	return func(gap Register) Register {
		t := v.load(shifter)
		v.fma(gap, rate, t)
		rest := v.sub(shifter, t)
		v.fma(gap, rate, rest)
		p := v.load(series[0])
		for _, c := range series[1:] {
			p = v.horner(v.size, p, rest, c)
		}
		return v.where(v.test(gap, atLeast, floor), v.do(integerPlus, p, v.shiftLanes(v.size, t, 23)))
	}
}

// logarithm returns a function that emits log32 of package simd.
func logarithm(v vectors, headroom float64) func(x Register) Register {
	one := v.float(1)
	lowest := v.float(math.Sqrt2 / 2)
	shifter := v.float(v.value("shifter32"))
	ln2 := v.float(math.Ln2)
	series := []Op{v.float(2.0 / 7), v.float(2.0 / 5), v.float(2.0 / 3), v.float(2)}
	var excess Op
	if headroom != 0 {
		excess = v.int32s(uint32(headroom) << 23)
	}
	return func(x Register) Register {
		if excess != nil {
			x = v.do(integerMinus, x, excess)
		}
		exponent := v.shiftSigned(v.do(integerMinus, x, lowest), 23)
		m := v.do(integerMinus, x, v.shiftLanes(v.size, exponent, 23))
		k := v.sub(v.do(integerPlus, exponent, shifter), shifter)
		s := v.div(v.sub(m, one), v.add(m, one))
		s2 := v.mul(s, s)
		p := v.load(series[0])
		for _, c := range series[1:] {
			p = v.horner(v.size, p, s2, c)
		}
		sum := v.mul(p, s)
		v.fma(k, ln2, sum)
		return sum
	}
}
