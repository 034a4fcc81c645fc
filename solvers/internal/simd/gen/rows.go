package main

import (
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// This file has the kernels on whole rows of float32.

// tile is the number of points in a logical vector.
const tile = logical / 4

// cloudRows returns the addresses of the first rows of a cloud of that length.
func cloudRows(v vectors, first, length Register, count int) []Register {
	rows := []Register{first}
	for len(rows) < count { // A row has a quarter of the entries, of 4 bytes each.
		rows = append(rows, v.place(Mem{Base: rows[len(rows)-1], Index: length, Scale: 1}))
	}
	return rows
}

// eachPart emits a loop over the hardware vectors of a row. Its body gets their places in any such row.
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
	in := v.base("v")
	eachPart(v, v.length("sum"), func(_ int, at func(Register) Mem) { v.store(v.add(at(sum), at(in)), at(sum)) })
	v.end()
}

func scale(v vectors) {
	v.kernel("Scale")
	u := v.base("u")
	c := v.scalar("c")
	eachPart(v, v.length("u"), func(_ int, at func(Register) Mem) { v.store(v.mul(c, at(u)), at(u)) })
	v.end()
}

func top(v vectors) {
	v.kernel("Top")
	u := v.base("u")
	step := v.int32s(tile)
	best := v.perPart(func(_, part int) Register { return v.load(Mem{Base: u, Disp: part}) })
	starts := v.zeros()
	here := v.zero()
	eachPart(v, v.length("u"), func(k int, at func(Register) Mem) {
		x := v.load(at(u))
		v.overwrite(starts[k], here, v.test(x, above, best[k]))
		v.apply(maximum, v.size, best[k], x, best[k])
		if k == len(best)-1 {
			v.into(here, integerPlus, step)
		}
	})
	v.storeParts(best, v.pointer("best"))
	v.storeParts(starts, v.pointer("at"))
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
