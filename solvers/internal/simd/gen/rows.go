package main

import (
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// This file has the kernels on whole rows of float32.

// tile is the number of points in a logical vector.
const tile = logical / 4

// cloudRows returns the addresses of the first count rows of a cloud, given the cloud's address and length.
func cloudRows(v vectors, first, length Register, count int) []Register {
	rows := []Register{first}
	for len(rows) < count { // A row has a quarter of the entries, of 4 bytes each. So its size in bytes is length.
		rows = append(rows, v.place(Mem{Base: rows[len(rows)-1], Index: length, Scale: 1}))
	}
	return rows
}

// eachPart emits a loop over the hardware vectors of rows of the given length. The body gets the number of the part,
// and a function that returns the address of the current vector in a row.
func eachPart(v vectors, length Register, body func(k int, at func(row Register) Mem)) {
	v.loop(length, tile, func(i Register) {
		for k, part := range v.parts() {
			body(k, func(row Register) Mem { return v.at(row, i).Offset(part) })
		}
	})
}

func linear(v vectors) {
	v.kernel("Linear")
	h := v.base("h")
	s := cloudRows(v, v.base("cloud"), v.length("cloud"), 3)
	p := v.pointer("a")
	a := []Register{v.spread(p), v.spread(p.Offset(4)), v.spread(p.Offset(8))}
	eachPart(v, v.length("h"), func(_ int, at func(Register) Mem) {
		term := func(axis int) Op { return v.mul(a[axis], at(s[axis])) }
		v.store(v.add(v.add(term(0), term(1)), term(2)), at(h))
	})
	v.end()
}

func add(v vectors) {
	v.kernel("Add")
	sum := v.base("sum")
	a := v.base("a")
	b := v.base("b")
	eachPart(v, v.length("sum"), func(_ int, at func(Register) Mem) { v.store(v.add(at(a), at(b)), at(sum)) })
	v.end()
}

func scale(v vectors) {
	v.kernel("Scale")
	u := v.base("u")
	c := v.scalar("c")
	eachPart(v, v.length("u"), func(_ int, at func(Register) Mem) { v.store(v.mul(c, at(u)), at(u)) })
	v.end()
}

func argmax(v vectors) {
	v.kernel("Argmax")
	u := v.base("u")
	// The key of a point is far less its index. Read as floats, the keys are not denormal, and the first point has the
	// largest key.
	const far = 1 << 30
	step := v.int32s(uint32(v.lanes()))
	here := v.do(integerMinus, v.int32s(far), v.laneNumbers())
	best := v.load(Mem{Base: u})
	keys := v.load(here)
	v.loop(v.length("u"), v.lanes(), func(i Register) {
		x := v.load(v.at(u, i))
		v.overwrite(keys, here, v.test(x, above, best))
		v.into(best, maximum, x)
		v.into(here, integerMinus, step)
	})
	first := v.largest(v.size, v.where(v.test(best, equal, v.largest(v.size, best)), keys))
	v.storeFirst(v.do(integerMinus, v.int32s(far), first), v.result(), 4)
	v.end()
}

func total(v vectors) {
	v.kernel("Total")
	addUp(v, "u")
	v.end()
}

func shift(v vectors) {
	v.kernel("Shift")
	dst := v.base("dst")
	src := v.base("src")
	c := v.scalar("c")
	squares := v.zeros()
	eachPart(v, v.length("dst"), func(k int, at func(Register) Mem) {
		x := v.sub(at(src), c)
		v.stream(x, at(dst))
		v.into(squares[k], plus, v.mul(x, x))
	})
	v.storeParts(squares, v.pointer("squares"))
	v.end()
}
