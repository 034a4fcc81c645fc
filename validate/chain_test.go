package validate

import (
	"fmt"
	"math"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/solvers"
)

// The references are from an independent prototype of the chain, with 4096 walkers and no guide.
func TestChainAgreesWithItsPrototype(t *testing.T) {
	for _, c := range []struct {
		grid       string
		t, h       float64
		reference  fitting.Estimate
		linearized fitting.Estimate
	}{
		{"points: 72", 0.3, 0.252, pm(-0.00119, 0.00016), pm(-0.00149, 0.00026)},
		{"points: 64, spin: xy", 0, 1.09, pm(0.0020, 0.0004), pm(0, 0)},
		{"points: 72", 0.5, 0.06, pm(0.00118, 0.00013), pm(0.00109, 0.00019)},
		{"points: 272", 0.1, 0.585, pm(0, 0.0004), pm(0, 0)},
		{"points: 272", 0, 1.036, pm(0.0009, 0.0004), pm(0, 0)},
	}[:size(2, 5)] {
		ours := run(t, `stages:
  s: {kind: grid, %s}
  e: {kind: equilibrate, needs: s, T: %v, H: %v, population: 16384, steps: %d}
  l: {kind: lyapunov, needs: e, method: chain, steps: %d}`, c.grid, c.t, c.h, size(15, 40), size(64, 800)).get("l", "log_lambda")
		what := fmt.Sprintf("log λ on %s at T=%v, H=%v", c.grid, c.t, c.h)
		if agree(t, what, ours, c.reference, 0.002); c.linearized.Err > 0 {
			agree(t, what+", against 30,000 linearized members", ours, c.linearized, 0.002)
		}
	}
}

func TestChainAgreesWithTheLiteralProgram(t *testing.T) {
	slow(t)
	var entries []string
	for _, row := range literal {
		entries = append(entries, fmt.Sprintf("{T: %v, H: [%v, %v]}", row.t, row.low, row.high))
	}
	r := run(t, `stages:
  s: {kind: grid, points: 272}
  e: {kind: equilibrate, needs: s, matrix: [%s]}
  l: {kind: lyapunov, needs: e, method: chain}
  c: {kind: root, needs: l, extrapolate: true}
  fine: {kind: grid, matrix: {points: [492, 1082]}}
  cold: {kind: equilibrate, needs: fine, T: 0, population: 4000, steps: 15, pilot: chain, matrix: {H: {auto: 3}}}
  growth: {kind: lyapunov, needs: cold, method: chain}
  field: {kind: root, needs: growth, error: 0.003}`, strings.Join(entries, ", "))
	for _, row := range literal {
		agree(t, fmt.Sprintf("log λ at T=%v, H=%v", row.t, row.low), r.get("l", "log_lambda", "T", row.t, "H", row.low), row.atLow, forGrowth())
		agree(t, fmt.Sprintf("log λ at T=%v, H=%v", row.t, row.high), r.get("l", "log_lambda", "T", row.t, "H", row.high), row.atHigh, forGrowth())
		if row.root.Err > 0 {
			agree(t, fmt.Sprintf("H_c at T=%v", row.t), r.get("c", "H_c", "T", row.t), row.root, forField())
		}
	}
	agree(t, "H_c on 492 points", r.get("field", "H_c", "points", 492), pm(1.083, 0.005), forField())
	agree(t, "H_c on 1082 points", r.get("field", "H_c", "points", 1082), pm(1.118, 0.007), forField())
}

func TestChainAtZeroFieldHasItsClosedForm(t *testing.T) {
	for spec, g := range map[string]solvers.Graph{
		"Z: 3":                      must(solvers.Regular(3)),
		"graph: poisson, Z: 3":      must(solvers.Poisson(3)),
		"degrees: {2: 0.5, 5: 0.5}": must(solvers.WithDegrees([]float64{2: 1, 5: 1})),
	} {
		r := run(t, `stages:
  s: {kind: grid, points: %d}
  e: {kind: equilibrate, needs: s, %s, H: 0, steps: 4, population: 500, matrix: {T: [0.65, 0.8], coupling: [antiferro, plus_minus]}}
  l: {kind: lyapunov, needs: e, method: chain, discard: 25, steps: 32}`, size(72, 272), spec)
		for _, temperature := range []float64{0.65, 0.8} {
			for _, coupling := range []string{"antiferro", "plus_minus"} {
				ours := r.get("l", "log_lambda", "T", temperature, "coupling", coupling)
				agree(t, fmt.Sprintf("log λ for %s at T=%v, %s", spec, temperature, coupling), ours, pm(solvers.ZeroFieldLogLambda(g, 3, temperature), 0), forExact)
			}
		}
	}
}

