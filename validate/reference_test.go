package validate

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/solvers"
)

// literal holds results of bench/baseline/literal.c: Z = 3, 272 points, a population of 10⁴.
var literal = []struct {
	t, low, high        float64
	atLow, atHigh, root fitting.Estimate
	quick               bool
}{
	{0.5, 0.04, 0.06, pm(0.0075, 0.0007), pm(0, 0.0006), pm(0.060, 0.002), false},
	{0.4, 0.13, 0.16, pm(0.0075, 0.0008), pm(-0.0069, 0.0012), pm(0.146, 0.002), false},
	{0.3, 0.24, 0.28, pm(0.0064, 0.0010), pm(-0.0143, 0.0010), pm(0.252, 0.002), true},
	{0.2, 0.38, 0.43, pm(0.0035, 0.0017), pm(-0.0189, 0.0018), pm(0.388, 0.003), false},
	{0.1, 0.56, 0.62, pm(0.0141, 0.0015), pm(-0.0155, 0.0015), pm(0.589, 0.002), false},
	{0.05, 0.71, 0.77, pm(0.0097, 0.0026), pm(-0.0139, 0.0028), pm(0.735, 0.005), false},
	{0.025, 0.82, 0.88, pm(0.0158, 0.0030), pm(-0.0103, 0.0035), pm(0.856, 0.006), false},
	{0.0125, 0.90, 0.98, pm(0.0520, 0.0018), pm(0.0205, 0.0029), pm(0, 0), false},
	{0, 0.99, 1.07, pm(0.0210, 0.0016), pm(-0.0162, 0.0025), pm(1.036, 0.003), true},
}

func TestLineAgreesWithTheLiteralProgram(t *testing.T) {
	var entries []string
	for _, row := range literal {
		if row.quick || *full {
			entries = append(entries, fmt.Sprintf("{T: %v, H: [%v, %v]}", row.t, row.low, row.high))
		}
	}
	r := run(t, `stages:
  s: {kind: grid, points: 272}
  e: {kind: equilibrate, needs: s, population: %d, matrix: [%s]}
  l: {kind: lyapunov, needs: e, steps: %d}
  c: {kind: root, needs: l, extrapolate: true}`, size(4000, 10000), strings.Join(entries, ", "), size(100, 200))
	for _, row := range literal {
		if !row.quick && !*full {
			continue
		}
		agree(t, fmt.Sprintf("log λ at T=%v, H=%v", row.t, row.low), r.get("l", "log_lambda", "T", row.t, "H", row.low), row.atLow, forGrowth())
		agree(t, fmt.Sprintf("log λ at T=%v, H=%v", row.t, row.high), r.get("l", "log_lambda", "T", row.t, "H", row.high), row.atHigh, forGrowth())
		if ours := r.get("c", "H_c", "T", row.t); row.root.Err > 0 {
			agree(t, fmt.Sprintf("H_c at T=%v", row.t), ours, row.root, forField())
		} else if ours.Value < 1 {
			t.Errorf("H_c at T=%v is %s, and the coarse grid should put it above 1", row.t, show(ours))
		}
	}
}

func TestMaxSumOnFinerGrids(t *testing.T) {
	slow(t)
	r := run(t, `stages:
  s492: {kind: grid, points: 492}
  s1082: {kind: grid, points: 1082}
  e492: {kind: equilibrate, needs: s492, T: 0, matrix: {H: [1.04, 1.12]}}
  e1082: {kind: equilibrate, needs: s1082, T: 0, population: 4000, matrix: {H: [1.08, 1.16]}}
  l: {kind: lyapunov, needs: [e492, e1082], steps: 200}
  c: {kind: root, needs: l}`)
	agree(t, "H_c on 492 points", r.get("c", "H_c", "points", 492), pm(1.083, 0.005), forField())
	agree(t, "H_c on 1082 points", r.get("c", "H_c", "points", 1082), pm(1.118, 0.007), forField())
}

