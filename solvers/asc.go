package solvers

import (
	"math"

	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/update"
)

// ASC is the [Method] of Asymmetric Stability Checking, algorithm 4 of the paper. It evolves two nearby populations
// with the same disorder. After each sweep in which they have moved apart, it moves them back together by the factor λ.
// It needs no linearized equations, and the distance does not saturate.
type ASC struct {
	// Epsilon is the largest initial difference between the populations, relative to the message at each point. The
	// default of a spec is [DefaultEpsilon].
	Epsilon float64
}

// Check refuses the same models, and the same values of Epsilon, as [TwoPopulation.Check].
func (a ASC) Check(m Model) error { return TwoPopulation(a).Check(m) }

func (a ASC) estimator(p *Population, discard, steps int, seed uint64) (Estimator[Stability], error) {
	return &sweeps{population: p, method: a, discard: discard, steps: steps, seed: seed}, nil
}

func (ASC) mode() update.Mode { return update.Twin }

func (a ASC) perturb(mu, nu []float64, m Model, s *repro.Stream) float64 {
	return TwoPopulation(a).perturb(mu, nu, m, s)
}

func (ASC) control(p *Population, history []Growth, now Growth, cores int) float64 {
	if previous := history[len(history)-1].Baseline; now.Delta > previous {
		// ν, μ ← M ± D/λ, with M = (ν + μ)/2 and D = (ν − μ)/2.
		p.approach((1-previous/now.Delta)/2, cores)
		return previous
	}
	// The paper's algorithm does nothing more. So Δ can only fall, and a long run would end in rounding noise. When Δ
	// has fallen 300-fold, the populations are therefore moved apart again, to a tenth of their initial distance.
	if start := history[0].Delta; now.Delta < start/300 {
		return p.separate(start / 10 / now.Delta)
	}
	return now.Delta
}

// approach moves every message and its twin together, each by weight times their difference.
func (p *Population) approach(weight float64, cores int) {
	rule := p.rule.(*update.SumProduct)
	p.inChunks(p.size, rowsPerChunk, cores, func(_ *worker, from, to int) {
		for member := from; member < to; member++ {
			rule.Approach(&p.planes, p.current+int32(member), weight)
		}
	})
}

// separate moves the populations apart, and returns the new Δ. It multiplies each difference μ − ν between a twin and
// its message by factor. No entry of μ may fall below ν/2, which keeps it positive.
func (p *Population) separate(factor float64) (delta float64) {
	nu := make([]float64, len(p.grid.Points))
	difference := make([]float64, len(nu))
	p.each(companions, func(member int, mu []float64) {
		p.Message(member, nu)
		for i := range mu {
			mu[i] = math.FMA(factor, mu[i]-nu[i], nu[i])
			if mu[i] < nu[i]/2 {
				mu[i] = nu[i] / 2
			}
			difference[i] = mu[i] - nu[i]
		}
		delta += rms(difference) / float64(p.size)
	})
	return delta
}
