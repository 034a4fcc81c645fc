package simd

import "math"

// This file has the elementary functions of the kernels in float32.

// Softness has the parameters that turn a gap into its weight, exp(gap/T). The gap is the energy of a term less that of
// the largest term, so it is never positive.
type Softness struct {
	// T is the temperature.
	T float32
	// Rate is log₂e/T. A gap below Floor has a weight of exactly 0. So no result depends on which negligible points a
	// search has let through.
	Rate, Floor float32
}

// Adding shifter32 to a float32 rounds it to an integer, and leaves that integer in the low bits of the sum.
const shifter32 = 0x1.8p23

// These are the coefficients of the rough series, 2^r = 1 + power1·r + … + power4·r⁴. It is good to 4·10⁻⁶ for |r| ≤ ½.
// It comes from Taylor's series in x = r·log 2. Chebyshev's economization folds the fifth and sixth powers into the
// lower powers.
const (
	ln2    = math.Ln2
	edge2  = ln2 * ln2 / 4 // The largest x².
	power1 = (1 - 5*edge2*edge2/16/120) * ln2
	power2 = (1.0/2 - 18*edge2*edge2/32/720) * ln2 * ln2
	power3 = (1.0/6 + 20*edge2/16/120) * ln2 * ln2 * ln2
	power4 = (1.0/24 + 48*edge2/32/720) * ln2 * ln2 * ln2 * ln2
)

// These are the coefficients of the fine series, which is Taylor's series itself. Six terms give 2^r to 2·10⁻⁷.
const (
	taylor1 = ln2
	taylor2 = taylor1 * ln2 / 2
	taylor3 = taylor2 * ln2 / 3
	taylor4 = taylor3 * ln2 / 4
	taylor5 = taylor4 * ln2 / 5
	taylor6 = taylor5 * ln2 / 6
)

// These series have the highest power first.
var (
	roughSeries = []float32{power4, power3, power2, power1, 1}
	fineSeries  = []float32{taylor6, taylor5, taylor4, taylor3, taylor2, taylor1, 1}
)

// weight returns exp(gap/T) by the rough series, which is enough for the pruned sum.
func (s *Softness) weight(gap float32) float32 { return s.power(gap, 0, roughSeries) }

// power returns 2^headroom·exp(gap/T) by the given series, or 0 if the gap is below s.Floor.
func (s *Softness) power(gap, headroom float32, series []float32) float32 {
	if !(gap >= s.Floor) {
		return 0
	}
	t := fma32(gap, s.Rate, shifter32+headroom)
	r := fma32(gap, s.Rate, shifter32+headroom-t)
	p := series[0]
	for _, c := range series[1:] {
		p = fma32(p, r, c)
	}
	return math.Float32frombits(math.Float32bits(p) + math.Float32bits(t)<<23)
}

// log32 returns the logarithm of x/2^headroom. It writes that quotient as 2^k·m, and computes k·log
// 2 + 2·artanh((m − 1)/(m + 1)). x must be positive and not denormal, but the quotient may be denormal.
func log32(x float32, headroom uint32) float32 {
	bits := math.Float32bits(x) - headroom<<23
	k := int32(bits-math.Float32bits(math.Sqrt2/2)) >> 23
	m := math.Float32frombits(bits - uint32(k)<<23)
	s := (m - 1) / (m + 1)
	s2 := s * s
	p := fma32(fma32(fma32(2.0/7, s2, 2.0/5), s2, 2.0/3), s2, 2)
	return fma32(float32(k), ln2, p*s)
}

// fma32 returns a·b + c with one rounding. In float64 the product is exact, and a sum that is
// rounded to odd can be rounded again without harm (Boldo and Melquiond, 2008).
func fma32(a, b, c float32) float32 {
	product := float64(float64(a) * float64(b))
	sum := product + float64(c)
	fromC := sum - product
	lost := (product - (sum - fromC)) + (float64(c) - fromC)
	bits := math.Float64bits(sum)
	switch {
	case lost == 0 || bits&1 == 1:
	case lost > 0 == (sum > 0):
		bits++
	default:
		bits--
	}
	return float32(math.Float64frombits(bits))
}
