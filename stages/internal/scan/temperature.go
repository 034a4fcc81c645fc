package scan

import (
	"math"

	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/model"
	"github.com/datline/datline/stages/internal/rows"
	"github.com/datline/datline/stages/internal/scout"
)

// temperature is T.
type temperature struct{}

// lowestT ends a search, since the usual grids are too coarse below it.
const lowestT = 0.02

func (temperature) Column() col.Column               { return col.T }
func (temperature) In(p *model.Physics) *float64     { return &p.T }
func (temperature) Falling() float64                 { return 1 }
func (temperature) Lowest() float64                  { return lowestT }
func (temperature) Highest(model.Simulation) float64 { return math.Inf(1) }
func (temperature) Bend(rows.Row) float64            { return usualBend }
func (temperature) Needless(rows.Row) bool           { return false }
func (temperature) MayJump(rows.Row) bool            { return false }

// Slope comes from the closed form for log λ at H = 0, for Heisenberg spins at Z = 3.
func (temperature) Slope(s model.Simulation) float64 {
	return 1.2 / s.Moment.Reach(s.Graph.Branching())
}

// Guess follows the rough line down from its end, until it reaches the simulation's field.
func (temperature) Guess(s model.Simulation) (value, tau float64) {
	const step, furthest = 0.01, 0.9
	for tau < furthest && roughLine(s, tau) < s.H {
		tau += step
	}
	end := s.EndOfLine(0)
	value = repro.Round(end*(1-tau), 3)
	return value, 1 - value/end
}

func (temperature) Search(s model.Simulation, logLambda scout.Evaluate, _ bool) (scout.Window, error) {
	const margin = 1.2 // It keeps the whole window within the range of the dense sum.
	floor := max(lowestT, margin*s.LowestT(s.Dim), s.H/highestHOverT)
	return scout.Find(logLambda, s.T, floor, 2*s.EndOfLine(0))
}
