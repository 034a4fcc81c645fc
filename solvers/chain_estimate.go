package solvers

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/internal/physics"
)

// AlongChain is the [Method] that measures log λ with a [Chain]. It corrects the bias that comes from the finite number
// of walkers. It reaches a given error with several times less work than the other methods.
type AlongChain struct {
	// Walkers is the number of perturbed messages. If it is 0, [AlongChain.Schedule] chooses the number.
	Walkers int
	// Unthinned moves all walkers in the discarded steps too. Otherwise, all but the last six discarded steps move only
	// an eighth of the walkers, or 256 if that is more.
	Unthinned bool
	// Moment is the power k to which the perturbation's norm is raised, from 0.25 to 4. The value 0 stands for 2, the
	// only moment whose log λ changes sign on the dAT line. log λ is μ/k, where Λ·(1 − e^−μ)/μ = 1.
	Moment float64
}

func (a AlongChain) moment() physics.Moment { return cmp.Or(physics.Moment(a.Moment), physics.Second) }

// Check refuses a moment that the chain cannot measure. It accepts every model.
func (a AlongChain) Check(Model) error {
	if k := a.moment(); !k.Measurable() {
		return fmt.Errorf("the chain measures moments from %v to %v, not %v",
			physics.LowestMoment, physics.HighestMoment, k)
	}
	return nil
}

func (a AlongChain) estimator(p *Population, discard, steps int, seed uint64) (Estimator[Stability], error) {
	chain, err := NewChain(p, a.Schedule(p.model, p.grid.Dim, p.size, discard), seed)
	if err != nil {
		return nil, err
	}
	chain.moment = a.moment()
	return &cloning{chain: chain, discard: discard, steps: steps}, nil
}

// cloning is the estimator of AlongChain.
type cloning struct {
	chain          *Chain
	discard, steps int

	// series has the log Λ of each step.
	series   []float64
	vanished bool
}

func (e *cloning) Start() error {
	e.chain.Start()
	return nil
}

func (e *cloning) Step(cores int) error {
	logGrowth, err := e.chain.Step(cores)
	if e.vanished = errors.Is(err, ErrVanished); e.vanished {
		return nil
	}
	e.series = append(e.series, logGrowth)
	return err
}

func (e *cloning) Progress() (float64, bool) {
	share, done := progressOf(len(e.series), e.discard+e.steps)
	return share, done || e.vanished
}

func (e *cloning) Save(w io.Writer) error    { return saveSteps(w, e.series, e.chain) }
func (e *cloning) Restore(r io.Reader) error { return restoreSteps(r, &e.series, e.chain) }
func (e *cloning) Close()                    { e.chain.Close() }

// leastDiscard is the fewest discarded steps that give no warning. In fewer steps the walkers plainly remember their
// start: at Z = 3 and low T, the eighth step is still off by 0.03. At low T they need about 25 steps to forget it, so
// the warning advises that number.
const leastDiscard = 10

func (e *cloning) Result() Stability {
	history := []Growth{{Delta: 1}}
	for _, logGrowth := range e.series {
		logLambda, _ := momentGrowth(logGrowth, e.chain.moment)
		history = append(history, Growth{LogLambda: logLambda})
	}
	s := vanishedAfter(history)
	if !e.vanished {
		s = Stability{History: history, From: e.discard, To: len(e.series)}
		s.LogLambda = chainMean(e.series[e.discard:], e.chain.moment)
	}
	if e.discard < leastDiscard {
		s.Warnings = append(s.Warnings, fmt.Sprintf(
			"after %d steps the walkers still remember their start, which biases log λ; raise discard to 25",
			e.discard))
	}
	return s
}

// leastError is the smallest error that is reported for a mean over a population. The uniform solution at H = 0 has no
// noise at all, so only the grid limits it. A grid of 72 points integrates it to about this accuracy.
const leastError = 1e-5

// chainMean returns log λ from the log Λ of the measured steps.
func chainMean(steps []float64, k physics.Moment) fitting.Estimate {
	n := float64(len(steps))
	mean := slowMean(steps)
	// The product of the steps' Λ is unbiased, so its logarithm is too low by half its variance. This is the bias of
	// order 1/walkers of Nemoto, Guevara Hidalgo and Lecomte (arXiv:1607.04752), and it is added back below. Walkers
	// forget their past within a few steps. So short blocks are enough to give that variance, and they give it with
	// less noise.
	const memory = 16
	short := fitting.BlockMean(steps, min(len(steps)/8, memory))
	logLambda, derivative := momentGrowth(mean.Value+float64(n*short.Err*short.Err/2), k)
	return fitting.Estimate{Value: logLambda, Err: max(derivative*mean.Err, leastError)}
}

// momentGrowth does what [SweepGrowth] does, for any moment k. Then log λ = μ/k.
func momentGrowth(logGrowth float64, k physics.Moment) (logLambda, derivative float64) {
	halfMu, slope := SweepGrowth(logGrowth)
	factor := float64(2 / k)
	return factor * halfMu, factor * slope
}

// slowMean returns the mean of a series of steps, with an error that allows for the long memory of a population. That
// memory is not much shorter than a block of the series. Blocks of length b miss a share of the variance that falls as
// 1/b. So slowMean adds the variance that its blocks gain over blocks half as long. This is the lugsail estimator of
// Vats and Flegal (2022).
func slowMean(steps []float64) fitting.Estimate {
	// A long run can afford more blocks, which make the error itself more certain.
	length := min(len(steps)/8, int(2*math.Sqrt(float64(len(steps)))))
	long := fitting.BlockMean(steps, length)
	short := fitting.BlockMean(steps, length/2)
	gain := max(float64(long.Err*long.Err)-float64(short.Err*short.Err), 0)
	long.Err = math.Sqrt(math.FMA(long.Err, long.Err, gain))
	return long
}
