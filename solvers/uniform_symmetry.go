package solvers

import (
	"math"
	"slices"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/update"
)

// symmetric keeps a population in the solution without a net magnetization, even where that solution is unstable.
//
// On a grid with antipodes, every new message is flipped at random. A flipped message is the message of the opposite
// coupling, so this is the same as drawing fair signs. The response of a flipped message to a fixed field changes sign.
// The true sign of the coupling need not be drawn, because its mean is known. So each response is multiplied by the
// sign that was used, and by the mean sign of the true couplings.
//
// An odd clock has no flip, so every new message is rotated at random. A rotation mixes the responses to the fields
// along x and y, so both responses are carried.
type symmetric struct {
	population *Population
	// across has the response to a field along y, on an odd clock. It shares the population's messages.
	across *update.Planes
}

// hasAntipodes reports whether the opposite of every point is on the grid.
func hasAntipodes(g *grids.Grid) bool {
	// The points have antipodes if their heights along this direction come in opposite pairs. The direction is oblique,
	// so that no other symmetry of a grid reverses the heights.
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

// Close makes the population's sweeps follow the model's own law again.
func (s *symmetric) Close() { s.population.adoptLaw() }

// weigh is the adjustment on a grid with antipodes. It multiplies each new response by the sign that was used, and by
// the mean sign of the true couplings.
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

// rotate is the adjustment on an odd clock. It rotates each new message, with both its responses, by a random number of
// states.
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
		// store writes a·x + b·y to a row, rotated by steps states.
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
