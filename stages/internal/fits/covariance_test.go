package fits_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/datline/datline/stages/internal/sources"
	. "github.com/datline/datline/stages/internal/stagetest"
)

// This is D'Agostini's example. A covariance from the measured values gives 7.87, which is below both.
func TestASharedFactorDoesNotPullAFitDown(t *testing.T) {
	weighted := (8/0.0256 + 8.5/0.0289) / (1/0.0256 + 1/0.0289)
	own := 1 / math.Sqrt(1/0.0256+1/0.0289)
	files := Files{"t.csv": "raw,raw_err\n8,0.16\n8.5,0.17\n", "k.csv": "c,c_err,b,b_err\n1,0.1,0,0.3\n"}
	for columns, shared := range map[string]float64{
		"y: raw*c":             0.1 * weighted,
		"u: raw/c, y: 2*u/2":   0.1 * weighted,
		"y: (raw - b)*c":       math.Hypot(0.1*weighted, 0.3),
		"y: raw + b":           0.3,
		"y: (raw - 5)*c + 5":   0.1 * (weighted - 5),
		"y: exp(log(raw) + b)": 0.3 * weighted,
	} {
		// The last stage only passes the rows on.
		o := Run(t, files, "s: {kind: derive, needs: [t, k], columns: {"+columns+"}}", "d: {kind: derive, needs: s}", mean)
		o.Expect("f", "m", weighted)
		// χ² does not test what the rows share, so it widens only the rest.
		o.Expect("f", "m_err", math.Hypot(own*o.Numbers("f", "error_scale")[0], shared))
	}
}

func TestAFactorIsSharedOnEveryWayToTheFit(t *testing.T) {
	const k = "c,c_err\n1,0.1\n"
	o := Run(t, Files{"a.csv": "raw\n8.0(3)\n", "b.csv": "raw\n8.5(3)\n", "k.csv": k},
		"first: {kind: derive, needs: [a, k], columns: {y: raw*c}}",
		"second: {kind: derive, needs: [k, b], columns: {u: raw*c, y: 1*u}}",
		"f: {kind: fit, needs: [first, second], y: y, model: m, start: {m: 1}}")
	o.Expect("f", "m", 8.25)
	o.Expect("f", "m_err", math.Hypot(0.3/math.Sqrt2, 0.825))

	// Here the factor passes through a first fit, in which it enters the parameter with the power 1/2.
	o = Run(t, Files{"t.csv": "Z,raw\n3,64(4)\n3,64(4)\n4,72.25(4.25)\n4,72.25(4.25)\n", "k.csv": k},
		"s: {kind: derive, needs: [t, k], columns: {z: raw*c}}",
		"d: {kind: fit, needs: s, y: z, model: y^2, start: {y: 1}}",
		"f: {kind: fit, needs: d, across: Z, y: y, model: m, start: {m: 1}}")
	o.Expect("f", "m", 8.25)
	o.Expect("f", "m_err", math.Hypot(0.125*o.Numbers("f", "error_scale")[0], 0.05*8.25))
}

// Each half has a factor of its own, which the law cannot absorb. So the factors go into the covariance.
func TestFactorsOfPartsOfTheRowsAreWeighed(t *testing.T) {
	o := Run(t, Files{"t.csv": "lab,raw\na,8.0(5)\na,9.0(5)\nb,8.4(5)\nb,9.4(5)\n", "k.csv": "lab,c\na,1.0(1)\nb,1.0(2)\n"},
		"d: {kind: derive, needs: [t, k], columns: {y: raw*c}}", mean)
	// Each half's mean has the variance 0.5²/2 + (m·σ)², at the fitted m.
	m, variance := 8.5, 0.0
	for range 20 {
		first, second := 1/(0.125+0.01*m*m), 1/(0.125+0.04*m*m)
		m, variance = (8.5*first+8.9*second)/(first+second), 1/(first+second)
	}
	o.Expect("f", "m", m)
	o.Expect("f", "m_err", math.Sqrt(variance))
}

func TestRowsWithOnlyASharedErrorKeepTheirScatter(t *testing.T) {
	files := Files{"t.csv": "lab,raw\na,10.3\na,10.1\nb,9.9\nb,9.7\nc,10.0\n", "k.csv": "c\n1.00(1)\n", "labs.csv": "lab,c\na,1.0(1)\nb,1.0(1)\nc,1.0(1)\n"}
	o := Run(t, files, "d: {kind: derive, needs: [t, k], columns: {y: raw*c}}", mean)
	o.Expect("f", "m", 10)
	o.Expect("f", "m_err", math.Hypot(0.1, 0.1))
	o.Warns("f", "the rest of the error comes from the scatter")

	o = Run(t, files, "d: {kind: derive, needs: [t, labs], columns: {y: raw*c}}", mean)
	o.Expect("f", "m", math.NaN())
	o.Warns("f", "2 of 5 points follow", "and yet differ")
}

