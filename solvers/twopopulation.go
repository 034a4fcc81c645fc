package solvers

import (
	"errors"
	"fmt"

	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/update"
)

// TwoPopulation is the [Method] of the paper's appendix on saturation. It evolves a slightly different second
// population with the same disorder, and lets the two drift apart or together freely. Only the sweeps that
// [TwoPopulation.Usable] counts measure λ.
type TwoPopulation struct {
	// Epsilon is the largest initial difference between the populations, relative to the message at each point. The
	// twin of a message ν starts as μ = ν·(1 + ε·v), with v uniform in [−1, 1]. The paper's absolute ε would make the
	// tails of a message negative at low T. The default of a spec is [DefaultEpsilon].
	Epsilon float64
}

// DefaultEpsilon is the initial difference between two populations, unless a spec says otherwise.
const DefaultEpsilon = 1e-5

var errBiasedTwins = errors.New("with biased couplings two populations also differ in their net magnetization, " +
	"which hides the spin glass instability; use method: chain, or linearized")

// Check refuses the models that two populations cannot measure: T = 0, biased couplings, and a model that asks for the
// pruned sum or has couplings that need it. For the model of a [Population], it refuses any messages in float32. It
// also refuses an Epsilon outside 10⁻⁹ to 0.1.
func (t TwoPopulation) Check(m Model) error {
	if m.T == 0 {
		return errors.New(
			"two nearby populations cannot measure λ at T = 0, where the interpolated update has small jumps; " +
				"use method: linearized",
		)
	}
	if m.Sum == PrunedSum || !m.Coupling.law().OneSize() {
		return errors.New("two nearby populations differ by less than the pruned sum's float32 can show; " +
			"use method: chain, or linearized")
	}
	if m.Sum == singleSum {
		return errors.New("two nearby populations differ by less than single precision can show; " +
			"use the chain, or a model without Single")
	}
	if m.Bias != 0 {
		return errBiasedTwins
	}
	if !(t.Epsilon >= 1e-9 && t.Epsilon <= 0.1) {
		return errors.New("epsilon must be from 1e-9 to 0.1; the usual value is 1e-5")
	}
	return nil
}

func (t TwoPopulation) estimator(p *Population, discard, steps int, seed uint64) (Estimator[Stability], error) {
	return freeSweeps{&sweeps{population: p, method: t, discard: discard, steps: steps, seed: seed}, t}, nil
}

func (TwoPopulation) mode() update.Mode { return update.Twin }

func (t TwoPopulation) perturb(mu, nu []float64, _ Model, s *repro.Stream) float64 {
	for i := range mu {
		mu[i] = nu[i] * (1 + float64(t.Epsilon*s.Symmetric()))
	}
	normalize(mu)
	difference := make([]float64, len(mu))
	for i := range mu {
		difference[i] = mu[i] - nu[i]
	}
	return rms(difference)
}

func (TwoPopulation) control(_ *Population, _ []Growth, now Growth, _ int) float64 { return now.Delta }

// Ending says why the sweeps of a TwoPopulation run stopped measuring λ.
type Ending int

const (
	// Linear means that every sweep was in the linear regime, and so measured λ.
	Linear Ending = iota
	// Saturated populations are too far apart for linear response.
	Saturated
	// Merged populations are so close that their distance is rounding noise.
	Merged
)

// Usable returns how many sweeps of the history were in the linear regime, and what ended that regime. The populations
// are saturated from the first sweep in which more than 5% of Δ comes from members whose message and twin differ by
// more than a tenth.
func (t TwoPopulation) Usable(history []Growth) (sweeps int, why Ending) {
	// Δ(0)/ε is about the size of a message. Rounding keeps two populations about 1e-15 of that size apart.
	floor := 1e-12 * history[0].Delta / t.Epsilon
	const mostNonlinear = 0.05 // This is the largest value of Growth.Nonlinear in the linear regime.
	for step, g := range history[1:] {
		switch {
		case g.Nonlinear > mostNonlinear:
			return step, Saturated
		case g.Delta < floor:
			return step, Merged
		}
	}
	return len(history) - 1, Linear
}

// freeSweeps is the estimator of two free populations. It averages only the sweeps in the linear regime.
type freeSweeps struct {
	*sweeps
	pair TwoPopulation
}

func (e freeSweeps) Result() Stability {
	usable, why := e.pair.Usable(e.history)
	if why == Linear || e.vanished {
		return e.sweeps.Result()
	}
	what := "saturated"
	if why == Merged {
		what = "merged to within rounding"
	}
	warning := fmt.Sprintf("the two populations %s after %d sweeps; log λ is from the %d measured before that",
		what, usable, usable-e.discard)
	// A mean of a few sweeps, cut off where it was large, would mislead.
	const fewest = 10
	if usable < e.discard+fewest {
		warning = fmt.Sprintf("the two populations %s after %d sweeps, too early to measure log λ; "+
			"use method: asc, or change epsilon", what, usable)
		usable = 0
	}
	s := e.meanUpTo(usable)
	s.Saturated = why == Saturated
	s.Warnings = []string{warning}
	return s
}
