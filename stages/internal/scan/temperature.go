package scan

import (
	"cmp"
	"math"

	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/model"
	"github.com/datline/datline/stages/internal/rows"
	"github.com/datline/datline/stages/internal/scout"
)

// temperature is the variable T.
type temperature struct{ usual }

// lowestT is the lowest T that a search tries, in the paper's units. The usual grids are too coarse below it.
const lowestT = 0.02

func (temperature) Column() col.Column              { return col.T }
func (temperature) In(p *model.Parameters) *float64 { return &p.T }
func (temperature) Falling(rows.Row) float64        { return 1 }
func (temperature) Range() (low, high float64)      { return 0, math.Inf(1) }

func (temperature) Reach(s model.Simulation) (low, high float64) {
	return lowestT * s.Units.Energy, math.Inf(1)
}

// Slope comes from the closed form for log λ at H = 0, for Heisenberg spins at Z = 3.
func (temperature) Slope(s model.Simulation) float64 {
	return 1.2 / s.Moment.Reach(s.Graph.Branching()) / s.Units.Energy
}

// Guess follows roughLine down from the end of the line, until it reaches the simulation's field. For a ferromagnet it
// starts half way down, because the mixed phase begins well below T_g.
func (temperature) Guess(s model.Simulation) (value, tau float64) {
	const step, furthest, inFerromagnet = 0.01, 0.9, 0.5
	if s.Perturbation == model.RandomPerturbation && s.Magnetizes() {
		tau = inFerromagnet
	}
	for tau < furthest && roughLine(s, tau) < s.H {
		tau += step
	}
	end := cmp.Or(s.EndOfLine(0), lowestT) * s.Units.Energy // A model may have no line at all.
	value = repro.Round(end*(1-tau), 3)
	return value, 1 - value/end
}

func (temperature) Search(s model.Simulation, guess float64, logLambda scout.Evaluate, _ bool) (scout.Window, error) {
	const margin = 1.2 // It keeps the whole window within the range of the dense sum.
	floor := max(lowestT, margin*s.LowestT(s.Dim), s.H/highestHOverT)
	ceiling := cmp.Or(2*s.EndOfLine(0), floor)
	return scout.Find(logLambda, guess, floor*s.Units.Energy, ceiling*s.Units.Energy)
}