func TestErrorsFromTheScatterKeepTheirSources(t *testing.T) {
	o := Run(t, Files{"d.csv": "x,y\n1,10.3\n2,10.1\n3,9.9\n4,9.7\n5,10.0\n"}, mean,
		"passed: {kind: derive, needs: d}",
		"scaled: {kind: derive, needs: passed, columns: {v: -2*y}}",
		"g: {kind: fit, needs: scaled, y: v, model: n, start: {n: 1}}",
		"both: {kind: derive, needs: [f, g], columns: {none: n + 2*m, all: 2*m - n}}")
	o.Expect("both", "none_err", math.NaN())
	o.Expect("both", "all_err", 0.4)
}

// The residuals of a line have a singular covariance. A further term must come out as in one fit of all three.
func TestAFitOfResidualsAgreesWithTheJointFit(t *testing.T) {
	rows := []string{"-2,0.9(1)", "-1,2.1(1)", "0,3.2(1)", "1,3.9(1)", "2,4.9(1)"}
	for range 2 {
		o := Run(t, Files{"t.csv": "x,raw\n" + strings.Join(rows, "\n")},
			"line: {kind: fit, needs: t, y: raw, model: a + b*x, start: {a: 1, b: 1}}",
			"d: {kind: derive, needs: [t, line], columns: {y: raw - a - b*x}}",
			fitOf("c + e*x + q*x^2", "c: 1, e: 1, q: 1"),
			"alone: {kind: fit, needs: d, y: y, model: q*(x^2 - 2), start: {q: 1}}")
		for _, stage := range []string{"f", "alone"} {
			o.Expect(stage, "q", -0.8/14)
			o.Expect(stage, "q_err", 0.1/math.Sqrt(14))
		}
		slices.Reverse(rows)
	}
}

// The points are Pearson's (1901), with the weights of York (1966). The line is that of York and others (2004).
func TestErrorsInBothVariablesGiveYorksLine(t *testing.T) {
	file := "x,x_err,y,y_err\n"
	for _, p := range [][4]float64{{0, 1000, 5.9, 1}, {0.9, 1000, 5.4, 1.8}, {1.8, 500, 4.4, 4}, {2.6, 800, 4.6, 8}, {3.3, 200, 3.5, 20},
		{4.4, 80, 3.7, 20}, {5.2, 60, 2.8, 70}, {6.1, 20, 2.8, 70}, {6.5, 1.8, 2.4, 100}, {7.4, 1, 1.5, 500}} {
		file += fmt.Sprintf("%v,%v,%v,%v\n", p[0], 1/math.Sqrt(p[1]), p[2], 1/math.Sqrt(p[3]))
	}
	o := Run(t, Files{"d.csv": file}, fitOf("a + b*x", "a: 1, b: 1"))
	o.Expect("f", "a", 5.47991)
	o.Expect("f", "b", -0.480533)
	o.Expect("f", "a_err", 0.294971)
	o.Expect("f", "chi2", 11.8664)
}

