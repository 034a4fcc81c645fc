package solvers

import (
	"errors"

	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/update"
)

// Method is a way to measure the Lyapunov factor λ, by which a small perturbation of the population grows in one sweep.
// [AlongChain], [Linearized], [ASC] and [TwoPopulation] find the spin glass instability. [UniformResponse] finds the
// ferromagnetic instability.
type Method interface {
	// Check returns an error if the method does not work for the model.
	Check(Model) error
	estimator(p *Population, discard, steps int, seed uint64) (Estimator[Stability], error)
}

// sweepMethod is a Method that gives each member a companion, which the sweeps carry along.
type sweepMethod interface {
	Method
	mode() update.Mode
	// perturb fills in a member's companion, given its message. It returns the size of the perturbation, or the
	// distance between the message and its twin.
	perturb(companion, message []float64, m Model, s *repro.Stream) float64
	// control may change the size of the perturbation after a sweep, and returns the new Δ.
	control(p *Population, history []Growth, now Growth, cores int) float64
}

// Growth is the record of one sweep.
type Growth struct {
	// Delta is Δ, the mean over members of the root mean square perturbation.
	Delta float64
	// LogLambda is the logarithm of Delta over the previous sweep's Baseline.
	LogLambda float64
	// Baseline is Δ as the method left it for the next sweep.
	Baseline float64
	// Nonlinear is the share of Δ that comes from members whose message and twin differ by more than a tenth. It is 0
	// for Linearized.
	Nonlinear float64
}

// linearDistance is the relative distance up to which two messages respond linearly.
const linearDistance = 0.1

// ErrVanished means that every perturbation became exactly zero, so that λ is 0.
var ErrVanished = errors.New(
	"the perturbation died out completely, so log λ is −∞: " +
		"the point is deep in the stable phase, or the population is too small",
)

var errNoSweeps = errors.New("this method does not perturb the members of a population; use LogLambda")

// Perturb starts a measurement by [Linearized], [ASC] or [TwoPopulation], and gives each member a random perturbation.
// It returns the history that [Population.Measure] extends. The only entry of that history has the initial Δ.
func (p *Population) Perturb(by Method, seed uint64) ([]Growth, error) {
	method, sweeps := by.(sweepMethod)
	if !sweeps {
		return nil, errNoSweeps
	}
	if err := errors.Join(method.Check(p.model), p.reserve(companions)); err != nil {
		return nil, err
	}
	message := make([]float64, len(p.grid.Points))
	delta := 0.0
	p.each(companions, func(member int, companion []float64) {
		s := repro.Stream(seed).Sub(perturbationStream).Sub(member)
		p.Message(member, message)
		delta += method.perturb(companion, message, p.model, &s) / float64(p.size)
	})
	return []Growth{{Delta: delta, Baseline: delta}}, nil
}

// Measure makes the next sweep of the messages and their perturbations, and appends its record
// to the history. The history and the population are a measurement's whole state.
func (p *Population) Measure(by Method, seed uint64, history []Growth, cores int) ([]Growth, error) {
	method, sweeps := by.(sweepMethod)
	if !sweeps {
		return history, errNoSweeps
	}
	if len(history) == 0 || p.planes.Data[companions] == nil {
		return history, errors.New("a measurement starts with Perturb")
	}
	p.sweep(repro.Stream(seed).Sub(len(history)), method.mode(), cores)
	var total, nonlinear float64
	twins := method.mode() == update.Twin
	for n := range p.outcomes {
		o := &p.outcomes[n]
		total += o.Distance
		if twins && o.Distance > linearDistance*o.Size {
			nonlinear += o.Distance
		}
	}
	switch {
	case total == 0:
		return history, ErrVanished
	case !repro.IsFinite(total):
		return history, errors.New(
			"the perturbation left the range of floating point within one sweep; raise T, or use T: 0",
		)
	}
	now := Growth{Delta: total / float64(p.size), Nonlinear: nonlinear / total}
	now.LogLambda = repro.Log(now.Delta / history[len(history)-1].Baseline)
	now.Baseline = method.control(p, history, now, cores)
	return append(history, now), nil
}
