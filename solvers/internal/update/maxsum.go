package update

import (
	"math"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/solvers/internal/simd"
)

// drops is the number of neighbours that a stencil on the sphere can leave out.
const drops = 6

// MaxSum is the zero-temperature rule. It works in float32, on points in tile order; rows are
// padded to whole tiles with copies of the last point, which lose every tie.
type MaxSum struct {
	kernels   *simd.Set
	n, padded int
	order     []int     // The grid's index of each point.
	points    []float32 // A cloud, without its field.
	tiles     [2][]simd.Tile
	stencils  [][]simd.Stencil // By Variant.Drop.
	guard     simd.Guard
	// dropEach draws the neighbour to leave out for each output, in place of Variant.Drop.
	dropEach bool
	probes   [3]probe

	root                   region
	normSquared, bondRange float32
}

// NewMaxSum returns the rule for couplings ±j, which interpolates within rho grid spacings.
func NewMaxSum(k *simd.Set, g *grids.Grid, j, rho float64, dropEach bool) *MaxSum {
	n := len(g.Points)
	r := &MaxSum{kernels: k, n: n, padded: roundUp(n, tileSize), order: tileOrder(g.Points)}
	r.normSquared = float32(g.Dim)
	r.bondRange = float32(16 * j)
	reach := rho * grids.Spacing(g.Dim, n)
	r.guard = simd.Guard{Reach: float32(reach * reach), Flat: float32(g.Dim - 3)}

	row := r.padded + tileSize // Room for simd.Narrow's padding.
	r.points = make([]float32, simd.CloudRows*row)
	r.tiles = [2][]simd.Tile{aligned[simd.Tile](r.padded / tileSize), aligned[simd.Tile](r.padded / tileSize)}
	spins := make([]grids.Vec, r.padded)
	var tiles []int
	var tileCentres []grids.Vec
	for i := range spins {
		spins[i] = g.Points[r.order[min(i, n-1)]].Scale(g.Radius())
		simd.IDs(r.points)[i] = int32(i)
		for axis, x := range spins[i] {
			r.points[axis*row+i] = float32(x)
			r.tiles[0][i/tileSize][axis][i%tileSize] = float32(-j * x)
			r.tiles[1][i/tileSize][axis][i%tileSize] = float32(j * x)
		}
		if i%tileSize == 0 {
			tiles = append(tiles, i/tileSize)
			tileCentres = append(tileCentres, centroid(g.Points, r.order[i:min(i+tileSize, n)]))
		}
	}
	r.root = newRegion(spins, tileCentres, tiles, j)
	r.probes = newProbes(spins)
	r.prepareStencils(g)
	r.dropEach = dropEach && len(r.stencils) > 1
	return r
}

// prepareStencils makes a table of stencils for each Variant.Drop. In table d, point p of the
// grid leaves out its neighbour number p + d.
func (r *MaxSum) prepareStencils(g *grids.Grid) {
	place := make([]int32, r.n)
	for i, p := range r.order {
		place[p] = int32(i)
	}
	tables := drops
	if g.Dim == 2 {
		tables = 1
	}
	for drop := range tables {
		table := aligned[simd.Stencil](r.n)
		for i, p := range r.order {
			from := g.Stencil(p, (p+drop)%drops)
			to := &table[i]
			// t·s on the stencil is a sum of three functions whose paraboloids are known: the
			// components of s along the two axes, and along P.
			var axes [2]grids.Vec
			var bend [5]float64
			for n, q := range from.Points {
				to.Points[n] = place[q]
				for c, weight := range from.Weights[n] {
					to.Weights[n][c] = single(weight)
					bend[c] = math.FMA(weight, g.Points[q].Dot(g.Points[p])-1, bend[c])
				}
				for a, axis := range from.Axes {
					axes[a] = axes[a].AddScaled(from.Weights[n][a]*g.Radius()*axis.Dot(g.Points[q]), axis)
				}
			}
			for a := range 3 {
				to.Frame[a] = single(axes[0][a])
				to.Frame[3+a] = single(axes[1][a])
			}
			to.Frame[6] = single(bend[0])
			for c := range to.Bend {
				to.Bend[c] = single(bend[1+c])
			}
		}
		r.stencils = append(r.stencils, table)
	}
}

// single rounds x to float32, and the residue of an exact cancellation to 0: products of two such
// residues would be denormal, and slow.
func single(x float64) float32 {
	if math.Abs(x) < 1e-10 {
		return 0
	}
	return float32(x)
}

func (r *MaxSum) RowBytes() int      { return 4 * r.padded }
func (r *MaxSum) Drops() int         { return len(r.stencils) }
func (r *MaxSum) BatchSize(Mode) int { return 16 }

func (r *MaxSum) Read(values []float64, row []byte) {
	for i, x := range view[float32](row)[:r.n] {
		values[r.order[i]] = float64(x)
	}
}

func (r *MaxSum) Write(row []byte, values []float64) {
	out := view[float32](row)
	for i := range out {
		out[i] = float32(values[r.order[min(i, r.n-1)]])
	}
}
