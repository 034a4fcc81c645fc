package solvers

import (
	"math"
	"slices"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
)

// bath takes thermal averages of one spin, whose energy is −h for a function h on the grid. The
// measure is normalized, so a free spin has the free energy 0 on every grid.
type bath struct {
	grid  *grids.Grid
	spins []grids.Vec
	// t is the temperature. At 0, a maximum may move by reach from its point.
	t, reach float64
	// weights are the probabilities of the points under the last h, if t > 0.
	weights []float64
}

func newBath(g *grids.Grid, m Model) *bath {
	b := &bath{grid: g, t: m.T, reach: m.Rho * grids.Spacing(g.Dim, len(g.Points))}
	for _, p := range g.Points {
		b.spins = append(b.spins, p.Scale(g.Radius()))
	}
	b.weights = make([]float64, len(b.spins))
	return b
}

// addField adds field·s to h.
func (b *bath) addField(h []float64, field grids.Vec) {
	for i, s := range b.spins {
		h[i] += field.Dot(s)
	}
}

// settle returns the free energy and the magnetization. drop is max-sum's, for the interpolation.
func (b *bath) settle(h []float64, drop int) (freeEnergy float64, m grids.Vec) {
	top := slices.Max(h)
	if b.t == 0 {
		p := b.peakOf(h, drop)
		return -top - p.gain, p.spin()
	}
	const negligible = -45 // Even over a million points.
	sum := 0.0
	for i, x := range h {
		b.weights[i] = 0
		if gap := (x - top) / b.t; gap > negligible {
			b.weights[i] = repro.ScaledExp(gap, 0)
			sum += b.weights[i]
		}
	}
	for i, s := range b.spins {
		b.weights[i] /= sum
		m = m.AddScaled(b.weights[i], s)
	}
	return -math.FMA(b.t, repro.Log(sum/float64(len(h))), top), m
}

// respond returns the derivative of the magnetization as h changes by dh.
func (b *bath) respond(h, dh []float64) (dm grids.Vec) {
	if b.t == 0 {
		return b.peakOf(h, 0).shift(dh)
	}
	_, m := b.settle(h, 0)
	for i, s := range b.spins {
		dm = dm.AddScaled(b.weights[i]*dh[i]/b.t, s.AddScaled(-1, m))
	}
	return dm
}

// peak is a maximum as max-sum interpolates it: (x, y) from a point of the grid, and higher by gain.
type peak struct {
	*bath
	point      int
	stencil    grids.Stencil
	shape      [5]float64
	x, y, gain float64
}

func (b *bath) peakOf(h []float64, drop int) peak {
	p := peak{bath: b, point: slices.Index(h, slices.Max(h))}
	p.stencil = b.grid.Stencil(p.point, (p.point+drop)%6)
	p.shape = p.paraboloid(h)
	x, y := p.solve(p.shape[0], p.shape[1])
	gain := math.FMA(p.shape[0], x, p.shape[1]*y) / 2
	if gain > 0 && math.FMA(x, x, y*y) <= b.reach*b.reach {
		p.x, p.y, p.gain = x, y, gain
	}
	return p
}

// paraboloid returns the coefficients of x, y, x², xy and y².
func (p peak) paraboloid(f []float64) (c [5]float64) {
	for r, q := range p.stencil.Points {
		for k, weight := range p.stencil.Weights[r] {
			c[k] = math.FMA(weight, f[q]-f[p.point], c[k])
		}
	}
	return c
}

// solve returns the step over which the shape's curvature undoes a slope. The circle has no y.
func (p peak) solve(slopeX, slopeY float64) (x, y float64) {
	c := p.shape
	if p.grid.Dim == 2 {
		return -slopeX / (2 * c[2]), 0
	}
	determinant := math.FMA(4*c[2], c[4], -c[3]*c[3])
	return math.FMA(c[3], slopeY, -2*c[4]*slopeX) / determinant, math.FMA(c[3], slopeX, -2*c[2]*slopeY) / determinant
}

func (p peak) along(x, y float64) grids.Vec {
	return p.stencil.Axes[0].Scale(x).AddScaled(y, p.stencil.Axes[1])
}

func (p peak) spin() grids.Vec {
	s := p.spins[p.point].AddScaled(1, p.along(p.x, p.y))
	return s.Scale(p.grid.Radius() / s.Norm())
}

// shift returns how the spin turns as h changes by dh. One that stays on its point does not.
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
