package validate

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/datline/datline/fitting"
)

func TestObservablesAtZeroFieldHaveTheirClosedForms(t *testing.T) {
	r := run(t, `stages:
  s: {kind: grid, points: %d}
  free: {kind: equilibrate, needs: s, T: 0.8, H: 0, population: 100, steps: 4}
  z: {kind: observables, needs: free, steps: 8}`, size(72, 272))
	agree(t, "the energy at T=0.8, H=0", r.get("z", "energy"), pm(-2.0138004, 0), forExact)
	agree(t, "the free energy there", r.get("z", "free_energy"), pm(-1.1740001, 0), forExact)
}

// simpson returns the integral of a function over two steps, which is exact to their fifth power.
func simpson(step float64, f [3]fitting.Estimate) fitting.Estimate {
	return pm(step/3*(f[0].Value+4*f[1].Value+f[2].Value), step/3*math.Sqrt(f[0].Err*f[0].Err+16*f[1].Err*f[1].Err+f[2].Err*f[2].Err))
}

func scaled(k float64, e fitting.Estimate) fitting.Estimate { return pm(k*e.Value, math.Abs(k)*e.Err) }
func less(a, b fitting.Estimate) fitting.Estimate {
	return pm(a.Value-b.Value, math.Hypot(a.Err, b.Err))
}

func TestEnergyAndAlignmentAreDerivativesOfTheFreeEnergy(t *testing.T) {
	for _, c := range []struct {
		grid, model string
		dim, t, h   float64
	}{
		{"points: 24, spin: xy", "graph: poisson, coupling: gaussian", 2, 0.5, 1},
		{"points: 72", "Z: 3", 3, 0.5, 0.8},
		{"points: 72", "degrees: {0: 1, 1: 1, 4: 2}, field: uniform, coupling: plus_minus", 3, 0.8, 1},
		{"points: 272", "Z: 3", 3, 0, 1.6},
		{"points: 64, spin: xy", "Z: 4, coupling: gaussian", 2, 0, 1.8},
	}[:size(1, 5)] {
		const step = 0.25
		betas := [3]float64{1/c.t - step, 1 / c.t, 1/c.t + step}
		others := ""
		if c.t > 0 {
			others = fmt.Sprintf(", {T: [%v, %v], H: %v}", 1/betas[0], 1/betas[2], c.h)
		}
		r := run(t, `stages:
  s: {kind: grid, %s}
  e: {kind: equilibrate, needs: s, %s, population: %d, matrix: [{T: %v, H: [%v, %v, %v]}%s]}
  o: {kind: observables, needs: e}`, c.grid, c.model, size(1600, 10000), c.t, c.h-step, c.h, c.h+step, others)
		at := func(column string, temperature, h float64) fitting.Estimate {
			return r.get("o", column, "T", temperature, "H", h)
		}
		var pull, energies [3]fitting.Estimate
		for i := range pull {
			pull[i] = scaled(-math.Sqrt(c.dim), at("alignment", c.t, c.h+step*float64(i-1)))
		}
		what := fmt.Sprintf("%s, %s, T=%v: ", c.grid, c.model, c.t)
		agree(t, what+"Δf against the alignment", less(at("free_energy", c.t, c.h+step), at("free_energy", c.t, c.h-step)), simpson(step, pull), 0.01)
		if c.t == 0 {
			continue
		}
		temperatures := [3]float64{1 / betas[0], c.t, 1 / betas[2]}
		for i, temperature := range temperatures {
			energies[i] = at("energy", temperature, c.h)
		}
		reduced := func(i int) fitting.Estimate { return scaled(betas[i], at("free_energy", temperatures[i], c.h)) }
		agree(t, what+"Δ(βf) against the energy", less(reduced(2), reduced(0)), simpson(step, energies), 0.02)
	}
}