// H_c has a plateau up to one grid spacing, and rises beyond it. The values of log λ are the literal program's.
func TestCriticalFieldHasAPlateauInRhoThatTiltsBeyondOne(t *testing.T) {
	slow(t)
	r := run(t, `stages:
  s: {kind: grid, points: 272}
  e: {kind: equilibrate, needs: s, T: 0, population: 4000, pilot: chain, matrix: {rho: [0.71, 1, 1.41], H: {auto: 3}}}
  l: {kind: lyapunov, needs: e, method: chain, discard: 25}
  c: {kind: root, needs: l, error: 0.002}
  fixed: {kind: equilibrate, needs: s, T: 0, population: 10000, matrix: [{rho: 0, H: 1}, {rho: 1.41, H: 1.04}]}
  sweeps: {kind: lyapunov, needs: fixed, steps: 200}`)
	plateau := r.get("c", "H_c", "rho", 1)
	agree(t, "H_c with rho=0.71 against rho=1", r.get("c", "H_c", "rho", 0.71), plateau, 0.003)
	tilt := less(r.get("c", "H_c", "rho", 1.41), plateau)
	if t.Logf("rho=1.41 raises H_c by %s", show(tilt)); tilt.Value < 3*tilt.Err {
		t.Error("H_c does not rise at rho=1.41")
	}
	agree(t, "log λ with rho=1.41", r.get("sweeps", "log_lambda", "rho", 1.41), pm(0.0113, 0.0017), forGrowth())
	agree(t, "log λ without interpolation", r.get("sweeps", "log_lambda", "rho", 0), pm(0.1981, 0.0015), forGrowth())
}

func TestGrowthAtZeroFieldHasItsClosedForm(t *testing.T) {
	r := run(t, `stages:
  s: {kind: grid, points: %d}
  e: {kind: equilibrate, needs: s, H: 0, steps: 4, population: %d, matrix: {T: [0.65, 0.7], coupling: [antiferro, plus_minus]}}
  l: {kind: lyapunov, needs: e, discard: 20, steps: 200}`, size(72, 272), size(3000, 10000))
	for _, temperature := range []float64{0.65, 0.7} {
		want := solvers.ZeroFieldLogLambda(must(solvers.Regular(3)), 3, temperature)
		for _, coupling := range []string{"antiferro", "plus_minus"} {
			agree(t, fmt.Sprintf("log λ at T=%v, %s", temperature, coupling), r.get("l", "log_lambda", "T", temperature, "coupling", coupling), pm(want, 0), 0.002)
		}
	}
}

func TestSimulatedGlassTemperatures(t *testing.T) {
	for name, c := range map[string]struct{ grid, graph, spin string }{
		"Heisenberg": {size("72", "272"), "Z: 3", "heisenberg"},
		"Poisson":    {"72", "graph: poisson, Z: 3", "heisenberg"},
		"mixed":      {"72", "degrees: {2: 0.5, 5: 0.5}", "heisenberg"},
		"XY":         {"32", "Z: 3", "xy"},
	} {
		r := run(t, `stages:
  s: {kind: grid, points: %s, spin: %s}
  e: {kind: equilibrate, needs: s, %s, H: 0, steps: 4, population: %d, matrix: {T: {auto: 4}}}
  l: {kind: lyapunov, needs: e, discard: 20, steps: %d}
  c: {kind: root, needs: l, over: T}
  exact: {kind: zero_field, spin: %[2]s, %[3]s}`, c.grid, c.spin, c.graph, size(3000, 10000), size(100, 300))
		ours, exact := r.get("c", "T_c"), r.get("exact", "T_g")
		if agree(t, name+" T_g", ours, exact, forTemperature()); *full && math.Abs(ours.Value-exact.Value) > 0.002 {
			t.Errorf("%s: T_g is off by more than 0.002", name)
		}
	}
}

func TestErrorBarOfTheCriticalFieldMatchesItsScatter(t *testing.T) {
	slow(t)
	var values, errs []float64
	for seed := range 100 {
		h := run(t, `seed: %d
stages:
  s: {kind: grid, points: 72}
  e: {kind: equilibrate, needs: s, T: 0.3, population: 1500, steps: 15, matrix: {H: [0.17, 0.25, 0.33]}}
  l: {kind: lyapunov, needs: e, discard: 20, steps: 100}
  c: {kind: root, needs: l}`, seed).get("c", "H_c")
		values, errs = append(values, h.Value), append(errs, h.Err)
	}
	slices.Sort(errs)
	scatter, typical := stat.StdDev(values, nil), errs[len(errs)/2]
	if t.Logf("over %d seeds H_c scatters by %.4f, and its median error bar is %.4f", len(values), scatter, typical); math.Abs(typical/scatter-1) > 0.3 {
		t.Fail()
	}
}
