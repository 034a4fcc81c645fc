package simd

import (
	"math"
	"unsafe"
)

// Nowhere is a cavity field so low that its point never wins, and adds nothing to a sum.
const Nowhere = -1e30

// Tile holds the vectors t = J·s of Lanes32 outputs, component by component.
type Tile [3][Lanes32]float32

// Ball encloses the vectors t of some outputs, and has the test that says which points may count for them. search.go in
// package update derives the test.
//
// The score of a point s is h + Centre·s. The ball's leader p is a point with a high score. A point passes the test if
//
//	max(score(p) − score − Slack, 0)² ≤ Reach + Slope·s·s_p − Flat·(Centre·(s − s_p))².
//
// The implementations round this differently, and let more or fewer points pass. So the caller must leave a margin,
// with which the extra points change no result.
type Ball struct {
	Centre             [3]float32
	Reach, Slope, Flat float32
	// Tile is the number of the tile that the ball encloses, if it encloses only one tile.
	Tile int32

	leader int32
	// end is the address at which the ball's list ends in Division.Lists. The next ball's list starts there.
	end uintptr
}

// roundingMargin allows for rounding in the test of a ball. The leader's score is lowered by roundingMargin times the
// size of its h, and [RoundingSlack] adds the same share of the bond's range. Together they are more than twice the
// rounding of the test and of the search itself.
const roundingMargin = 0x1p-19

// RoundingSlack returns the least Division.Slack that covers the rounding, for couplings of the size j.
func RoundingSlack(j float64) float32 { return float32(roundingMargin * 16 * j) }

// RowsAhead is the number of rows that a search prefetches while it works. It fetches one cache line of each row for
// each tile.
const RowsAhead = 4

// Division is one step of the search. It tests some candidate points against some balls, and lists the points that pass
// for each ball.
type Division struct {
	// Cloud has all points of the grid, with their cavity field.
	Cloud []float32
	// Blocks has the candidates. Each entry is the index of the first of Set.Block consecutive points. The entries
	// ascend.
	Blocks []int32
	Balls  []Ball
	// Slack is how far below the largest term another term may lie and still count.
	Slack float32
	// Scores is scratch space, with Lanes32 floats for each point of the cloud.
	Scores []float32
	// Lists receives the lists of all balls, one after another. It must have room for Lanes32 entries beyond their
	// largest possible length.
	Lists []int32
	// Ahead has the rows to prefetch.
	Ahead [RowsAhead]*byte
}

// List returns the points, or the blocks, that have passed the test of a ball.
func (d *Division) List(ball int) []int32 {
	index := func(address uintptr) uintptr { return (address - uintptr(unsafe.Pointer(&d.Lists[0]))) / 4 }
	if ball == 0 {
		return d.Lists[:index(d.Balls[0].end)]
	}
	return d.Lists[index(d.Balls[ball-1].end):index(d.Balls[ball].end)]
}

// narrow lists, for each ball, the blocks in which some point passes. A block of the portable kernels is one point, so
// narrow is the same as sift.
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

// search is the discrete maximum for the tiles of a division, which Sift has been applied to. For each vector t of
// these tiles, it finds the largest h + t·s, and the first point that reaches it. None of its multiply-adds is fused.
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
