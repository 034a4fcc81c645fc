package formula

import (
	"math"

	"github.com/datline/datline/internal/repro"
)

// function is an operator, or a function of one or two arguments.
type function struct {
	name      string
	arguments int
	// binding is the precedence of an operator: a higher number binds more tightly. It is 0 for a function.
	binding int
	value   func(a, b float64) float64
	// slopes returns the derivatives by both arguments. It is also given the function's value y, to save work.
	slopes func(a, b, y float64) (byA, byB float64)
}

type (
	values = func(a, b float64) float64
	slopes = func(a, b, y float64) (float64, float64)
)

func binary(name string, binding int, value values, slopes slopes) *function {
	return &function{name: name, arguments: 2, binding: binding, value: value, slopes: slopes}
}

func unary(name string, value func(x float64) float64, slope func(x, y float64) float64) *function {
	return &function{
		name:      name,
		arguments: 1,
		value:     func(x, _ float64) float64 { return value(x) },
		slopes:    func(x, _, y float64) (float64, float64) { return slope(x, y), 0 },
	}
}

var (
	negation = &function{
		name:      "-",
		arguments: 1,
		binding:   3,
		value:     func(x, _ float64) float64 { return -x },
		slopes:    func(_, _, _ float64) (float64, float64) { return -1, 0 },
	}
	power = binary("^", 4, repro.Power, powerSlopes)

	operators = map[string]*function{
		"+": binary(" + ", 1,
			func(a, b float64) float64 { return a + b },
			func(_, _, _ float64) (float64, float64) { return 1, 1 }),
		"-": binary(" - ", 1,
			func(a, b float64) float64 { return a - b },
			func(_, _, _ float64) (float64, float64) { return 1, -1 }),
		"*": binary("*", 2,
			func(a, b float64) float64 { return a * b },
			func(a, b, _ float64) (float64, float64) { return b, a }),
		"/": binary("/", 2,
			func(a, b float64) float64 { return a / b },
			func(_, b, y float64) (float64, float64) { return 1 / b, -y / b }),
		"^":  power,
		"**": power,
	}
)

func powerSlopes(base, exponent, y float64) (byBase, byExponent float64) {
	if exponent != 0 {
		byBase = exponent * repro.Power(base, exponent-1)
	}
	if y != 0 { // At a base of 0 the derivative tends to 0, as for T^p at T = 0.
		byExponent = y * repro.Log(base)
	}
	return byBase, byExponent
}