// A factor or an offset that all rows share must act as if it were applied to the results of the plain fit.
func TestBuiltInFitsUseTheCovariance(t *testing.T) {
	const cold = "T,raw,raw_err\n0.025,1.0021,0.004\n0.05,0.9012,0.004\n0.1,0.7452,0.004\n0.2,0.5133,0.004\n0.4,0.1644,0.004\n"
	for _, c := range []struct{ kind, file, y, shared, result, effect string }{
		{"root", "H,raw,raw_err\n0.2,0.021,0.002\n0.2,0.019,0.002\n0.25,0.009,0.002\n0.3,-0.004,0.001\n", "log_lambda", "raw*gain", "slope", "slope*gain"},
		{"root", "H,raw,raw_err\n0.2,0.021,0.002\n0.25,0.009,0.002\n0.3,-0.004,0.001\n", "log_lambda", "raw + zero", "H_c", "H_c - zero/slope"},
		{"fit_onset, T_g: 0.626", "T,raw,raw_err\n0.4,0.146,0.002\n0.5,0.061,0.001\n0.55,0.028,0.001\n0.6,0.006,0.001\n", "H_c", "raw*gain", "amplitude", "amplitude*gain"},
		{"fit_grid_limit", "points,raw,raw_err\n100,0.818,0.001\n400,0.89,0.001\n900,0.932,0.001\n1600,0.96,0.001\n3600,0.985,0.001\n", "H_c", "raw*gain", "H_c_inf", "H_c_inf*gain"},
		{"fit_zero_temperature", cold, "H_c", "raw + zero", "H_c0", "H_c0 + zero"},
		{"fit_zero_temperature", cold, "H_c", "raw*gain", "direct_amplitude", "direct_amplitude*gain"},
		{"fit_zero_temperature", cold, "H_c", "raw*gain", "H_c0", "H_c0*gain"},
		{"fit_first_moment", "moment,T,raw,raw_err\n1,0.05,1.35,0.002\n1,0.1,1.29,0.002\n1,0.15,1.222,0.002\n1,0.2,1.14,0.002\n", "H_c", "raw*gain", "H_c", "H_c*gain"},
	} {
		t.Run(c.kind+" "+c.result, func(t *testing.T) {
			o := Run(t, Files{"t.csv": c.file, "k.csv": "gain,gain_err,zero,zero_err\n1,0.05,0,0.005\n"},
				"plain: {kind: derive, needs: t, columns: {"+c.y+": raw}}",
				"first: {needs: plain, kind: "+c.kind+"}",
				"then: {kind: derive, needs: [first, k], columns: {w: "+c.effect+"}}",
				"shared: {kind: derive, needs: [t, k], columns: {"+c.y+": "+c.shared+"}}",
				"f: {needs: shared, kind: "+c.kind+"}",
				"gap: {kind: derive, needs: [f, then], columns: {miss: "+c.result+" - w}}")
			o.Expect("f", c.result, o.Numbers("then", "w")...)
			o.Expect("f", c.result+"_err", o.Numbers("then", "w_err")...)
			// So the two are one random variable, and their difference is exact.
			if miss := o.Numbers("gap", "miss_err")[0]; miss > 1e-4*o.Numbers("then", "w_err")[0] {
				t.Errorf("the two ways differ by an error of %v", miss)
			}
		})
	}
}

func TestErrorsOfVariablesCount(t *testing.T) {
	// Each point has the effective variance 0.3² + (2·0.2)² = 0.5².
	o := Run(t, Files{"d.csv": "x,x_err,y,y_err\n3,0.2,6,0.3\n4,0.2,8,0.3\n"}, fitOf("a*x", "a: 1"))
	o.Expect("f", "a_err", 0.1)
	o.Warns("f")

	// A shared shift of x moves only the offset.
	o = Run(t, Files{"t.csv": "u,y,y_err\n-1,-2,0.3\n0,0,0.3\n1,2,0.3\n", "k.csv": "s,s_err\n0,0.2\n"},
		"d: {kind: derive, needs: [t, k], columns: {x: u + s}}", fitOf("a + b*x", "a: 1, b: 1"))
	o.Expect("f", "a_err", math.Sqrt(0.03+0.16))
	o.Expect("f", "b_err", 0.3/math.Sqrt2)

	Run(t, Files{"d.csv": "x,x_err,y\n3,0.2,6\n4,0.2,8.1\n"}, fitOf("a*x", "a: 1")).Warns("f", "x_err is not used")
}

func TestTheSameMeasurementsNeverCountTwice(t *testing.T) {
	files := Files{"t.csv": "x,y,y_err\n1,2,0.2\n2,2.2,0.2\n3,1.85,0.2\n4,1.95,0.2\n", "bare.csv": "y\n1\n2\n3\n"}
	o := Run(t, files,
		"copy: {kind: derive, needs: t}",
		"twice: {kind: fit, needs: [t, copy], y: y, model: m, start: {m: 1}}",
		"bare_twice: {kind: fit, needs: [bare, again], y: y, model: m, start: {m: 1}}",
		"again: {kind: table, path: bare.csv}",
		"laws: {kind: fit, needs: t, y: y, matrix: [{model: m, start: {m: 1}}, {model: m + b*x, start: {m: 1, b: 1}}]}",
		"both: {kind: fit, needs: laws, across: model, y: m, model: best, start: {best: 1}}")
	o.Expect("twice", "m_err", 0.1)
	o.Warns("twice", "4 of 8 points follow from the others")
	o.Expect("bare_twice", "m_err", 1/math.Sqrt(3))
	// The mean is the best estimate, so the offset of a line adds nothing to it.
	o.Expect("both", "best", 2)
	o.Expect("both", "best_err", 0.1)
}

