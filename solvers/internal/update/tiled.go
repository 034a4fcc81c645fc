package update

import (
	"math"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/solvers/internal/simd"
)

// tiled is what max-sum and the pruned sum share. Their messages are energies in float32, with a
// maximum of 0, on points in tile order. Rows are padded to whole tiles with copies of the last point.
type tiled struct {
	kernels   *simd.Set
	n, padded int
	order     []int     // The grid's index of each point.
	points    []float32 // A cloud, without its field.
	tiles     [2][]simd.Tile
	probes    [3]probe
	root      region
	// slack is the least that the search needs.
	slack float32
}

// newTiled takes the couplings ±j.
func newTiled(k *simd.Set, g *grids.Grid, j float64) tiled {
	n := len(g.Points)
	r := tiled{kernels: k, n: n, padded: roundUp(n, tileSize), order: tileOrder(g.Points), slack: simd.RoundingSlack(j)}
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

// single rounds x to float32, and the residue of an exact cancellation to 0: products of two such
// residues would be denormal, and slow.
func single(x float64) float32 {
	if math.Abs(x) < 1e-10 {
		return 0
	}
	return float32(x)
}

func (r *tiled) RowBytes() int      { return 4 * r.padded }
func (r *tiled) BatchSize(Mode) int { return 16 }

func (r *tiled) Read(values []float64, row []byte) {
	for i, x := range view[float32](row)[:r.n] {
		values[r.order[i]] = float64(x)
	}
}

func (r *tiled) Write(row []byte, values []float64) {
	out := view[float32](row)
	for i := range out {
		out[i] = float32(values[r.order[min(i, r.n-1)]])
	}
}

func (r *tiled) Mix(row, other []byte, share float64) {
	r.kernels.Scale(view[float32](row), float32(1-share))
	r.kernels.Scale(view[float32](other), float32(share))
	r.kernels.Add(view[float32](row), view[float32](row), view[float32](other))
}

func (r *tiled) Scale(rows []byte, factor float64) {
	r.kernels.Scale(view[float32](rows), float32(factor))
}
