package sources

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
)

const (
	// MostCorrelated is the number of rows that may all be correlated in one fit. The time grows as its cube.
	MostCorrelated = 2000
	// mostEntries bounds the memory for all the blocks of a fit's covariance.
	mostEntries = 10 * MostCorrelated * MostCorrelated
)

// Correlations is the covariance of some points' pulls, which are their values over their stated errors.
// A nil *Correlations is for independent points.
type Correlations struct {
	// sizes has the standard deviation of each pull that is correlated with no other, and 0 for the rest.
	sizes  []float64
	blocks []block
}

// block is points that are correlated among themselves, with the Cholesky factor L of their covariance.
type block struct {
	// points has first those that tell something new, as many as rank, and then those that follow from them.
	points []int
	rank   int
	factor [][]float64
}

// Blocks returns the sets of two or more points that are connected by common sources, or an error if
// those are too large. Each list has an error for each point; those after the first may end early.
func Blocks(lists ...[]Error) (blocks [][]int, err error) {
	errors := lists[0]
	sets := connect(lists)
	members := map[int][]int{}
	for i := range errors {
		if first := sets.find(i); first != i {
			members[first] = append(members[first], i)
		}
	}
	entries := 0
	for i := range errors {
		if members[i] == nil {
			continue
		}
		block := append([]int{i}, members[i]...)
		blocks = append(blocks, block)
		entries += len(block) * len(block)
		if len(block) > MostCorrelated || entries > mostEntries {
			return nil, tooMany(len(block))
		}
	}
	return blocks, nil
}

func tooMany(rows int) error {
	const advice = "fit the independent values, and apply what they share to the result in a derive stage"
	if rows > MostCorrelated {
		return fmt.Errorf("%d rows of one fit are correlated with each other, and the limit is %d; %s",
			rows, MostCorrelated, advice)
	}
	return fmt.Errorf("the correlated rows of one fit have more than the limit of %d covariances; %s",
		mostEntries, advice)
}

// disjointSets has, for each element, an earlier one of its set, or itself if it is the first.
type disjointSets []int

func (s disjointSets) find(i int) int {
	for s[i] != i {
		s[i] = s[s[i]]
		i = s[i]
	}
	return i
}

func connect(lists [][]Error) disjointSets {
	sets := make(disjointSets, len(lists[0]))
	for i := range sets {
		sets[i] = i
	}
	users := make(map[Source]int, len(sets))
	// use reports whether the source is new.
	use := func(s Source, i int) bool {
		other, known := users[s]
		if !known {
			users[s] = i
			return true
		}
		a, b := sets.find(i), sets.find(other)
		sets[max(a, b)] = min(a, b)
		return false
	}
	useAll := func(e Error, i int) {
		for _, t := range e.terms {
			if t.fit == nil {
				use(t.source, i)
			} else if use(t.fit.source(0), i) {
				for _, k := range t.fit.keys {
					use(k.Source, i)
				}
			}
		}
	}
	for _, errors := range lists {
		for i, e := range errors {
			useAll(e, i)
		}
	}
	return sets
}

// Correlate returns the covariance of points with these errors, whose [Blocks] are given. It is nil if each
// point is independent, and has the error that is stated.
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
		c.blocks = append(c.blocks, b)
		for _, i := range points {
			c.sizes[i] = 0
		}
	}
	return c, nil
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
		all[n] = candidate{point: i, variance: covariance(i, i), left: covariance(i, i)}
	}
	// Of points that tell the same, the most precise one is taken.
	slices.SortStableFunc(all, func(a, b candidate) int { return cmp.Compare(stated[a.point], stated[b.point]) })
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

// Redundant returns the number of points that follow from the others, and that Whiten leaves out.
func (c *Correlations) Redundant() (count int) {
	for _, b := range c.blocks {
		count += len(b.points) - b.rank
	}
	return count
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
		for n, row := range b.factor[:b.rank] {
			white = append(white, (pulls[b.points[n]]-dot(row[:n], white[start:]))/row[n])
		}
	}
	return white
}

// weights returns those of the pulls in a combination of what Whiten returns. It changes its argument.
func (c *Correlations) weights(white []float64) []float64 {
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
		for n, row := range slices.Backward(b.factor[:b.rank]) {
			weights[b.points[n]] = white[n] / row[n]
			addTo(white, -weights[b.points[n]], row[:n])
		}
		white = white[b.rank:]
	}
	return weights
}

// Covariance returns that of two weighted sums of the pulls.
func (c *Correlations) Covariance(a, b []float64) (sum float64) {
	for i, size := range c.sizes {
		sum = math.FMA(a[i]*size, b[i]*size, sum)
	}
	for _, block := range c.blocks {
		along := matrix(2, block.rank, block.rank)
		for n, row := range block.factor {
			addTo(along[0], a[block.points[n]], row)
			addTo(along[1], b[block.points[n]], row)
		}
		sum += dot(along[0], along[1])
	}
	return sum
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
