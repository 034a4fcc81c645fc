package solvers

import (
	"math"
	"slices"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
)

// spinSolver takes thermal averages of one spin. The spin's energy is −h, for a given function h on the grid. The
// measure is normalized, so a free spin has the free energy 0 on every grid.
type spinSolver struct {
	grid  *grids.Grid
	spins []grids.Vec
	// t is the temperature. At T = 0, the interpolation may move a maximum up to the distance reach from its point of
	// the grid.
	t, reach float64
	// weights are the probabilities of the points in the last call of settle. They are not set at T = 0.
	weights []float64
}

func newSpinSolver(g *grids.Grid, m Model) *spinSolver {
	solver := &spinSolver{grid: g, t: m.T, reach: m.Rho * grids.Spacing(g.Dim, len(g.Points))}
	for _, p := range g.Points {
		solver.spins = append(solver.spins, p.Scale(g.Radius()))
	}
	solver.weights = make([]float64, len(solver.spins))
	return solver
}

// addField adds field·s to h.
func (solver *spinSolver) addField(h []float64, field grids.Vec) {
	for i, s := range solver.spins {
		h[i] += field.Dot(s)
	}
}

// settle returns the free energy and the magnetization of a spin with the energy −h. At T = 0, drop selects the
// neighbour that the interpolation leaves out, as in max-sum.
func (solver *spinSolver) settle(h []float64, drop int) (freeEnergy float64, m grids.Vec) {
	top := slices.Max(h)
	if solver.t == 0 {
		p := solver.peakOf(h, drop)
		return -top - p.gain, p.spin()
	}
	const negligible = -45 // Weights below e^negligible add nothing, even over a million points.
	sum := 0.0
	for i, x := range h {
		solver.weights[i] = 0
		if gap := (x - top) / solver.t; gap > negligible {
			solver.weights[i] = repro.ScaledExp(gap, 0)
			sum += solver.weights[i]
		}
	}
	for i, s := range solver.spins {
		solver.weights[i] /= sum
		m = m.AddScaled(solver.weights[i], s)
	}
	return -math.FMA(solver.t, repro.Log(sum/float64(len(h))), top), m
}

// respond returns the derivative of the magnetization as h changes in the direction dh.
func (solver *spinSolver) respond(h, dh []float64) (dm grids.Vec) {
	if solver.t == 0 {
		return solver.peakOf(h, 0).shift(dh)
	}
	_, m := solver.settle(h, 0)
	for i, s := range solver.spins {
		dm = dm.AddScaled(solver.weights[i]*dh[i]/solver.t, s.AddScaled(-1, m))
	}
	return dm
}

// peak is the maximum of a function on the grid, as max-sum interpolates it. It lies at the offset (x, y) from the best
// point of the grid, and is higher than that point by gain. shape has the paraboloid of the function there.
type peak struct {
	*spinSolver
	point      int
	stencil    grids.Stencil
	shape      [5]float64
	x, y, gain float64
}

// peakOf returns the maximum of h. The maximum stays on its point of the grid unless the paraboloid's stationary point
// is higher and within reach.
func (solver *spinSolver) peakOf(h []float64, drop int) peak {
	p := peak{spinSolver: solver, point: slices.Index(h, slices.Max(h))}
	p.stencil = solver.grid.Stencil(p.point, (p.point+drop)%6)
	p.shape = p.paraboloid(h)
	x, y := p.solve(p.shape[0], p.shape[1])
	gain := math.FMA(p.shape[0], x, p.shape[1]*y) / 2
	if gain > 0 && math.FMA(x, x, y*y) <= solver.reach*solver.reach {
		p.x, p.y, p.gain = x, y, gain
	}
	return p
}

// paraboloid fits the function f on the peak's stencil, and returns the coefficients of x, y, x², xy and y².
func (p peak) paraboloid(f []float64) (c [5]float64) {
	for r, q := range p.stencil.Points {
		for k, weight := range p.stencil.Weights[r] {
			c[k] = math.FMA(weight, f[q]-f[p.point], c[k])
		}
	}
	return c
}

// solve returns the offset at which the curvature of the peak's paraboloid cancels the given slope. On the circle y is
// 0.
func (p peak) solve(slopeX, slopeY float64) (x, y float64) {
	c := p.shape
	if p.grid.Dim == 2 {
		return -slopeX / (2 * c[2]), 0
	}
	determinant := math.FMA(4*c[2], c[4], -c[3]*c[3])
	return math.FMA(c[3], slopeY, -2*c[4]*slopeX) / determinant, math.FMA(c[3], slopeX, -2*c[2]*slopeY) / determinant
}

// along turns an offset in the tangent plane into a vector in space.
func (p peak) along(x, y float64) grids.Vec {
	return p.stencil.Axes[0].Scale(x).AddScaled(y, p.stencil.Axes[1])
}

// spin returns the spin that points at the peak.
func (p peak) spin() grids.Vec {
	s := p.spins[p.point].AddScaled(1, p.along(p.x, p.y))
	return s.Scale(p.grid.Radius() / s.Norm())
}

// shift returns how the spin turns as h changes by dh. A spin whose maximum stays on its point of the grid does not
// turn.
func (p peak) shift(dh []float64) grids.Vec {
	if p.gain == 0 {
		return grids.Vec{}
	}
	d := p.paraboloid(dh)
	slopeX := math.FMA(d[3], p.y, math.FMA(2*d[2], p.x, d[0]))
	slopeY := math.FMA(d[3], p.x, math.FMA(2*d[4], p.y, d[1]))
	step := p.along(p.solve(slopeX, slopeY))
	s := p.spin()
	return step.AddScaled(-step.Dot(s)/s.Dot(s), s)
}
