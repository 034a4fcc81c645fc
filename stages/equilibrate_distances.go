package stages

import (
	"math"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/solvers"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/rows"
)

var distanceTable = pipeline.TableInfo{
	Name:    "distances",
	Columns: col.Names(col.Distance, col.Density, col.Ideal, col.Smeared, col.Cutoff),
	Summary: "at T = 0, the density of the distance from the discrete maximum to the interpolated one, " +
		"the paper's two predictions of it, and rho·r₀",
}

// sampleDistances makes a histogram of about a million of max-sum's interpolations, out to 1.2 spacings.
func sampleDistances(s simulation, population *solvers.Population, seed uint64) output {
	const bins = 72
	spacing := grids.Spacing(s.Dim, s.Points)
	width := spacing / 60
	mean, spread := s.grid.NeighbourDistances()
	updates := min(s.Size, 1+1e6/s.Points)
	table := newOutput(distanceTable)
	for bin, share := range population.Distances(seed, updates, bins, width) {
		x := float64((float64(bin) + 0.5) * width)
		ideal := cellDensity(s.Dim, x, spacing/2)
		smeared := smearedDensity(s.Dim, x, spacing/2, spread/mean)
		table.Add(rows.Floats(x, share/width, ideal, smeared, s.Rho*spacing)...)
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
			sum = math.FMA(weight, cellDensity(dim, x, radius*math.FMA(z, scatter, 1)/cos), sum)
			total += weight
		}
	}
	return sum / total
}
