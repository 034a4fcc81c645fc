package physics_test

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/solvers"
	"github.com/datline/datline/stages"
)

// This file holds the project to its promise: a new spin or a new law is one file, and its registration.

func init() {
	physics.Spaces = append(physics.Spaces, twoStates{})
	physics.Laws = append(physics.Laws, twoSizes{})
}

// twoStates is a spin that points up or down.
type twoStates struct{}

func (twoStates) Name() string                                   { return "two_states" }
func (twoStates) Describe() string                               { return "Spins with two states." }
func (s twoStates) On(int) physics.Space                         { return s }
func (twoStates) States() int                                    { return 2 }
func (twoStates) Dim() int                                       { return 1 }
func (twoStates) Resolve(physics.Shape) (physics.Shape, error)   { return twoStates{}.Fine(), nil }
func (twoStates) Fine() physics.Shape                            { return physics.Shape{Points: 2, Alpha: 1} }
func (twoStates) HasAntipodes(physics.Shape) bool                { return true }
func (twoStates) Bond(int) physics.Bond                          { return physics.Vector(1) }
func (twoStates) Resolution(_, _ float64) float64                { return 0 }
func (twoStates) PeakShare(float64) float64                      { return 1 }
func (twoStates) DropsNeighbour() bool                           { return false }
func (twoStates) CellDensity(_, _, _ float64) (float64, float64) { return 0, 0 }

func (twoStates) Build(context.Context, physics.Shape) (*grids.Grid, error) {
	return &grids.Grid{Dim: 1, Points: []grids.Vec{{1}, {-1}}, Neighbours: make([][]int, 2)}, nil
}

// twoSizes has random signs, and two equally likely strengths whose mean square is 1.
type twoSizes struct{}

var sizes = [2]float64{math.Sqrt(0.4), math.Sqrt(1.6)}

func (twoSizes) Name() string                                 { return "two_sizes" }
func (twoSizes) Describe() string                             { return "Couplings of two sizes." }
func (twoSizes) BiasParameter() string                        { return "" }
func (l twoSizes) WithBias(float64) physics.Law               { return l }
func (twoSizes) Bias() float64                                { return 0 }
func (twoSizes) MeanSign(float64) float64                     { return 0 }
func (twoSizes) MeanEigenvalue(physics.Bond, float64) float64 { return 0 }
func (twoSizes) Positive(coin bool, _ repro.Stream) bool      { return coin }
func (l twoSizes) Strength(s repro.Stream) float64            { return math.Abs(l.Draw(s.Sub(1))) }
func (twoSizes) Draw(s repro.Stream) float64                  { return float64(2*s.IntN(2)-1) * sizes[s.IntN(2)] }
func (twoSizes) OneSize() bool                                { return false }
func (twoSizes) HasPositive() bool                            { return true }
func (twoSizes) StandsForRandomSigns() bool                   { return false }

