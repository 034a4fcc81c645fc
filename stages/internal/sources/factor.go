package sources

import (
	"context"
	"math"
	"slices"

	"github.com/datline/datline/internal/repro"
)

// block is a set of points that are correlated with each other, with the Cholesky factor L of their covariance.
type block struct {
	// points lists the block's points in the order of the rows of factor. The first rank points are linearly
	// independent, and the remaining points follow from them.
	points []int
	rank   int
	factor [][]float64
	// basis is an orthonormal basis of the directions in which the pulls can move. If fixed is set, it spans the
	// directions in which they cannot move instead. The block keeps whichever basis is smaller.
	basis [][]float64
	fixed bool
}

// factorize computes the Cholesky factor of the covariance of some points' pulls, with pivoting. It stops when all
// remaining points follow from those that it has taken.
func factorize(ctx context.Context, errors []Error, stated []float64, points []int) (block, error) {
	// A point tells nothing new if the points taken so far explain all but this share of its variance. So small a
	// remainder is mostly rounding.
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
		// Any large pivot will do. Taking the first large one keeps rounding from deciding between equal pivots.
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

// findBasis sets basis and fixed, which matter if the covariance is singular. The pulls are then projected onto the
// directions in which they can move, as the pseudo-inverse does. Leaving out the redundant points instead would make
// the fit depend on the order of the points.
func (b *block) findBasis() {
	n := len(b.points)
	b.fixed = n-b.rank <= b.rank
	if b.fixed {
		for i := b.rank; i < n; i++ {
			// The pulls cannot move along the difference between point i and the combination that it follows from.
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

// solveTransposed multiplies the first rank entries of x by the inverse of Lᵀ, in place.
func (b *block) solveTransposed(x []float64) {
	for n, row := range slices.Backward(b.factor[:b.rank]) {
		x[n] /= row[n]
		repro.AddTo(x, -x[n], row[:n])
	}
}

// project returns the part of x that the block's errors can explain. x is in the order of b.points.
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

// own picks the entries of the block's points from a vector that has an entry for every point of the fit.
func (b *block) own(all []float64) []float64 {
	own := make([]float64, len(b.points))
	for n, i := range b.points {
		own[n] = all[i]
	}
	return own
}

// Together returns the independent directions in which some values move under their errors. These directions are called
// ways. ways[k][i] is the change of value i for one standard deviation along way k.
func Together(errors []Error) (ways [][]float64) {
	var uncertain []int
	for i, e := range errors {
		if e.IsUncertain() {
			uncertain = append(uncertain, i)
		}
	}
	ones := slices.Repeat([]float64{1}, len(errors))
	b, _ := factorize(context.Background(), errors, ones, uncertain) // Only a cancelled context makes it fail.
	ways = matrix(b.rank, len(errors), len(errors))
	for n, row := range b.factor {
		for way, move := range row {
			ways[way][b.points[n]] = move
		}
	}
	return ways
}