func TestARowWhoseErrorCancelsIsLeftOut(t *testing.T) {
	o := Run(t, Files{"t.csv": "x,raw,raw_err\n0,5,0.1\n1,7,0.1\n2,9,0.1\n"},
		"head: {kind: fit, needs: t, where: {x: 0}, y: raw, model: first, start: {first: 1}}",
		"d: {kind: derive, needs: [t, head], columns: {y: raw - first}}",
		fitOf("b*x", "b: 1"))
	o.Expect("f", "b_err", 0.1/math.Sqrt2) // As for a line with a free offset.
	o.Warns("f", "in 1 of 3 rows the errors of y cancel")
}

// Two fits of the same points widen their errors by slightly different factors. If that made them one random
// variable in two sizes, their difference would seem to measure the noise, and the mean would seem exact.
func TestWideningCannotBeUndone(t *testing.T) {
	o := Run(t, Files{"t.csv": "x,y,y_err\n-1,1,0.1\n0,3,0.1\n0,0,0.1\n1,2,0.1\n"},
		"laws: {kind: fit, needs: t, y: y, matrix: [{model: m, start: {m: 1}}, {model: m + b*x, start: {m: 1, b: 1}}]}",
		"f: {kind: fit, needs: laws, across: model, y: m, model: best, start: {best: 1}}")
	each := o.Numbers("laws", "m_err")
	o.Expect("f", "best_err", min(each[0], each[1]))
}

func TestRootsOfTheSameRunsDoNotCountTwiceBehindADerive(t *testing.T) {
	exponentErr := func(roots string) float64 {
		return Run(t, nil,
			"g: {kind: grid, points: 32}",
			"e: {kind: equilibrate, needs: g, population: 200, steps: 20, matrix: [{T: 0.3, H: [0.2, 0.26, 0.32]}, {T: 0.4, H: [0.09, 0.15, 0.21]}]}",
			"l: {kind: lyapunov, needs: e, method: chain, discard: 25, steps: 50}",
			"r: {kind: root, needs: l, matrix: {extrapolate: "+roots+"}}",
			"u: {kind: derive, needs: r}",
			"f: {kind: fit_onset, needs: u}").Numbers("f", "exponent_err")[0]
	}
	if once, twice := exponentErr("[true]"), exponentErr("[true, false]"); !(math.Abs(twice/once-1) < 1e-6) {
		t.Errorf("the error is %v from one root at each T, and %v from two of the same runs", once, twice)
	}
}

func TestOnlyRowsThatNeedACovarianceHaveALimit(t *testing.T) {
	const count = sources.MostCorrelated + 1
	var file strings.Builder
	file.WriteString("x,raw,raw_err\n")
	for i := range count {
		fmt.Fprintf(&file, "%v,%[1]v,1\n", 1+float64(i)/1000)
	}
	files := Files{"t.csv": file.String(), "k.csv": "c,c_err\n1,0.1\n"}
	const offset = "d: {kind: derive, needs: [t, k], columns: {y: raw + c}}"
	_, err := Try(t, files, offset, fitOf("a*x", "a: 1"))
	if err == nil || !strings.Contains(err.Error(), "2001 rows of one fit are correlated with each other, and the limit is 2000") {
		t.Errorf("an offset that the law lacks: %v", err)
	}
	Run(t, files, offset, mean).Expect("f", "m_err", math.Hypot(0.1, 1/math.Sqrt(count)))
}

// The noise of x must not pass for a change of the factor, or the fit would shrink it by raising the slope.
func TestASharedFactorLeavesAFitWithErrorsOfXAlone(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	file := "u,u_err,v,v_err\n"
	for i := range 100 {
		x := 1 + 0.04*float64(i)
		file += fmt.Sprintf("%v,0.05,%v,0.05\n", x+0.05*random.NormFloat64(), 1+2*x+0.05*random.NormFloat64())
	}
	slope := func(columns string) (value, err float64) {
		o := Run(t, Files{"t.csv": file, "k.csv": "c\n1.0(1)\n"},
			"d: {kind: derive, needs: [t, k], columns: {"+columns+"}}", fitOf("a + b*x", "a: 1, b: 1"))
		return o.Numbers("f", "b")[0], o.Numbers("f", "b_err")[0]
	}
	want, own := slope("x: u, y: v")
	for _, columns := range []string{"x: u, y: v*c", "x: u*c, y: v"} {
		if got, err := slope(columns); !(math.Abs(got-want) < 1e-4 && math.Abs(err-math.Hypot(own, 0.1*want)) < 1e-4) {
			t.Errorf("%s: %v ± %v, and without the factor %v ± %v", columns, got, err, want, own)
		}
	}
}

