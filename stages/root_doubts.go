package stages

import (
	"fmt"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/fits"
	"github.com/datline/datline/stages/internal/model"
	"github.com/datline/datline/stages/internal/rows"
)

// temperature returns that of a root.
func (p *rootParams) temperature(at rows.Row, root fitting.Root) float64 {
	if p.over() == col.T {
		return root.Value
	}
	return at.Or(col.T, 0)
}

func (p *rootParams) checkGrid(f *fits.Fit, root fitting.Root) {
	at := f.Rows[0]
	// It is 0 for max-sum, which has no peak to resolve, and for a table that names no grid.
	resolution := model.Spins{Spin: at.Text(col.Spin)}.Resolution(at.Or(col.Points, 0), p.temperature(at, root))
	if resolution > 0 && resolution < model.MinResolution {
		f.Warn("the grid is too coarse for this T (resolution %.2g, below %d), which raises H_c; use more points",
			resolution, model.MinResolution)
	}
}

// checkPopulation warns if the population is likely to move the root by more than its error.
func (p *rootParams) checkPopulation(f *fits.Fit, root fitting.Root) {
	s, err := model.SimulationAt(f.Task.Coordinates.With(p.Over, root.Value))
	if err != nil {
		return // The rows of a table say too little about how they were made.
	}
	chain := f.Rows[0].Text(col.Method) == "chain"
	shift := s.PopulationBias(chain) / -root.Slope.Value
	if shift <= root.Err {
		return
	}
	// The bias falls as 1/population. Half the error leaves room for the roughness of that rule.
	enough := repro.Round(float64(s.Size)*shift/(root.Err/2), 1)
	advice := fmt.Sprintf("use population: %.0f", enough)
	if !chain && s.PopulationBias(true) < s.PopulationBias(false)/2 {
		advice += ", or method: chain"
	}
	f.Doubt("a population of %d is likely to move %v by about %.1g, which is more than its error; %s",
		s.Size, critical[p.over()], shift, advice)
}
