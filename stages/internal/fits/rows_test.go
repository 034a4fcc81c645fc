package fits_test

import (
	"fmt"
	"math"
	"testing"

	. "github.com/datline/datline/stages/internal/stagetest"
)

func fitOf(model, start string) string {
	return "f: {kind: fit, needs: d, y: y, model: '" + model + "', start: {" + start + "}}"
}

var mean = fitOf("m", "m: 1")

func TestEveryRowCounts(t *testing.T) {
	o := Run(t, Files{"d.csv": "y\n10.3\n10.1\n9.9\n9.7\n10.0\n"}, mean)
	o.Expect("f", "m", 10)
	o.Expect("f", "m_err", 0.1)
	o.Warns("f")

	o = Run(t, Files{"d.csv": "x,y\n1,2.1\n1,1.9\n2,4.2\n2,3.9\n3,6.1\n3,5.7\n"}, fitOf("a*x", "a: 1"))
	o.Expect("f", "a", 55.6/28)
	o.Expect("f", "a_err", 0.0342559)
	o.Warns("f")

	o = Run(t, Files{"d.csv": "y,y_err\n1,0.2\n1,0.2\n1,0.2\n1,0.2\n"}, mean)
	o.Expect("f", "m_err", 0.1)
	o.Warns("f", "3 of 4 rows are equal to others")
}

// The values are those of scipy's curve_fit, from the same starts.
func TestFitsAgreeWithScipy(t *testing.T) {
	peak := "w,y,y_err\n"
	for i, y := range []float64{-8.001e-3, -1.3e-2, -1.671e-4, 1.984e-2, 8.597e-2, 0.2526, 0.5937, 1.001, 1.207, 1.025, 0.6019,
		0.2392, 6.503e-2, 3.164e-2, 4.345e-3, -1.708e-2, -8.19e-4, -1.163e-2, -6.293e-3, -4.88e-3, -7.133e-3} {
		peak += fmt.Sprintf("%.2f,%v,2e-17\n", 6+0.05*float64(i), 1e-15*y)
	}
	for _, c := range []struct {
		name, file, model, start string
		value, err               float64
	}{
		{"dates", "jd,y,y_err\n2460000.1,1.21,0.01\n2460000.2,1.4,0.012\n2460000.3,1.59,0.011\n2460000.4,1.8,0.013\n" +
			"2460001.5,4.0,0.01\n2460001.6,4.21,0.012\n", "a + b*(jd - 2460000)", "a: 1, b: 1", 1.00050215, 0.00677108},
		{"a base of 0", "lag,y,y_err\n0,1.0,0.01\n0.5,0.65,0.01\n1,0.52,0.01\n2,0.36,0.01\n3,0.285,0.01\n5,0.175,0.01\n",
			"exp(-(lag/a)^b)", "a: 1.5, b: 0.7", 2.0010263, 0.0449753},
		{"a tiny amplitude", peak, "a*exp(-(w - mid)^2/wid^2)", "a: 1, mid: 6.3, wid: 0.2", 1.20682379e-15, 1.41614e-17},
	} {
		t.Run(c.name, func(t *testing.T) {
			o := Run(t, Files{"d.csv": c.file}, fitOf(c.model, c.start))
			o.Expect("f", "a", c.value)
			o.Expect("f", "a_err", c.err)
		})
	}
}

func TestExactPointsGiveTheirLawFromAwkwardStarts(t *testing.T) {
	for _, c := range []struct {
		model, start string
		law          func(x float64) float64
		a            float64
	}{
		{"a*x^p", "a: 1, p: 1", func(x float64) float64 { return 3 * math.Pow(x, 0.4) }, 3},
		{"sqrt(a*x)", "a: 1", func(x float64) float64 { return math.Sqrt(3 * x) }, 3},
		{"b*sqrt(a - x)", "a: 4, b: 1", func(x float64) float64 { return 1e-6 * math.Sqrt(4.3-x) }, 4.3},
		{"b*exp(-x/a)", "a: 1, b: 1", func(x float64) float64 { return 1e15 * math.Exp(-x/1.3) }, 1.3},
	} {
		file := "x,y,y_err\n"
		for x := 0.0; x <= 4; x += 0.5 {
			file += fmt.Sprintf("%v,%v,%v\n", x, c.law(x), 0.01*c.law(1))
		}
		Run(t, Files{"d.csv": file}, fitOf(c.model, c.start)).Expect("f", "a", c.a)
	}
}

func TestRolesDecideWhatIsFittedTogether(t *testing.T) {
	table := func(column, first, second string) Files {
		return Files{"t.csv": fmt.Sprintf("%s,x,y,y_err\n%s,1,1,1\n%[2]s,2,2,1\n%s,1,3,1\n%[3]s,2,6,1\n", column, first, second)}
	}
	for _, c := range []struct {
		name, roles string
		files       Files
		want        []float64
		warning     []string
	}{
		{"unstated", "", table("L", "8", "16"), []float64{2}, []string{`differ in "L" are fitted together`}},
		{"a parameter", "L: parameter", table("L", "8", "16"), []float64{1, 3}, nil},
		{"a label", "L: label", table("L", "8", "16"), []float64{2}, nil},
		{"our own name", "", table("T", "8", "16"), []float64{1, 3}, nil},
		{"our own name for a result", "steps: result", table("steps", "8", "16"), []float64{2}, nil},
		{"a result with errors", "", table("E", "8(1)", "16(1)"), []float64{2}, nil},
		{"a measured temperature", "", table("T", "8(1)", "16(1)"), []float64{1, 3}, []string{"T has errors, but is taken for a parameter"}},
		{"a resistivity", "", Files{"t.csv": "rho,x,y\n5(1),1,2\n6(1),2,4\n7(1),3,6\n"}, []float64{2}, nil},
	} {
		t.Run(c.name, func(t *testing.T) {
			o := Run(t, c.files, "t: {kind: table, path: t.csv, roles: {"+c.roles+"}}", "d: {kind: derive, needs: t}", fitOf("a*x", "a: 1"))
			o.Expect("f", "a", c.want...)
			o.Warns("f", c.warning...)
		})
	}
}

func TestAResultNamedLikeAParameterSplitsNothing(t *testing.T) {
	o := Run(t, Files{"t.csv": "Z,x,y\n3,0,1.0(1)\n3,1,2.0(1)\n4,0,1.0(1)\n4,1,3.0(1)\n"},
		"d: {kind: fit, needs: t, y: y, model: c + alpha*x, start: {c: 0, alpha: 0}}",
		"f: {kind: fit, needs: d, y: c, across: Z, model: m, start: {m: 0}}")
	o.Expect("f", "m_err", 0.1/math.Sqrt2)
}