func TestRowsMayFixAParameter(t *testing.T) {
	o := Run(t, Files{"t.csv": "x,y\n1,2.12(10)\n2,3.88(10)\n3,5.88(10)\n4,8.12(10)\n"},
		"line: {kind: fit, needs: t, y: y, model: a + b*x, start: {a: 1, b: 1}}",
		"misses: {kind: derive, needs: [t, line], columns: {miss: 1 + y - a - b*x}}",
		"mean: {kind: fit, needs: misses, y: miss, model: m, start: {m: 2}}",
		"mirror: {kind: derive, needs: t, columns: {x: -x, y: -y}}",
		"both: {kind: fit, needs: [t, mirror], y: y, model: a + b*x, start: {a: 1, b: 1}}")
	o.Expect("mean", "m", 1)
	o.Expect("mean", "m_err", math.NaN())
	o.Expect("both", "b", 2)
	o.Expect("both", "b_err", 0.1/math.Sqrt(30))
	o.Expect("both", "a_err", math.NaN())
}

func TestDataWithoutErrorsStayWhatTheyAre(t *testing.T) {
	files := Files{"t.csv": "x,y,w,N\n0,0,0.1,1\n1,1.1,0.9,1\n2,1.9,2.2,1\n3,3.05,2.9,1\n", "k.csv": "c\n1.0(1)\n"}
	line := func(name, needs string) string {
		return name + ": {kind: fit, needs: " + needs + ", y: z, model: b*x, start: {b: 1}}"
	}
	o := Run(t, files,
		"y: {kind: derive, needs: t, columns: {z: y}}", "w: {kind: derive, needs: t, columns: {z: w}}", line("plain", "[y, w]"),
		"yn: {kind: derive, needs: t, columns: {z: y/N}}", "wn: {kind: derive, needs: t, columns: {z: w/N}}", line("divided", "[yn, wn]"),
		"yc: {kind: derive, needs: [t, k], columns: {z: y*c}}", line("scaled", "yc"), line("bare", "y"),
		"ratio: {kind: derive, needs: [scaled, bare], columns: {r: b/bare.b}}")
	o.Expect("divided", "b_err", o.Numbers("plain", "b_err")...)
	o.Expect("ratio", "r_err", 0.1)

	// Here the errors of z are those of x, and cancel in the residuals.
	o = Run(t, Files{"t.csv": "x,y\n1.00(5),3.1\n2.00(5),2.9\n3.00(5),3.05\n4.00(5),2.95\n"},
		"d: {kind: derive, needs: t, columns: {z: y*x}}", line("f", "d"))
	o.Expect("f", "b", 89.35/30)
}

func TestAnOffsetLeavesTheRootOfReplicasWithoutErrorsAlone(t *testing.T) {
	o := Run(t, Files{"t.csv": "H,log_lambda\n0.3,0.071\n0.4,0.022\n0.4,0.018\n0.5,-0.033\n0.6,-0.08\n0.7,-0.131\n", "k.csv": "zero\n0.00(1)\n"},
		"plain: {kind: root, needs: t}",
		"then: {kind: derive, needs: [plain, k], columns: {w: H_c - zero/slope}}",
		"d: {kind: derive, needs: [t, k], columns: {log_lambda: log_lambda + zero}}",
		"f: {kind: root, needs: d}")
	o.Expect("f", "H_c", o.Numbers("then", "w")...)
	o.Expect("f", "H_c_err", o.Numbers("then", "w_err")...)
}

// A fit of many rows is searched for the few rows of another fit, and not read through.
func TestAFewRowsAreCorrelatedWithAFitOfMany(t *testing.T) {
	file := "i,y,y_err\n"
	for i := range 100 {
		file += fmt.Sprintf("%d,%v,1\n", i, float64(i%3))
	}
	const all = ", y: y, model: m, start: {m: 1}}"
	o := Run(t, Files{"t.csv": file},
		"whole: {kind: fit, needs: t"+all,
		"half: {kind: fit, needs: t, where: {i: {max: 49}}"+all,
		"one: {kind: derive, needs: t, where: {i: 1}, columns: {m: y}}",
		"with_one: {kind: fit, needs: [whole, one], across: model, y: m, model: n, start: {n: 1}}",
		"with_half: {kind: fit, needs: [whole, half], y: m, model: n, start: {n: 1}}")
	o.Expect("with_one", "n_err", 0.1)
	o.Expect("with_half", "n_err", 0.1)
}
