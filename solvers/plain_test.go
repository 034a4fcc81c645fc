package solvers

import (
	"math"
	"slices"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/update"
)

// The plain twins: the paper's equations, one member at a time, in float64, with no pruning and
// no symmetry.

type member struct{ message, companion []float64 }

type plainSite struct {
	grid  *grids.Grid
	model Model
	field grids.Vec
	j     float64
	drop  int
	in    []member
}

func (s plainSite) spin(i int) grids.Vec { return s.grid.Points[i].Scale(s.grid.Radius()) }

// marginal returns the logarithm of the cavity marginal, up to a constant, and its change.
func (s plainSite) marginal() (logNu, change []float64) {
	for i := range s.grid.Points {
		sum, dSum := s.field.Dot(s.spin(i))/s.model.T, 0.0
		for _, k := range s.in {
			sum, dSum = sum+math.Log(k.message[i]), dSum+k.companion[i]/k.message[i]
		}
		logNu, change = append(logNu, sum), append(change, dSum)
	}
	return logNu, change
}

// softMax returns exp(logs), normalized, and the mean of values under it.
func softMax(logs, values []float64) (weights []float64, logSum, mean float64) {
	top, sum := slices.Max(logs), 0.0
	for _, x := range logs {
		sum += math.Exp(x - top)
	}
	for i, x := range logs {
		weights = append(weights, math.Exp(x-top)/sum)
		mean += weights[i] * values[i]
	}
	return weights, top + math.Log(sum), mean
}

// normalized turns log ν̂ and its change into ν̂ and δν̂.
func normalized(logOut, change []float64) member {
	nu, _, dZ := softMax(logOut, change)
	for i := range change {
		change[i] = nu[i] * (change[i] - dZ)
	}
	return member{nu, change}
}

// sumProduct is equations (evolution) and (evolution_pert), in logarithms so that nothing underflows.
func (s plainSite) sumProduct() member {
	logNu, dLogNu := s.marginal()
	logOut, change, terms := make([]float64, len(logNu)), make([]float64, len(logNu)), make([]float64, len(logNu))
	for out := range logOut {
		for i := range terms {
			terms[i] = s.j*s.spin(out).Dot(s.spin(i))/s.model.T + logNu[i]
		}
		_, logOut[out], change[out] = softMax(terms, dLogNu)
	}
	return normalized(logOut, change)
}

// quartic is the appendix's expansion, with its tensors already contracted with the outgoing spin,
// and the fourth cumulant corrected. Its change is taken by a complex step.
func (s plainSite) quartic() member {
	const step = 1e-30
	logNu, dLogNu := s.marginal()
	nu, _, dZ := softMax(logNu, dLogNu)
	logOut, change := make([]float64, len(nu)), make([]float64, len(nu))
	for out := range logOut {
		var m, c, t3, t4 complex128
		for i := range nu {
			w, x := complex(nu[i], step*nu[i]*(dLogNu[i]-dZ)), complex(s.j*s.spin(out).Dot(s.spin(i))/s.model.T, 0)
			m, c, t3, t4 = m+w*x, c+w*x*x, t3+w*x*x*x, t4+w*x*x*x*x
		}
		sum := m + (c-m*m)/2 + (t3/6 - c*m/2 + m*m*m/3) + (t4/24 - t3*m/6 - c*c/8 + c*m*m/2 - m*m*m*m/4)
		logOut[out], change[out] = real(sum), imag(sum)/step
	}
	return normalized(logOut, change)
}

// peak is the appendix's "maximizing functions on the sphere by using interpolation". It returns
// the maximum of f and the value of g there.
func (s plainSite) peak(f, g []float64) (top, at float64) {
	p := slices.Index(f, slices.Max(f))
	stencil := s.grid.Stencil(p, (p+s.drop)%6)
	var c, d [5]float64
	for r, q := range stencil.Points {
		for k, w := range stencil.Weights[r] {
			c[k], d[k] = c[k]+w*(f[q]-f[p]), d[k]+w*(g[q]-g[p])
		}
	}
	x, y := -c[0]/(2*c[2]), 0.0
	if det := 4*c[2]*c[4] - c[3]*c[3]; s.grid.Dim == 3 {
		x, y = (c[3]*c[1]-2*c[4]*c[0])/det, (c[3]*c[0]-2*c[2]*c[1])/det
	}
	rise := func(c [5]float64) float64 { return c[0]*x + c[1]*y + c[2]*x*x + c[3]*x*y + c[4]*y*y }
	if rise(c) > 0 && math.Hypot(x, y) <= s.model.Rho*grids.Spacing(s.grid.Dim, len(f)) {
		return f[p] + rise(c), g[p] + rise(d)
	}
	return f[p], g[p]
}

// maxSum is equations (maxsum_u) and (maxsum_deltau).
func (s plainSite) maxSum() member {
	n := len(s.grid.Points)
	h, dh, f := make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range h {
		h[i] = s.field.Dot(s.spin(i))
		for _, k := range s.in {
			h[i], dh[i] = h[i]+k.message[i], dh[i]+k.companion[i]
		}
	}
	u, du := make([]float64, n), make([]float64, n)
	for out := range u {
		for i := range f {
			f[i] = s.j*s.spin(out).Dot(s.spin(i)) + h[i]
		}
		u[out], du[out] = s.peak(f, dh)
	}
	top, at := s.peak(u, du)
	for i := range u {
		u[i], du[i] = u[i]-top, du[i]-at
	}
	return member{u, du}
}

func (s plainSite) update() member {
	switch {
	case s.model.T == 0:
		return s.maxSum()
	case s.model.Ansatz == Quartic:
		return s.quartic()
	}
	return s.sumProduct()
}

// plainUpdate returns the new member n, from the random choices that a sweep of p would make,
// and the sum of the largest ratios of companion to message among its inputs, at least 1e-3.
func plainUpdate(p *Population, sweep repro.Stream, mode update.Mode, members []member, n int) (result member, scale float64) {
	stream := sweep.Sub(n)
	in, variant := p.draw(&stream, nil)
	site := plainSite{grid: p.grid, model: p.model, field: p.drawField(stream), j: -p.model.Graph.J(), drop: variant.Drop}
	if variant.Positive {
		site.j = -site.j
	}
	for _, k := range in {
		site.in = append(site.in, members[k])
		largest := 0.0
		for i, nu := range members[k].message {
			largest = max(largest, math.Abs(members[k].companion[i]/nu))
		}
		scale += largest
	}
	result = site.update()
	if mode == update.Twin {
		for i, k := range site.in {
			site.in[i].message = k.companion
		}
		result.companion = site.update().message
	}
	return result, max(scale, 1e-3)
}

func membersOf(p *Population) []member {
	members := make([]member, p.size)
	for n := range members {
		members[n] = member{make([]float64, len(p.grid.Points)), make([]float64, len(p.grid.Points))}
		p.Message(n, members[n].message)
		if p.planes.Data[companions] != nil {
			p.rule.Read(members[n].companion, p.row(companions, n))
		}
	}
	return members
}
