package solvers

import (
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"runtime"
	"strings"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/checkpoint"
)

// Measurement says how [LogLambda] measures. [NewMeasurement] gives it the defaults of a spec.
type Measurement struct {
	// Method is the way in which log λ is measured.
	Method Method
	// Population is the number of messages. A finite population shifts log λ by a few times
	// 1/Population, which the error bar does not include.
	Population int
	// Start says which messages the population begins with.
	Start Start
	// Equilibration is the number of sweeps before the perturbation is added.
	Equilibration int
	// Discard is the number of steps after the perturbation that are not measured. Steps is the number of measured
	// steps that follow.
	Discard, Steps int
	// Seed selects the random numbers. Measurements with different seeds are independent.
	Seed uint64
	// Cores is the number of cores to use, and 0 means all cores. The result does not depend on it.
	Cores int
}

// NewMeasurement returns a measurement by the given method, with the defaults of the stages equilibrate and lyapunov of
// a spec.
func NewMeasurement(method Method) Measurement {
	return Measurement{Method: method, Population: 10_000, Equilibration: 30, Discard: 50, Steps: 100}
}

// LogLambda equilibrates a new population, and measures its log λ with an error bar. It returns an error if the
// measurement gives no number. That error is [ErrVanished] if the perturbation has died out.
func LogLambda(ctx context.Context, g *grids.Grid, m Model, how Measurement) (Stability, error) {
	e, err := how.Estimator(g, m)
	if err != nil {
		return Stability{}, err
	}
	s, err := Drive(unsaved{ctx: ctx, cores: cmp.Or(how.Cores, runtime.GOMAXPROCS(0))}, e)
	switch {
	case s.Vanished:
		return s, ErrVanished
	case math.IsNaN(s.LogLambda.Value):
		return s, errors.New(strings.Join(s.Warnings, "; "))
	}
	return s, err
}

// unsaved is the Supervisor of a run without checkpoints.
type unsaved struct {
	ctx   context.Context
	cores int
}

func (u unsaved) Resume(func(io.Reader) error) (bool, error) { return false, u.ctx.Err() }
func (u unsaved) Cores() int                                 { return u.cores }
func (u unsaved) Tick(float64, func(io.Writer) error) error  { return u.ctx.Err() }

// Estimator returns the estimator that [LogLambda] runs. A program that wants progress or checkpoints can pass it to
// [Drive].
func (how Measurement) Estimator(g *grids.Grid, m Model) (Estimator[Stability], error) {
	if how.Equilibration < 1 {
		return nil, errors.New("a measurement needs at least one sweep of equilibration; start from NewMeasurement")
	}
	p, err := NewPopulation(g, m, how.Population)
	if err != nil {
		return nil, err
	}
	measure, err := p.Stability(how.Method, how.Discard, how.Steps, how.Seed+1)
	if err != nil {
		p.Close()
		return nil, err
	}
	settle := p.newEquilibration(how.Start, how.Equilibration, how.Seed)
	weight := float64(how.Equilibration) / float64(how.Equilibration+how.Discard+how.Steps)
	return &measurement{settle: settle, measure: measure, weight: weight}, nil
}

// measurement is an equilibration, and then the measurement of log λ on the same population.
type measurement struct {
	settle  *equilibration
	measure Estimator[Stability]
	// weight is the equilibration's share of all steps.
	weight float64
}

func (e *measurement) settled() bool {
	_, done := e.settle.Progress()
	return done
}

func (e *measurement) Start() error { return e.settle.Start() }

func (e *measurement) Step(cores int) error {
	if e.settled() {
		return e.measure.Step(cores)
	}
	if err := e.settle.Step(cores); err != nil || !e.settled() {
		return err
	}
	return e.measure.Start()
}

func (e *measurement) Progress() (float64, bool) {
	if share, done := e.settle.Progress(); !done {
		return e.weight * share, false
	}
	share, done := e.measure.Progress()
	return math.FMA(1-e.weight, share, e.weight), done
}

func (e *measurement) Save(w io.Writer) error { return saveSteps(w, e.settle.records, e.messages()) }

func (e *measurement) Restore(r io.Reader) error {
	if err := checkpoint.ReadList(r, &e.settle.records); err != nil {
		return err
	}
	return e.messages().Restore(r)
}

// messages returns the saver for the messages in the current phase. That is the population during the equilibration,
// and the estimator of log λ afterwards.
func (e *measurement) messages() saver {
	if e.settled() {
		return e.measure
	}
	return e.settle.population
}

func (e *measurement) Result() Stability {
	s := e.measure.Result()
	s.Warnings = append(e.settle.Result().Warnings, s.Warnings...)
	return s
}

func (e *measurement) Close() {
	e.measure.Close()
	e.settle.population.Close()
}
