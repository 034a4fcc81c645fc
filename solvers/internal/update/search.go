package update

import (
	"math"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/solvers/internal/simd"
)

// The pruned search finds, for every output spin s, the exact maximum over points i of
// f_i(s) = J s·s_i + h_i, at a cost close to linear in the number of points.
//
// Take a ball of outputs with centre c and radius r, and any point p. Since f_i − f_p changes by
// at most |J|·r·|s_i − s_p| within the ball, point i can win there only if
//
//	f_p(c) − f_i(c) ≤ |J|·r·|s_i − s_p|.
//
// The test is sharpest when p is the winner at c. Balls are nested, and each tests only the
// survivors of its parent; the smallest are tiles of outputs, which search their survivors in full.

// region is a node of the tree of balls.
type region struct {
	tile     int // For a leaf.
	children []region
	// centres holds J·c for each child, by sign of J, and spread (|J|·r)².
	centres [2]simd.Tile
	spread  [tileSize]float32
}

// From 272 to 10,242 points the cost changes by about a tenth when these are halved or doubled.
const (
	tilesPerRegion   = tileSize
	regionsPerRegion = 8
	samplesPerChild  = 5 // Candidates tried as leaders.
)

// newRegion returns the tree over the given tiles. spins are in tile order, padded to whole tiles.
func newRegion(spins, tileCentres []grids.Vec, tiles []int, coupling float64) region {
	parts := len(tiles)
	for most := tilesPerRegion; parts > most; most = regionsPerRegion {
		parts = (parts + most - 1) / most
	}
	var r region
	for lane, part := range split(tileCentres, tiles, parts, 1) {
		var members []int
		for _, tile := range part {
			for i := range tileSize {
				members = append(members, tile*tileSize+i)
			}
		}
		centre, radius := enclose(spins, members)
		for axis, x := range centre {
			r.centres[0][axis][lane] = single(-coupling * x)
			r.centres[1][axis][lane] = single(coupling * x)
		}
		reach := coupling * math.FMA(radius, 1.0001, 1e-6)
		r.spread[lane] = float32(reach * reach)
		child := region{tile: part[0]}
		if len(part) > 1 {
			child = newRegion(spins, tileCentres, part, coupling)
		}
		r.children = append(r.children, child)
	}
	return r
}

// searcher is the scratch space of the search.
type searcher struct {
	*MaxSum
	cloud  []float32 // Every point.
	levels []*level
	lists  [tileSize][]int32
	best   []float32
	arg    []int32
}

type level struct {
	cloud []float32
	best  [tileSize]float32
	lead  [tileSize]int32
	cuts  [tileSize]simd.Cut
	kept  [tileSize]int
}

func newSearcher(r *MaxSum) searcher {
	s := searcher{
		MaxSum: r,
		cloud:  aligned[float32](len(r.points)),
		best:   aligned[float32](r.padded),
		arg:    aligned[int32](r.padded),
	}
	copy(s.cloud, r.points)
	for i := range s.lists {
		s.lists[i] = make([]int32, r.padded+tileSize)
	}
	return s
}

// field returns the row of the cloud that holds h.
func (s *searcher) field() []float32 { return s.cloud[3*len(s.cloud)/simd.CloudRows:][:s.padded] }

// run sets best and arg from the field.
func (s *searcher) run(sign int) {
	s.descend(&s.root, 0, sign, s.cloud, s.padded)
}

// descend searches a region whose candidates are the first count points of cloud.
func (s *searcher) descend(r *region, depth, sign int, cloud []float32, count int) {
	if depth == len(s.levels) {
		s.levels = append(s.levels, &level{cloud: aligned[float32](len(s.cloud))})
	}
	k := s.kernels
	l := s.levels[depth]
	row := len(s.cloud) / simd.CloudRows
	centres := &r.centres[sign]
	// A leader a little off the winner costs a few more survivors, far fewer than finding the winner.
	ids := simd.IDs(cloud)[:count]
	sample := s.lists[0][:0]
	step := 1 + count/(samplesPerChild*len(r.children)+tileSize)
	for i := 0; i < count; i += step {
		sample = append(sample, ids[i])
	}
	k.Search(&l.best, &l.lead, centres, s.cloud, sample)
	for lane := range r.children {
		// |s_i − s_p|² = 2|s|² − 2 s_i·s_p. The margins exceed the rounding of both sides, and of
		// the search itself, twice over.
		p := int(l.lead[lane])
		lead := l.best[lane]
		slope := -2 * r.spread[lane]
		c := &l.cuts[lane]
		c.Centre = [3]float32{centres[0][lane], centres[1][lane], centres[2][lane]}
		magnitude := math.Float32frombits(math.Float32bits(lead) &^ (1 << 31))
		c.Lead = lead - float32(0x1p-19*(magnitude+s.bondRange))
		c.Slope = [3]float32{slope * s.cloud[p], slope * s.cloud[row+p], slope * s.cloud[2*row+p]}
		c.Reach = -slope * s.normSquared * (1 + 4e-6)
	}
	for lane := range r.children {
		if child := &r.children[lane]; child.children != nil {
			kept := k.Narrow(l.cloud, cloud, count, &l.cuts[lane])
			s.descend(child, depth+1, sign, l.cloud, kept)
		}
	}
	// Sifting for every tile before searching any lets the processor overlap them.
	for lane := range r.children {
		if r.children[lane].children == nil {
			l.kept[lane] = k.Sift(s.lists[lane], cloud, count, &l.cuts[lane])
		}
	}
	for lane := range r.children {
		if child := &r.children[lane]; child.children == nil {
			at := child.tile * tileSize
			best := (*[tileSize]float32)(s.best[at:])
			arg := (*[tileSize]int32)(s.arg[at:])
			k.Search(best, arg, &s.tiles[sign][child.tile], s.cloud, s.lists[lane][:l.kept[lane]])
		}
	}
}
