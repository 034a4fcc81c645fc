// Package repro provides elementary functions and random streams that give the same bits on every processor. The cache
// depends on that, because a stored result must not differ from the result that another machine would compute.
//
// The standard library gives no such promise. math.Exp picks its code by the CPU, and the compilers for arm64 and
// GOAMD64=v3 fuse x*y+z into one instruction with one rounding. So code whose results are stored must follow these
// rules:
//
//   - Call this package in place of math.Exp, math.Log, math.Pow and math.Sincos.
//   - Write each multiply-add as math.FMA(x, y, z), which is always fused, or as float64(x*y)+z, which never is.
//     `make lint` lists the places that arm64 would fuse, in the packages that .ci/check-kernels names.
//   - Add up every sum in a fixed order, whatever the number of cores.
//   - Give each piece of work a [Stream] of its own.
//   - [Round] a result that has passed through third-party numerical code.
package repro

import (
	"math"
	"strconv"
)

// These are the constants of [Exp]. They are exported for the vector kernels, which must match it bit for bit.
const (
	// Adding Shifter to a float64 rounds it to an integer, and leaves that integer in the low bits of the sum.
	Shifter = 0x1.8p52
	// Ln2Hi + Ln2Lo is log 2. Ln2Hi has only 32 significant bits, so its multiples are exact.
	Ln2Hi = 0x1.62e42feep-1
	Ln2Lo = math.Ln2 - Ln2Hi
)

// ExpSeries holds 1/k!, the Taylor coefficients of e^r. Fourteen terms leave an error of 4e-18 for |r| ≤ (log 2)/2.
var ExpSeries = [14]float64{
	1, 1, 1. / 2, 1. / 6, 1. / 24, 1. / 120, 1. / 720, 1. / 5040, 1. / 40320, 1. / 362880,
	1. / 3628800, 1. / 39916800, 1. / 479001600, 1. / 6227020800,
}

// ScaledExp returns 2^shift·e^x, for a whole number shift. It checks nothing, so the caller must make sure that the
// result is a normal number.
func ScaledExp(x, shift float64) float64 {
	t := math.FMA(x, math.Log2E, Shifter+shift)
	k := t - (Shifter + shift)
	r := math.FMA(k, -Ln2Lo, math.FMA(k, -Ln2Hi, x))
	r2 := r * r
	even := ExpSeries[12]
	odd := ExpSeries[13]
	for i := 10; i >= 0; i -= 2 {
		even = math.FMA(even, r2, ExpSeries[i])
		odd = math.FMA(odd, r2, ExpSeries[i+1])
	}
	return math.Float64frombits(math.Float64bits(math.FMA(odd, r, even)) + math.Float64bits(t)<<52)
}

// Exp returns e^x, with 0 in place of results below e^-708.
func Exp(x float64) float64 {
	switch {
	case x != x:
		return x
	case x < -708:
		return 0
	case x > 709:
		return math.Inf(1)
	}
	return ScaledExp(x, 0)
}

// Log returns the natural logarithm of x.
func Log(x float64) float64 {
	if !(x > 0) || math.IsInf(x, 1) {
		return math.Log(x)
	}
	m, e := math.Frexp(x)
	if m < math.Sqrt2/2 {
		m += m
		e--
	}
	// log m = 2 artanh s.
	s := (m - 1) / (m + 1)
	s2 := s * s
	sum := 0.0
	for k := 23.0; k > 1; k -= 2 {
		sum = math.FMA(sum, s2, 2/k)
	}
	k := float64(e)
	return math.FMA(k, Ln2Hi, math.FMA(k, Ln2Lo, math.FMA(sum*s2, s, s+s)))
}

// Pow returns x^y for x ≥ 0.
func Pow(x, y float64) float64 {
	if y == 0 {
		return 1
	}
	return Exp(y * Log(x))
}

// Turn returns the cosine and sine of k/n of a full turn, for 0 ≤ k ≤ n. Angles related by a
// reflection in either axis give exactly reflected results.
func Turn(k, n int) (cos, sin float64) {
	signCos := 1.0
	signSin := 1.0
	k *= 4 // The angle is now k/n quarter turns.
	if k > 2*n {
		k = 4*n - k
		signSin = -1
	}
	if k > n {
		k = 2*n - k
		signCos = -1
	}
	swap := 2*k > n
	if swap {
		k = n - k
	}
	x := math.Pi / 2 * float64(k) / float64(n)
	cos = 1
	sin = 1
	for i := 20.0; i > 0; i -= 2 {
		cos = math.FMA(cos, -x*x/(i*(i-1)), 1)
		sin = math.FMA(sin, -x*x/(i*(i+1)), 1)
	}
	sin *= x
	if swap {
		cos, sin = sin, cos
	}
	return signCos * cos, signSin * sin
}

// Round returns x rounded to the given number of significant decimal digits. It is for results that pass through
// third-party code such as gonum, whose last bits depend on the processor.
func Round(x float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits-1, 64), 64)
	return rounded
}

// IsFinite reports whether x is neither infinite nor NaN.
func IsFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
