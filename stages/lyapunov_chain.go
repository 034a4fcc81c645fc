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
	n := float64(len(steps))
	mean := slowMean(steps)
	// What is unbiased is the product of the steps' Λ. Its logarithm is low by half its variance,
	// which is the bias of order 1/walkers of Nemoto, Guevara Hidalgo and Lecomte (arXiv:1607.04752).
	// Walkers forget within a few steps, so short blocks give that variance, and with less noise.
	const memory = 16
	short := fitting.BlockMean(steps, min(len(steps)/8, memory))
	logLambda, derivative := solvers.SweepGrowth(mean.Value + float64(n*short.Err*short.Err/2))
	// About the uniform solution all walkers weigh the same, and there is no noise at all. A grid
	// of 72 points integrates to about this accuracy.
	const least = 1e-5
	return fitting.Estimate{Value: logLambda, Err: max(derivative*mean.Err, least)}
}

// slowMean allows for the background, whose memory is not much shorter than a block. Blocks of
// length b miss a share of the variance that falls as 1/b, so it adds what they gain over blocks
// half as long: the lugsail estimator of Vats and Flegal (2022).
func slowMean(steps []float64) fitting.Estimate {
	// A long run can afford more blocks, which make the error itself more certain.
	length := min(len(steps)/8, int(2*math.Sqrt(float64(len(steps)))))
	long := fitting.BlockMean(steps, length)
	short := fitting.BlockMean(steps, length/2)
	gain := max(float64(long.Err*long.Err)-float64(short.Err*short.Err), 0)
	long.Err = math.Sqrt(math.FMA(long.Err, long.Err, gain))
	return long
}
