package update

import (
	"math"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/solvers/internal/simd"
)

// drops is the number of ways in which a stencil on the sphere can leave out one neighbour.
const drops = 6

// MaxSum is the rule for T = 0. For each output spin it finds the best point of the grid, and then interpolates the
// maximum and the perturbation with the paraboloid through that point's neighbours.
//
// The discrete maximum is exact, because the search drops only points that cannot win. A tie goes to the first point of
// a row, so the padding at its end never wins. Messages are float32, whose rounding is a thousandth or less of the
// differences on a stencil at 10⁴ points.
type MaxSum struct {
	tiled
	stencils [][]simd.Stencil // stencils has a table for each Variant.Drop.
	guard    simd.Guard
	// dropEach says that the neighbour to leave out is drawn for each output, and not taken from Variant.Drop.
	dropEach bool
}

// NewMaxSum returns the rule for couplings ±j. Its interpolation moves a maximum by at most rho grid spacings. With
// dropEach, it draws the neighbour to leave out for each maximization, as the paper does.
func NewMaxSum(k *simd.Set, g *grids.Grid, j, rho float64, dropEach bool) *MaxSum {
	r := &MaxSum{tiled: newTiled(k, g, j)}
	reach := rho * grids.Spacing(g.Dim, r.n)
	r.guard = simd.Guard{Reach: float32(reach * reach), Flat: float32(g.Dim - 3)}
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
	if g.Dim < 3 {
		tables = 1
	}
	for drop := range tables {
		table := aligned[simd.Stencil](r.n)
		for i, p := range r.order {
			from := g.Stencil(p, (p+drop)%drops)
			to := &table[i]
			// The coupling adds t·s to the cavity field, where t is J times the output spin. On the stencil, t·s is a
			// sum of three functions whose paraboloids can be prepared here. They are the components of s along the two
			// axes, and along the stencil's own point P.
			var axes [2]grids.Vec
			var bend [5]float64
			for n, q := range from.Points {
				to.Points[n] = place[q]
				for c, weight := range from.Weights[n] {
					to.Weights[n][c] = round32(weight)
					bend[c] = math.FMA(weight, g.Points[q].Dot(g.Points[p])-1, bend[c])
				}
				for a, axis := range from.Axes {
					axes[a] = axes[a].AddScaled(from.Weights[n][a]*g.Radius()*axis.Dot(g.Points[q]), axis)
				}
			}
			for a, axis := range axes {
				copy(to.Frame[4*a:], []float32{round32(axis[0]), round32(axis[1]), round32(axis[2]), round32(bend[a])})
			}
			to.Bend = [4]float32{round32(bend[2]), round32(bend[3]), round32(bend[4])}
		}
		r.stencils = append(r.stencils, table)
	}
}

// Drops implements [Rule].
func (r *MaxSum) Drops() int { return len(r.stencils) }
