package repro

import "math"

// Dot returns the sum of a[i]·b[i], over the length of a.
func Dot(a, b []float64) (sum float64) {
	for i := range a {
		sum = math.FMA(a[i], b[i], sum)
	}
	return sum
}

// AddTo adds weight·x to sum.
func AddTo(sum []float64, weight float64, x []float64) {
	for i := range x {
		sum[i] = math.FMA(weight, x[i], sum[i])
	}
}
