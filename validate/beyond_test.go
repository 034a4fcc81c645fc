package validate

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/internal/repro"
)

// The references of a clock of 5 are from a plain program that shares nothing with datline. It has unit
// spins and |J| = 1, in which T is 0.21213 and H is as here.
func TestOddClockWithRandomSignsAgreesWithAPlainProgram(t *testing.T) {
	r := run(t, `stages:
  s: {kind: grid, spin: xy, points: 5}
  e: {kind: equilibrate, needs: s, T: 0.3, population: %d, matrix: [{coupling: plus_minus, H: [0.42, 0.45, 0.48]}, {H: [0.31, 0.34, 0.37]}]}
  l: {kind: lyapunov, needs: e, method: chain, discard: 25}
  c: {kind: root, needs: l}`, size(5000, 40000))
	reference := pm(0.451, 0.001)
	agree(t, "H_c of a clock of 5 with ±J", r.get("c", "H_c", "coupling", "plus_minus"), reference, size(0.005, 0.002))
	if constant := r.get("c", "H_c", "coupling", "antiferro"); constant.Value > reference.Value-0.05 {
		t.Errorf("with constant J, H_c is %s, so the warning of that law is needless", show(constant))
	}
}

// The reference comes from a fine scan through the crossing, so it needs no extrapolation.
func TestUniformFieldAtZeroTemperatureIsApproachedFromTheStableSide(t *testing.T) {
	slow(t)
	const spec = `seed: %d
stages:
  s: {kind: grid, spin: xy, points: 64}
  e: {kind: equilibrate, needs: s, coupling: plus_minus, field: uniform, T: 0, population: 4000, pilot: chain, matrix: {H: %s}}
  l: {kind: lyapunov, needs: e, method: chain, discard: 25}
  c: {kind: root, needs: l, error: %v}`
	var values, errs []float64
	for seed := range 20 {
		h := run(t, spec, seed, "{auto: 3}", 0.01).get("c", "H_c")
		values, errs = append(values, h.Value), append(errs, h.Err)
	}
	mean, scatter := stat.MeanStdDev(values, nil)
	if t.Logf("over 20 seeds H_c scatters by %.4f, and its mean error is %.4f", scatter, stat.Mean(errs, nil)); scatter > 1.5*stat.Mean(errs, nil) {
		t.Fail()
	}
	fine := run(t, spec, 0, "{from: 4.84, to: 4.93, step: 0.005}", 0)
	var points []fitting.Point
	for i := range 19 {
		h := repro.Round(4.84+0.005*float64(i), 4)
		points = append(points, fitting.Point{X: h, Y: fine.get("l", "log_lambda", "H", h).Value})
	}
	crossing := must(fitting.FindRoot(points, fitting.RootOptions{}))
	agree(t, "H_c from the stable side", pm(mean, scatter/math.Sqrt(20)), crossing.Estimate, 0.005)
}