func TestChainAgreesWithSweepsInOtherEnsembles(t *testing.T) {
	slow(t)
	for _, model := range []string{
		"T: 0.3, H: 0.35, graph: poisson, field: gaussian",
		"T: 0.4, H: 1.2, field: uniform, coupling: plus_minus",
		"T: 0.6, H: 0.34, Z: 20, ansatz: quartic",
		"T: 0, H: 0.9, degrees: {2: 1, 5: 1}, coupling: plus_minus",
	} {
		r := run(t, `stages:
  s: {kind: grid, points: 72}
  e: {kind: equilibrate, needs: s, population: 30000, %s}
  l: {kind: lyapunov, needs: e, steps: 300, matrix: {method: [chain, linearized]}}`, model)
		agree(t, "log λ at "+model, r.get("l", "log_lambda", "method", "chain"), r.get("l", "log_lambda", "method", "linearized"), forGrowth())
	}
}

// The references are variants 16 and 0 of the literal program.
func TestEachDropIsThePapersRule(t *testing.T) {
	slow(t)
	r := run(t, `stages:
  s: {kind: grid, points: 132}
  e: {kind: equilibrate, needs: s, Z: 4, T: 0, H: 1.1, matrix: {drop: [shared, each]}}
  l: {kind: lyapunov, needs: e, steps: 400}`)
	agree(t, "log λ with a shared drop", r.get("l", "log_lambda", "drop", "shared"), pm(0.1781, 0.0016), 0.004)
	agree(t, "log λ with a drop for each", r.get("l", "log_lambda", "drop", "each"), pm(0.1867, 0.0009), 0.004)
}

func TestRootsWithATargetScatterAsTheySay(t *testing.T) {
	slow(t)
	for _, c := range []struct {
		method            string
		moment, t, target float64
	}{
		{"chain", 2, 0, 0.004}, {"chain", 2, 0.3, 0.002}, {"chain", 2, 0.55, 0.0015}, {"linearized", 2, 0, 0.012},
		{"chain", 0.5, 0.8, 0.002}, {"chain", 1, 0.2, 0.002}, {"chain", 3, 0.05, 0.006},
	} {
		t.Run(fmt.Sprintf("%s, moment %v, T=%v", c.method, c.moment, c.t), func(t *testing.T) {
			checkScatter(t, `
  s: {kind: grid, points: 42}
  e: {kind: equilibrate, needs: s, T: %v, population: 1000, pilot: chain, matrix: {H: {auto: 3}}}
  l: {kind: lyapunov, needs: e, method: %s, moment: %v}
  c: {kind: root, needs: l, error: %v}`, c.t, c.method, c.moment, c.target)
		})
	}
}

// checkScatter runs some stages with 200 seeds, and compares the scatter of their root c with its error.
func checkScatter(t *testing.T, stages string, args ...any) {
	values, errs, runs := make([]float64, 200), make([]float64, 200), make([]float64, 200)
	var halves sync.WaitGroup
	for half := range 2 {
		halves.Go(func() {
			for seed := half; seed < len(values); seed += 2 {
				r := run(t, "seed: %d\nstages:%s", seed, fmt.Sprintf(stages, args...))
				h := r.get("c", "H_c")
				values[seed], errs[seed], runs[seed] = h.Value, h.Err, float64(must(r.Result("l")).Size())
			}
		})
	}
	halves.Wait()
	mean, scatter := stat.MeanStdDev(values, nil)
	stated := stat.Mean(errs, nil)
	t.Logf("H_c = %.4f scatters by %.5f, and its mean error is %.5f, from %.1f runs", mean, scatter, stated, stat.Mean(runs, nil))
	if math.Abs(scatter/stated-1) > 0.15 {
		t.Fail()
	}
}
