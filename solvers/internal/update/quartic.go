package update

import (
	"math"
	"slices"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/solvers/internal/simd"
)

// monomials is the number of monomials in x, y and z of degree at most four.
const monomials = 35

// exponents are the powers of x, y and z in a monomial.
type exponents [3]int

func (e exponents) degree() int { return e[0] + e[1] + e[2] }

// at returns the value of the monomial at v. If divided is set, the value is divided by the factorials of the
// exponents.
func (e exponents) at(v grids.Vec, divided bool) float64 {
	value := 1.0
	for axis, power := range e {
		for k := 1; k <= power; k++ {
			value *= v[axis]
			if divided {
				value /= float64(k)
			}
		}
	}
	return value
}

// quarticBond turns a marginal into the message exp(L(βJ s)). L is the marginal's cumulant generating function, cut off
// after the fourth order. The bond goes from the grid to 35 moments, and from 35 coefficients back to the grid. So its
// cost is linear in the number of points.
type quarticBond struct {
	inPlace
	kernels   *simd.Set
	n         int
	toMoments matrix
	toGrid    []matrix // toGrid has a matrix for each sign of the coupling.
	terms     []term
}

// term is one product in the recursion that gives the coefficients of L = log M from the coefficients of M, the moment
// generating function:
//
//	L_α = M_α − Σ_{0<β<α} |β|/|α| · L_β · M_{α−β}.
type term struct {
	alpha, beta, rest int
	weight            float64
}

// NewQuartic returns the rule of the 1/Z expansion.
func NewQuartic(k *simd.Set, g *grids.Grid, t Thermal) *SumProduct {
	var all []exponents // They are sorted by degree.
	for degree := range 5 {
		for x := range degree + 1 {
			for y := range degree - x + 1 {
				all = append(all, exponents{x, y, degree - x - y})
			}
		}
	}
	q := &quarticBond{kernels: k, n: len(g.Points)}
	for alpha, a := range all {
		for beta, b := range all {
			rest := slices.Index(all, exponents{a[0] - b[0], a[1] - b[1], a[2] - b[2]})
			if beta > 0 && rest > 0 {
				weight := -float64(b.degree()) / float64(a.degree())
				q.terms = append(q.terms, term{alpha: alpha, beta: beta, rest: rest, weight: weight})
			}
		}
	}
	q.toMoments = newMatrix(monomials, q.n, func(m, i int) float64 {
		return all[m].at(g.Points[i].Scale(g.Radius()), true)
	})
	for _, coupling := range t.couplings() {
		q.toGrid = append(q.toGrid, newMatrix(q.n, monomials, func(i, m int) float64 {
			return all[m].at(g.Points[i].Scale(t.Beta*coupling*g.Radius()), false)
		}))
	}
	return newSumProduct(k, g, t.Beta, MaxSpan, q)
}

func (q *quarticBond) cross(b *buffers, positive, tangent bool) {
	q.toMoments.multiply(q.kernels, b.out, b.in, b.stride)
	step := 1 + sign(tangent)
	for strip := 0; strip < simd.Strips; strip += step {
		at := strip * b.stride
		next := (strip + step - 1) * b.stride
		q.cumulants(series(b.in[at:]), series(b.in[next:]), series(b.out[at:]), series(b.out[next:]), tangent)
	}
	q.toGrid[sign(positive)].multiply(q.kernels, b.out, b.in, b.stride)
	for strip := 0; strip < simd.Strips; strip += step {
		message := b.strip(b.out, strip)[:q.n*lanes]
		q.kernels.ExpColumns(message, -MaxSpan)
		if tangent { // d exp(L) = exp(L)·dL.
			q.kernels.Absorb(b.strip(b.out, strip+1)[:len(message)], message, 1, math.Inf(-1))
		}
	}
}

type coefficients = [monomials * lanes]float64

func series(strip []float64) *coefficients { return (*coefficients)(strip) }

// cumulants computes the coefficients l of the cumulant generating function from the unnormalized moments m. If tangent
// is set, it also computes their change dl from dm.
func (q *quarticBond) cumulants(l, dl, m, dm *coefficients, tangent bool) {
	for lane := range lanes {
		inverse := 0.0
		change := dm[lane]
		if m[lane] > 0 { // The total weight is 0 in an unused lane.
			inverse = 1 / m[lane]
		}
		for i := lane; i < len(m); i += lanes {
			m[i] *= inverse
			if tangent {
				dm[i] = math.FMA(-change, m[i], dm[i]) * inverse
			}
		}
	}
	*l = *m
	*dl = *dm
	clear(l[:lanes])
	clear(dl[:lanes])
	row := func(c *coefficients, k int) *[lanes]float64 { return (*[lanes]float64)(c[k*lanes:]) }
	for _, t := range q.terms {
		sum := row(l, t.alpha)
		left := row(l, t.beta)
		right := row(m, t.rest)
		for lane := range lanes {
			sum[lane] += float64(t.weight * left[lane] * right[lane])
		}
		if tangent {
			sum := row(dl, t.alpha)
			dLeft := row(dl, t.beta)
			dRight := row(dm, t.rest)
			for lane := range lanes {
				sum[lane] += float64(t.weight * (float64(dLeft[lane]*right[lane]) + float64(left[lane]*dRight[lane])))
			}
		}
	}
}
