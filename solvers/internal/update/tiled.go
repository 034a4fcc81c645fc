package update

import (
	"github.com/datline/datline/grids"
	"github.com/datline/datline/solvers/internal/simd"
)

// tiled has the tables that max-sum and the pruned sum share. The messages of both rules are energies in float32, with
// a maximum of 0. A row has its points in the order of [tileOrder].
type tiled struct {
	energies
	points []float32 // points is a cloud whose row for the cavity field is empty.
	tiles  [2][]simd.Tile
	root   region
	// slack is the least slack with which the search is exact in spite of rounding.
	slack float32
}

// newTiled returns the tables for a grid and the couplings ±j.
func newTiled(k *simd.Set, g *grids.Grid, j float64) tiled {
	n := len(g.Points)
	r := tiled{slack: simd.RoundingSlack(j)}
	r.energies = energies{kernels: k, n: n, padded: roundUp(n, tileSize), order: tileOrder(g.Points)}
	r.points = make([]float32, simd.CloudRows*r.padded)
	r.tiles = [2][]simd.Tile{aligned[simd.Tile](r.padded / tileSize), aligned[simd.Tile](r.padded / tileSize)}
	spins := make([]grids.Vec, r.padded)
	var tiles []int
	var tileCentres []grids.Vec
	for i := range spins {
		spins[i] = g.Points[r.order[min(i, n-1)]].Scale(g.Radius())
		for axis, x := range spins[i] {
			r.points[axis*r.padded+i] = float32(x)
			r.tiles[0][i/tileSize][axis][i%tileSize] = float32(-j * x)
			r.tiles[1][i/tileSize][axis][i%tileSize] = float32(j * x)
		}
		if i%tileSize == 0 {
			tiles = append(tiles, i/tileSize)
			tileCentres = append(tileCentres, centroid(g.Points, r.order[i:min(i+tileSize, n)]))
		}
	}
	r.root = newRegion(spins, tileCentres, tiles, j, levelsAbove(len(tiles)))
	r.probes = newProbes(spins)
	return r
}

func (r *tiled) BatchSize(Mode) int { return 16 }
