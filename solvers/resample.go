package solvers

import "github.com/datline/datline/solvers/internal/simd"

// comb resamples systematically (Kitagawa, 1996): its teeth are evenly spaced along the running sum of
// some weights, and each tooth picks the weight that it falls on.
type comb struct {
	kernels *simd.Set
	// The rest is scratch space.
	sums   []float64
	firsts []int32
}

// resample fills picks with indices, each as often on average as its weight deserves, and returns the mean
// weight. The first tooth lies at an offset in [0, 1), in units of the spacing.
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

	// The teeth below a sum come before the first tooth of the next weight. A later weight with the same first
	// tooth overwrites an earlier one, which then has no tooth.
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
