package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// This file has the kernels of sum-product that work on strips.

func pack(v vectors) {
	v.kernel("Pack")
	floor := v.scalar("floor")
	magnitude := v.constant(1<<63 - 1)
	// A row has an eighth of the entries, of 8 bytes each. So this length is its size in bytes.
	rowBytes := v.length("strip")
	n := v.copyOf(rowBytes)
	v.shiftInt(n, -3)
	row := v.base("rows")
	for _, part := range v.parts() {
		scale := v.load(v.pointer("scale").Offset(part))
		out := v.base("strip")
		var rows []Register
		for range v.lanes() {
			rows = append(rows, v.copyOf(row))
			v.advanceBy(row, rowBytes)
		}
		v.loop(n, v.lanes(), func(i Register) {
			var square []Register
			for _, r := range rows {
				square = append(square, v.load(v.at(r, i)))
			}
			for k, x := range v.transpose(square) {
				x = v.mul(x, scale)
				mask := v.test(v.do(bitwiseAnd, x, magnitude), atLeast, floor)
				v.store(v.where(mask, x), Mem{Base: out, Disp: k*logical + part})
			}
			v.advance(out, v.lanes()*logical)
		})
	}
	v.end()
}

func hadamard(v vectors, size int) {
	v.kernel(fmt.Sprint("Hadamard", size))
	dst := v.base("dst")
	src := v.base("src")
	to := v.base("to")
	from := v.base("from")
	v.loop(v.length("from"), size, func(i Register) {
		// points returns a function that gives the address of the k-th point of a group. The addresses are kept if the
		// machine has registers to spare.
		points := func(strip, list Register) func(k int) Mem {
			known := map[int]Mem{}
			return func(k int) Mem {
				if _, kept := known[k]; !kept || v.target().registers < 32 {
					at := v.loadInt(Mem{Base: list, Index: i, Scale: 4, Disp: 4 * k}, 4)
					v.shiftInt(at, 6)
					known[k] = Mem{Base: strip, Index: at, Scale: 1}
				}
				return known[k]
			}
		}
		source := points(src, from)
		destination := points(dst, to)
		for _, part := range v.parts() {
			x := make([]Register, size)
			for k := range x {
				x[k] = v.load(source(k).Offset(part))
			}
			for bit := 1; bit < size; bit *= 2 {
				for k := range x {
					if k&bit == 0 {
						x[k], x[k|bit] = v.add(x[k], x[k|bit]), v.sub(x[k], x[k|bit])
					}
				}
			}
			for k := range x {
				v.store(x[k], destination(k).Offset(part))
			}
		}
	})
	v.end()
}

// matrixProduct keeps the sums of a panel's rows in registers. It takes as many strips at a time as fit there, which is
// all four with AVX-512, and one otherwise.
func matrixProduct(v vectors) {
	v.kernel("Product")
	strips := int(v.value("Strips"))
	rows := int(v.value("PanelRows"))
	together := v.target().registers / (rows + 2) / len(v.parts())
	out := v.base("out")
	matrix := v.base("matrix")
	matrixEnd := v.place(v.at(matrix, v.length("matrix")))
	stride := v.word("stride")
	v.shiftInt(stride, 3)
	starts := []Mem{{}, {Index: stride, Scale: 1}, {Index: stride, Scale: 2}, {Index: v.times(stride, 3), Scale: 1}}
	// columns returns the addresses of the vectors that one pass takes, given the start of its first strip.
	columns := func(p Register) (all []Mem) {
		for _, start := range starts[:together] {
			for _, part := range v.parts() {
				all = append(all, Mem{Base: p, Index: start.Index, Scale: start.Scale, Disp: part})
			}
		}
		return all
	}
	strip := func(p Register, k int) Register {
		return v.place(Mem{Base: p, Index: starts[k].Index, Scale: starts[k].Scale})
	}
	v.until(matrix, matrixEnd, 0, func() {
		var weights Register
		for first := 0; first < strips; first += together {
			weights = v.copyOf(matrix)
			sums := panel(v, rows, weights, strip(v.base("in"), first), columns)
			for c, at := range columns(strip(out, first)) {
				for r := range rows {
					v.store(sums[r][c], at.Offset(r*logical))
				}
			}
		}
		v.address(matrix, Mem{Base: weights})
		v.advance(out, rows*logical)
	})
	v.end()
}

