package stages

import (
	"errors"
	"math"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/solvers"
)

// leastDiscard is the steps for which a chain is plainly off: by 0.03 in the eighth, at low T.
const leastDiscard = 10

func (p *lyapunovParams) runChain(t *pipeline.Task) error {
	steps, err := p.walk(t)
	run := growthRun{history: []solvers.Growth{{Delta: 1}}, mean: fitting.Mean(nil)}
	switch {
	case errors.Is(err, solvers.ErrVanished):
		t.Warn("%v", err)
	case err != nil:
		return err
	default:
		run.first = p.Discard
		run.end = len(steps)
		run.mean = chainGrowth(steps[p.Discard:])
	}
	if p.Discard < leastDiscard {
		t.Warn("after %d steps the walkers still remember their start, which biases log λ; raise discard to 25",
			p.Discard)
	}
	for _, logGrowth := range steps {
		logLambda, _ := solvers.SweepGrowth(logGrowth)
		run.history = append(run.history, solvers.Growth{LogLambda: logLambda})
	}
	return run.put(t)
}

// walk returns the log Λ of each step.
func (p *lyapunovParams) walk(t *pipeline.Task) ([]float64, error) {
	s, err := loadSimulation(t, forwardedGrid)
	if err != nil {
		return nil, err
	}
	background, err := s.newPopulation()
	if err != nil {
		return nil, err
	}
	defer background.Close()
	chain, err := solvers.NewChain(background, s.Schedule(s.Dim, s.Size, p.Walkers, p.Discard), t.Seed)
	if err != nil {
		return nil, err
	}
	defer chain.Close()

	state := progress[float64]{population: chain}
	resumed, err := t.Resume(state.restore)
	if err != nil {
		return nil, err
	}
	if !resumed {
		if err := s.loadPopulation(t, background); err != nil {
			return nil, err
		}
		chain.Start()
	}
	total := p.Discard + p.Steps
	for len(state.steps) < total {
		logGrowth, err := chain.Step(t.Cores())
		if err != nil {
			return state.steps, err
		}
		state.steps = append(state.steps, logGrowth)
		if err := t.Tick(float64(len(state.steps))/float64(total), state.save); err != nil {
			return nil, err
		}
	}
	return state.steps, nil
}

// chainGrowth returns log λ from the log Λ of the measured steps.
func chainGrowth(steps []float64) fitting.Estimate {
	mean := fitting.SlowMean(steps)
	// What is unbiased is the product of the steps' Λ. Its logarithm is low by half its variance,
	// which is the bias of order 1/walkers of Nemoto, Guevara Hidalgo and Lecomte (arXiv:1607.04752).
	bias := float64(float64(len(steps)) * mean.Err * mean.Err / 2)
	logLambda, derivative := solvers.SweepGrowth(mean.Value + bias)
	// About the uniform solution every walker has the same weight, and only rounding is left.
	const rounding = 1e-6
	return fitting.Estimate{Value: logLambda, Err: math.Max(derivative*mean.Err, rounding)}
}
