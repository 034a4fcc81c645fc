package solvers

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/internal/repro"
)

// zeroField returns the model's closed forms, for continuous spins with dim components.
func (m Model) zeroField(dim int) physics.ZeroField {
	return physics.ZeroField{Bond: physics.Vector(dim), Law: m.law(), Branching: m.Graph.Branching()}
}

// ZeroFieldTemperature returns T_g for continuous spins with dim components, and couplings of one size.
func ZeroFieldTemperature(g Graph, dim int) float64 { return Model{Graph: g}.GlassTemperature(dim) }

// GlassTemperature returns T_g for the model's couplings, and continuous spins with dim components. A grid of up to
// about twelve points has a noticeably different T_g.
func (m Model) GlassTemperature(dim int) float64 { return m.zeroField(dim).Onset(physics.Second) }

// ZeroFieldLogLambda returns log λ about the uniform solution at H = 0, for an infinite
// population. A sequential sweep mixes generations, so it is μ/2, where Λ·(1 − e^−μ)/μ = 1.
func ZeroFieldLogLambda(g Graph, dim int, t float64) float64 {
	eigenvalue := Model{Graph: g}.zeroField(dim).Growth(t, physics.Second)
	// The uneven lower end keeps every midpoint away from μ = 0, where the quotient is 0/0.
	return repro.Bisect(-50.1, 1+g.Branching(), func(mu float64) float64 {
		return float64(-eigenvalue*math.Expm1(-mu)/mu) - 1
	}) / 2
}

// OddEigenvalues checks the closed form of Λ at H = 0 numerically. It returns the two largest distinct eigenvalues of
// the zero-field kernel of the paper's appendix, among functions that are odd in each spin. The first should be Λ. It
// diagonalizes the kernel on the grid, which must have antipodes. The results are rounded to 9 digits, because the last
// bits of gonum depend on the processor.
//
// The kernel is B times the Kronecker square of the one-spin kernel exp(βJ s·t)/∫exp(βJ s·t)dt. So its eigenvalues are
// B·a·b, where a and b are eigenvalues of the one-spin kernel.
func OddEigenvalues(grid *grids.Grid, g Graph, t float64) (largest, next float64, err error) {
	var half []grids.Vec
	for _, p := range grid.Points {
		if !slices.ContainsFunc(half, func(q grids.Vec) bool { return p.Dot(q) < -1+1e-12 }) {
			half = append(half, p)
		}
	}
	if 2*len(half) != len(grid.Points) || len(half) < grid.Dim {
		return 0, 0, errors.New("the odd eigenvalues need a grid with antipodes")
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
	values := eigen.Values(nil) // They ascend, and the largest is Dim-fold degenerate.
	a := values[len(values)-1] / total
	b := 0.0 // A grid with one pair of points on each axis has no other odd function.
	if len(values) > grid.Dim {
		b = values[len(values)-1-grid.Dim] / total
	}
	return repro.Round(g.Branching()*a*a, 9), repro.Round(g.Branching()*a*b, 9), nil
}
