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

// This file has the choice of a grid by resolution.

func gridSelector() *pipeline.Selector[equilibrateParams] {
	return &pipeline.Selector[equilibrateParams]{
		Parameter: "resolution",
		Among:     col.Names(col.Points, col.Lattice),
		Select:    selectGrid,
	}
}

// selectGrid takes the coarsest grid that is fine enough, and failing that the finest.
func selectGrid(p *equilibrateParams, c pipeline.Choice, s *pipeline.Setting) (taken []int) {
	finest := slices.MaxFunc(c.Alternatives, func(a, b pipeline.Coordinates) int { return pointsAt(a) - pointsAt(b) })
	peaks := p.peaks(c, finest)
	space := model.SpaceAt(finest)
	// Each size of a clock is a model of its own. A task reports what is wrong with the graph.
	takesAll := space.States() > 0 || peaks == nil
	resolution := func(points int) float64 {
		least := math.Inf(1)
		for _, peak := range peaks {
			least = min(least, peak.Resolution(space, points))
		}
		return least
	}
	best := pointsAt(finest)
	// No grid is fine enough for max-sum, whose results are extrapolated.
	if !takesAll && peaks[0].T > 0 {
		for _, at := range c.Alternatives {
			if reaches(resolution(pointsAt(at)), p.Resolution) {
				best = min(best, pointsAt(at))
			}
		}
		if c.Automatic == "" { // A pilot's grid shapes no result.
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

// warnOfChoice says if the chosen grid is not fine enough. It is then the finest one.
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

// warnOfLattice is for the error that no resolution bounds. The points of a sphere are not evenly spaced, and peaks
// that lie alike all feel the same unevenness.
func warnOfLattice(s *pipeline.Setting, space physics.Space, peaks []physics.Peak) {
	if space.Dim() == 3 && slices.ContainsFunc(peaks, physics.Peak.Alike) {
		s.Warn("in a uniform field or a ferromagnet, a sphere that is fine enough can still move log λ by 0.02; " +
			"to see what that does to your result, compare two grids with resolution: 0")
	}
}

func pointsAt(at pipeline.Coordinates) int { return int(at.Float(col.Points.String())) }

// peaks returns the marginals that a grid has to resolve, one for each measurement that the stages below make.
// It returns nil if the graph is invalid.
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

// standIn returns a copy of the parameters. One that a pilot has yet to place has the value that the pilot starts from.
func (p *equilibrateParams) standIn(c pipeline.Choice, at pipeline.Coordinates) *equilibrateParams {
	typical := *p
	if c.Automatic != "" {
		preparePilot(&typical, c.Automatic, at)
	}
	return &typical
}

// reaches allows for the rounding of a product such as 0.3·42.
func reaches(resolution, wanted float64) bool { return resolution >= math.FMA(-1e-12, wanted, wanted) }