func (twoSizes) Growth(branching float64, bond physics.Bond, kappa float64, k physics.Moment) float64 {
	return branching * (k.Of(bond.Eigenvalue(kappa*sizes[0])) + k.Of(bond.Eigenvalue(kappa*sizes[1]))) / 2
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// run computes a spec, and returns the function that reads a number from the first row of a stage.
func run(t *testing.T, text string) func(stage, column string) float64 {
	path := filepath.Join(t.TempDir(), "spec.yaml")
	must(0, os.WriteFile(path, []byte(text), 0o644))
	spec := must(pipeline.Load(stages.Kinds(), path, nil))
	plan := must(pipeline.NewPlan(t.Context(), spec, pipeline.Options{Store: must(artifacts.Open(t.TempDir())), BulkBudget: -1}))
	must(0, errors.Join(plan.Run(t.Context()), plan.Close()))
	for _, stage := range plan.Results() {
		if failures := stage.Failures(); failures != nil {
			t.Fatal(failures)
		}
	}
	return func(stage, column string) float64 {
		x, found := must(must(plan.Result(stage)).Table(pipeline.Main)).Cell(0, column).Number()
		if !found {
			t.Fatalf("%s has no %s", stage, column)
		}
		return x
	}
}

func TestANewSpinWorksInEveryKind(t *testing.T) {
	// With unit spins and |J| = 1, T and H are √3 times as large. There a plain program that shares
	// nothing with datline finds the dAT line of Z = 4 and a uniform H = 0.3 at T = 1.0763(7).
	number := run(t, `stages:
  states: {kind: grid, spin: two_states}
  e: {kind: equilibrate, needs: states, Z: 4, coupling: plus_minus, field: uniform, H: 0.173205, population: 8000, pilot: chain, matrix: {T: {auto: 3}}}
  l: {kind: lyapunov, needs: e, method: chain, discard: 20}
  line: {kind: root, needs: l, over: T}
  exact: {kind: zero_field, spin: two_states, Z: 4}
  free: {kind: equilibrate, needs: states, T: 1, H: 0, population: 100}
  thermal: {kind: observables, needs: free, steps: 8}
  cold: {kind: equilibrate, needs: states, T: 0, H: 3, field: uniform, coupling: gaussian, population: 1000}
  frozen: {kind: observables, needs: cold, steps: 8}
  graph: {kind: instance, spins: 100}
  solved: {kind: propagate, needs: [graph, states], T: 1, H: 0}`)
	if got, err := math.Sqrt(3)*number("line", "T_c"), math.Sqrt(3)*number("line", "T_c_err"); err > 0.005 || math.Abs(got-1.0763) > 3*math.Hypot(err, 0.0007) {
		t.Errorf("the line is at T = %v ± %v", got, err)
	}
	j := 1 / math.Sqrt(3)
	if got, want := number("exact", "T_g"), j/math.Atanh(j); math.Abs(got-want) > 1e-12 {
		t.Errorf("T_g is %v, want %v", got, want)
	}
	j = 1 / math.Sqrt2
	for _, stage := range []string{"thermal", "solved"} {
		if got, want := number(stage, "energy"), -1.5*j*math.Tanh(j); math.Abs(got-want) > 1e-6 {
			t.Errorf("the paramagnet of %s has the energy %v, want %v", stage, got, want)
		}
	}
	if got := number("frozen", "alignment"); got < 0.95 || got > 1.000001 {
		t.Errorf("a strong field at T = 0 aligns the spins to %v", got)
	}
}

func TestANewLawWorksInEveryKind(t *testing.T) {
	number := run(t, `stages:
  clock: {kind: grid, spin: xy, points: 24}
  exact: {kind: zero_field, spin: xy, coupling: two_sizes}
  e: {kind: equilibrate, needs: clock, coupling: two_sizes, H: 0, population: 2000, steps: 4, pilot: chain, matrix: {T: {auto: 3}}}
  chain: {kind: lyapunov, needs: e, method: chain, discard: 20}
  sweeps: {kind: lyapunov, needs: e, discard: 20}
  by_chain: {kind: root, needs: chain, over: T}
  by_sweeps: {kind: root, needs: sweeps, over: T}
  graph: {kind: instance, spins: 2000, coupling: two_sizes}
  solved: {kind: propagate, needs: [graph, clock], T: 0.8, H: 0}`)
	tg := number("exact", "T_g")
	for _, stage := range []string{"by_chain", "by_sweeps"} {
		if got, err := number(stage, "T_c"), number(stage, "T_c_err"); err > 0.004 || math.Abs(got-tg) > 3*err || tg > 0.65 {
			t.Errorf("%s finds T_g = %v ± %v, and the closed form %v", stage, got, err, tg)
		}
	}
	want, _ := solvers.SweepGrowth(math.Log(twoSizes{}.Growth(2, physics.Vector(2), math.Sqrt2/0.8, physics.Second)))
	if got := number("solved", "log_lambda"); math.Abs(got-want) > 0.02 {
		t.Errorf("on a graph log λ is %v, want %v", got, want)
	}
}
