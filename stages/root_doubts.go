package stages

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/model"
	"github.com/datline/datline/stages/internal/rows"
	"github.com/datline/datline/stages/internal/scan"
)

// checkGrid warns if the grid is too coarse for the model at the root.
func (r *rootFit) checkGrid(root fitting.Root) {
	at := r.rowNearest(root.Value)
	value := func(c col.Column) float64 {
		if c == r.over.Column() {
			return root.Value
		}
		return at.Or(c, 0)
	}
	resolution, coarse := model.TooCoarse(at, value(col.T), value(col.H))
	// Z may be the scanned variable, and natural units depend on Z.
	if s, known := r.simulationAt(root.Value); known {
		s.Moment = r.moment
		resolution, coarse = s.TooCoarse()
	}
	effect := "raises H_c"
	if r.moment < physics.First {
		effect = "lowers H_c"
	}
	if model.LawOf(at).Bias() != 0 || model.FieldOf(at) == solvers.Uniform {
		effect = "moves the root" // The direction is known only for fair signs in an isotropic field.
	}
	if coarse {
		r.Warn("%s, which %s; use more points", tooCoarse(resolution), effect)
	}
}

// rowNearest returns the row that is closest to a value of the scan.
func (r *rootFit) rowNearest(x float64) rows.Row {
	distance := func(row rows.Row) float64 { return math.Abs(row.Or(r.over.Column(), math.Inf(1)) - x) }
	return slices.MinFunc(r.Rows, func(a, b rows.Row) int { return cmp.Compare(distance(a), distance(b)) })
}

// simulationAt returns the model at a value of the scan. known is false if the rows come from a user's table or from
// propagate.
func (r *rootFit) simulationAt(x float64) (s model.Simulation, known bool) {
	at := r.Task.Coordinates.With(r.over.Column().String(), x)
	// If resolution has chosen the grids, one scan may have several. The task's coordinate is then the coarsest grid,
	// so the grid is taken from the nearest row.
	if points, stated := r.rowNearest(x).Number(col.Points); stated {
		at = at.With(col.Points.String(), points)
	}
	s, err := model.SimulationAt(at)
	return s, err == nil
}

// mostMembers is the largest population. It repeats the limit in the tag of that parameter.
const mostMembers = 100_000_000

// checkPopulation warns if the population is likely to move the root by more than its error.
func (r *rootFit) checkPopulation(s model.Simulation, root fitting.Root) {
	chain := r.Rows[0].Text(col.Method) == "chain"
	shift := s.PopulationBias(chain) / -root.Slope.Value
	if shift <= root.Err {
		return
	}
	// The bias falls as 1/population. The advice aims at half the error, because that rule is only rough.
	enough := repro.Round(s.BiasedSize(chain)*shift/(root.Err/2), 1)
	advice := fmt.Sprintf("use population: %.0f in the equilibrate stage", enough)
	if enough > mostMembers {
		advice = "no population within the limit is large enough, so count that shift as an error"
	}
	if !chain && s.PopulationBias(true) < s.PopulationBias(false)/2 {
		advice += ", or use method: chain"
	}
	r.Doubt("a population of %d is likely to move %v by about %.1g, which is more than its error; %s",
		s.Size, scan.Critical(r.over), shift, advice)
}

// checkStart warns if the start of the population has made the scan measure the stability of the wrong solution.
func (r *rootFit) checkStart(s model.Simulation) {
	switch {
	case s.HidesInstability() && !r.options.MayJump && anyUnstable(r.scanned, r.sign):
		r.Doubt("with start: %s the symmetry breaks on the unstable side, which lowers log λ there and moves "+
			"the root; use start: auto", r.Rows[0].Text(col.Start))
	case s.Perturbation == model.RandomPerturbation && s.StartsAsParamagnet() && s.Magnetizes() &&
		s.T < s.FerroTemperature():
		r.Doubt("this is an instability of the paramagnet, which has given way to the ferromagnet at T_ferro = %.4g; "+
			"use start: auto", s.FerroTemperature()*s.Units.Energy)
	}
}
