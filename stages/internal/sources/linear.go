package sources

import (
	"math"

	"github.com/datline/datline/internal/repro"
)

// This file has a few routines of linear algebra. They give the same bits on every processor, which gonum's vectorized
// routines do not.

func matrix(rows, length, capacity int) [][]float64 {
	m := make([][]float64, rows)
	for i := range m {
		m[i] = make([]float64, length, capacity)
	}
	return m
}

// dot returns the scalar product of two vectors. It is faster than [repro.Dot] for long vectors, because its four sums
// do not wait for each other. The two functions differ in their last bits.
func dot(a, b []float64) float64 {
	var s0, s1, s2, s3 float64
	for ; len(a) >= 4; a, b = a[4:], b[4:] {
		s0 = math.FMA(a[0], b[0], s0)
		s1 = math.FMA(a[1], b[1], s1)
		s2 = math.FMA(a[2], b[2], s2)
		s3 = math.FMA(a[3], b[3], s3)
	}
	for i := range a {
		s0 = math.FMA(a[i], b[i], s0)
	}
	return (s0 + s1) + (s2 + s3)
}

func scale(x []float64, factor float64) {
	for i := range x {
		x[i] = float64(x[i] * factor)
	}
}

// orthonormalize factorizes a matrix into Q·R by the method of Gram and Schmidt. q holds the columns of the matrix, and
// is overwritten with the columns of Q. It returns R.
func orthonormalize(q [][]float64) (r [][]float64) {
	r = matrix(len(q), len(q), len(q))
	for k := range q {
		for j := range k {
			r[j][k] = dot(q[j], q[k])
			repro.AddTo(q[k], -r[j][k], q[j])
		}
		r[k][k] = math.Sqrt(dot(q[k], q[k]))
		scale(q[k], 1/r[k][k])
	}
	return r
}

// Responses returns the derivative of each parameter of a least-squares fit by each point's pull. A pull is a value
// divided by its error. slopes[k][i] is the derivative of the fitted pull of point i by parameter k. c is nil for
// independent points.
func Responses(slopes [][]float64, c *Correlations) [][]float64 {
	q := make([][]float64, len(slopes))
	for k := range slopes {
		q[k] = c.Whiten(slopes[k])
	}
	// The responses are R⁻¹·Qᵀ.
	r := orthonormalize(q)
	for k := len(q) - 1; k >= 0; k-- {
		for j := k + 1; j < len(q); j++ {
			repro.AddTo(q[k], -r[k][j], q[j])
		}
		scale(q[k], 1/r[k][k])
	}
	for k := range q {
		q[k] = c.Weights(q[k])
	}
	return q
}
