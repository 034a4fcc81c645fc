package sources

import (
	"cmp"
	"math"
	"sort"
)

// key is a measurement behind a fit's results, together with the widening that fits have applied to it.
type key struct {
	Source
	// width is the factor by which fits have widened the measurement's variance, for a poor χ² or a bias.
	//
	// Two results share the variance up to the smaller of their widths. Suppose that two fits of the same points each
	// have the error 0.1, and widen it to 0.2 and 0.3. The results then share the error 0.2, and the second has an
	// independent error on top. So the two never count as independent, and no combination of them has an error below
	// 0.2.
	width float64
}

// compare orders keys by their sources, and keys of one source by falling width.
func (k key) compare(l key) int {
	if order := k.Source.compare(l.Source); order != 0 {
		return order
	}
	return cmp.Compare(l.width, k.width)
}

// vector holds the shifts of one value for many measurements. Its keys are sorted.
type vector struct {
	keys   []key
	shifts []float64
}

func (v vector) slice(from, to int) vector {
	return vector{keys: v.keys[from:to], shifts: v.shifts[from:to]}
}

// cut splits off the keys at the start that pass a test.
func (v vector) cut(passes func(key) bool) (first, rest vector) {
	n := 0
	for n < len(v.keys) && passes(v.keys[n]) {
		n++
	}
	return v.slice(0, n), v.slice(n, len(v.keys))
}

// from returns the vector without the keys that sort before the row of s.
func (v vector) from(s Source) vector {
	reached := func(i int) bool { return v.keys[i].compareRows(s) >= 0 }
	if len(v.keys) == 0 || reached(0) { // This always holds for vectors with the same keys.
		return v
	}
	return v.slice(sort.Search(len(v.keys), reached), len(v.keys))
}

// overlap returns the covariance of two vectors. Its time is proportional to the length of the shorter vector.
func (v vector) overlap(w vector) (sum overlap) {
	if len(w.keys) < len(v.keys) {
		v, w = w, v
	}
	for len(v.keys) > 0 {
		s := v.keys[0].Source
		inRow := func(k key) bool { return k.compareRows(s) == 0 }
		var a, b vector
		a, v = v.cut(inRow)
		b, w = w.from(s).cut(inRow)
		sum.known += a.covariance(b)
		if s.linked() {
			sum.unknown += a.acrossColumns(b)
		}
	}
	return sum
}

// covariance adds up shift·shift·min(width, width) over all pairs of keys with the same source.
func (v vector) covariance(w vector) (sum float64) {
	// The keys of a source are sorted by falling width. So each key has the smaller width in its pairs with the keys of
	// the other vector that came before it, and wider holds the sum of their shifts.
	var current Source
	var wider [2]float64
	sides := [2]vector{v, w}
	for len(sides[0].keys)+len(sides[1].keys) > 0 {
		side := 0
		if len(sides[0].keys) == 0 || len(sides[1].keys) > 0 && sides[1].keys[0].compare(sides[0].keys[0]) < 0 {
			side = 1
		}
		k, shift := sides[side].keys[0], sides[side].shifts[0]
		sides[side] = sides[side].slice(1, len(sides[side].keys))
		if k.Source != current {
			current, wider = k.Source, [2]float64{}
		}
		sum = math.FMA(shift*k.width, wider[1-side], sum)
		wider[side] += shift
	}
	return sum
}

// acrossColumns returns the largest covariance that correlations between different columns could add. Both vectors must
// hold keys of the same row only.
func (v vector) acrossColumns(w vector) float64 {
	bound := float64(v.gross() * w.gross())
	for len(v.keys) > 0 {
		column := v.keys[0].column()
		inColumn := func(k key) bool { return k.column() == column }
		var a, b vector
		a, v = v.cut(inColumn)
		_, w = w.cut(func(k key) bool { return k.column() < column })
		b, w = w.cut(inColumn)
		bound -= float64(a.gross() * b.gross())
	}
	return max(bound, 0)
}

// gross returns the standard deviation that the value would have if all its measurements moved it the same way.
func (v vector) gross() (sum float64) {
	for i, k := range v.keys {
		sum = math.FMA(math.Abs(v.shifts[i]), math.Sqrt(k.width), sum)
	}
	return sum
}
