package solvers

import (
	"math"
	"slices"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/update"
)

// symmetric keeps a population in the solution without a net magnetization, where that is unstable too.
//
// On a grid with antipodes, every new message is flipped at random. A flipped message is the message of the
// opposite coupling, so this is the same as drawing fair signs. The response of a flipped message to a fixed
// field changes sign. The mean over the true sign is known, and it takes the place of a draw: each response is
// multiplied by the sign that was used, and by the mean sign of the true couplings.
//
// An odd clock has no flip, so every new message is rotated at random. That mixes the responses to the fields
// along x and y, and so both are carried.
type symmetric struct {
	population *Population
	// across has the response to a field along y, on an odd clock. It shares the population's messages.
	across *update.Planes
}

// hasAntipodes reports whether the opposite of every point is on the grid.
func hasAntipodes(g *grids.Grid) bool {
	// No symmetry of a grid other than the flip reverses the heights along this direction.
	oblique := grids.Vec{0.3, 0.5, 0.8}
	var heights []float64
	for _, p := range g.Points {
		heights = append(heights, p.Dot(oblique))
	}
	slices.Sort(heights)
	for i, height := range heights {
		if math.Abs(height+heights[len(heights)-1-i]) > 1e-9 {
			return false
		}
	}
	return true
}

func (s *symmetric) symmetrize() {
	p := s.population
	if s.across != nil {
		p.adjust = s.rotate
		return
	}
	p.law = physics.WithFairSigns(p.model.law())
	p.adjust = s.weigh
}

// Close gives the population its own sweeps back.
func (s *symmetric) Close() { s.population.adoptLaw() }

func (s *symmetric) weigh(w *worker, planes *update.Planes, mode update.Mode, v update.Variant) {
	if mode == update.Messages {
		return
	}
	p := s.population
	for _, site := range w.sites {
		factor := p.law.MeanSign(site.Strength)
		site.Outcome.Distance *= factor
		site.Outcome.Size *= factor
		if !v.Positive {
			factor = -factor
		}
		p.rule.Scale(planes.Row(companions, site.Out), factor)
	}
}

func (s *symmetric) rotate(w *worker, planes *update.Planes, mode update.Mode, v update.Variant) {
	rule := s.population.rule
	states := len(s.population.grid.Points)
	if mode == update.Tangent {
		w.Update(s.across, mode, v, w.sites) // This writes the same messages again.
	}
	w.values = resized(w.values, 3*states)
	x, y, turned := w.values[:states], w.values[states:2*states], w.values[2*states:]
	for _, site := range w.sites {
		noise := site.Noise.Sub(0)
		steps := noise.IntN(states)
		// store writes a·x + b·y to a row, turned by that many states.
		store := func(row []byte, a, b float64) {
			for i := range turned {
				turned[(i+steps)%states] = math.FMA(a, x[i], b*y[i])
			}
			rule.Write(row, turned)
		}
		rule.Read(x, planes.Row(messages, site.Out))
		clear(y)
		store(planes.Row(messages, site.Out), 1, 0)
		if mode == update.Messages {
			continue
		}
		alongX, alongY := planes.Row(companions, site.Out), s.across.Row(companions, site.Out)
		rule.Read(x, alongX)
		rule.Read(y, alongY)
		cos, sin := repro.Turn(steps, states)
		store(alongX, cos, -sin)
		store(alongY, sin, cos)
	}
}
