package validate

import (
	"math"
	"slices"
)

// densityEvolution solves the cavity equations of Ising spins on a regular graph without any sampling, in
// natural units. It shares no code with the solvers. A message is a number u in [−1, 1], and the distribution
// of u is a histogram.
type densityEvolution struct {
	z    int
	t, p float64
	// h is a uniform field, or the deviation of a Gaussian one.
	h        float64
	gaussian bool
}

// binsPerUnit makes the error of a root less than 10⁻⁴, judged by doubling it.
const binsPerUnit = 200

func convolve(a, b []float64) []float64 {
	sum := make([]float64, len(a)+len(b)-1)
	for i, x := range a {
		for j, y := range b {
			sum[i+j] += x * y
		}
	}
	return sum
}

func normalized(weights []float64) (total float64) {
	for _, w := range weights {
		total += w
	}
	for i := range weights {
		weights[i] /= total
	}
	return total
}

// inField returns the histogram of a cavity field, given that of the sum of its messages, and the field in each bin.
func (d densityEvolution) inField(sum []float64) (histogram []float64, at func(bin int) float64) {
	shift := d.h
	if d.gaussian {
		shift = 0
		reach := int(6 * d.h * binsPerUnit)
		normal := make([]float64, 2*reach+1)
		for i := range normal {
			x := float64(i-reach) / binsPerUnit / d.h
			normal[i] = math.Exp(-x * x / 2)
		}
		normalized(normal)
		sum = convolve(sum, normal)
	}
	return sum, func(bin int) float64 { return float64(bin-len(sum)/2)/binsPerUnit + shift }
}

// cross sends a histogram of fields across a bond, and weighs each field by that power of du/dh.
func (d densityEvolution) cross(sum []float64, power float64) []float64 {
	histogram, at := d.inField(sum)
	out := make([]float64, 2*binsPerUnit+1)
	for sign, share := range map[float64]float64{1: d.p, -1: 1 - d.p} {
		bond := sign * math.Tanh(1/d.t)
		for bin, weight := range histogram {
			spin := math.Tanh(at(bin) / d.t)
			slope := bond * (1 - spin*spin) / (1 - bond*bond*spin*spin)
			weight *= share * math.Pow(slope, power)
			place := (d.t*math.Atanh(bond*spin) + 1) * binsPerUnit
			low := min(int(place), len(out)-2)
			out[low] += weight * (1 - (place - float64(low)))
			out[low+1] += weight * (place - float64(low))
		}
	}
	return out
}

// solve returns the histogram of the messages, and log Λ. Λ is the growth of the mean response in the symmetric
// solution if uniform is set. Otherwise it is the growth of the squared response in the magnetized solution.
func (d densityEvolution) solve(uniform bool) (messages []float64, logGrowth float64) {
	power, generations := 2.0, 200
	if uniform {
		power, generations = 1, 40
	}
	messages = make([]float64, 2*binsPerUnit+1)
	messages[len(messages)-1] = 1
	tilted := slices.Clone(messages)
	for range generations {
		others := []float64{1}
		for range d.z - 2 {
			others = convolve(others, messages)
		}
		tilted = d.cross(convolve(others, tilted), power)
		logGrowth = math.Log(float64(d.z-1) * normalized(tilted))
		messages = d.cross(convolve(others, messages), 0)
		for i := 0; uniform && i < binsPerUnit; i++ {
			mean := (messages[i] + messages[2*binsPerUnit-i]) / 2
			messages[i], messages[2*binsPerUnit-i] = mean, mean
		}
		normalized(messages)
	}
	return messages, logGrowth
}

// order returns the net magnetization and the overlap.
func (d densityEvolution) order() (m, q float64) {
	messages, _ := d.solve(false)
	sum := []float64{1}
	for range d.z {
		sum = convolve(sum, messages)
	}
	histogram, at := d.inField(sum)
	for bin, weight := range histogram {
		spin := math.Tanh(at(bin) / d.t)
		m += weight * spin
		q += weight * spin * spin
	}
	return m, q
}

// secant returns the root of log Λ, from two values near it.
func secant(low, high float64, uniform bool, at func(x float64) densityEvolution) float64 {
	_, atLow := at(low).solve(uniform)
	for range 2 {
		_, atHigh := at(high).solve(uniform)
		low, atLow, high = high, atHigh, high-atHigh*(high-low)/(atHigh-atLow)
	}
	return high
}
