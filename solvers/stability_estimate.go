package solvers

import (
	"errors"
	"io"

	"github.com/datline/datline/fitting"
)

// Stability is the outcome of a measurement of log λ, by any method.
type Stability struct {
	// LogLambda is positive where the replica-symmetric solution is unstable. It is NaN if no step
	// could be used, and Warnings then says why.
	LogLambda fitting.Estimate
	// History has the initial Δ, and then the record of each step.
	History []Growth
	// From and To say which steps LogLambda averages: the range [From, To), with the steps counted from 0.
	From, To int
	// Vanished says that the perturbation died out completely, so that λ is 0.
	Vanished bool
	// Saturated says that the populations of [TwoPopulation] moved too far apart for linear response.
	Saturated bool
	// Warnings are the reasons to doubt the result.
	Warnings []string
}

// vanishedAfter returns the outcome of a measurement whose perturbation has died out.
func vanishedAfter(history []Growth) Stability {
	warnings := []string{ErrVanished.Error()}
	return Stability{LogLambda: fitting.Mean(nil), History: history, Vanished: true, Warnings: warnings}
}

// Stability returns the estimator of log λ for an equilibrated population. The estimator makes discard steps that it
// does not measure, and then the given number of measured steps.
func (p *Population) Stability(method Method, discard, steps int, seed uint64) (Estimator[Stability], error) {
	if method == nil || discard < 0 || steps < 2 {
		return nil, errors.New("a measurement of log λ needs a method, and at least 2 steps after those it discards")
	}
	if err := method.Check(p.model); err != nil {
		return nil, err
	}
	return method.estimator(p, discard, steps, seed)
}

// sweeps is the estimator of every sweepMethod.
type sweeps struct {
	population     *Population
	method         sweepMethod
	discard, steps int
	seed           uint64

	history  []Growth
	vanished bool
}

func (e *sweeps) Start() (err error) {
	e.history, err = e.population.Perturb(e.method, e.seed)
	return err
}

func (e *sweeps) Step(cores int) (err error) {
	e.history, err = e.population.Measure(e.method, e.seed, e.history, cores)
	if e.vanished = errors.Is(err, ErrVanished); e.vanished {
		return nil
	}
	return err
}

func (e *sweeps) Progress() (float64, bool) {
	share, done := progressOf(len(e.history)-1, e.discard+e.steps)
	return share, done || e.vanished
}

func (e *sweeps) Save(w io.Writer) error    { return saveSteps(w, e.history, e.population) }
func (e *sweeps) Restore(r io.Reader) error { return restoreSteps(r, &e.history, e.population) }
func (e *sweeps) Close()                    {}

func (e *sweeps) Result() Stability {
	if e.vanished {
		return vanishedAfter(e.history)
	}
	return e.meanUpTo(len(e.history) - 1)
}

// meanUpTo averages log λ over the sweeps after the discarded sweeps, up to but not including the sweep number end.
func (e *sweeps) meanUpTo(end int) Stability {
	first := min(e.discard, end)
	var series []float64
	for _, g := range e.history[1:][first:end] {
		series = append(series, g.LogLambda)
	}
	return Stability{LogLambda: fitting.Mean(series), History: e.history, From: first, To: end}
}
