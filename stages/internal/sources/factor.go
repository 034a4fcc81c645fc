package sources

import (
	"context"
	"math"
	"slices"

	"github.com/datline/datline/internal/repro"
)

// block is points that are correlated among themselves, with the Cholesky factor L of their covariance.
type block struct {
	// points has first those that tell something new, as many as rank, and then those that follow from them.
	points []int
	rank   int
	factor [][]float64
	// basis is orthonormal. It spans the ways in which the pulls can move or, if fixed is set, those in
	// which they cannot. It is the smaller of the two.
	basis [][]float64
	fixed bool
}

// factorize is Cholesky's method, with pivots. It stops when the points that are left tell nothing new.
func factorize(ctx context.Context, errors []Error, stated []float64, points []int) (block, error) {
	// A point is left out if the others fix its variance up to this share. The rest is mostly rounding.
	const leastNew = 1e-12
	type candidate struct {
		point int
		// left is the part of the variance that the points taken so far do not explain.
		variance, left float64
		row            []float64
	}
	covariance := func(i, j int) float64 { return Covariance(errors[i], errors[j]) / stated[i] / stated[j] }
	all := make([]candidate, len(points))
	for n, i := range points {
		variance := covariance(i, i)
		all[n] = candidate{point: i, variance: variance, left: variance}
	}
	b := block{}
	for ; b.rank < len(all); b.rank++ {
		if err := ctx.Err(); err != nil {
			return b, err
		}
		rest := all[b.rank:]
		most := 0.0
		for _, c := range rest {
			if c.left > most*c.variance {
				most = c.left / c.variance
			}
		}
		if most <= leastNew {
			break
		}
		// Any large pivot will do, and so rounding does not decide between equal ones.
		next := slices.IndexFunc(rest, func(c candidate) bool { return c.left > 0.3*most*c.variance })
		pivot := rest[next]
		copy(rest[1:next+1], rest[:next])
		diagonal := math.Sqrt(pivot.left)
		for n := 1; n < len(rest); n++ {
			c := &rest[n]
			entry := (covariance(c.point, pivot.point) - dot(c.row, pivot.row)) / diagonal
			c.row = append(c.row, entry)
			c.left = math.FMA(-entry, entry, c.left)
		}
		pivot.row = append(pivot.row, diagonal)
		rest[0] = pivot
	}
	for _, c := range all {
		b.points = append(b.points, c.point)
		b.factor = append(b.factor, c.row)
	}
	return b, nil
}

// findBasis is for a singular covariance. The pulls are then projected onto the ways in which they can move,
// which is what the pseudo-inverse does. Leaving points out instead would make the fit depend on their order.
func (b *block) findBasis() {
	n := len(b.points)
	b.fixed = n-b.rank <= b.rank
	if b.fixed {
		for i := b.rank; i < n; i++ {
			// This point minus the combination of the others that it follows from.
			way := make([]float64, n)
			copy(way, b.factor[i])
			b.solveTransposed(way)
			way[i] = -1
			b.basis = append(b.basis, way)
		}
	} else {
		b.basis = matrix(b.rank, n, n)
		for i, row := range b.factor {
			for k, entry := range row {
				b.basis[k][i] = entry
			}
		}
	}
	orthonormalize(b.basis)
}

// solveTransposed multiplies the first entries of x, as many as the rank, by the inverse of Lᵀ.
func (b *block) solveTransposed(x []float64) {
	for n, row := range slices.Backward(b.factor[:b.rank]) {
		x[n] /= row[n]
		repro.AddTo(x, -x[n], row[:n])
	}
}

// project returns the part of x, which has the block's order, that the block's errors can explain.
func (b *block) project(x []float64) []float64 {
	if b.fixed {
		projected := slices.Clone(x)
		for _, way := range b.basis {
			repro.AddTo(projected, -dot(way, x), way)
		}
		return projected
	}
	projected := make([]float64, len(x))
	for _, way := range b.basis {
		repro.AddTo(projected, dot(way, x), way)
	}
	return projected
}

// own returns the block's entries of a vector that has one for every point.
func (b *block) own(all []float64) []float64 {
	own := make([]float64, len(b.points))
	for n, i := range b.points {
		own[n] = all[i]
	}
	return own
}

// Together returns the ways in which values move with their errors. Each way has a move for every value.
// The ways are independent, and each is one standard deviation long.
func Together(errors []Error) (ways [][]float64) {
	var uncertain []int
	for i, e := range errors {
		if e.IsUncertain() {
			uncertain = append(uncertain, i)
		}
	}
	ones := slices.Repeat([]float64{1}, len(errors))
	b, _ := factorize(context.Background(), errors, ones, uncertain) // Only its context can fail it.
	ways = matrix(b.rank, len(errors), len(errors))
	for n, row := range b.factor {
		for way, move := range row {
			ways[way][b.points[n]] = move
		}
	}
	return ways
}
