// Package rounding tells numbers that differ from those that were only rounded differently.
package rounding

import (
	"math"
	"slices"
)

const (
	// single allows for a few roundings in single precision, whose unit is 6e-8: Fortran's
	// default REAL prints 0.3 as 0.300000012.
	single = 3e-7
	// double allows for a few roundings in double precision, whose unit is 1e-16.
	double = 1e-15
	// residue is what a sum that should cancel may leave: 0.1 + 0.2 − 0.3 is 6e-17.
	residue = 1e-14
	// small is the share of the spacing between a column's values that a rounding may take up. The
	// spacing counts as 1 at most, so the dates 2460000.1 and 2460000.2 differ even if they stand alone.
	small = 1e-4
)

// Equal reports whether two numbers may be roundings of the same one. Whole numbers are exact.
// Where the other values of the column are at hand, [Classes] knows better.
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

// Classes splits the values of a column into those that are roundings of one number. The classes are in
// ascending order, and have each value once.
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
		// Three values that make up a whole column are its own spacing.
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

// Onto returns a function that moves each value of a column onto the target of which it is a rounding.
// Other values stay as they are.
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
