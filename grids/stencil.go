package grids

import "math"

// Stencil interpolates a function near a grid point P by the paraboloid
//
//	f(P) + c₀x + c₁y + c₂x² + c₃xy + c₄y²
//
// through P and five of its neighbours. (x, y) are coordinates in the plane tangent at P to the
// sphere of radius √3. On the circle it is the parabola through P and both neighbours, x is the
// arc length at radius √2, and the terms in y are zero.
type Stencil struct {
	// Points are the neighbours that the paraboloid passes through. On the circle the last three are P itself.
	Points [5]int
	// Weights give the coefficients: c_k = Σ_r Weights[r][k]·(f(Points[r]) − f(P)).
	Weights [5][5]float64
	// Axes are the directions of x and y.
	Axes [2]Vec
}

// Stencil returns the stencil at the point p. A point with six neighbours leaves out its neighbour number drop, modulo
// 6. A point with five neighbours, or two, uses them all. A point without neighbours has a flat stencil.
func (g *Grid) Stencil(p, drop int) Stencil {
	centre := g.Points[p]
	ring := g.Neighbours[p]
	var s Stencil
	if len(ring) == 0 {
		return Stencil{Points: [5]int{p, p, p, p, p}}
	}
	s.Axes[0] = centre.tangent(g.Points[ring[0]]).unit()
	if g.Dim == 2 {
		step := Spacing(2, len(g.Points))
		s.Points = [5]int{ring[0], ring[1], p, p, p}
		s.Weights[0] = [5]float64{0: 0.5 / step, 2: 0.5 / (step * step)}
		s.Weights[1] = [5]float64{0: -0.5 / step, 2: 0.5 / (step * step)}
		return s
	}
	s.Axes[1] = centre.cross(s.Axes[0])
	// Gauss–Jordan elimination on the transposed system [Aᵀ | 1], where A·c = differences.
	var m [5][10]float64
	for r := range s.Points {
		s.Points[r] = ring[(drop+1+r)%len(ring)]
		spin := g.Points[s.Points[r]].Scale(g.Radius())
		x := s.Axes[0].Dot(spin)
		y := s.Axes[1].Dot(spin)
		m[0][r] = x
		m[1][r] = y
		m[2][r] = x * x
		m[3][r] = x * y
		m[4][r] = y * y
		m[r][5+r] = 1
	}
	for c := range m {
		for r := c + 1; r < len(m); r++ {
			if math.Abs(m[r][c]) > math.Abs(m[c][c]) {
				m[r], m[c] = m[c], m[r]
			}
		}
		for r := range m {
			if r == c {
				continue
			}
			factor := m[r][c] / m[c][c]
			for k := range m[r] {
				m[r][k] = math.FMA(-factor, m[c][k], m[r][k])
			}
		}
	}
	for r := range m {
		for k := range s.Weights[r] {
			s.Weights[r][k] = m[r][5+k] / m[r][r]
		}
	}
	return s
}