func TestErrorsOfObservablesMatchTheirScatter(t *testing.T) {
	slow(t)
	r := run(t, `stages:
  s: {kind: grid, points: 16, spin: xy}
  e: {kind: equilibrate, needs: s, T: 0.4, H: 0.4, population: 1000, steps: 50}
  o: {kind: observables, needs: e, replicas: 200}`)
	for _, column := range []string{"energy", "free_energy", "entropy", "q", "alignment"} {
		var values, errs []float64
		for replica := 1; replica <= 200; replica++ {
			e := r.get("o", column, "replica", replica)
			values, errs = append(values, e.Value), append(errs, e.Err)
		}
		ratio := stat.StdDev(values, nil) / stat.Mean(errs, nil)
		if t.Logf("%s scatters by %.2f of its error", column, ratio); math.Abs(ratio-1) > 0.2 {
			t.Fail()
		}
	}
}

func TestLargeGraphsHaveThePopulationsObservables(t *testing.T) {
	samples := size(8, 6)
	spins := size(4000, 20000) // Loops lower q by about 10/spins, which has to be small beside its error.
	r := run(t, `stages:
  s: {kind: grid, points: %d}
  e: {kind: equilibrate, needs: s, population: %d, matrix: [{T: 0.4, H: 0.6}, {T: 0, H: 2}]}
  o: {kind: observables, needs: e}
  g: {kind: instance, spins: %d, samples: %d}
  p: {kind: propagate, needs: [g, s], matrix: [{T: 0.4, H: 0.6}, {T: 0, H: 2}]}`, size(32, 72), size(1000, 10000), spins, samples)
	for _, temperature := range []float64{0.4, 0} {
		for _, column := range []string{"energy", "free_energy", "alignment", "q"} {
			if temperature == 0 && (column == "q" || column == "free_energy") {
				continue
			}
			var values []float64
			for sample := 1; sample <= samples; sample++ {
				values = append(values, r.get("p", column, "T", temperature, "sample", sample).Value)
			}
			mean, scatter := stat.MeanStdDev(values, nil)
			agree(t, fmt.Sprintf("%s of graphs at T=%v", column, temperature), pm(mean, scatter/math.Sqrt(float64(samples))), r.get("o", column, "T", temperature), 0.01)
		}
	}
}

// The rate at which the messages of one large graph settle goes to 0 at the line. No perturbation enters it.
func TestConvergenceEndsAtTheLine(t *testing.T) {
	slow(t)
	const samples = 4
	fields := []float64{0.4, 0.5, 0.6, 0.7}
	r := run(t, `stages:
  s: {kind: grid, points: 42}
  g: {kind: instance, spins: 100000, samples: %d}
  p: {kind: propagate, needs: [g, s], T: 0.3, max_steps: 80, tolerance: 1e-9, matrix: {H: [0.2, 0.4, 0.5, 0.6, 0.7]}}
  e: {kind: equilibrate, needs: s, T: 0.3, matrix: {H: [0.24, 0.27]}}
  l: {kind: lyapunov, needs: e, method: chain}
  c: {kind: root, needs: l, extrapolate: true}`, samples)
	series := must(must(r.Result("p")).Table("series"))
	rate := func(sample int, h float64) float64 {
		changes := map[float64]float64{}
		for row := range series.Rows {
			number := func(column string) float64 { x, _ := series.Cell(row, column).Number(); return x }
			if number("sample") == float64(sample) && number("H") == h {
				changes[number("step")] = number("change")
			}
		}
		return math.Log(changes[80]/changes[40]) / 40
	}
	var roots []float64
	for sample := 1; sample <= samples; sample++ {
		var points []fitting.Point
		for _, h := range fields {
			points = append(points, fitting.Point{X: h, Y: rate(sample, h), Err: 0.001})
		}
		roots = append(roots, must(fitting.FindRoot(points, fitting.RootOptions{Extrapolate: true})).Value)
		if t.Log(points, roots, rate(sample, 0.2)); rate(sample, 0.2) < -0.005 {
			t.Errorf("sample %d settles below the line", sample)
		}
	}
	mean, scatter := stat.MeanStdDev(roots, nil)
	agree(t, "H_c from convergence", pm(mean, scatter/math.Sqrt(samples)), r.get("c", "H_c"), 0.015)
}
