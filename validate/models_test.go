package validate

import (
	"fmt"
	"math"
	"testing"
)

// models is the start of a spec with the grids of these checks. Its stages may merge the map e.
const models = `vars:
  e: &e {kind: equilibrate, units: natural, coupling: plus_minus, population: %d, steps: 80, pilot: chain}
stages:
  ising: {kind: grid, spin: ising}
  five: {kind: grid, spin: clock, points: 5}
  sixteen: {kind: grid, spin: clock, points: 16}
`

// Each root is compared with density evolution, which has no noise, and with a plain program for clocks.
func TestIsingRootsAgreeWithDensityEvolution(t *testing.T) {
	for _, c := range []struct {
		name, model, over, perturbation string
		exact                           func(x float64) densityEvolution
		// program is what the plain program found. It is 0 where that program's method is biased.
		near, program, programErr float64
	}{
		{
			"the dAT line at Z = 4", "Z: 4, field: uniform, H: 0.3", "T", "random",
			func(x float64) densityEvolution { return densityEvolution{z: 4, t: x, p: 0.5, h: 0.3} }, 1.07, 1.0763, 0.0007,
		},
		{
			"the random-field ferromagnet", "p_ferro: 1, field: gaussian, T: 0.8", "H", "uniform",
			func(x float64) densityEvolution { return densityEvolution{z: 3, t: 0.8, p: 1, h: x, gaussian: true} }, 0.94, 0, 0,
		},
		{
			"the mixed phase at p = 0.9", "p_ferro: 0.9, H: 0", "T", "random",
			func(x float64) densityEvolution { return densityEvolution{z: 3, t: x, p: 0.9} }, 0.29, 0.292, 0.002,
		},
		{
			"the magnetized spin glass at T = 0.4", "T: 0.4, H: 0", "p_ferro", "uniform",
			func(x float64) densityEvolution { return densityEvolution{z: 3, t: 0.4, p: x} }, 0.86, 0, 0,
		},
	}[:size(2, 4)] {
		target := size(0.006, 0.0007)
		r := run(t, models+`  e: {<<: *e, needs: ising, %s, matrix: {%s: {auto: 3}}}
  l: {kind: lyapunov, needs: e, method: chain, perturbation: %s, discard: 25, steps: %d}
  r: {kind: root, needs: l, over: %[3]s, error: %[6]v}`, size(3000, 40000), c.model, c.over, c.perturbation, size(48, 100), target)
		ours := r.get("r", c.over+"_c")
		agree(t, c.name, ours, pm(secant(c.near, c.near+0.005, c.perturbation == "uniform", c.exact), 0), 1.5*target)
		if c.program > 0 {
			agree(t, c.name+", by the plain program", ours, pm(c.program, c.programErr), 1.5*math.Hypot(target, c.programErr))
		}
	}
}

func TestFerromagnetsAgreeWithThePlainProgram(t *testing.T) {
	r := run(t, models+`  a: {<<: *e, needs: ising, p_ferro: 0.9, H: 0, T: 0.6}
  b: {<<: *e, needs: sixteen, p_ferro: 0.95, H: 0, T: 0.5}
  o: {kind: observables, needs: [a, b], steps: %d}`, size(8000, 40000), size(100, 1000))
	most := size(0.006, 0.001)
	m, q := densityEvolution{z: 3, t: 0.6, p: 0.9}.order()
	agree(t, "Ising, m by density evolution", r.get("o", "net_magnetization", "points", 2), pm(m, 0), most)
	agree(t, "Ising, q by density evolution", r.get("o", "q", "points", 2), pm(q, 0), most)
	agree(t, "Ising, m", r.get("o", "net_magnetization", "points", 2), pm(0.6945, 0.0005), most)
	agree(t, "Ising, q", r.get("o", "q", "points", 2), pm(0.7978, 0.0003), most)
	agree(t, "a clock of 16, m", r.get("o", "net_magnetization", "points", 16), pm(0.6302, 0.0005), most)
	agree(t, "a clock of 16, q", r.get("o", "q", "points", 16), pm(0.4429, 0.0005), most)
}

func TestAClockOfFiveAgreesWithThePlainProgram(t *testing.T) {
	slow(t)
	r := run(t, models+`  e: {<<: *e, needs: five, T: 0.21213, matrix: {H: {auto: 3}}}
  l: {kind: lyapunov, needs: e, method: chain}
  r: {kind: root, needs: l, error: 0.0007}`, 20000)
	agree(t, "the dAT line of a clock of 5", r.get("r", "H_c"), pm(0.451, 0.001), 0.002)
}

// The two sides share no estimator. One is the linear response of the symmetric solution. The other is the
// magnetization of the ferromagnet, whose square falls to 0 along a smooth curve.
func TestTheXYFerromagnetEndsWhereItsMagnetizationDoes(t *testing.T) {
	slow(t)
	r := run(t, models+`  e: {<<: *e, needs: sixteen, p_ferro: 1, T: 0.4, start: random, matrix: {H: {auto: 3}}}
  l: {kind: lyapunov, needs: e, perturbation: uniform}
  r: {kind: root, needs: l, error: 0.0004}
  inside: {<<: *e, needs: sixteen, p_ferro: 1, T: 0.4, steps: 200, matrix: {H: [0.7, 0.72, 0.735, 0.75, 0.76]}}
  o: {kind: observables, needs: inside, steps: 1000}
  square: {kind: derive, needs: o, columns: {m2: net_magnetization^2}}
  end: {kind: fit, needs: square, y: m2, model: a*(H0 - H) + b*(H0 - H)^2, start: {H0: 0.8, a: 5, b: 0}}`, 50000)
	agree(t, "the end of the XY ferromagnet at T = 0.4", r.get("r", "H_c"), r.get("end", "H0"), 0.002)
	agree(t, "the same by the plain program", r.get("r", "H_c"), pm(0.772, 0.001), 0.002)
}

func TestClocksApproachXYSpins(t *testing.T) {
	r := run(t, `stages:
  grids: {kind: grid, matrix: [{spin: clock, points: [4, 6, 8, 16]}, {spin: xy, points: 48}]}
  e: {kind: equilibrate, needs: grids, units: natural, coupling: plus_minus, T: 0.1, H: 0.6, population: %d}
  l: {kind: lyapunov, needs: e, method: chain, discard: 25, steps: %d}
  closed: {kind: zero_field, units: natural, matrix: [{spin: clock, points: [4, 6, 8, 16]}, {spin: xy}]}`,
		size(3000, 20000), size(60, 400))
	limit, tg := r.get("l", "log_lambda", "spin", "xy"), r.get("closed", "T_g", "spin", "xy").Value
	lastGap, lastShift := math.Inf(1), math.Inf(1)
	for _, q := range []int{4, 6, 8, 16} {
		growth := r.get("l", "log_lambda", "points", q)
		gap, shift := math.Abs(growth.Value-limit.Value), math.Abs(r.get("closed", "T_g", "points", q).Value-tg)
		t.Logf("a clock of %d: log λ = %s, and T_g is off by %.2g", q, show(growth), shift)
		if !(gap < lastGap && shift < lastShift) {
			t.Errorf("a clock of %d is no closer to XY spins than a smaller clock", q)
		}
		lastGap, lastShift = gap, shift
	}
	agree(t, fmt.Sprint("log λ of a clock of ", 16), r.get("l", "log_lambda", "points", 16), limit, forGrowth())
}
