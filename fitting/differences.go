package fitting

import (
	"cmp"
	"math"
	"slices"
	"sort"
)

// sameX reports whether two temperatures are equal, allowing for decimals that were rounded in a file.
func sameX(a, b float64) bool { return math.Abs(a-b) <= 1e-6*a }

// pair holds the indices of two points, of which the warm point has twice the X of the cold point.
type pair struct{ cold, warm int }

func (p pair) difference(points []Point) Point {
	cold := points[p.cold]
	warm := points[p.warm]
	return Point{X: cold.X, Y: cold.Y - warm.Y, Err: math.Sqrt(math.FMA(cold.Err, cold.Err, warm.Err*warm.Err))}
}

// pairUp returns a pair for each point that has a partner at twice its X.
func pairUp(points []Point) (pairs []pair) {
	ascending := make([]int, len(points))
	for i := range ascending {
		ascending[i] = i
	}
	slices.SortFunc(ascending, func(i, j int) int { return cmp.Or(cmp.Compare(points[i].X, points[j].X), i-j) })
	for i, p := range points {
		k := sort.Search(len(points), func(k int) bool {
			x := points[ascending[k]].X
			return x >= 2*p.X || sameX(x, 2*p.X)
		})
		if k < len(points) && sameX(points[ascending[k]].X, 2*p.X) {
			pairs = append(pairs, pair{cold: i, warm: ascending[k]})
		}
	}
	return pairs
}

// distinctPairs is like pairUp, but uses no warm point twice. The points must be sorted.
func distinctPairs(sorted []Point) []pair {
	return slices.CompactFunc(pairUp(sorted), func(a, b pair) bool { return a.warm == b.warm })
}

// Differences returns Y(X) − Y(2X) for every X at which both points exist. The points must have distinct X.
func Differences(points []Point) (differences []Point) {
	for _, p := range pairUp(points) {
		differences = append(differences, p.difference(points))
	}
	return differences
}

// chains is the Cholesky factor L of the covariance of the logarithms of the differences. The
// difference at T shares a point only with those at T/2 and 2T, so a row of L has two entries at most.
type chains []chainRow

type chainRow struct {
	diagonal float64
	// link is the row's entry off the diagonal, and half is the column of that entry: the index of the difference at
	// T/2. half is −1 if there is no such difference.
	link float64
	half int
}

func factorChains(means []Point, pairs []pair) (chains, error) {
	l := make(chains, len(pairs))
	// endingAt maps a point to the pair in which it is the warm point. warmShifts holds, for each pair, the change of
	// its logarithm for one standard deviation of its warm point.
	endingAt := map[int]int{}
	warmShifts := make([]float64, len(pairs))
	for i, p := range pairs {
		d := p.difference(means).Y
		coldShift := means[p.cold].Err / d
		warmShifts[i] = -means[p.warm].Err / d
		endingAt[p.warm] = i
		variance := math.FMA(warmShifts[i], warmShifts[i], coldShift*coldShift)

		l[i].half = -1
		if half, shared := endingAt[p.cold]; shared {
			l[i].half = half
			l[i].link = coldShift * warmShifts[half] / l[half].diagonal
		}
		pivot := variance - float64(l[i].link*l[i].link)
		if !(pivot > leastPivot*variance) {
			return nil, errInseparable
		}
		l[i].diagonal = math.Sqrt(pivot)
	}
	return l, nil
}

// whiten returns L⁻¹·b.
func (l chains) whiten(b []float64) []float64 {
	x := slices.Clone(b)
	for i, row := range l {
		if row.half >= 0 {
			x[i] -= float64(row.link * x[row.half])
		}
		x[i] /= row.diagonal
	}
	return x
}

// weigh returns the inverse of the covariance times b.
func (l chains) weigh(b []float64) []float64 {
	x := l.whiten(b)
	for i, row := range slices.Backward(l) {
		x[i] /= row.diagonal
		if row.half >= 0 {
			x[row.half] -= float64(row.link * x[i])
		}
	}
	return x
}
