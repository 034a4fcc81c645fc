package sources

import (
	"context"
	"math"
	"slices"

	"github.com/datline/datline/internal/repro"
)

// Correlations is the covariance matrix of the pulls of some points. A pull is a point's value divided by its stated
// error. A nil *Correlations stands for independent points.
type Correlations struct {
	// sizes holds the standard deviation of each pull that is correlated with no other. It is 0 for a pull that belongs
	// to a block.
	sizes  []float64
	blocks []block
}

// Correlate returns the covariance of the points' pulls. errors holds the sources of each point, stated holds the error
// by which the fit divides the point, and blocks comes from [Blocks]. The result is nil if all points are independent
// and their sources add up to their stated errors.
func Correlate(ctx context.Context, errors []Error, stated []float64, blocks [][]int) (*Correlations, error) {
	c := &Correlations{sizes: make([]float64, len(errors))}
	plain := len(blocks) == 0
	for i, e := range errors {
		c.sizes[i] = e.Size() / stated[i]
		plain = plain && math.Abs(c.sizes[i]-1) < 1e-6
	}
	if plain {
		return nil, nil
	}
	for _, points := range blocks {
		b, err := factorize(ctx, errors, stated, points)
		if err != nil {
			return nil, err
		}
		b.findBasis()
		c.blocks = append(c.blocks, b)
		for _, i := range points {
			c.sizes[i] = 0
		}
	}
	return c, nil
}

// Redundant returns the number of points that follow from the others: the number of points minus the rank of their
// covariance.
func (c *Correlations) Redundant() (count int) {
	if c == nil {
		return 0
	}
	for _, b := range c.blocks {
		count += len(b.points) - b.rank
	}
	return count
}

// Unexplained returns the part of each pull that no source of error can have caused. That part is 0 unless the
// covariance is singular.
func (c *Correlations) Unexplained(pulls []float64) []float64 {
	rest := make([]float64, len(pulls))
	for _, b := range c.blocks {
		for n, explained := range b.project(b.own(pulls)) {
			rest[b.points[n]] = pulls[b.points[n]] - explained
		}
	}
	return rest
}

// Hides reports whether [Correlations.Whiten] discards most of the effect of some change in a law's parameters. A fit
// with this covariance could then not determine those parameters. slopes has the same form as for [Responses], and is
// overwritten.
func (c *Correlations) Hides(slopes [][]float64) bool {
	const least = 0.5 // least is the share of the squared volume spanned by the slopes that has to remain.
	orthonormalize(slopes)
	for _, slope := range slopes {
		repro.AddTo(slope, -1, c.Unexplained(slope))
	}
	share := 1.0
	for k, row := range orthonormalize(slopes) {
		share *= row[k] * row[k]
	}
	return !(share > least)
}

// Whiten returns independent combinations of the pulls, each with variance 1.
func (c *Correlations) Whiten(pulls []float64) []float64 {
	if c == nil {
		return slices.Clone(pulls)
	}
	white := make([]float64, 0, len(pulls))
	for i, size := range c.sizes {
		if size > 0 {
			white = append(white, pulls[i]/size)
		}
	}
	for _, b := range c.blocks {
		start := len(white)
		projected := b.project(b.own(pulls))
		for n, row := range b.factor[:b.rank] {
			white = append(white, (projected[n]-dot(row[:n], white[start:]))/row[n])
		}
	}
	return white
}

// Weights applies the transpose of [Correlations.Whiten]. It takes the weights of a sum of whitened numbers, and
// returns the weight that each pull has in that sum.
func (c *Correlations) Weights(white []float64) []float64 {
	if c == nil {
		return white
	}
	weights := make([]float64, len(c.sizes))
	for i, size := range c.sizes {
		if size > 0 {
			weights[i] = white[0] / size
			white = white[1:]
		}
	}
	for _, b := range c.blocks {
		own := make([]float64, len(b.points))
		copy(own, white[:b.rank])
		white = white[b.rank:]
		b.solveTransposed(own)
		for n, weight := range b.project(own) {
			weights[b.points[n]] = weight
		}
	}
	return weights
}

// Covariance returns the covariance of two weighted sums of the pulls. a and b hold the weights.
func (c *Correlations) Covariance(a, b []float64) (sum float64) {
	for i, size := range c.sizes {
		sum = math.FMA(a[i]*size, b[i]*size, sum)
	}
	for _, block := range c.blocks {
		along := matrix(2, block.rank, block.rank)
		for n, row := range block.factor {
			repro.AddTo(along[0], a[block.points[n]], row)
			repro.AddTo(along[1], b[block.points[n]], row)
		}
		sum += dot(along[0], along[1])
	}
	return sum
}
