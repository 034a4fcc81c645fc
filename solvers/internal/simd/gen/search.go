package main

import (
	"math"

	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// division emits code that works on the kernel's parameter d, a *Division. The fields of d are loaded where they are
// needed, since x86 has too few registers to keep them.
type division struct{ vectors }

func (d division) own(field string) Mem        { return d.member(d.word("d"), "Division."+field) }
func (d division) start(slice string) Register { return d.loadInt(d.own(slice), 8) }
func (d division) count(slice string) Register { return d.loadInt(d.own(slice).Offset(8), 8) }

func (d division) cloud() []Register {
	return cloudRows(d.vectors, d.start("Cloud"), d.count("Cloud"), 4)
}

// eachBall emits a loop over the balls. The body gets the address of each ball.
func (d division) eachBall(body func(ball Register)) {
	ball := d.start("Balls")
	end := d.place(Mem{Base: ball, Index: d.times(d.count("Balls"), d.sizeOf("Ball")), Scale: 1})
	d.until(ball, end, d.sizeOf("Ball"), func() { body(ball) })
}

// eachBlock emits a loop over every stride-th entry of Blocks. The body gets the address of the entry, and the index of
// the block's first point.
func (d division) eachBlock(stride int, body func(entry Mem, first Register)) {
	entry := d.start("Blocks")
	d.until(entry, d.place(d.at(entry, d.count("Blocks"))), 4*stride, func() {
		body(Mem{Base: entry}, d.loadInt(Mem{Base: entry}, 4))
	})
}

// narrow looks for each leader in only every third block. For a ball of many tiles, such a leader is as good as the
// best point.
func narrow(v vectors) {
	const stride = 3
	v.kernel("Narrow")
	division{v}.divide(stride, func(kept Register, entry Mem, first, mask Register) (count Register) {
		v.storeInt(first, Mem{Base: kept}, 4)
		count = v.bits(mask)
		v.advance(count, 1<<tile-1) // If any bit is set, the sum carries, and count becomes 1.
		v.shiftInt(count, -tile)
		return count
	})
	v.end()
}

func sift(v vectors) {
	v.kernel("Sift")
	numbers := v.laneNumbers()
	division{v}.divide(1, func(kept Register, entry Mem, _, mask Register) (count Register) {
		front, count := v.compress(v.do(integerPlus, v.splat(entry, 4), numbers), mask)
		v.store(front, Mem{Base: kept})
		return count
	})
	v.end()
}

// divide emits the body of Narrow and Sift. It finds the leaders of all balls before it tests any point, which lets the
// processor overlap those searches. put stores the entries that a block adds to a list, without a branch, and returns
// their number.
func (d division) divide(stride int, put func(kept Register, entry Mem, first, mask Register) Register) {
	rows := d.cloud()
	d.eachBall(func(ball Register) { d.lead(ball, rows, stride) })
	kept := d.start("Lists")
	d.eachBall(func(ball Register) {
		passes := d.cut(ball, rows)
		d.eachBlock(1, func(entry Mem, first Register) {
			d.address(kept, d.at(kept, put(kept, entry, first, passes(first))))
		})
		d.storeInt(kept, d.member(ball, "Ball.end"), 8)
	})
}

func (d division) centre(ball Register) (centre [3]Register) {
	for axis := range centre {
		centre[axis] = d.spread(d.member(ball, "Ball.Centre").Offset(4 * axis))
	}
	return centre
}

// lead finds the point with the highest score in every stride-th block, and stores it as the ball's leader.
func (d division) lead(ball Register, rows []Register, stride int) {
	centre := d.centre(ball)
	best := d.load(d.float(math.Inf(-1)))
	block := d.zero()
	d.eachBlock(stride, func(entry Mem, first Register) {
		score := d.load(d.at(rows[3], first))
		for axis, c := range centre {
			d.fma(c, d.at(rows[axis], first), score)
		}
		d.overwrite(block, d.splat(entry, 4), d.test(score, above, best))
		d.into(best, maximum, score)
	})
	isBest := d.test(best, equal, d.largest(d.size, best))
	leaders, _ := d.compress(d.do(integerPlus, block, d.laneNumbers()), isBest)
	d.storeFirst(leaders, d.member(ball, "Ball.leader"), 4)
}

// cut loads the constants of a ball's test, and returns a function that emits the test for a block.
func (d division) cut(ball Register, rows []Register) func(first Register) (mask Register) {
	leader := d.loadInt(d.member(ball, "Ball.leader"), 4)
	lead := d.spread(d.at(rows[3], leader))
	d.fuse(d.size, lead, d.do(bitwiseAnd, lead, d.int32s(1<<31-1)), d.float(d.value("roundingMargin")), true)
	d.into(lead, minus, d.splat(d.own("Slack"), 4))
	centre := d.centre(ball)
	level := d.zero() // −Centre·s_p
	var slope [3]Register
	for axis, c := range centre {
		s := d.spread(d.at(rows[axis], leader))
		d.fuse(d.size, level, c, s, true)
		slope[axis] = d.mul(s, d.splat(d.member(ball, "Ball.Slope"), 4))
	}
	reach := d.spread(d.member(ball, "Ball.Reach"))
	flat := d.spread(d.member(ball, "Ball.Flat"))
	zero := d.zero()
	return func(first Register) Register {
		rise := d.load(level)
		bound := d.load(reach)
		for axis, c := range centre {
			s := d.load(d.at(rows[axis], first))
			d.fma(c, s, rise)
			d.fma(slope[axis], s, bound)
		}
		d.fuse(d.size, bound, d.mul(flat, rise), rise, true)
		gap := d.sub(lead, d.at(rows[3], first))
		d.into(gap, minus, rise)
		d.into(gap, maximum, zero)
		return d.test(d.mul(gap, gap), atMost, bound)
	}
}

// eachTile emits a loop over the balls of a division that Sift has been applied to. Each such ball is one tile. The
// body gets the tile's vectors by axis and part, the tile's offset in bytes within a row, and the start and end of its
// list of points.
func (d division) eachTile(body func(t [3][]Register, line, from, to Register)) {
	from := d.start("Lists")
	d.eachBall(func(ball Register) {
		line := d.loadInt(d.member(ball, "Ball.Tile"), 4)
		d.shiftInt(line, 6)
		ahead := d.own("Ahead")
		for row := range int(d.value("RowsAhead")) {
			d.prefetch(Mem{Base: d.loadInt(ahead.Offset(8*row), 8), Index: line, Scale: 1}, false)
		}
		vectors := Mem{Base: d.base("tiles"), Index: d.times(line, 3), Scale: 1}
		var t [3][]Register
		for axis := range t {
			t[axis] = d.perPart(func(_, part int) Register { return d.load(vectors.Offset(axis*logical + part)) })
		}
		to := d.loadInt(d.member(ball, "Ball.end"), 8)
		body(t, line, from, to)
		d.address(from, Mem{Base: to})
	})
}

func search(v vectors) {
	v.kernel("Search")
	d := division{v}
	rows := d.cloud()
	d.eachTile(func(t [3][]Register, line, entry, end Register) {
		best := v.perPart(func(int, int) Register { return v.load(v.float(math.Inf(-1))) })
		arg := v.zeros()
		v.until(entry, end, 4, func() {
			i := v.loadInt(Mem{Base: entry}, 4)
			// Taking the point's values one at a time, each for all parts, uses the fewest registers.
			with := func(op operation, xs []Register, row int) []Register {
				value := v.shared(v.at(rows[row], i))
				return v.perPart(func(k, _ int) Register { return v.do(op, xs[k], value) })
			}
			sum := func(a, b []Register) []Register {
				return v.perPart(func(k, _ int) Register { return v.add(a[k], b[k]) })
			}
			across := sum(with(product, t[1], 1), with(product, t[2], 2))
			f := sum(with(plus, with(product, t[0], 0), 3), across)
			id := v.shared(Mem{Base: entry})
			for k := range f {
				v.overwrite(arg[k], id, v.test(f[k], above, best[k]))
				v.apply(maximum, v.size, best[k], f[k], best[k])
			}
		})
		v.storeParts(best, Mem{Base: v.base("best"), Index: line, Scale: 1})
		v.storeParts(arg, Mem{Base: v.base("arg"), Index: line, Scale: 1})
	})
	v.end()
}
