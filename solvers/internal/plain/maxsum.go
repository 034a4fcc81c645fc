package plain

import (
	"math"
	"slices"

	"github.com/datline/datline/grids"
)

// MaxSum is the update at zero temperature:
//
//	h(s_i) = H_i·s_i + Σ_k u_k(s_i)
//	u(s_j) = max over s_i of [J s_j·s_i + h(s_i)], less a constant that puts its maximum at 0
//
// The change δu(s_j) is δh at the s_i that reaches the maximum.
func (s Site) MaxSum() Message {
	h, dh := s.cavityField()
	u := s.newFunction()
	du := s.newFunction()
	f := s.newFunction()
	spins := s.spins()
	for j, sj := range spins {
		for i, si := range spins {
			f[i] = s.J*sj.Dot(si) + h[i]
		}
		drop := s.Drop
		if s.Drops != nil {
			drop = int(s.Drops[j])
		}
		u[j], du[j] = s.peak(f, dh, drop)
	}
	top, changeAtTop := s.peak(u, du, s.Drop)
	for j := range u {
		u[j] -= top
		du[j] -= changeAtTop
	}
	return Message{Value: u, Change: du}
}

// cavityField returns h and its change.
func (s Site) cavityField() (h, dh []float64) {
	h = s.newFunction()
	dh = s.newFunction()
	for i := range h {
		h[i] = s.Field.Dot(s.spin(i))
		for _, k := range s.In {
			h[i] += k.Value[i]
			dh[i] += k.Change[i]
		}
	}
	return h, dh
}

// paraboloid is c₀x + c₁y + c₂x² + c₃xy + c₄y², in the plane tangent at a point of the grid.
type paraboloid [5]float64

// through returns the paraboloid of f − f(P), through the point P and five of its neighbours.
func through(stencil grids.Stencil, p int, f []float64) (c paraboloid) {
	for r, q := range stencil.Points {
		for k, weight := range stencil.Weights[r] {
			c[k] += weight * (f[q] - f[p])
		}
	}
	return c
}

func (c paraboloid) at(x, y float64) float64 { return c[0]*x + c[1]*y + c[2]*x*x + c[3]*x*y + c[4]*y*y }

// stationary returns the place where the gradient vanishes. On the circle there is no y.
func (c paraboloid) stationary(dim int) (x, y float64) {
	if dim == 2 {
		return -c[0] / (2 * c[2]), 0
	}
	determinant := 4*c[2]*c[4] - c[3]*c[3]
	return (c[3]*c[1] - 2*c[4]*c[0]) / determinant, (c[3]*c[0] - 2*c[2]*c[1]) / determinant
}

// peak returns the maximum of f, by the interpolation of the paper's appendix. It also returns the value of g at that
// maximum. It starts at the best point of the grid. It moves to the stationary point of the paraboloid there, if that
// point is higher and within Rho spacings.
func (s Site) peak(f, g []float64, drop int) (top, gAtTop float64) {
	p := slices.Index(f, slices.Max(f))
	stencil := s.Grid.Stencil(p, (p+drop)%6)
	shape := through(stencil, p, f)
	x, y := shape.stationary(s.Grid.Dim)
	reach := s.Rho * grids.Spacing(s.Grid.Dim, len(f))
	if shape.at(x, y) > 0 && math.Hypot(x, y) <= reach {
		return f[p] + shape.at(x, y), g[p] + through(stencil, p, g).at(x, y)
	}
	return f[p], g[p]
}
