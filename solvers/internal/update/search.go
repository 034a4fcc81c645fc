package update

import (
	"math"
	"slices"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/simd"
)

// This file has the search that max-sum and the pruned sum share. For every output spin s, it finds the points i at
// which f_i(s) = J s·s_i + h_i is largest, or within a slack of the largest value. The search is exact. Its cost is
// close to linear in the number of points, and it needs no table of all pairs of points.
//
// Take a ball of outputs with centre c and radius r, and any point p. Within the ball, f_i − f_p changes by at most
// |J|·r·|s_i − s_p|. So the point i can count for an output in the ball only if
//
//	f_p(c) − f_i(c) − slack ≤ |J|·r·|s_i − s_p|.
//
// The outputs lie on a sphere, so a ball can be flattened to a thickness b along c. That takes
// J²·(r² − b²)·(ĉ·(s_i − s_p))² off the square of the right side. About 30% fewer points then pass the test.
//
// The test is sharpest when p is the winner at c. The balls are nested, and each ball tests only the points that have
// passed the test of its parent. The smallest balls are tiles of outputs, and a tile evaluates f_i for every point that
// passes. In the larger balls, points pass or fail in blocks, so that nothing has to be copied.

// region is a node of the tree of balls. It has a child for each of its balls, unless it is a leaf. In a leaf, each
// ball is a tile.
type region struct {
	balls    [2][]simd.Ball // balls has a list for each sign of J.
	children []region
}

// These are the mean numbers of balls in a leaf, and in any other region. On grids of 272 to 17,282 points, all values
// from 2.5 to 4.5 are equally fast.
const tilesPerRegion, regionsPerRegion = 3.5, 4

// levelsAbove returns the number of levels of the tree above its leaves, for that many tiles.
func levelsAbove(tiles int) int {
	return max(int(math.Round(repro.Log(float64(tiles)/tilesPerRegion)/repro.Log(regionsPerRegion))), 0)
}

// newRegion returns the tree over the given tiles, with the given number of levels above its leaves. spins must be in
// tile order, and padded to whole tiles.
func newRegion(spins, tileCentres []grids.Vec, tiles []int, coupling float64, levels int) (r region) {
	// Clusters differ in size. So the caller fixes the number of levels, and all leaves have the same depth.
	leaf := levels == 0
	parts := len(tiles)
	if !leaf {
		share := float64(len(tiles)) / tilesPerRegion
		parts = min(max(int(math.Round(repro.Pow(share, 1/float64(levels)))), 1), len(tiles))
	}
	for _, part := range cluster(tileCentres, tiles, parts) {
		var members []int
		for _, tile := range part {
			for i := range tileSize {
				members = append(members, tile*tileSize+i)
			}
		}
		centre, radius := enclose(spins, members)
		// |s_i − s_p|² = 2|s|² − 2 s_i·s_p, with margins for rounding.
		wide, thin := flatten(spins, members, centre, radius)
		reach := float64(coupling * math.FMA(wide, 1.0001, 1e-6))
		twice := 2 * reach * reach
		ball := simd.Ball{Reach: float32(twice * spins[0].Dot(spins[0]) * (1 + 4e-6)), Slope: float32(-twice)}
		if thin < wide {
			ball.Flat = float32((wide - thin) * (wide + thin) / centre.Dot(centre))
		}
		ball.Tile = int32(part[0])
		for sign, j := range []float64{-coupling, coupling} {
			for axis, x := range centre {
				ball.Centre[axis] = round32(j * x)
			}
			r.balls[sign] = append(r.balls[sign], ball)
		}
		if !leaf {
			r.children = append(r.children, newRegion(spins, tileCentres, part, coupling, levels-1))
		}
	}
	return r
}

// clone returns a deep copy of the tree. Each worker needs its own copy, since the kernels write to the balls.
func (r region) clone() region {
	r.balls = [2][]simd.Ball{slices.Clone(r.balls[0]), slices.Clone(r.balls[1])}
	r.children = slices.Clone(r.children)
	for i, child := range r.children {
		r.children[i] = child.clone()
	}
	return r
}

// extent returns the number of levels of the tree, and the largest number of balls in any region.
func (r region) extent() (depth, width int) {
	width = len(r.balls[0])
	for _, child := range r.children {
		below, wide := child.extent()
		depth = max(depth, below)
		width = max(width, wide)
	}
	return depth + 1, width
}

// searcher is the scratch space of the search.
type searcher struct {
	kernels *simd.Set
	cloud   []float32
	root    region
	// everything lists all blocks of points. They are the candidates at the root.
	everything []int32
	// upper has a division for each level above the leaves. last is the division of the leaves.
	upper []simd.Division
	last  simd.Division
}

func (t *tiled) newSearcher() searcher {
	s := searcher{kernels: t.kernels, cloud: aligned[float32](len(t.points)), root: t.root.clone()}
	copy(s.cloud, t.points)
	for first := 0; first < t.padded; first += t.kernels.Block {
		s.everything = append(s.everything, int32(first))
	}
	depth, width := s.root.extent()
	scores := aligned[float32](tileSize * t.padded)
	division := func(entries int) simd.Division {
		return simd.Division{Cloud: s.cloud, Scores: scores, Lists: make([]int32, width*entries+tileSize)}
	}
	for range depth - 1 {
		s.upper = append(s.upper, division(len(s.everything)))
	}
	s.last = division(t.padded)
	return s
}

// field returns the row of the cloud that holds the cavity field h.
func (s *searcher) field() []float32 { return s.cloud[3*len(s.cloud)/simd.CloudRows:] }

// run searches the whole tree. It calls take once for each leaf, while s.last lists the points that have passed for
// each tile of that leaf.
func (s *searcher) run(sign int, slack float32, take func()) {
	for i := range s.upper {
		s.upper[i].Slack = slack
	}
	s.last.Slack = slack
	s.descend(&s.root, 0, sign, s.everything, take)
}

func (s *searcher) descend(r *region, depth, sign int, blocks []int32, take func()) {
	if r.children == nil {
		s.last.Blocks = blocks
		s.last.Balls = r.balls[sign]
		s.kernels.Sift(&s.last)
		take()
		return
	}
	d := &s.upper[depth]
	d.Blocks = blocks
	d.Balls = r.balls[sign]
	s.kernels.Narrow(d)
	for i := range r.children {
		s.descend(&r.children[i], depth+1, sign, d.List(i), take)
	}
}
