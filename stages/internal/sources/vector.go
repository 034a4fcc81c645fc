package sources

import (
	"cmp"
	"math"
	"sort"
)

// key is a measurement as some fit sees it.
type key struct {
	Source
	// width is the factor by which fits have widened its variance, for a poor χ² or a bias. Two results
	// share the variance up to the smaller of their widths. So they never count as independent, and no
	// combination of them is more precise than the better one's measurements allow.
	width float64
}

// compare puts the widest view of a source first.
func (k key) compare(l key) int {
	if order := k.Source.compare(l.Source); order != 0 {
		return order
	}
	return cmp.Compare(l.width, k.width)
}

// vector is a value's response to each of many measurements. Its keys are sorted.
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

// from leaves out the rows before the source's row.
func (v vector) from(s Source) vector {
	reached := func(i int) bool { return v.keys[i].compareRows(s) >= 0 }
	if len(v.keys) == 0 || reached(0) { // As always when the vectors have the same keys.
		return v
	}
	return v.slice(sort.Search(len(v.keys), reached), len(v.keys))
}

// overlap takes a time in proportion to the shorter vector.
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
	// The keys come by falling width, so each one pairs with the sum of the wider ones on the other side.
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

// acrossColumns returns the largest covariance that the different columns of one row could give.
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

func (v vector) gross() (sum float64) {
	for i, k := range v.keys {
		sum = math.FMA(math.Abs(v.shifts[i]), math.Sqrt(k.width), sum)
	}
	return sum
}
