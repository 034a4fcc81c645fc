package solvers

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
)

var everyMethod = []Method{AlongChain{}, Linearized{}, ASC{DefaultEpsilon}, TwoPopulation{DefaultEpsilon}}

func TestLogLambdaHasItsClosedFormByEveryMethod(t *testing.T) {
	const temperature = 0.75
	want := ZeroFieldLogLambda(z3, 2, temperature)
	for _, method := range everyMethod {
		how := NewMeasurement(method)
		how.Population = 4000
		how.Discard = 20
		s, err := LogLambda(t.Context(), must(grids.Clock(16)), NewModel(z3, temperature, 0), how)
		if got := s.LogLambda; err != nil || !(math.Abs(got.Value-want) < 3*got.Err && got.Err < 0.002) {
			t.Errorf("%T gives %v, want %v (%v)", method, got, want, err)
		}
	}
}

// The steps' Λ are independent and log-normal here, so their mean is known.
func TestChainMeanUndoesTheBiasOfTheLogarithm(t *testing.T) {
	const spread, logMean = 0.2, 0.05
	noise := repro.Stream(1)
	steps := make([]float64, 200_000)
	for i := range steps {
		x, _ := noise.Normals()
		steps[i] = logMean - spread*spread/2 + spread*x
	}
	want, _ := SweepGrowth(logMean)
	if got := chainMean(steps); !(math.Abs(got.Value-want) < 3*got.Err && got.Err < 0.001) {
		t.Errorf("log λ is %v, want %v", got, want)
	}
}

// stopAt is a Supervisor that keeps one checkpoint, and stops a run at every step.
type stopAt struct{ checkpoint []byte }

var errStopped = errors.New("stopped")

func (s *stopAt) Cores() int { return 1 }

func (s *stopAt) Resume(restore func(io.Reader) error) (bool, error) {
	if s.checkpoint == nil {
		return false, nil
	}
	return true, restore(bytes.NewReader(s.checkpoint))
}

func (s *stopAt) Tick(_ float64, save func(io.Writer) error) error {
	var state bytes.Buffer
	err := save(&state)
	s.checkpoint = state.Bytes()
	return cmp.Or(err, errStopped)
}

func TestAMeasurementResumesFromEveryStep(t *testing.T) {
	grid, model := must(grids.Clock(12)), NewModel(z3, 0.3, 0.4)
	for _, method := range everyMethod {
		how := Measurement{Method: method, Population: 50, Equilibration: 4, Discard: 10, Steps: 12, Seed: 5}
		want := must(LogLambda(t.Context(), grid, model, how))
		supervisor, runs := &stopAt{}, 0
		var got Stability
		for err := errStopped; err != nil; runs++ {
			if got, err = Drive(supervisor, must(how.Estimator(grid, model))); err != nil && err != errStopped {
				t.Fatal(err)
			}
		}
		if runs != 26 || !reflect.DeepEqual(got, want) {
			t.Errorf("%T: after %d runs %v, want %v", method, runs, got.LogLambda, want.LogLambda)
		}
	}
}

func TestLogLambdaFailsWhereItHasNoNumber(t *testing.T) {
	grid, warm := must(grids.Clock(12)), NewModel(z3, 0.3, 0.05)
	small := func(method Method) Measurement {
		how := NewMeasurement(method)
		how.Population = 100
		return how
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := LogLambda(cancelled, grid, warm, small(Linearized{})); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
	for _, c := range []struct {
		Model
		how  Measurement
		want string
	}{
		{warm, Measurement{}, "start from NewMeasurement"},
		{warm, small(nil), "needs a method"},
		{warm, small(ASC{}), "epsilon must be"},
		{warm, small(TwoPopulation{0.1}), "too early to measure"},
		{NewModel(z3, 0, 1), small(ASC{DefaultEpsilon}), "at T = 0"},
		{Model{Graph: z3, H: 100}, small(AlongChain{}), "died out"},
		{Model{Graph: z3, T: 1, Coupling: 99}, small(AlongChain{}), "no coupling law"},
	} {
		if _, err := LogLambda(t.Context(), grid, c.Model, c.how); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}
