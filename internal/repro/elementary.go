package repro

import "math"

// This file has the functions that users' formulas need. They are good to a few units in the last place, unless their
// comments say otherwise.

// Power returns x^y. Unlike [Pow], it accepts a negative x if the exponent is a whole number.
func Power(x, y float64) float64 {
	const smallWhole = 64
	whole := y == math.Trunc(y)
	switch {
	case math.IsNaN(x):
		return x
	case whole && math.Abs(y) <= smallWhole:
		return wholePower(x, int(y))
	case y == 0.5:
		return math.Sqrt(x)
	case x < 0 && whole && math.Mod(y, 2) != 0:
		return -Pow(-x, y)
	case x < 0 && whole:
		return Pow(-x, y)
	}
	return Pow(x, y)
}

// wholePower returns x^n by repeated multiplication, so that 2^3 is exactly 8.
func wholePower(x float64, n int) float64 {
	if n < 0 {
		return 1 / wholePower(x, -n)
	}
	result := 1.0
	for ; n > 0; n /= 2 {
		if n%2 == 1 {
			result *= x
		}
		x *= x
	}
	return result
}

// LogBase returns the logarithm of x to the given base. The result is exact if x is a whole power of the base.
func LogBase(x, base float64) float64 {
	y := Log(x) / Log(base)
	if whole := math.Round(y); Power(base, whole) == x {
		return whole
	}
	return y
}

// Log1p returns log(1 + x), and stays accurate for a small x.
func Log1p(x float64) float64 {
	sum := 1 + x
	if sum == 1 || math.IsInf(sum, 1) {
		return x
	}
	return Log(sum) * (x / (sum - 1)) // The quotient undoes the rounding of the sum (Kahan).
}

// Expm1 returns e^x − 1, and stays accurate for a small x.
func Expm1(x float64) float64 {
	if math.Abs(x) > 0.34 {
		return Exp(x) - 1
	}
	sum := 0.0
	for k := len(ExpSeries) - 1; k > 0; k-- {
		sum = math.FMA(sum, x, ExpSeries[k])
	}
	return float64(sum * x)
}

// Sincos returns the sine and cosine of x. Both are NaN for |x| above 10¹², where an angle has few digits left.
func Sincos(x float64) (sin, cos float64) {
	if !(math.Abs(x) <= 1e12) {
		return math.NaN(), math.NaN()
	}
	// high + low is π/2. With two parts, few digits are lost when its multiples are subtracted.
	const high = 0x1.921fb54442d18p0
	const low = math.Pi/2 - high
	quarters := math.Round(x * (2 / math.Pi))
	r := math.FMA(-quarters, low, math.FMA(-quarters, high, x))
	sin = 1
	cos = 1
	for i := 20.0; i > 0; i -= 2 {
		cos = math.FMA(cos, -r*r/(i*(i-1)), 1)
		sin = math.FMA(sin, -r*r/(i*(i+1)), 1)
	}
	sin = float64(sin * r)
	for range int64(quarters) & 3 {
		sin, cos = cos, -sin
	}
	return sin, cos
}

// Atan returns the arc tangent.
func Atan(x float64) float64 {
	if math.Abs(x) > 1 {
		return math.Copysign(math.Pi/2, x) - Atan(1/x)
	}
	// Halving the angle twice brings x below 0.2, where the series is short.
	for range 2 {
		x /= 1 + math.Sqrt(math.FMA(x, x, 1))
	}
	sum := 0.0
	for k := 25.0; k > 0; k -= 2 {
		sum = math.FMA(sum, -x*x, 1/k)
	}
	return float64(4 * x * sum)
}

// erfSeriesBelow is where the series of Erf hands over to the continued fraction of Erfc.
const erfSeriesBelow = 1.5

// Atan2 returns the angle of the point (x, y), from −π to π.
func Atan2(y, x float64) float64 {
	switch {
	case x == 0 && (y == 0 || y != y):
		return y
	case x == 0:
		return math.Copysign(math.Pi/2, y)
	case x < 0:
		return Atan(y/x) + math.Copysign(math.Pi, y)
	}
	return Atan(y / x)
}

// Erf returns the error function.
func Erf(x float64) float64 {
	if math.Abs(x) >= erfSeriesBelow {
		return math.Copysign(1-Erfc(math.Abs(x)), x)
	}
	// With the factor exp(−x²) taken out, the series has only positive terms.
	sum := 1.0
	for k := 61.0; k > 1; k -= 2 {
		sum = math.FMA(sum, 2*x*x/k, 1)
	}
	return float64(2 / math.SqrtPi * x * Exp(-x*x) * sum)
}

// Erfc returns 1 − Erf(x). The result is good to thirteen digits, however small it is.
func Erfc(x float64) float64 {
	if x < erfSeriesBelow {
		return 1 - Erf(x)
	}
	fraction := x
	for k := 120.0; k > 0; k-- {
		fraction = x + k/2/fraction
	}
	return Exp(-x*x) / (math.SqrtPi * fraction)
}
