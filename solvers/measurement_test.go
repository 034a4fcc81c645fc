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

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/physics"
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

// Ising spins at H = 0 pass on tanh(J/T) of a perturbation. XY spins take single precision only in a random
// field, and one of 10⁻⁴ moves log λ by about 10⁻⁸.
func TestSinglePrecisionHasTheClosedForm(t *testing.T) {
	const temperature = 0.9
	for _, c := range []struct {
		grid  *grids.Grid
		field float64
		want  float64
	}{
		{states(2), 0, math.Log(2) + 2*math.Log(math.Tanh(z3.J()/temperature))},
		{must(grids.Clock(24)), 1e-4, logGrowth(ZeroFieldLogLambda(z3, 2, temperature), 2)},
	} {
		m := single(NewModel(z3, temperature, c.field))
		if !m.InSinglePrecision(c.grid.Dim) {
			t.Fatalf("%d components stay in double precision", c.grid.Dim)
		}
		got := logGrowth(measureMoment(t, c.grid, m, 2, 100, 16).LogLambda.Value, 2)
		if !(math.Abs(got-c.want) < 1e-5) {
			t.Errorf("%d components: log Λ = %v, want %v", c.grid.Dim, got, c.want)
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
	halfMu, slope := SweepGrowth(logMean)
	for _, k := range []float64{2, 0.5, 4} {
		want := fitting.Estimate{Value: 2 * halfMu / k, Err: 2 * slope / k * spread / math.Sqrt(float64(len(steps)))}
		got := chainMean(steps, physics.Moment(k))
		if !(math.Abs(got.Value-want.Value) < 3*want.Err && math.Abs(got.Err/want.Err-1) < 0.2) {
			t.Errorf("log λ of moment %v is %v, want %v", k, got, want)
		}
	}
}

func measureMoment(t *testing.T, g *grids.Grid, m Model, moment float64, members, steps int) Stability {
	how := NewMeasurement(AlongChain{Moment: moment})
	how.Population = members
	how.Discard = 25
	how.Steps = steps
	return must(LogLambda(t.Context(), g, m, how))
}

// logGrowth returns log Λ, where Λ·(1 − e^−μ)/μ = 1 and μ = k·log λ.
func logGrowth(logLambda, moment float64) float64 {
	mu := moment * logLambda
	return math.Log(-mu / math.Expm1(-mu))
}

// At H = 0 every bond passes on f = I₁/I₀ of an XY spin's perturbation, so Λ(k) = B·f^k.
func TestEveryMomentHasItsClosedForm(t *testing.T) {
	const temperature = 0.9
	for _, g := range []Graph{z3, poisson} {
		kappa := 2 * g.J() / temperature
		var sum, total float64
		for n := range 200 {
			cos := math.Cos(2 * math.Pi * float64(n) / 200)
			sum += cos * math.Exp(kappa*cos)
			total += math.Exp(kappa * cos)
		}
		for _, k := range []float64{0.25, 1, 1.5, 4} {
			s := measureMoment(t, must(grids.Clock(24)), NewModel(g, temperature, 0), k, 20, 16)
			want := math.Log(g.Branching()) + k*math.Log(sum/total)
			last := s.History[len(s.History)-1].LogLambda
			if got := logGrowth(s.LogLambda.Value, k); !(math.Abs(got-want) < 1e-7 && math.Abs(last-s.LogLambda.Value) < 1e-7) {
				t.Errorf("B = %v: log Λ(%v) = %v, want %v; the last step has log λ = %v", g.Branching(), k, got, want, last)
			}
		}
	}
}

// Without interpolation, max-sum copies the values of a perturbation. Its norm so stays of order 1 until
// it vanishes, and every moment has the same Λ. Rounding must not keep a dead walker alive for a low moment.
func TestDiscreteMaxSumHasOneGrowthForAllMoments(t *testing.T) {
	measure := func(k float64) fitting.Estimate {
		s := measureMoment(t, must(grids.Clock(6)), Model{Graph: z3, H: 1}, k, 4000, 200).LogLambda
		return fitting.Estimate{Value: logGrowth(s.Value, k), Err: k * s.Err / 2}
	}
	want := measure(2)
	for _, k := range []float64{0.25, 1, 4} {
		got := measure(k)
		if sigma := math.Hypot(got.Err, want.Err); !(math.Abs(got.Value-want.Value) < 3*sigma && sigma < 0.005) {
			t.Errorf("log Λ(%v) = %v, and log Λ(2) = %v", k, got, want)
		}
	}
}

func TestChainRefusesAMomentOutsideItsRange(t *testing.T) {
	for _, k := range []float64{0.2, 4.1, -1, math.NaN()} {
		_, err := LogLambda(t.Context(), must(grids.Clock(8)), NewModel(z3, 0.5, 0), NewMeasurement(AlongChain{Moment: k}))
		if err == nil || !strings.Contains(err.Error(), "from 0.25 to 4") {
			t.Errorf("moment %v gives %v", k, err)
		}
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

func TestAUniformResponseResumesFromEveryStep(t *testing.T) {
	for _, c := range []struct {
		states int
		UniformResponse
	}{{4, UniformResponse{}}, {4, UniformResponse{Chain: true}}, {5, UniformResponse{}}} {
		model := Model{Graph: z3, T: 0.5, H: 0.4, Coupling: PlusMinus, Bias: 0.9}
		how := Measurement{Method: c.UniformResponse, Population: 200, Equilibration: 4, Discard: 5, Steps: 12}
		want := must(LogLambda(t.Context(), states(c.states), model, how))
		supervisor := &stopAt{}
		var got Stability
		for err := errStopped; err != nil; {
			if got, err = Drive(supervisor, must(how.Estimator(states(c.states), model))); err != nil && err != errStopped {
				t.Fatal(err)
			}
		}
		if got.LogLambda != want.LogLambda || got.To != 64 {
			t.Errorf("%+v: %v from %d steps, want %v", c, got.LogLambda, got.To, want.LogLambda)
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
