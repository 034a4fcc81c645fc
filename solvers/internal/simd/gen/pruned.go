package main

import (
	"math"

	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// weigher loads the constants of Softness.weight, for the parameter s, and returns a function that emits it.
func weigher(v vectors) func(gap Register) Register { return power(v, v.word("s"), 0, roughSeries) }

// soften goes through a tile's list twice. The first pass finds the largest term, and the second adds up the weights
// relative to it.
func soften(v vectors) {
	v.kernel("Soften")
	d := division{v}
	d.eachTile(func(t [3][]Register, line, from, to Register) {
		best := terms(d, t, v.copyOf(from), to)
		// Beside the constants, the registers have room for the sums of only two parts at a time.
		for first := 0; first < len(best); first += 2 {
			parts := v.parts()[first:min(first+2, len(best))]
			sums, changes := softSums(d, best[first:], parts, v.copyOf(from), to)
			for k, part := range parts {
				v.store(v.div(changes[k], sums[k]), Mem{Base: v.base("du"), Index: line, Scale: 1, Disp: part})
				u := best[first+k]
				v.fma(logarithm(v, 0)(sums[k]), v.splat(v.member(v.word("s"), "Softness.T"), 4), u)
				v.store(u, Mem{Base: v.base("u"), Index: line, Scale: 1, Disp: part})
			}
		}
	})
	v.end()
}

// terms emits the first pass of soften. It stores h + t·s in Scores for each listed point, and returns the largest of
// these terms.
func terms(d division, t [3][]Register, entry, end Register) (best []Register) {
	rows := d.cloud()
	scores := d.start("Scores")
	best = d.perPart(func(int, int) Register { return d.load(d.float(math.Inf(-1))) })
	d.until(entry, end, 4, func() {
		i := d.loadInt(Mem{Base: entry}, 4)
		f := d.perPart(func(int, int) Register { return d.spread(d.at(rows[3], i)) })
		for axis := range t {
			value := d.shared(d.at(rows[axis], i))
			for k := range f {
				d.fma(t[axis][k], value, f[k])
			}
		}
		d.storeParts(f, Mem{Base: scores})
		for k := range f {
			d.into(best[k], maximum, f[k])
		}
		d.advance(scores, logical)
	})
	return best
}

// softSums emits the second pass of soften. It adds up the weights of the stored terms, and their products with dh.
func softSums(d division, best []Register, parts []int, entry, end Register) (sums, changes []Register) {
	weight := weigher(d.vectors)
	dh := d.base("dh")
	scores := d.start("Scores")
	for range parts {
		sums = append(sums, d.zero())
		changes = append(changes, d.zero())
	}
	d.until(entry, end, 4, func() {
		change := d.shared(d.at(dh, d.loadInt(Mem{Base: entry}, 4)))
		for k, part := range parts {
			w := weight(d.sub(Mem{Base: scores, Disp: part}, best[k]))
			d.into(sums[k], plus, w)
			d.fma(w, change, changes[k])
		}
		d.advance(scores, logical)
	})
	return sums, changes
}

func weigh(v vectors) {
	v.kernel("Weigh")
	rows := cloudRows(v, v.base("cloud"), v.length("cloud"), 4)
	n := v.length("cloud")
	v.shiftInt(n, -2)
	top := v.scalar("top")
	weight := weigher(v)
	for _, part := range v.parts() {
		sums := []Register{v.zero(), v.zero(), v.zero(), v.zero()}
		v.loop(n, tile, func(i Register) {
			w := weight(v.sub(v.at(rows[3], i).Offset(part), top))
			for axis := range 3 {
				v.fma(w, v.at(rows[axis], i).Offset(part), sums[axis])
			}
			v.into(sums[3], plus, w)
		})
		for k, sum := range sums {
			v.store(sum, v.pointer("sums").Offset(k*logical+part))
		}
	}
	v.end()
}