var functions = []*function{
	unary("exp", repro.Exp, func(_, y float64) float64 { return y }),
	unary("expm1", repro.Expm1, func(_, y float64) float64 { return y + 1 }),
	unary("log", repro.Log, func(x, _ float64) float64 { return 1 / x }),
	unary("log1p", repro.Log1p, func(x, _ float64) float64 { return 1 / (1 + x) }),
	unary("log10",
		func(x float64) float64 { return repro.LogBase(x, 10) },
		func(x, _ float64) float64 { return math.Log10E / x }),
	unary("log2",
		func(x float64) float64 { return repro.LogBase(x, 2) },
		func(x, _ float64) float64 { return math.Log2E / x }),
	unary("sqrt", math.Sqrt, func(_, y float64) float64 { return 0.5 / y }),
	unary("abs", math.Abs, func(x, _ float64) float64 { return math.Copysign(1, x) }),
	unary("sign", sign, flat),
	unary("floor", math.Floor, flat),
	unary("ceil", math.Ceil, flat),
	unary("round", math.Round, flat),
	unary("sin", sin, func(x, _ float64) float64 { return cos(x) }),
	unary("cos", cos, func(x, _ float64) float64 { return -sin(x) }),
	unary("tan",
		func(x float64) float64 { return sin(x) / cos(x) },
		func(_, y float64) float64 { return math.FMA(y, y, 1) }),
	unary("asin",
		func(x float64) float64 { return repro.Atan2(x, cosineOf(x)) },
		func(x, _ float64) float64 { return 1 / cosineOf(x) }),
	unary("acos",
		func(x float64) float64 { return repro.Atan2(cosineOf(x), x) },
		func(x, _ float64) float64 { return -1 / cosineOf(x) }),
	unary("atan", repro.Atan, func(x, _ float64) float64 { return 1 / math.FMA(x, x, 1) }),
	unary("sinh", sinh, func(x, _ float64) float64 { return cosh(x) }),
	unary("cosh", cosh, func(x, _ float64) float64 { return sinh(x) }),
	unary("tanh", tanh, func(x, _ float64) float64 { return 1 / cosh(x) / cosh(x) }),
	unary("coth",
		func(x float64) float64 { return 1 / tanh(x) },
		func(x, _ float64) float64 { return -1 / sinh(x) / sinh(x) }),
	unary("asinh", asinh, func(x, _ float64) float64 { return 1 / math.Sqrt(math.FMA(x, x, 1)) }),
	unary("acosh",
		func(x float64) float64 { return asinh(math.Sqrt(x-1) * math.Sqrt(x+1)) },
		func(x, _ float64) float64 { return 1 / math.Sqrt(math.FMA(x, x, -1)) }),
	unary("atanh",
		func(x float64) float64 { return (repro.Log1p(x) - repro.Log1p(-x)) / 2 },
		func(x, _ float64) float64 { return 1 / math.FMA(-x, x, 1) }),
	unary("erf", repro.Erf, func(x, _ float64) float64 { return 2 / math.SqrtPi * repro.Exp(-x*x) }),
	unary("erfc", repro.Erfc, func(x, _ float64) float64 { return -2 / math.SqrtPi * repro.Exp(-x*x) }),
	binary("atan2", 0, repro.Atan2, func(a, b, _ float64) (float64, float64) {
		square := math.FMA(a, a, b*b)
		return b / square, -a / square
	}),
	binary("min", 0, math.Min, chosen),
	binary("max", 0, math.Max, chosen),
}

// aliases maps the names that other programs give to functions to the names that are used here.
var aliases = map[string]string{
	"ln": "log", "arcsin": "asin", "arccos": "acos", "arctan": "atan", "arctan2": "atan2",
	"arcsinh": "asinh", "arccosh": "acosh", "arctanh": "atanh", "sgn": "sign",
}

// flat is the slope of a function that is constant between its jumps.
func flat(_, _ float64) float64 { return 0 }

// chosen returns the slopes of min and max: 1 for the argument that was chosen, and 0 for the other.
func chosen(a, _, y float64) (byA, byB float64) {
	if y == a {
		return 1, 0
	}
	return 0, 1
}

func sign(x float64) float64 {
	if x == 0 || math.IsNaN(x) {
		return x
	}
	return math.Copysign(1, x)
}

func sin(x float64) float64 {
	s, _ := repro.Sincos(x)
	return s
}

func cos(x float64) float64 {
	_, c := repro.Sincos(x)
	return c
}

// cosineOf returns √(1 − sine²).
func cosineOf(sine float64) float64 { return math.Sqrt(math.FMA(-sine, sine, 1)) }

func sinh(x float64) float64 { return (repro.Expm1(x) - repro.Expm1(-x)) / 2 }
func cosh(x float64) float64 { return (repro.Exp(x) + repro.Exp(-x)) / 2 }

func tanh(x float64) float64 {
	e := repro.Expm1(-2 * math.Abs(x))
	return math.Copysign(e/(e+2), x)
}

func asinh(x float64) float64 {
	size := math.Abs(x)
	if size > 1e8 { // x² might overflow, and the 1 in x² + 1 is negligible here.
		return math.Copysign(repro.Log(size)+math.Ln2, x)
	}
	return math.Copysign(repro.Log1p(size+size*size/(1+math.Sqrt(math.FMA(x, x, 1)))), x)
}
