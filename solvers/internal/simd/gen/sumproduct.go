package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// These repeat constants of package simd, whose tests fail if they drift apart.
const (
	headroom    = 800
	lowestField = -1200
	strips      = 4
	panelRows   = 6
)

// scaledExp loads the constants of repro.ScaledExp and returns a function that emits it.
func scaledExp(v vectors, shift float64) func(x VecVirtual) VecVirtual {
	const ln2Hi = 0x1.62e42feep-1
	shifter := v.constant(0x1.8p52 + shift)
	log2e := v.constant(math.Log2E)
	hi := v.constant(-ln2Hi)
	lo := v.constant(-(math.Ln2 - ln2Hi))
	var series [14]Op
	factorial := 1.0
	for k := range series {
		factorial *= max(float64(k), 1)
		series[k] = v.constant(1 / factorial)
	}
	return func(x VecVirtual) VecVirtual {
		t := v.load(shifter)
		v.fma(x, log2e, t)
		k := v.sub(t, shifter)
		v.fma(k, hi, x)
		v.fma(k, lo, x)
		r2 := v.mul(x, x)
		even := v.load(series[12])
		odd := v.load(series[13])
		for i := 10; i >= 0; i -= 2 {
			VFMADD213PD(series[i], r2, even)
			VFMADD213PD(series[i+1], r2, odd)
		}
		v.fma(odd, x, even)
		VPSLLQ(U8(52), t, t)
		VPADDQ(t, even, even)
		return even
	}
}

func field(v vectors) {
	v.begin("field", "func(h, points []float64, a *[4]float64)")
	h := base("h")
	points := base("points")
	p := pointer("a")
	var a [4]VecVirtual
	for k := range a {
		a[k] = v.broadcast(p.Offset(8 * k))
	}
	exp := scaledExp(v, headroom)
	lowest := v.constant(lowestField)
	loop(length("h"), 8, func(i Register) {
		for _, part := range v.parts() {
			x := v.load(a[3])
			for axis := range 3 {
				v.fma(a[axis], Mem{Base: points, Disp: axis*logical + part}, x)
			}
			v.store(exp(v.max(x, lowest)), v.indexed(h, i).Offset(part))
		}
		ADDQ(U32(3*logical), points)
	})
	end()
}

func absorb(v vectors, pair bool) {
	var dh, dv Register
	if pair {
		v.begin("absorbPair", "func(h, dh, v, dv []float64, scale, floor float64) float64")
		dh = base("dh")
		dv = base("dv")
	} else {
		v.begin("absorb", "func(h, v []float64, scale, floor float64) float64")
	}
	h := base("h")
	in := base("v")
	scale := v.scalar("scale")
	floor := v.scalar("floor")
	largest := v.zero()
	loop(length("h"), v.lanes(), func(i Register) {
		x := v.mul(scale, v.indexed(h, i))
		message := v.load(v.indexed(in, i))
		mask := v.compare(x, greaterOrEqual, floor)
		x = v.keep(x, mask)
		if pair {
			dx := v.mul(v.keep(v.mul(scale, v.indexed(dh, i)), mask), message)
			v.fma(x, v.indexed(dv, i), dx)
			v.store(dx, v.indexed(dh, i))
		}
		x = v.mul(x, message)
		v.store(x, v.indexed(h, i))
		VMAXPD(x, largest, largest)
	})
	half := YMM()
	quarter := XMM()
	if v.wide() {
		VEXTRACTF64X4(U8(1), largest, half)
		VMAXPD(half, largest.AsY(), largest.AsY())
	}
	VEXTRACTF128(U8(1), largest.AsY(), quarter)
	VMAXPD(largest.AsX(), quarter, quarter)
	VPERMILPD(U8(1), quarter, largest.AsX())
	VMAXPD(largest.AsX(), quarter, quarter)
	VZEROUPPER()
	Store(quarter, ReturnIndex(0))
	RET()
}

func moments(v vectors) {
	v.begin("moments", "func(sums *[4][8]float64, h, points []float64)")
	out := pointer("sums")
	h := base("h")
	for _, part := range v.parts() {
		points := base("points")
		sums := []VecVirtual{v.zero(), v.zero(), v.zero(), v.zero()}
		loop(length("h"), 8, func(i Register) {
			weight := v.load(v.indexed(h, i).Offset(part))
			for axis := range 3 {
				v.fma(weight, Mem{Base: points, Disp: axis*logical + part}, sums[axis])
			}
			VADDPD(weight, sums[3], sums[3])
			ADDQ(U32(3*logical), points)
		})
		for k, sum := range sums {
			v.store(sum, out.Offset(k*logical+part))
		}
	}
	end()
}

