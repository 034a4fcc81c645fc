package model

import (
	"math"

	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/solvers"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/rows"
)

// This file describes the marginals of a model to [physics.Peak], which knows what grid they need.

// Peak describes how narrow the simulation's marginals are, which decides how fine a grid they need.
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

// TooCoarse returns the resolution of the simulation's own grid, and whether that is too low for its marginals.
func (s Simulation) TooCoarse() (resolution float64, coarse bool) {
	return s.Peak().TooCoarse(s.Space, s.Points)
}

// TooCoarse returns the resolution of the grid that a row names, and whether that is too low for the row's model. The
// temperature t and the field h are in the row's units. A grid is never too coarse at T = 0, since max-sum has no peak
// to resolve. A row that names no grid counts as fine enough too.
func TooCoarse(r rows.Row, t, h float64) (resolution float64, coarse bool) {
	stated, _ := StatedBy(r)
	s := stated.simulation // This simulation has no graph if the row states none.
	s.Space, s.Points, s.Moment = SpaceOf(r), int(r.Or(col.Points, 0)), MomentOf(r)
	s.Dim = s.Space.Dim()
	s.Field = FieldOf(r)
	s.T, s.H = InPaperUnits(r, t, h)
	return s.TooCoarse()
}
