package update

import (
	"math"
	"slices"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/simd"
)

// The pruned search finds, for every output spin s, the points i at which f_i(s) = J s·s_i + h_i is
// largest, or within a slack of that. It is exact, at a cost close to linear in the number of points.
//
// Take a ball of outputs with centre c and radius r, and any point p. Since f_i − f_p changes by
// at most |J|·r·|s_i − s_p| within the ball, point i can count there only if
//
//	f_p(c) − f_i(c) − slack ≤ |J|·r·|s_i − s_p|.
//
// The outputs lie on a sphere, so a ball can be flattened to a thickness b along c. That takes
// J²·(r² − b²)·(ĉ·(s_i − s_p))² off the square of the right side, and about 30% off the survivors.
//
// The test is sharpest when p is the winner at c. Balls are nested, and each tests only the
// survivors of its parent; the smallest are tiles of outputs, which take their survivors in full.
// Above those, points survive in blocks, so that nothing has to be copied.

// region is a node of the tree of balls. It has children, or else each of its balls is a tile.
type region struct {
	balls    [2][]simd.Ball // By sign of J.
	children []region
}

// From 272 to 17,282 points, values from 2.5 to 4.5 are as fast.
const tilesPerRegion, regionsPerRegion = 3.5, 4

// levelsAbove returns the number of levels of regions that have children, for that many tiles.
func levelsAbove(tiles int) int {
	return max(int(math.Round(repro.Log(float64(tiles)/tilesPerRegion)/repro.Log(regionsPerRegion))), 0)
}

// newRegion returns the tree over the given tiles. spins are in tile order, padded to whole tiles.
func newRegion(spins, tileCentres []grids.Vec, tiles []int, coupling float64, levels int) (r region) {
	// Clusters differ in size, so the number of levels below is fixed from the top.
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
				ball.Centre[axis] = single(j * x)
			}
			r.balls[sign] = append(r.balls[sign], ball)
		}
		if !leaf {
			r.children = append(r.children, newRegion(spins, tileCentres, part, coupling, levels-1))
		}
	}
	return r
}

// clone returns a tree of its own, since the kernels write to the balls.
func (r region) clone() region {
	r.balls = [2][]simd.Ball{slices.Clone(r.balls[0]), slices.Clone(r.balls[1])}
	r.children = slices.Clone(r.children)
	for i, child := range r.children {
		r.children[i] = child.clone()
	}
	return r
}

// extent returns the number of levels, and the most balls in a region.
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
	// everything lists all blocks.
	everything []int32
	// upper has a division for each level above the tiles, and last is that of the tiles.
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

// field returns the row of the cloud that holds h.
func (s *searcher) field() []float32 { return s.cloud[3*len(s.cloud)/simd.CloudRows:] }

// run calls take for each group of tiles, when last lists their candidates.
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
