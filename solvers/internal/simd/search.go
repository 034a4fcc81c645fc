package simd

import (
	"math"
	"unsafe"
)

// Nowhere is a cavity field at which a point counts for nothing.
const Nowhere = -1e30

// Tile holds Lanes32 vectors t = J·s, by component.
type Tile [3][Lanes32]float32

// Ball encloses the vectors t of some outputs. Its leader p is a point with a high score
// h + Centre·s. Another passes its test, and so may count for one of those outputs, if
//
//	max(score(p) − score − Slack, 0)² ≤ Reach + Slope·s·s_p − Flat·(Centre·(s − s_p))².
//
// Implementations round it differently and test more or fewer points, so the caller leaves a margin.
type Ball struct {
	Centre             [3]float32
	Reach, Slope, Flat float32
	// Tile is the number of the one that it encloses, if that is all.
	Tile int32

	leader int32
	// end is the address at which its list ends. The next ball's starts there.
	end uintptr
}

// roundingMargin times the leader's h is taken off its score. With that much of the bond's range in
// Slack, this exceeds the rounding of the test, and of the search itself, twice over.
const roundingMargin = 0x1p-19

// RoundingSlack returns the least Slack for couplings of that size.
func RoundingSlack(j float64) float32 { return float32(roundingMargin * 16 * j) }

// RowsAhead is the number of rows that a search fetches meanwhile, a line for each tile.
const RowsAhead = 4

// Division deals candidates out to balls.
type Division struct {
	Cloud []float32
	// Blocks are the candidates: Set.Block points from each of these indices, which ascend.
	Blocks []int32
	Balls  []Ball
	Slack  float32
	// Scores is scratch, with Lanes32 floats for each point of the cloud.
	Scores []float32
	// Lists takes what passes, one ball after another. It is Lanes32 longer than they can be.
	Lists []int32
	Ahead [RowsAhead]*byte
}

// List returns what has passed for a ball.
func (d *Division) List(ball int) []int32 {
	index := func(address uintptr) uintptr { return (address - uintptr(unsafe.Pointer(&d.Lists[0]))) / 4 }
	if ball == 0 {
		return d.Lists[:index(d.Balls[0].end)]
	}
	return d.Lists[index(d.Balls[ball-1].end):index(d.Balls[ball].end)]
}

// narrow lists, for each ball, the blocks in which a point passes. Here a block is one point.
func narrow(d *Division) { sift(d) }

// sift lists, for each ball, the points that pass.
func sift(d *Division) {
	x, y, z, h := split(d.Cloud)
	dot := func(a *[3]float32, i int32) float32 {
		return float32(a[0]*x[i]) + float32(a[1]*y[i]) + float32(a[2]*z[i])
	}
	kept := 0
	for n := range d.Balls {
		b := &d.Balls[n]
		lead := float32(math.Inf(-1))
		for k, i := range d.Blocks {
			d.Scores[k] = h[i] + dot(&b.Centre, i)
			if d.Scores[k] > lead {
				b.leader = i
				lead = d.Scores[k]
			}
		}
		lead -= float32(roundingMargin*max(h[b.leader], -h[b.leader])) + d.Slack
		along := dot(&b.Centre, b.leader)
		slope := [3]float32{b.Slope * x[b.leader], b.Slope * y[b.leader], b.Slope * z[b.leader]}
		for k, i := range d.Blocks {
			rise := dot(&b.Centre, i) - along
			bound := b.Reach + dot(&slope, i) - float32(b.Flat*rise*rise)
			if gap := lead - d.Scores[k]; gap <= 0 || gap*gap <= bound {
				d.Lists[kept] = i
				kept++
			}
		}
		b.end = uintptr(unsafe.Pointer(&d.Lists[kept]))
	}
}

// search finds, for each t of the tiles that have been sifted, the largest h + t·s, and the first
// point that reaches it. Nothing in it is fused.
func search(best []float32, arg []int32, tiles []Tile, d *Division) {
	x, y, z, h := split(d.Cloud)
	for n, b := range d.Balls {
		list := d.List(n)
		t := &tiles[b.Tile]
		for lane := range Lanes32 {
			tx := t[0][lane]
			ty := t[1][lane]
			tz := t[2][lane]
			top := float32(math.Inf(-1))
			at := int32(0)
			for _, i := range list {
				if f := (float32(tx*x[i]) + h[i]) + (float32(ty*y[i]) + float32(tz*z[i])); f > top {
					top = f
					at = i
				}
			}
			best[int(b.Tile)*Lanes32+lane] = top
			arg[int(b.Tile)*Lanes32+lane] = at
		}
	}
}
