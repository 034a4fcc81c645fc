package stages

import (
	"math"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers"
)

// distanceTable samples about a million of max-sum's interpolations.
func distanceTable(g *grids.Grid, population *solvers.Population, rho float64, seed uint64) *artifacts.Table {
	const bins = 72
	spacing := grids.Spacing(g.Dim, len(g.Points))
	width := spacing / 60
	mean, spread := g.NeighbourDistances()
	table := artifacts.NewTable(distanceColumns...)
	for bin, share := range population.Distances(seed, min(population.Size(), 1+1e6/len(g.Points)), bins, width) {
		x := float64((float64(bin) + 0.5) * width)
		table.Add(floats(x, share/width, cellDensity(g.Dim, x, spacing/2), smearedDensity(g.Dim, x, spacing/2, spread/mean), rho*spacing)...)
	}
	return table
}

// cellDensity is the density of the distance from the centre of a uniformly filled segment or disc.
func cellDensity(dim int, x, radius float64) float64 {
	switch {
	case x > radius:
		return 0
	case dim == 2:
		return 1 / radius
	}
	return 2 * x / (radius * radius)
}

// smearedDensity is the paper's second prediction for the sphere: it averages cellDensity over
// normal scatter of the radius, and over the direction within a hexagonal cell.
func smearedDensity(dim int, x, radius, scatter float64) float64 {
	if dim == 2 {
		return cellDensity(dim, x, radius)
	}
	var sum, total float64
	for angle := range 15 {
		cos, _ := repro.Turn(2*angle+1, 360) // From 1° to 29°.
		for k := -40; k <= 40; k++ {
			z := float64(k) / 10
			weight := repro.Exp(-z * z / 2)
			sum, total = math.FMA(weight, cellDensity(dim, x, radius*math.FMA(z, scatter, 1)/cos), sum), total+weight
		}
	}
	return sum / total
}
