package model

import (
	"math"

	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/solvers"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/rows"
)

// This file describes the marginals of a model to [physics.Peak], which knows what grid they need.

// Peak returns the peak of the simulation's marginals.
func (s Simulation) Peak() physics.Peak {
	peak := physics.Peak{T: s.T, H: s.H, Aligned: s.Field == solvers.Uniform, Moment: s.Moment}
	if s.Field == solvers.Gaussian {
		peak.H *= math.Sqrt(float64(s.Dim))
	}
	peak.Branching = s.Graph.Branching()
	// A uniform perturbation belongs to the solution without a net magnetization.
	if peak.Branching > 0 && s.T > 0 && s.Biased() && s.Perturbation != UniformPerturbation {
		peak.Pull = s.zeroField().Pull(s.T, peak.Alike())
	}
	return peak
}

// TooCoarse is [physics.Peak.TooCoarse] for the simulation's own grid.
func (s Simulation) TooCoarse() (resolution float64, coarse bool) {
	return s.Peak().TooCoarse(s.Space, s.Points)
}

// TooCoarse is [Simulation.TooCoarse] for the model that a row names, at the temperature t and in the field h.
// Max-sum has no peak to resolve, and a row that names no grid is taken to be fine.
func TooCoarse(r rows.Row, t, h float64) (resolution float64, coarse bool) {
	stated, _ := StatedBy(r)
	s := stated.simulation // It has no graph if the row states none.
	s.Space, s.Points, s.Moment = SpaceOf(r), int(r.Or(col.Points, 0)), MomentOf(r)
	s.Dim = s.Space.Dim()
	s.Field = FieldOf(r)
	s.T, s.H = InPaperUnits(r, t, h)
	return s.TooCoarse()
}
