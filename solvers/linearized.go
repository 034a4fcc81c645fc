package solvers

import (
	"math"

	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/update"
)

// Linearized is the [Method] that gives each message a perturbation, and evolves it by the linearized equations. This
// is algorithm 2 of the paper, or algorithm 3 at T = 0.
type Linearized struct{}

// Check accepts every model.
func (Linearized) Check(Model) error { return nil }

func (l Linearized) estimator(p *Population, discard, steps int, seed uint64) (Estimator[Stability], error) {
	return &sweeps{population: p, method: l, discard: discard, steps: steps, seed: seed}, nil
}

func (Linearized) mode() update.Mode { return update.Tangent }

func (Linearized) perturb(delta, message []float64, m Model, s *repro.Stream) float64 {
	for i := range delta {
		delta[i] = s.Symmetric()
		if m.probabilities() {
			delta[i] *= message[i]
		}
	}
	return rms(delta)
}

// control takes the place of the paper's division by Δ after each sweep. The equations are linear, so it is enough to
// divide only when Δ has drifted far from 1. The divisor is a power of two, which causes no rounding.
func (Linearized) control(p *Population, _ []Growth, now Growth, _ int) float64 {
	const drift = 16 // Δ may drift by this many bits. At T = 0 its square must stay within float32.
	_, exponent := math.Frexp(now.Delta)
	if -drift < exponent && exponent < drift {
		return now.Delta
	}
	scale := math.Ldexp(1, -exponent)
	p.rule.Scale(p.liveIn(&p.planes, companions), scale)
	return now.Delta * scale
}