// transpose returns the transpose of a square of doubles.
func transpose(v vectors, rows []VecVirtual) []VecVirtual {
	stage := func(distance int, low, high func(a, b Op) VecVirtual) {
		next := make([]VecVirtual, len(rows))
		for k := range rows {
			if k&distance == 0 {
				next[k], next[k+distance] = low(rows[k], rows[k+distance]), high(rows[k], rows[k+distance])
			}
		}
		rows = next
	}
	shuffle := func(control uint8) func(a, b Op) VecVirtual {
		return func(a, b Op) VecVirtual {
			r := v.reg()
			if v.wide() {
				VSHUFF64X2(U8(control), b, a, r)
			} else {
				VPERM2F128(U8(control), b, a, r)
			}
			return r
		}
	}
	stage(
		1,
		func(a, b Op) VecVirtual { return v.do(VUNPCKLPD, b, a) },
		func(a, b Op) VecVirtual { return v.do(VUNPCKHPD, b, a) },
	)
	if v.wide() {
		stage(2, shuffle(0x88), shuffle(0xdd))
		stage(4, shuffle(0x88), shuffle(0xdd))
	} else {
		stage(2, shuffle(0x20), shuffle(0x31))
	}
	return rows
}

func pack(v vectors) {
	v.begin("pack", "func(strip, rows []float64, scale *[8]float64, floor float64)")
	floor := v.scalar("floor")
	magnitude := v.bits(1<<63 - 1)
	rowBytes := length("strip") // A row has an eighth of the entries, of 8 bytes each.
	n := clone(rowBytes)
	SHRQ(U8(3), n)
	row := base("rows")
	for _, part := range v.parts() {
		scale := v.load(pointer("scale").Offset(part))
		out := base("strip")
		var rows []Register
		for range v.lanes() {
			rows = append(rows, clone(row))
			ADDQ(rowBytes, row)
		}
		loop(n, v.lanes(), func(i Register) {
			var square []VecVirtual
			for _, r := range rows {
				square = append(square, v.load(v.indexed(r, i)))
			}
			for k, x := range transpose(v, square) {
				x = v.mul(x, scale)
				mask := v.compare(v.do(VANDPD, magnitude, x), greaterOrEqual, floor)
				v.store(v.keep(x, mask), Mem{Base: out, Disp: k*logical + part})
			}
			ADDQ(U32(v.lanes()*logical), out)
		})
	}
	end()
}

func hadamard(v vectors, size int) {
	v.begin(fmt.Sprint("hadamard", size), "func(dst, src []float64, to, from []int32)")
	dst := base("dst")
	src := base("src")
	to := base("to")
	from := base("from")
	loop(length("from"), size, func(i Register) {
		point := func(strip, list Register, k, part int) Mem {
			at := GP64()
			MOVLQSX(Mem{Base: list, Index: i, Scale: 4, Disp: 4 * k}, at)
			SHLQ(U8(6), at)
			return Mem{Base: strip, Index: at, Scale: 1, Disp: part}
		}
		for _, part := range v.parts() {
			x := make([]VecVirtual, size)
			for k := range x {
				x[k] = v.load(point(src, from, k, part))
			}
			for bit := 1; bit < size; bit *= 2 {
				for k := range x {
					if k&bit == 0 {
						x[k], x[k|bit] = v.add(x[k], x[k|bit]), v.sub(x[k], x[k|bit])
					}
				}
			}
			for k := range x {
				v.store(x[k], point(dst, to, k, part))
			}
		}
	})
	end()
}

// product keeps a tile of panelRows points in registers: all four strips of it with AVX-512, one
// strip at a time with AVX2.
func product(v vectors) {
	v.begin("product", "func(out, in, matrix []float64, columns, stride int)")
	out := base("out")
	matrix := base("matrix")
	stride := integer("stride")
	SHLQ(U8(3), stride)
	stride3 := GP64()
	LEAQ(Mem{Base: stride, Index: stride, Scale: 2}, stride3)
	at := func(p Register, strip int) Mem {
		return []Mem{
			{Base: p},
			{Base: p, Index: stride, Scale: 1},
			{Base: p, Index: stride, Scale: 2},
			{Base: p, Index: stride3, Scale: 1},
		}[strip]
	}
	matrixEnd := GP64()
	LEAQ(Mem{Base: matrix, Index: length("matrix"), Scale: 8}, matrixEnd)
	type column struct{ strip, part int }
	passes := [][]column{{{strip: 0, part: 0}, {strip: 1, part: 0}, {strip: 2, part: 0}, {strip: 3, part: 0}}}
	if !v.wide() {
		passes = nil
		for strip := range strips {
			passes = append(passes, []column{{strip: strip, part: 0}, {strip: strip, part: 32}})
		}
	}
	panel := label()
	Label(panel)
	var k Register
	for _, pass := range passes {
		var tile [panelRows][]VecVirtual
		for r := range tile {
			for range pass {
				tile[r] = append(tile[r], v.zero())
			}
		}
		in := base("in")
		k = clone(matrix)
		loop(integer("columns"), 1, func(Register) {
			var x []VecVirtual
			for _, c := range pass {
				x = append(x, v.load(at(in, c.strip).Offset(c.part)))
			}
			PREFETCHT0(Mem{Base: k, Disp: 1024})
			for r := range tile {
				weight := v.broadcast(Mem{Base: k, Disp: 8 * r})
				for c := range pass {
					v.fma(weight, x[c], tile[r][c])
				}
			}
			ADDQ(U8(logical), in)
			ADDQ(U8(8*panelRows), k)
		})
		for r := range tile {
			for c, col := range pass {
				v.store(tile[r][c], at(out, col.strip).Offset(r*logical+col.part))
			}
		}
	}
	MOVQ(k, matrix)
	ADDQ(U32(panelRows*logical), out)
	CMPQ(matrix, matrixEnd)
	JB(LabelRef(panel))
	end()
}

