// Package rounding decides whether two numbers really differ, or were only rounded differently. Joins, groups and the
// conditions under where use it. A fit does not: it reads its variables exactly as they stand.
//
// Two numbers are equal if they differ by at most 3·10⁻⁷ of their size, and by at most 10⁻⁴ of the distance to the
// column's next value. That distance counts as 1 at most. So 0.3 equals Fortran's 0.300000012, but the dates 2460000.1
// and 2460000.2 differ. Whole numbers are compared exactly.
package rounding

import (
	"math"
	"slices"
)

const (
	// single is the relative tolerance for a few roundings in single precision, whose unit is 6e-8. Fortran's default
	// REAL prints 0.3 as 0.300000012.
	single = 3e-7
	// double is the relative tolerance for a few roundings in double precision, whose unit is 1e-16.
	double = 1e-15
	// residue is the largest number that equals 0. A sum that should cancel may leave that much: 0.1 + 0.2 − 0.3 is
	// 6e-17.
	residue = 1e-14
	// small is the largest rounding error, as a share of the spacing between a column's values. The spacing counts as 1
	// at most, so the dates 2460000.1 and 2460000.2 differ even in a column without other values.
	small = 1e-4
)

// Equal reports whether two numbers may be roundings of the same number. Whole numbers are compared exactly. If the
// other values of the column are at hand, use [Classes], which also considers their spacing.
func Equal(a, b float64) bool {
	distance := math.Abs(a - b)
	switch {
	case a == math.Trunc(a) && b == math.Trunc(b):
		return a == b
	case a == 0 || b == 0:
		return distance <= residue
	}
	return distance <= min(single*max(math.Abs(a), math.Abs(b)), small) || lastBits(a, b)
}

// lastBits reports whether two numbers differ only by the rounding of double precision.
func lastBits(a, b float64) bool {
	whole := a == math.Trunc(a) && b == math.Trunc(b)
	return a == b || !whole && math.Abs(a-b) <= double*max(math.Abs(a), math.Abs(b))
}

// Classes sorts the distinct values of a column into classes. The values in one class are roundings of the same number.
// The classes are in ascending order.
func Classes(column []float64) (classes [][]float64) {
	values := slices.Compact(slices.Sorted(slices.Values(column)))
	near := runs(values, Equal)
	for i, run := range near {
		first, last := run[0], run[len(run)-1]
		spacing := 1.0
		if i > 0 {
			spacing = min(spacing, first-slices.Max(near[i-1]))
		}
		if i+1 < len(near) {
			spacing = min(spacing, near[i+1][0]-last)
		}
		// If a whole column consists of three or more close values, their differences are its spacing, and not
		// rounding.
		alone := len(near) == 1 && len(runs(run, lastBits)) > 2
		if len(run) == 1 || Equal(first, last) && last-first <= small*spacing && !alone {
			classes = append(classes, run)
		} else {
			classes = append(classes, runs(run, lastBits)...)
		}
	}
	return classes
}

// runs splits sorted values wherever two neighbours are not equal.
func runs(values []float64, equal func(a, b float64) bool) (all [][]float64) {
	start := 0
	for end := 1; end <= len(values); end++ {
		if end == len(values) || !equal(values[end-1], values[end]) {
			all = append(all, values[start:end:end])
			start = end
		}
	}
	return all
}

// Onto returns a function that replaces each value of a column by the target of which it is a rounding. The function
// returns any other value unchanged.
func Onto(targets, column []float64) func(float64) float64 {
	sorted := slices.Sorted(slices.Values(targets))
	isTarget := func(x float64) bool {
		_, found := slices.BinarySearch(sorted, x)
		return found
	}
	moved := map[float64]float64{}
	for _, class := range Classes(slices.Concat(targets, column)) {
		target := slices.IndexFunc(class, isTarget)
		for _, x := range class {
			if target >= 0 && !isTarget(x) {
				moved[x] = class[target]
			}
		}
	}
	return func(x float64) float64 {
		if target, found := moved[x]; found {
			return target
		}
		return x
	}
}
