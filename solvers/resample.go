package solvers

import "github.com/datline/datline/solvers/internal/simd"

// comb does systematic resampling (Kitagawa, 1996). Picture a comb with evenly spaced teeth, laid along the running sum
// of some weights. Each tooth picks the weight that it falls on.
type comb struct {
	kernels *simd.Set
	// The rest is scratch space.
	sums   []float64
	firsts []int32
}

// resample fills picks with indices of the weights, and returns the mean weight. On average, each index is picked in
// proportion to its weight. offset is the place of the first tooth, in units of the spacing. It must be random in [0,
// 1).
func (c *comb) resample(picks []int32, weights []float64, offset float64) (mean float64) {
	c.sums = resized(c.sums, len(weights))
	sums := c.sums
	total := 0.0
	for i, w := range weights {
		total += w
		sums[i] = total
	}
	last := len(weights) - 1 // Rounding must not carry a pick past the last weight that is not zero.
	for last > 0 && !(weights[last] > 0) {
		last--
	}
	c.kernels.CountTeeth(padded(sums), offset, total/float64(len(picks)))

	// Each running sum has become the number of teeth below it, which is also the number of the next weight's first
	// tooth. If several weights have the same first tooth, the last of them overwrites the others, which get no tooth.
	c.firsts = resized(c.firsts, len(picks)+1)
	firsts := c.firsts
	clear(firsts)
	for i, teeth := range sums[:last] {
		firsts[min(uint(int(teeth)), uint(len(picks)))] = int32(i + 1)
	}
	pick := int32(0)
	for n := range picks {
		pick = max(pick, firsts[n])
		picks[n] = pick
	}
	return total / float64(len(weights))
}
