package validate

import (
	"fmt"
	"testing"
)

// The references are log Λ(1) of an independent prototype. Near 0, log λ is twice that.
func TestFirstMomentAgreesWithItsPrototype(t *testing.T) {
	for _, c := range []struct {
		grid             string
		h, growth, error float64
	}{
		{"points: 64, spin: xy", 1.157, -0.0183, 0.0006},
		{"points: 272", 1.34, 0.0024, 0.0003},
	}[:size(1, 2)] {
		r := run(t, `stages:
  s: {kind: grid, %s}
  e: {kind: equilibrate, needs: s, T: 0.1, H: %v, population: 16384, steps: 15}
  l: {kind: lyapunov, needs: e, method: chain, moment: 1, discard: 25, steps: %d}
  d: {kind: derive, needs: l, columns: {growth: log(log_lambda/(1 - exp(-log_lambda)))}}`, c.grid, c.h, size(64, 800))
		agree(t, "log Λ(1) on "+c.grid, r.get("d", "growth"), pm(c.growth, c.error), 0.0015)
	}
}

// The two sides share no rule: one is sum-product with the first moment, the other max-sum with the second.
func TestFirstMomentLeadsToTheLimitOfMaxSum(t *testing.T) {
	for _, z := range []int{3, 4}[:size(1, 2)] {
		r := run(t, `stages:
  coarse: {kind: grid, spin: xy, points: 32}
  fine: {kind: grid, spin: xy, points: %d}
  warm: &e {kind: equilibrate, needs: coarse, Z: %d, population: 2000, steps: 15, pilot: chain, matrix: {T: [0.04, 0.08, 0.14, 0.24], H: {auto: 3}}}
  cold: {<<: *e, needs: fine, matrix: {T: 0, rho: 0, H: {auto: 3}}}
  first: {kind: lyapunov, needs: warm, method: chain, moment: 1, discard: 20}
  second: {kind: lyapunov, needs: cold, method: chain, discard: 30}
  roots: {kind: root, needs: [first, second], error: %v}
  limit: {kind: fit_first_moment, needs: roots, where: {moment: 1}}`, size(32, 128), z, size(0.004, 0.001))
		agree(t, fmt.Sprintf("H_c(0) of XY spins at Z=%d", z), r.get("limit", "H_c"), r.get("roots", "H_c", "T", 0), size(0.012, 0.004))
	}
}
