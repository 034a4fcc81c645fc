package stages

import (
	"github.com/datline/datline/grids"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/solvers"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/rows"
)

var distanceTable = pipeline.TableInfo{
	Name:    "distances",
	Columns: col.Names(col.Distance, col.Density, col.Ideal, col.Smeared, col.Cutoff),
	Summary: "For continuous spins at T = 0, a histogram of the distance from a maximum on the grid to the " +
		"interpolated maximum. The column density is measured. The columns ideal and smeared are the paper's " +
		"predictions, for equal round cells and for the uneven cells of a real grid. The column cutoff is rho times " +
		"the grid spacing, beyond which an interpolation is rejected.",
}

// sampleDistances makes a histogram of how far max-sum's interpolation moves a maximum. It samples about a million
// interpolations, and the histogram reaches to 1.2 grid spacings.
func sampleDistances(s simulation, population *solvers.Population, seed uint64) output {
	const bins = 72
	spacing := grids.Spacing(s.Dim, s.Points)
	width := spacing / 60
	mean, spread := s.grid.NeighbourDistances()
	updates := min(s.Size, 1+1e6/s.Points)
	table := newOutput(distanceTable)
	for bin, share := range population.Distances(seed, updates, bins, width) {
		x := float64((float64(bin) + 0.5) * width)
		ideal, smeared := s.Space.CellDensity(x, spacing/2, spread/mean)
		length := s.Units.Spin // A distance scales with the length of a spin, and a density inversely.
		table.Add(rows.Floats(x*length, share/width/length, ideal/length, smeared/length, s.Rho*spacing*length)...)
	}
	return table
}
