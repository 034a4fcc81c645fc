package simd

import (
	"math"

	"github.com/datline/datline/internal/repro"
)

// These kernels make the random choices of many updates side by side. Each update has a stream of its own, and
// gets exactly the numbers that the methods of that stream would give it.

// Stream is the generator of one update.
type Stream = repro.Stream

// spawn sets each of the streams to one that is derived from parent. Stream i is parent.Sub(first + i).
func spawn(streams []Stream, parent, first uint64) {
	for i := range streams {
		streams[i] = Stream(parent).Sub(int(first) + i)
	}
}

// choose draws an integer below n from each stream. n is below 2³².
func choose(picks []uint64, streams []Stream, n uint64) {
	for i := range picks {
		picks[i] = uint64(streams[i].IntN(int(n)))
	}
}

// square draws a point of the square [−1, 1)² from each stream, with its squared radius.
func square(x, y, r2 []float64, streams []Stream) {
	for i := range x {
		x[i] = streams[i].Symmetric()
		y[i] = streams[i].Symmetric()
		r2[i] = math.FMA(x[i], x[i], y[i]*y[i])
	}
}

// The next three kernels take points of the unit disc, and transform them in place. On entry, z holds the squared
// radius of each point.

// toCircle moves each point out to the unit circle.
func toCircle(x, y, z []float64) {
	for i, r2 := range z {
		scale := 1 / math.Sqrt(r2)
		x[i] *= scale
		y[i] *= scale
		z[i] = 0
	}
}

// toSphere is Marsaglia's (1972) map from the disc to the unit sphere.
func toSphere(x, y, z []float64) {
	for i, r2 := range z {
		across := 2 * math.Sqrt(1-r2)
		x[i] *= across
		y[i] *= across
		z[i] = math.FMA(-2, r2, 1)
	}
}

// toNormals makes x and y independent normal numbers, by Marsaglia's polar method.
func toNormals(x, y, z []float64) {
	for i, r2 := range z {
		scale := math.Sqrt(-2 * repro.Log(r2) / r2)
		x[i] *= scale
		y[i] *= scale
		z[i] = 0
	}
}

// grade maps the lengths of vectors to the range from 0 to grades, for the guide of a chain. It replaces each scale by
// grades·s/(1 + s), where s is that scale times the length of the vector (x, y, z).
func grade(scales, x, y, z []float64, grades float64) {
	for i, k := range scales {
		a, b, c := float64(k*x[i]), float64(k*y[i]), float64(k*z[i])
		s := math.Sqrt(math.FMA(c, c, math.FMA(b, b, a*a)))
		scales[i] = grades * s / (1 + s)
	}
}

// countTeeth replaces each sum by the number of teeth of a comb that lie below it. Tooth n lies at
// (n + offset)·spacing, for n = 0, 1, 2 and so on.
func countTeeth(sums []float64, offset, spacing float64) {
	for i, sum := range sums {
		nearest := (sum/spacing - offset + repro.Shifter) - repro.Shifter
		// The quotient is rounded, so the count is settled by comparing the sum with the place of the nearest tooth.
		if sum > (nearest+offset)*spacing {
			nearest++
		}
		sums[i] = nearest
	}
}
