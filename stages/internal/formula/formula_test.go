package formula

import (
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/datline/datline/internal/seeded"
)

func parsed(t testing.TB, text string) *Formula {
	f, err := Parse(text)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return f
}

func TestArithmetic(t *testing.T) {
	for text, want := range map[string]float64{
		"-x^2": -9, "-x**2": -9, "(-x)^2": 9, "2^x^2": 512, "2^-x*4": 0.5, "2**-1": 0.5, "(-2)^x": -8, "1/2": 0.5, "2/x*x": 2,
		"1 - x - x": -5, "+x": 3, "x − 1 × 2": 1, ".5 + 1. + 1e1 + 2.5E-1": 11.75, "010": 10, "1_000": 1000, "log10(1000)": 3,
		"Sqrt(x*x)": 3, "pow(x, 2)": 9, "min(x, 2) + max(x, 2)": 5, "0^0": 1, "(-1)^101": -1, "0^2.5": 0, "x\n+ 1": 4,
	} {
		if got := parsed(t, text).At([]float64{3}); got != want {
			t.Errorf("%s = %v, want %v", text, got, want)
		}
	}
}

func TestFunctionsAndTheirSlopes(t *testing.T) {
	library := map[string]func(float64) float64{
		"exp": math.Exp, "expm1": math.Expm1, "log": math.Log, "log1p": math.Log1p, "log10": math.Log10, "log2": math.Log2,
		"sqrt": math.Sqrt, "abs": math.Abs, "floor": math.Floor, "ceil": math.Ceil, "round": math.Round,
		"sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "asin": math.Asin, "acos": math.Acos, "atan": math.Atan,
		"sinh": math.Sinh, "cosh": math.Cosh, "tanh": math.Tanh, "asinh": math.Asinh, "acosh": math.Acosh, "atanh": math.Atanh,
		"erf": math.Erf, "erfc": math.Erfc, "coth": func(x float64) float64 { return 1 / math.Tanh(x) },
		"sign": func(x float64) float64 { return x / math.Abs(x) },
	}
	cases := map[string]func(float64) float64{
		"atan2(x, -0.7)":           func(x float64) float64 { return math.Atan2(x, -0.7) },
		"atan2(0.7, x)":            func(x float64) float64 { return math.Atan2(0.7, x) },
		"x^x/x - x*x":              func(x float64) float64 { return math.Pow(x, x)/x - x*x },
		"max(x, -x) + 2*min(1, x)": func(x float64) float64 { return math.Abs(x) + 2*min(1, x) },
	}
	for _, fn := range functions {
		if fn.arguments == 1 {
			cases[fn.name+"(x)"] = library[fn.name]
		}
	}
	for text, reference := range cases {
		f := parsed(t, text)
		for _, size := range []float64{1e-9, 0.013, 0.33, 0.36, 0.79, 0.97, 1.2, 1.49, 1.51, 2.4, 3.9, 5.6, 20.3, 123.4} {
			for _, x := range []float64{size, -size} {
				var slope [1]float64
				got, want := f.Gradient([]float64{x}, slope[:]), reference(x)
				if math.IsNaN(want) != math.IsNaN(got) || math.Abs(got-want) > 3e-13*math.Abs(want) {
					t.Errorf("%s at %v = %v, want %v", text, x, got, want)
				}
				h := 1e-6 * size
				difference := (reference(x+h) - reference(x-h)) / (2 * h)
				if !math.IsNaN(want) && !(math.Abs(slope[0]-difference) <= 1e-5*math.Abs(difference)+1e-15*math.Abs(want)/h) {
					t.Errorf("%s at %v has the slope %v, want %v", text, x, slope[0], difference)
				}
			}
		}
	}
}

func TestMistakesHaveTheirPlace(t *testing.T) {
	for _, c := range []struct{ before, after, message string }{
		{"a + ", "", "ends where a value is due"},
		{"2 ", "x", "an operator is missing"},
		{"λ + ", "2x", "is not a number"},
		{"a + ", "* b", "out of place"},
		{"a * ", "(b + c", "not closed"},
		{"a", ")", "closes nothing"},
		{"a ", "// 2", "not an operator"},
		{"exp", "[x]", "round brackets"},
		{"y ", "= x", "right side"},
		{"x", "²", "no meaning"},
		{"0", ",5", "decimals take a point"},
		{"1 + ", "sqr(x)", `did you mean "sqrt"`},
		{"1 + ", "a(x)", "write products with *"},
		{"1 + ", "log(x, 2)", "takes one argument"},
		{"np.", "exp(x)", "by its name alone"},
		{"a ", "in b", "not arithmetic"},
		{"", " ", "empty"},
		{strings.Repeat("(", MaxNesting), "(x", "nested"},
		{strings.Repeat("x+", MaxLength/2), "x", "longer"},
	} {
		_, err := Parse(c.before + c.after)
		if err == nil || err.Offset != len([]rune(c.before)) || !strings.Contains(err.Message, c.message) {
			t.Errorf("%.40s: %#v", c.before+c.after, err)
		}
	}
}

func TestAnyTextIsRefusedOrSurvivesPrinting(t *testing.T) {
	var arithmetic func(depth int) *rapid.Generator[string]
	arithmetic = func(depth int) *rapid.Generator[string] {
		return rapid.Custom(func(t *rapid.T) string {
			form := rapid.SampledFrom([]string{"@+@", "@-@", "@*@", "@/@", "@^@", "-@", "(@)", "max(@,@)", "@ @", "sum(@)", "@.@"}).Draw(t, "form")
			if depth == 0 {
				return rapid.SampledFrom([]string{"x", "s.y", "1.5", "2", "1e21"}).Draw(t, "leaf")
			}
			for strings.Contains(form, "@") {
				form = strings.Replace(form, "@", arithmetic(rapid.IntRange(0, depth-1).Draw(t, "depth")).Draw(t, "part"), 1)
			}
			return form
		})
	}
	seeded.Check(t, func(t *rapid.T) {
		for _, text := range rapid.SliceOfN(arithmetic(4), 20, 20).Draw(t, "formulas") {
			f, refused := Parse(text)
			if refused != nil {
				continue
			}
			var names []string
			var at []float64
			for i, name := range f.Names {
				names, at = append(names, name.String()), append(at, 0.7+float64(i))
			}
			again, err := Restore(f.Text(names))
			if err != nil || again.Text(names) != f.Text(names) || math.Float64bits(again.At(at)) != math.Float64bits(f.At(at)) {
				t.Fatalf("%s became %s: %v", text, f.Text(names), err)
			}
		}
	})
}

// The slope by p must be 0 at T = 0. A fit could replace an infinite slope by a secant, but a derive would lose its
// error.
func TestSlopesAtABaseOfZero(t *testing.T) {
	for _, text := range []string{"T^p", "(T/p)^0.5", "exp(-(T/p)^p)", "sqrt(p*T)"} {
		f, _ := Parse(text)
		slopes := make([]float64, 2)
		at := []float64{0, 0.4}
		p := 1
		if f.Names[0].Column == "p" {
			at, p = []float64{0.4, 0}, 0
		}
		if f.Gradient(at, slopes); slopes[p] != 0 {
			t.Errorf("%s has the slope %v by p at T = 0", text, slopes[p])
		}
	}
}
