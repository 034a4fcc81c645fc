package main

import (
	"math"
	"strings"

	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// This file has the kernels that make random choices. They follow package repro, bit for bit.

// golden is the increment of SplitMix64, and mantissa is the mask of the fraction of a float64.
const (
	golden   = 0x9e3779b97f4a7c15
	mantissa = 1<<52 - 1
)

// drawWords writes the kernels that run the random generator. NEON uses the portable kernels instead. It cannot
// multiply 64-bit words, and with only two lanes it would be slower than the scalar unit.
func drawWords(v vectors) {
	if v.lanes() > 2 {
		spawn(v)
		choose(v)
		square(v)
		return
	}
	for _, name := range []string{"Spawn", "Choose", "Square"} {
		v.enter(v.target().name, name, strings.ToLower(name))
	}
}

// multiplier returns a function that multiplies words by a constant, modulo 2⁶⁴.
func multiplier(v vectors, factor uint64) func(x Register) Register {
	low := v.constant(factor)
	if v.bytes() == logical {
		return func(x Register) Register { return v.do(integerProduct, x, low) }
	}
	high := v.constant(factor >> 32)
	return func(x Register) Register {
		mixed := v.do(integerPlus, v.do(halvesProduct, x, high), v.do(halvesProduct, v.shiftLanes(8, x, -32), low))
		return v.do(integerPlus, v.do(halvesProduct, x, low), v.shiftLanes(8, mixed, 32))
	}
}

// mixer returns a function that emits the output function of SplitMix64.
func mixer(v vectors) func(z Register) Register {
	first := multiplier(v, 0xbf58476d1ce4e5b9)
	second := multiplier(v, 0x94d049bb133111eb)
	fold := func(z Register, count int) Register { return v.xor(z, v.shiftLanes(8, z, -count)) }
	return func(z Register) Register { return fold(second(fold(first(fold(z, 30)), 27)), 31) }
}

// generator returns a function that emits Stream.Uint64 for the streams at an address.
func generator(v vectors) func(streams Mem) Register {
	mix := mixer(v)
	step := v.constant(golden)
	return func(streams Mem) Register {
		state := v.do(integerPlus, streams, step)
		v.store(state, streams)
		return mix(state)
	}
}

// eachVector emits a loop over the hardware vectors of the slices that the parameters name.
func eachVector(v vectors, names []string, body func(at []Mem)) {
	var bases []Register
	for _, name := range names {
		bases = append(bases, v.base(name))
	}
	v.loop(v.length(names[0]), v.lanes(), func(i Register) {
		var at []Mem
		for _, base := range bases {
			at = append(at, v.at(base, i))
		}
		body(at)
	})
	v.end()
}

func spawn(v vectors) {
	v.kernel("Spawn")
	mix := mixer(v)
	key := mix(v.scalar("parent"))
	var numbers []uint64
	for lane := range v.lanes() {
		numbers = append(numbers, uint64(lane)+1)
	}
	counter := multiplier(v, golden)(v.do(integerPlus, v.scalar("first"), v.constant(numbers...)))
	step := v.constant(uint64(v.lanes()) * golden)
	eachVector(v, []string{"streams"}, func(at []Mem) {
		v.store(mix(v.xor(key, counter)), at[0])
		v.into(counter, integerPlus, step)
	})
}

func choose(v vectors) {
	v.kernel("Choose")
	next := generator(v)
	n := v.scalar("n")
	upper := func(x Register) Register { return v.shiftLanes(8, x, -32) }
	eachVector(v, []string{"picks", "streams"}, func(at []Mem) {
		word := next(at[1])
		carry := upper(v.do(halvesProduct, word, n))
		v.store(upper(v.do(integerPlus, v.do(halvesProduct, upper(word), n), carry)), at[0])
	})
}

func square(v vectors) {
	v.kernel("Square")
	next := generator(v)
	one := v.float(1)
	fraction := v.constant(mantissa)
	// The 52 bits after the sign make a number in [1, 2). Subtracting 1 from it, or 2 if the sign is set, is exact.
	symmetric := func(word Register) Register {
		number := v.do(integerPlus, v.and(v.shiftLanes(8, word, -11), fraction), one)
		sign := v.shiftLanes(8, v.shiftLanes(8, word, -63), 52)
		return v.sub(number, v.do(integerPlus, sign, one))
	}
	eachVector(v, []string{"x", "y", "r2", "streams"}, func(at []Mem) {
		x := symmetric(next(at[3]))
		y := symmetric(next(at[3]))
		r2 := v.mul(y, y)
		v.fma(x, x, r2)
		v.store(x, at[0])
		v.store(y, at[1])
		v.store(r2, at[2])
	})
}

// fromDisc emits the loop of a kernel that transforms points of the unit disc. mapped gets the squared radius. It
// returns the factor for x and y, and the new z.
func fromDisc(v vectors, mapped func(r2 Register) (factor, z Register)) {
	eachVector(v, []string{"z", "x", "y"}, func(at []Mem) {
		factor, z := mapped(v.load(at[0]))
		v.store(z, at[0])
		v.store(v.mul(factor, at[1]), at[1])
		v.store(v.mul(factor, at[2]), at[2])
	})
}

func toCircle(v vectors) {
	v.kernel("ToCircle")
	one := v.float(1)
	fromDisc(v, func(r2 Register) (_, _ Register) { return v.div(one, v.root(r2)), v.zero() })
}

func toSphere(v vectors) {
	v.kernel("ToSphere")
	one := v.float(1)
	minusTwo := v.float(-2)
	fromDisc(v, func(r2 Register) (_, _ Register) {
		half := v.root(v.sub(one, r2))
		z := v.load(one)
		v.fma(r2, minusTwo, z)
		return v.add(half, half), z
	})
}

func toNormals(v vectors) {
	v.kernel("ToNormals")
	log := doubleLogarithm(v)
	minusTwo := v.float(-2)
	fromDisc(v, func(r2 Register) (_, _ Register) { return v.root(v.div(v.mul(log(r2), minusTwo), r2)), v.zero() })
}

// doubleLogarithm loads the constants of repro.Log, and returns a function that emits it for normal numbers.
func doubleLogarithm(v vectors) func(x Register) Register {
	const ln2Hi, bias = 0x1.62e42feep-1, 1023
	lowest := v.float(math.Sqrt2 / 2)
	carry := v.constant(math.Float64bits(1) - math.Float64bits(math.Sqrt2/2))
	fraction := v.constant(mantissa)
	shifter, biased := v.float(0x1p52), v.float(0x1p52+bias)
	one, hi, lo := v.float(1), v.float(ln2Hi), v.float(math.Ln2-ln2Hi)
	var series []Op
	for k := 23.0; k > 1; k -= 2 {
		series = append(series, v.float(2/k))
	}
	return func(x Register) Register {
		// A mantissa of √2 or more carries into the exponent.
		bits := v.do(integerPlus, x, carry)
		m := v.do(integerPlus, v.and(bits, fraction), lowest)
		k := v.sub(v.do(integerPlus, v.shiftLanes(8, bits, -52), shifter), biased)
		s := v.div(v.sub(m, one), v.add(m, one))
		s2 := v.mul(s, s)
		sum := v.load(series[0])
		for _, c := range series[1:] {
			sum = v.horner(8, sum, s2, c)
		}
		log := v.add(s, s)
		v.fma(v.mul(sum, s2), s, log)
		v.fma(k, lo, log)
		v.fma(k, hi, log)
		return log
	}
}

func grade(v vectors) {
	v.kernel("Grade")
	grades := v.scalar("grades")
	one := v.float(1)
	eachVector(v, []string{"scales", "x", "y", "z"}, func(at []Mem) {
		scale := v.load(at[0])
		x := v.mul(scale, at[1])
		squares := v.mul(x, x)
		for _, component := range at[2:] {
			x = v.mul(scale, component)
			v.fma(x, x, squares)
		}
		length := v.root(squares)
		v.store(v.div(v.mul(grades, length), v.add(length, one)), at[0])
	})
}

func countTeeth(v vectors) {
	v.kernel("CountTeeth")
	offset := v.scalar("offset")
	spacing := v.scalar("spacing")
	shifter := v.float(0x1.8p52)
	one := v.load(v.float(1))
	eachVector(v, []string{"sums"}, func(at []Mem) {
		sum := v.load(at[0])
		nearest := v.sub(v.add(v.sub(v.div(sum, spacing), offset), shifter), shifter)
		below := v.test(sum, above, v.mul(v.add(nearest, offset), spacing))
		v.store(v.add(nearest, v.where(below, one)), at[0])
	})
}
