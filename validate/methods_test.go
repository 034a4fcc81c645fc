package validate

import (
	"fmt"
	"math"
	"slices"
	"testing"
)

func TestASCAgreesWithTheLinearizedMethod(t *testing.T) {
	r := run(t, `stages:
  s: {kind: grid, points: %d}
  e: {kind: equilibrate, needs: s, population: %d, matrix: [{T: 0.3, H: [0.18, 0.32]}, {T: 0.1, H: [0.5, 0.7]}]}
  l: {kind: lyapunov, needs: e, discard: 30, steps: %d, matrix: {method: [linearized, asc]}}`, size(122, 272), size(1500, 10000), size(100, 150))
	for _, c := range [][3]float64{{0.3, 0.18, 1}, {0.3, 0.32, -1}, {0.1, 0.5, 1}, {0.1, 0.7, -1}} {
		asc := r.get("l", "log_lambda", "T", c[0], "H", c[1], "method", "asc")
		agree(t, fmt.Sprintf("ASC at T=%v, H=%v", c[0], c[1]), asc, r.get("l", "log_lambda", "T", c[0], "H", c[1], "method", "linearized"), forGrowth())
		if asc.Value*c[2] <= 0 {
			t.Errorf("T=%v, H=%v is on the wrong side of the line", c[0], c[1])
		}
	}
}

func TestQuarticLineAgreesWithTheFullOneAtHighDegree(t *testing.T) {
	slow(t)
	r := run(t, `stages:
  s: {kind: grid, points: 72}
  e: {kind: equilibrate, needs: s, Z: 20, population: 10000, steps: 15, matrix: {ansatz: [full, quartic], T: 0.6, H: [0.28, 0.33, 0.38]}}
  full: {kind: lyapunov, needs: e, where: {ansatz: full}, discard: 20, steps: 200}
  quartic: {kind: lyapunov, needs: e, where: {ansatz: quartic}, method: asc, discard: 20, steps: 200}
  c: {kind: root, needs: [full, quartic], extrapolate: true}`)
	agree(t, "quartic H_c at Z=20, T=0.6", r.get("c", "H_c", "ansatz", "quartic"), r.get("c", "H_c", "ansatz", "full"), 0.004)
}

func TestLinesApproachTheFullyConnectedOne(t *testing.T) {
	slow(t)
	degrees := []int{4, 10, 40}
	r := run(t, `stages:
  s: {kind: grid, points: 72}
  e: {kind: equilibrate, needs: s, T: 0.4, population: 10000, steps: 15, matrix: {Z: [4, 10, 40], field: [sphere, gaussian], H: {auto: 3}}}
  l: {kind: lyapunov, needs: e, discard: 20, steps: 100}
  c: {kind: root, needs: l}
  dense: {kind: fully_connected, T: 0.4, matrix: {field: [sphere, gaussian]}}`)
	for _, law := range []string{"sphere", "gaussian"} {
		limit := r.get("dense", "H_c", "field", law).Value
		previous := math.Inf(1)
		for _, z := range degrees {
			h := r.get("c", "H_c", "Z", z, "field", law)
			// The gap is of order 1/Z, so it must at least halve from one of these degrees to the next.
			gap := limit - h.Value
			if t.Logf("%s field, Z=%d: H_c = %s, %.3f below %.4f", law, z, show(h), gap, limit); gap < -3*h.Err || gap > previous/2+3*h.Err {
				t.Fail()
			}
			previous = gap
		}
	}
}

func TestDegree100AtLowTemperature(t *testing.T) {
	r := run(t, `stages:
  s: {kind: grid, points: %d}
  e: {kind: equilibrate, needs: s, Z: 100, T: 0.1, population: %d, steps: 8, matrix: {H: [1, 1.5]}}
  l: {kind: lyapunov, needs: e, discard: 10, steps: 30}`, size(162, 272), size(1000, 3000))
	// The fully connected H_c is 1.25.
	below, above := r.get("l", "log_lambda", "H", 1), r.get("l", "log_lambda", "H", 1.5)
	if t.Logf("log λ is %s at H=1 and %s at H=1.5", show(below), show(above)); below.Value < 3*below.Err || above.Value > -3*above.Err {
		t.Fail()
	}
}

// T_g − T is of order H² on the Gabay–Toulouse line, so at H = 0.02 it is a few times 1e-4.
func TestUniformFieldLineEndsAtTheGlassTemperature(t *testing.T) {
	slow(t)
	r := run(t, `stages:
  s: {kind: grid, points: 72}
  e: {kind: equilibrate, needs: s, field: uniform, coupling: plus_minus, population: 10000, steps: 40, matrix: {H: [0.02, 0.15, 0.3], T: {auto: 3}}}
  l: {kind: lyapunov, needs: e, discard: 20, steps: 200}
  c: {kind: root, needs: l, over: T}
  exact: {kind: zero_field}`)
	var gaps []float64
	for _, h := range []float64{0.02, 0.15, 0.3} {
		critical := r.get("c", "T_c", "H", h)
		gaps = append(gaps, r.get("exact", "T_g").Value-critical.Value)
		t.Logf("T_c at H=%v: %s, %.4f below T_g", h, show(critical), gaps[len(gaps)-1])
	}
	// That is the tolerance of the simulated T_g.
	if math.Abs(gaps[0]) > 0.002 || !slices.IsSorted(gaps) {
		t.Fail()
	}
}
