package stages

import (
	"fmt"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/model"
	"github.com/datline/datline/stages/internal/scan"
)

func (r *rootFit) checkGrid(root fitting.Root) {
	at := r.Rows[0]
	place := model.Physics{T: at.Or(col.T, 0), H: at.Or(col.H, 0)}
	*r.over.In(&place) = root.Value
	resolution, coarse := model.TooCoarse(at, place.T, place.H)
	effect := "raises"
	if r.moment < physics.First {
		effect = "lowers"
	}
	if coarse {
		r.Warn("the grid is too coarse for this T (resolution %.2g, below %d), which %s H_c; use more points",
			resolution, physics.MinResolution, effect)
	}
}

// simulationAt returns the model at a value of the scan. The rows of a table, or of one graph, have none.
func (r *rootFit) simulationAt(x float64) (s model.Simulation, known bool) {
	s, err := model.SimulationAt(r.Task.Coordinates.With(r.over.Column().String(), x))
	return s, err == nil
}

// checkPopulation warns if the population is likely to move the root by more than its error.
func (r *rootFit) checkPopulation(s model.Simulation, root fitting.Root) {
	chain := r.Rows[0].Text(col.Method) == "chain"
	shift := s.PopulationBias(chain) / -root.Slope.Value
	if shift <= root.Err {
		return
	}
	// The bias falls as 1/population. Half the error leaves room for the roughness of that rule.
	enough := repro.Round(s.BiasedSize(chain)*shift/(root.Err/2), 1)
	advice := fmt.Sprintf("use population: %.0f", enough)
	if !chain && s.PopulationBias(true) < s.PopulationBias(false)/2 {
		advice += ", or method: chain"
	}
	r.Doubt("a population of %d is likely to move %v by about %.1g, which is more than its error; %s",
		s.Size, scan.Critical(r.over), shift, advice)
}

// checkStart warns if the unstable side has been measured about the wrong solution.
func (r *rootFit) checkStart(s model.Simulation) {
	random := model.Starts[r.Rows[0].Text(col.Start)] == solvers.RandomStart
	if random && s.HasSymmetry(s.Dim) && !r.options.MayJump && anyUnstable(r.scanned) {
		r.Doubt("with start: random the symmetry breaks on the unstable side, which lowers log λ there and moves " +
			"the root; use start: auto")
	}
}
