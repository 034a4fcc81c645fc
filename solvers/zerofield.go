package solvers

import (
	"errors"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
)

// response returns f_m(x), the mean cosine between a unit spin with dim components and a field
// of strength x: the Langevin function for 3, I₁/I₀ for 2.
func response(dim int, x float64) float64 {
	if dim == 3 && x > 20 {
		return 1 - 1/x
	}
	// The continued fraction of I_{m/2}/I_{m/2−1}, which unlike coth x − 1/x does not cancel.
	f := 0.0
	for k := 20 + 2*int(x); k >= 0; k-- {
		f = x / math.FMA(x, f, float64(dim+2*k))
	}
	return f
}

// bisect returns where f, positive at low and not at high, changes sign.
func bisect(low, high float64, f func(float64) float64) float64 {
	for range 56 {
		if middle := float64((low + high) / 2); f(middle) > 0 {
			low = middle
		} else {
			high = middle
		}
	}
	return (low + high) / 2
}

// uniformEigenvalue returns Λ = B·f_m(mβJ)², by which the variance of a perturbation of the
// uniform solution grows from one generation to the next.
func uniformEigenvalue(g Graph, dim int, t float64) float64 {
	f := response(dim, float64(dim)*g.J()/t)
	return float64(g.Branching() * f * f)
}

// ZeroFieldTemperature returns T_g, at which Λ = 1, for spins with dim components.
func ZeroFieldTemperature(g Graph, dim int) float64 {
	return bisect(1e-4, 1, func(t float64) float64 { return uniformEigenvalue(g, dim, t) - 1 })
}

// GlassTemperature is [ZeroFieldTemperature] for the model's couplings.
func (m Model) GlassTemperature(dim int) float64 {
	if m.Coupling != Normal {
		return ZeroFieldTemperature(m.Graph, dim)
	}
	key := [2]float64{float64(dim), m.Graph.Branching()}
	known, found := normalTemperatures.Load(key)
	if !found {
		known = bisect(1e-4, 1, func(t float64) float64 {
			return float64(m.Graph.Branching()*meanSquaredResponse(dim, float64(dim)*m.Graph.J()/t)) - 1
		})
		normalTemperatures.Store(key, known)
	}
	return known.(float64)
}

// normalTemperatures spares a plan, which asks for every task, from repeating the integrals.
var normalTemperatures sync.Map

// meanSquaredResponse returns the mean of f(κ·g)² over a standard normal g. It is the trapezoid
// rule in t, with κ·g = sinh t, which converges as fast for any κ.
func meanSquaredResponse(dim int, kappa float64) float64 {
	const step, furthest = 1.0 / 16, 9 // The latter in deviations.
	scale := max(kappa, 1)
	sum := 0.0
	for t := step; ; t += step {
		e := repro.Exp(t)
		g := (e - 1/e) / 2 / scale
		if g > furthest {
			return sum * step * math.Sqrt(2/math.Pi)
		}
		f := response(dim, kappa*g)
		sum = math.FMA(f*f*repro.Exp(-g*g/2), (e+1/e)/2/scale, sum)
	}
}

// ZeroFieldLogLambda returns log λ about the uniform solution at H = 0, for an infinite
// population. A sequential sweep mixes generations, so it is μ/2, where Λ·(1 − e^−μ)/μ = 1.
func ZeroFieldLogLambda(g Graph, dim int, t float64) float64 {
	eigenvalue := uniformEigenvalue(g, dim, t)
	// The odd lower end keeps every midpoint off μ = 0, where the quotient is 0/0.
	return bisect(-50.1, 1+g.Branching(), func(mu float64) float64 {
		return float64(-eigenvalue*math.Expm1(-mu)/mu) - 1
	}) / 2
}

// OddEigenvalues returns the two largest distinct eigenvalues of the zero-field kernel of the
// paper's appendix, among functions that are odd in each spin, by diagonalizing it on a grid with
// antipodes. The first should be Λ. They are rounded to 9 digits.
//
// The kernel is B times the Kronecker square of the one-spin kernel exp(βJ s·t)/∫exp(βJ s·t)dt,
// so its eigenvalues are B·a·b for eigenvalues a and b of that.
func OddEigenvalues(grid *grids.Grid, g Graph, t float64) (largest, next float64, err error) {
	var half []grids.Vec
	for _, p := range grid.Points {
		if !slices.ContainsFunc(half, func(q grids.Vec) bool { return p.Dot(q) < -1+1e-12 }) {
			half = append(half, p)
		}
	}
	if 2*len(half) != len(grid.Points) || len(half) <= grid.Dim {
		return 0, 0, errors.New("the odd eigenvalues need a grid with antipodes and at least 8 points")
	}
	kappa := float64(grid.Dim) * g.J() / t
	odd := mat.NewSymDense(len(half), nil)
	total := 0.0
	for i, p := range half {
		for j, q := range half {
			same := repro.Exp(kappa * (p.Dot(q) - 1))
			opposite := repro.Exp(-kappa * (p.Dot(q) + 1))
			odd.SetSym(i, j, same-opposite)
			total += (same + opposite) / float64(len(half))
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(odd, false) {
		return 0, 0, errors.New("the zero-field kernel could not be diagonalized")
	}
	values := eigen.Values(nil) // Ascending; the top one is Dim-fold degenerate.
	a := values[len(values)-1] / total
	b := values[len(values)-1-grid.Dim] / total
	return repro.Round(g.Branching()*a*a, 9), repro.Round(g.Branching()*a*b, 9), nil
}