func sums(v vectors) {
	v.begin("sums", "func(sums *[8]float64, strip []float64)")
	strip := base("strip")
	var totals []VecVirtual
	for range v.parts() {
		totals = append(totals, v.zero())
	}
	loop(length("strip"), 8, func(i Register) {
		for k, part := range v.parts() {
			VADDPD(v.indexed(strip, i).Offset(part), totals[k], totals[k])
		}
	})
	for k, part := range v.parts() {
		v.store(totals[k], pointer("sums").Offset(part))
	}
	end()
}

func sumRatios(v vectors) {
	v.begin("sumRatios", "func(r *Ratios, a, b []float64)")
	a := base("a")
	b := base("b")
	for _, part := range v.parts() {
		r := pointer("r").Offset(part)
		centre := v.load(r)
		sums := v.zero()
		squares := v.zero()
		loop(length("a"), 8, func(i Register) {
			ratio := v.do(VDIVPD, v.indexed(a, i).Offset(part), v.load(v.indexed(b, i).Offset(part)))
			x := v.sub(ratio, centre)
			VADDPD(x, sums, sums)
			v.fma(x, x, squares)
		})
		v.store(sums, r.Offset(logical))
		v.store(squares, r.Offset(2*logical))
	}
	end()
}

func emit(v vectors) {
	v.begin("emit", "func(rows *[8][]float64, a, b []float64, w *Blend)")
	for _, part := range v.parts() {
		w := pointer("w").Offset(part)
		wa := v.load(w)
		wb := v.load(w.Offset(logical))
		squares := v.zero()
		var rows []Register
		headers := pointer("rows")
		for k := range v.lanes() {
			rows = append(rows, GP64())
			MOVQ(headers.Offset(24*(part/8+k)), rows[k])
		}
		a := base("a")
		b := base("b")
		n := length("a")
		SHRQ(U8(3), n)
		loop(n, v.lanes(), func(i Register) {
			var square []VecVirtual
			for k := range rows {
				x := v.mul(wa, Mem{Base: a, Disp: k*logical + part})
				v.fma(wb, Mem{Base: b, Disp: k*logical + part}, x)
				v.fma(x, x, squares)
				square = append(square, x)
			}
			for k, x := range transpose(v, square) {
				// Past the cache: the rows are not read for a long time. The atomic operation
				// that ends a batch makes these stores visible to other cores.
				VMOVNTPD(x, v.indexed(rows[k], i))
			}
			ADDQ(U32(v.lanes()*logical), a)
			ADDQ(U32(v.lanes()*logical), b)
		})
		v.store(squares, pointer("w").Offset(2*logical+part))
	}
	end()
}

func expColumns(v vectors) {
	v.begin("expColumns", "func(strip []float64, lowest float64)")
	strip := base("strip")
	n := length("strip")
	lowest := v.scalar("lowest")
	exp := scaledExp(v, 0)
	for _, part := range v.parts() {
		largest := v.load(Mem{Base: strip, Disp: part})
		loop(n, 8, func(i Register) { VMAXPD(v.indexed(strip, i).Offset(part), largest, largest) })
		loop(n, 8, func(i Register) {
			at := v.indexed(strip, i).Offset(part)
			v.store(exp(v.max(v.sub(v.load(at), largest), lowest)), at)
		})
	}
	end()
}

func approach(v vectors) {
	v.begin("approach", "func(a, b []float64, weight float64)")
	a := base("a")
	b := base("b")
	weight := v.scalar("weight")
	loop(length("a"), v.lanes(), func(i Register) {
		x := v.load(v.indexed(a, i))
		y := v.load(v.indexed(b, i))
		step := v.mul(v.sub(x, y), weight)
		v.store(v.sub(x, step), v.indexed(a, i))
		v.store(v.add(y, step), v.indexed(b, i))
	})
	end()
}
