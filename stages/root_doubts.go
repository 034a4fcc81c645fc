package stages

import (
	"fmt"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/fits"
	"github.com/datline/datline/stages/internal/model"
	"github.com/datline/datline/stages/internal/rows"
	"github.com/datline/datline/stages/internal/scan"
)

// temperature returns the T at which a root lies.
func (p *rootParams) temperature(at rows.Row, root fitting.Root) float64 {
	if p.over() == col.T {
		return root.Value
	}
	return at.Or(col.T, 0)
}

func (p *rootParams) checkGrid(f *fits.Fit, root fitting.Root) {
	at := f.Rows[0]
	// Max-sum has no peak to resolve, and a table that names no grid is taken to be fine.
	resolution, coarse := physics.TooCoarse(model.SpaceOf(at), int(at.Or(col.Points, 0)), p.temperature(at, root))
	if coarse {
		f.Warn("the grid is too coarse for this T (resolution %.2g, below %d), which raises H_c; use more points",
			resolution, physics.MinResolution)
	}
}

// checkPopulation warns if the population is likely to move the root by more than its error.
func (p *rootParams) checkPopulation(f *fits.Fit, root fitting.Root) {
	s, err := model.SimulationAt(f.Task.Coordinates.With(string(p.Over), root.Value))
	if err != nil {
		return // The rows of a table say too little about how they were made.
	}
	chain := f.Rows[0].Text(col.Method) == "chain"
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
	f.Doubt("a population of %d is likely to move %v by about %.1g, which is more than its error; %s",
		s.Size, scan.Critical(p.variable()), shift, advice)
}
