package stages

import (
	"fmt"
	"math"
	"slices"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/model"
)

// This file lets the parameter resolution choose a grid for each point of the matrix. The rules are these:
//   - A point takes the coarsest grid that is fine enough. If there is none, it takes the finest grid, with a warning.
//   - T = 0 always takes the finest grid.
//   - An automatic scan has one grid for all its values, which is the grid for its middle value. Values that the
//     spec lists get a grid each.
//   - The choice is only among grids that differ in nothing but points and lattice.
//   - Every size of a clock is taken, since each size is a model of its own.
//
// In a random field, a resolution of 13 suits errors of H_c down to about 0.001. Smaller errors need 16 or more.

func gridSelector() *pipeline.Selector[equilibrateParams] {
	return &pipeline.Selector[equilibrateParams]{
		Parameter: "resolution",
		Among:     col.Names(col.Points, col.Lattice),
		Select:    selectGrid,
	}
}

// selectGrid returns the places of the grids to use among the alternatives. It takes the coarsest grid that is fine
// enough, or else the finest grid.
func selectGrid(p *equilibrateParams, c pipeline.Choice, s *pipeline.Setting) (taken []int) {
	finest := slices.MaxFunc(c.Alternatives, func(a, b pipeline.Coordinates) int { return pointsAt(a) - pointsAt(b) })
	peaks := p.peaks(c, finest)
	space := model.SpaceAt(finest)
	// Each size of a clock is a model of its own. If the graph is invalid, all grids are taken too, and Resolve then
	// reports the mistake.
	takesAll := space.States() > 0 || peaks == nil
	resolution := func(points int) float64 {
		least := math.Inf(1)
		for _, peak := range peaks {
			least = min(least, peak.Resolution(space, points))
		}
		return least
	}
	best := pointsAt(finest)
	// T = 0 keeps the finest grid. No grid is fine enough for max-sum, whose results have to be extrapolated.
	if !takesAll && peaks[0].T > 0 {
		for _, at := range c.Alternatives {
			if reaches(resolution(pointsAt(at)), p.Resolution) {
				best = min(best, pointsAt(at))
			}
		}
		if c.Automatic == "" { // A pilot's grid shapes no result, so it needs no warning.
			p.warnOfChoice(s, best, resolution(best))
			warnOfLattice(s, space, peaks)
		}
	}
	for i, at := range c.Alternatives {
		if takesAll || pointsAt(at) == best {
			taken = append(taken, i)
		}
	}
	return taken
}

// warnOfChoice warns if the chosen grid is not fine enough. That happens only when it is the finest grid.
func (p *equilibrateParams) warnOfChoice(s *pipeline.Setting, points int, resolution float64) {
	if reaches(resolution, p.Resolution) {
		return
	}
	advice := fmt.Sprintf("so add a grid of more than %d points", points)
	if points >= grids.MaxPoints {
		advice = "and no grid has more points"
	}
	s.Warn("at T = %v the finest grid has the resolution %v, not %v; it is used all the same, %s",
		p.T, math.Floor(10*resolution)/10, p.Resolution, advice)
}

// warnOfLattice warns of an error that no resolution bounds. The points of a sphere are not evenly spaced. In a uniform
// field or a ferromagnet all marginals peak in about the same direction, so that unevenness does not average out.
func warnOfLattice(s *pipeline.Setting, space physics.Space, peaks []physics.Peak) {
	if space.Dim() == 3 && slices.ContainsFunc(peaks, physics.Peak.Alike) {
		s.Warn("in a uniform field or a ferromagnet, a sphere that is fine enough can still move log λ by 0.02; " +
			"to see what that does to your result, compare two grids with resolution: 0")
	}
}

func pointsAt(at pipeline.Coordinates) int { return int(at.Float(col.Points.String())) }

// peaks returns the peaks of the marginals that a grid has to resolve. There is a peak for each moment and perturbation
// that the later stages measure. peaks returns nil if the graph is invalid.
func (p *equilibrateParams) peaks(c pipeline.Choice, grid pipeline.Coordinates) (peaks []physics.Peak) {
	for _, aim := range c.Aims {
		at := slices.Concat(grid, aim)
		typical := p.standIn(c, at)
		graph, err := typical.Resolve()
		if err != nil {
			return nil
		}
		peaks = append(peaks, typical.Physics.On(graph, at, 0).Peak())
	}
	return peaks
}

// standIn returns a copy of the parameters in which every parameter has a value. A parameter that a pilot has yet to
// place gets the value from which the pilot starts.
func (p *equilibrateParams) standIn(c pipeline.Choice, at pipeline.Coordinates) *equilibrateParams {
	typical := *p
	if c.Automatic != "" {
		preparePilot(&typical, c.Automatic, at)
	}
	return &typical
}

// reaches reports whether a resolution is at least the wanted one. It allows for the rounding of a product such as
// 0.3·42.
func reaches(resolution, wanted float64) bool { return resolution >= math.FMA(-1e-12, wanted, wanted) }
