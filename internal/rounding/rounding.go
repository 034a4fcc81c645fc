// Package rounding tells numbers that differ from those that were only rounded differently.
package rounding

import "math"

const (
	// relative allows for a few roundings in single precision, whose unit is 6e-8: Fortran's
	// default REAL prints 0.3 as 0.300000012.
	relative = 3e-7
	// residue is what a sum that should cancel may leave: 0.1 + 0.2 − 0.3 is 6e-17.
	residue = 1e-14
)

// Equal reports whether two numbers may be roundings of the same one. Whole numbers are exact.
func Equal(a, b float64) bool {
	switch {
	case a == math.Trunc(a) && b == math.Trunc(b):
		return a == b
	case a == 0 || b == 0:
		return math.Abs(a-b) <= residue
	}
	return math.Abs(a-b) <= relative*max(math.Abs(a), math.Abs(b))
}
