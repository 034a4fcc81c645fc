package validate

import (
	"fmt"
	"testing"
)

func TestPrunedSumAgreesWithTheDenseOne(t *testing.T) {
	most := map[string]float64{"chain": 0.005, "linearized": forGrowth()}
	for _, c := range []struct {
		points int
		t, h   float64
	}{{132, 0.1, 0.585}, {272, 0.05, 0.737}, {492, 0.025, 0.855}, {1082, 0.0125, 0.936}}[:size(1, 4)] {
		methods := []string{"chain", "linearized"}[:size(1, 2)]
		r := run(t, `stages:
  s: {kind: grid, points: %d}
  e: {kind: equilibrate, needs: s, T: %v, H: %v, population: 4000, steps: 20, matrix: {sum: [dense, pruned]}}
  chain: {kind: lyapunov, needs: e, method: chain, discard: 25, steps: %d}
  linearized: {kind: lyapunov, needs: e, discard: %d, steps: %d}`, c.points, c.t, c.h, size(64, 400), size(0, 25), size(2, 400))
		for _, method := range methods {
			what := fmt.Sprintf("pruned against dense log λ at T=%v, %s", c.t, method)
			agree(t, what, r.get(method, "log_lambda", "sum", "pruned"), r.get(method, "log_lambda", "sum", "auto"), most[method])
		}
	}
}

func TestNormalCouplingsHaveTheirGlassTemperature(t *testing.T) {
	for _, c := range []struct{ grid, spin, graph, scan string }{
		{"points: 32", "xy", "Z: 3", "[0.35, 0.4, 0.45]"},
		{"points: 272", "heisenberg", "Z: 3", "[0.3, 0.35, 0.4]"},
		{"points: 132", "heisenberg", "graph: poisson, Z: 4", "[0.58, 0.63, 0.68]"},
	}[:size(1, 3)] {
		r := run(t, `stages:
  s: {kind: grid, %s, spin: %s}
  e: {kind: equilibrate, needs: s, %s, coupling: gaussian, H: 0, population: 300, steps: 4, matrix: {T: %s}}
  l: {kind: lyapunov, needs: e, method: chain, walkers: 4000, discard: 10, steps: %d}
  c: {kind: root, needs: l, over: T, fit: quadratic}
  z: {kind: zero_field, spin: %[2]s, %[3]s, coupling: gaussian}`, c.grid, c.spin, c.graph, c.scan, size(30, 200))
		agree(t, fmt.Sprintf("T_g of normal couplings, %s, %s", c.spin, c.graph), r.get("c", "T_c"), r.get("z", "T_g"), forTemperature())
	}
}
