package solvers

import (
	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/update"
)

// This file has what a ferromagnet needs beyond a spin glass: a magnetized start, and perturbations that
// leave the net magnetization alone.

// law returns the law of the couplings, with its bias.
func (m Model) law() physics.Law { return m.Coupling.law().WithBias(m.Bias) }

// magnetizes reports whether the model has a ferromagnetic phase, so that [AutoStart] means [MagnetizedStart].
func (p *Population) magnetizes() bool {
	closed := physics.ZeroField{Bond: p.space.Bond(0), Law: p.model.law(), Branching: p.model.Graph.Branching()}
	return p.biased() && closed.Magnetizes(p.model.H > 0)
}

// biased reports whether the couplings favour or oppose a net magnetization. On an odd clock, even fair signs do.
func (p *Population) biased() bool { return physics.IsBiased(p.space, p.model.law()) }

// magnetized returns the message that a spin fixed along x sends across a positive coupling. The model must have come
// from [Model.resolved].
func (m Model) magnetized(g *grids.Grid) []float64 {
	message := make([]float64, len(g.Points))
	for i, s := range g.Points {
		message[i] = float64(g.Dim) * m.Graph.J() * (s[0] - 1)
		if m.probabilities() {
			message[i] = repro.Exp(message[i] / m.T)
		}
	}
	if m.probabilities() {
		normalize(message)
	}
	return message
}

// adjustment is a hook that runs after each batch of updates. It changes the rows that the worker has just written for
// its sites.
type adjustment func(w *worker, planes *update.Planes, mode update.Mode, v update.Variant)

// scramble is the adjustment that gives each new perturbation a random sign, in a model with biased couplings.
//
// If the signs of the couplings are fair, the cross terms between two branches of the tree cancel by themselves. In a
// ferromagnet they add up, and the perturbation would become a change of the net magnetization. A rotation of that
// magnetization never decays, so log λ would be 0. A chain follows only one branch, so its walkers need no such signs.
func (p *Population) scramble(w *worker, planes *update.Planes, mode update.Mode, _ update.Variant) {
	if mode != update.Tangent {
		return
	}
	for _, s := range w.sites {
		if coin := s.Noise.Sub(0); coin.IntN(2) == 1 {
			p.rule.Scale(planes.Row(companions, s.Out), -1)
		}
	}
}