// panel emits the inner loop of the product, and returns the sums. The loop leaves weights pointing at the next panel.
func panel(v vectors, rows int, weights, in Register, columns func(Register) []Mem) [][]Register {
	sums := make([][]Register, rows)
	for r := range sums {
		for range columns(in) {
			sums[r] = append(sums[r], v.zero())
		}
	}
	end := v.place(Mem{Base: in, Index: v.times(v.word("columns"), logical), Scale: 1})
	v.until(in, end, logical, func() {
		var x []Register
		for _, at := range columns(in) {
			x = append(x, v.load(at))
		}
		v.prefetch(Mem{Base: weights, Disp: 1024}, true)
		for r := 0; r < rows; {
			for _, weight := range v.factors(Mem{Base: weights, Disp: 8 * r}) {
				for c := range x {
					v.fma(x[c], weight, sums[r][c])
				}
				r++
			}
		}
		v.advance(weights, 8*rows)
	})
	return sums
}

func sums(v vectors) {
	v.kernel("Sums")
	addUp(v, "strip")
	v.end()
}

// addUp emits a loop that adds up the logical vectors of the named parameter. It stores the total in the parameter
// sums.
func addUp(v vectors, name string) {
	values := v.base(name)
	totals := v.zeros()
	v.loop(v.length(name), logical/v.size, func(i Register) {
		for k, part := range v.parts() {
			v.into(totals[k], plus, v.at(values, i).Offset(part))
		}
	})
	v.storeParts(totals, v.pointer("sums"))
}

func sumRatios(v vectors) {
	v.kernel("SumRatios")
	a := v.base("a")
	b := v.base("b")
	r := v.word("r")
	for _, part := range v.parts() {
		centre := v.load(v.member(r, "Ratios.Centre").Offset(part))
		sums := v.zero()
		squares := v.zero()
		v.loop(v.length("a"), 8, func(i Register) {
			x := v.sub(v.div(v.at(b, i).Offset(part), v.at(a, i).Offset(part)), centre)
			v.into(sums, plus, x)
			v.fma(x, x, squares)
		})
		v.store(sums, v.member(r, "Ratios.Sums").Offset(part))
		v.store(squares, v.member(r, "Ratios.Squares").Offset(part))
	}
	v.end()
}

func emit(v vectors) {
	const sliceBytes = 24
	v.kernel("Emit")
	for _, part := range v.parts() {
		blend := func(field string) Mem { return v.member(v.word("w"), "Blend."+field).Offset(part) }
		wa := v.load(blend("A"))
		wb := v.load(blend("B"))
		squares := v.zero()
		var rows []Register
		headers := v.pointer("rows")
		for k := range v.lanes() {
			rows = append(rows, v.loadInt(headers.Offset(sliceBytes*(part/8+k)), 8))
		}
		a := v.base("a")
		b := v.base("b")
		n := v.length("a")
		v.shiftInt(n, -3)
		v.loop(n, v.lanes(), func(i Register) {
			var square []Register
			for k := range rows {
				x := v.mul(wa, Mem{Base: a, Disp: k*logical + part})
				v.fma(wb, Mem{Base: b, Disp: k*logical + part}, x)
				v.fma(x, x, squares)
				square = append(square, x)
			}
			for k, x := range v.transpose(square) {
				v.stream(x, v.at(rows[k], i))
			}
			v.advance(a, v.lanes()*logical)
			v.advance(b, v.lanes()*logical)
		})
		v.store(squares, blend("Squares"))
	}
	v.end()
}
