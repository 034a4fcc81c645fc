package derive_test

import (
	"math"
	"strings"
	"testing"

	. "github.com/datline/datline/stages/internal/stagetest"
)

// The line through these points has the error 0.1/√4 at their centre, and its slope has 0.1/√5.
var line = Files{"d.csv": "x,y,y_err\n10,21.1,0.1\n11,22.9,0.1\n12,25.1,0.1\n13,27.0,0.1\n"}

const fitLine = "l: {kind: fit, needs: d, y: y, model: a + b*x, start: {a: 1, b: 1}}"

func TestErrorsKeepTheirSourcesAcrossStagesAndRows(t *testing.T) {
	o := Run(t, line, fitLine,
		"p: {kind: derive, needs: l, columns: {u: 11.5*b}}",
		"centre: {kind: derive, needs: [l, p], columns: {w: a + u}}",
		"misses: {kind: derive, needs: [d, l], columns: {w: y - a - b*x}}",
		"twice: {kind: derive, needs: d, columns: {z: 2*y}}",
		"none: {kind: derive, needs: [twice, d], columns: {w: z - 2*d.y}}",
		"quoted: {kind: compare, needs: l, source: s, values: [{quantity: b, from: l, column: b, reference: 2}]}",
		"again: {kind: derive, needs: [l, quoted], columns: {w: a + 11.5*ours}}")
	o.Expect("centre", "w_err", 0.05)
	o.Expect("again", "w_err", 0.05)
	// A residual has the variance σ²·(1 − h), where the leverages h are 0.7 and 0.3.
	outer, inner := 0.1*math.Sqrt(0.3), 0.1*math.Sqrt(0.7)
	o.Expect("misses", "w_err", outer, inner, inner, outer)
	o.Expect("none", "w_err", empty, empty, empty, empty)
	for _, stage := range []string{"centre", "misses", "none"} {
		o.Warns(stage)
	}
}

// Offset and slope are then correlated to more digits than a float64 has.
func TestAnOffsetFarFromThePointsCostsNoDigits(t *testing.T) {
	files := Files{"d.csv": "x,y,y_err\n100000010,21.1,0.1\n100000011,22.9,0.1\n100000012,25.1,0.1\n100000013,27.0,0.1\n"}
	o := Run(t, files, fitLine, "centre: {kind: derive, needs: l, columns: {w: a + 100000011.5*b}}")
	o.Expect("centre", "w_err", 0.05)
}

func TestAStatedErrorKeepsTheCorrelationsOfItsOldPart(t *testing.T) {
	stated := func(columns string) string {
		return "f: {kind: derive, needs: l, columns: {" + columns + ", w: a + 11.5*b}}"
	}
	ofA := math.Hypot(0.05, 11.5*0.1/math.Sqrt(5))
	for columns, want := range map[string]float64{
		"a_err: 1*a_err":                 0.05,
		"a_err: 2*a_err, b_err: 2*b_err": 0.1,
		"a_err: sqrt(a_err^2 + 0.12^2)":  0.13,
		"a_err: '1'":                     math.Sqrt(1 + ofA*ofA - 0.05*0.05),
	} {
		Run(t, line, fitLine, stated(columns)).Expect("f", "w_err", want)
	}
}

func TestAnErrorThatIsStatedForOneCellIsShared(t *testing.T) {
	o := Run(t, Files{"d.csv": "x\n1\n2\n3\n", "k.csv": "c\n10\n"},
		"e: {kind: derive, needs: [d, k], columns: {c_err: '0.4', x_err: '0.3', y: 0.001*x + c}}",
		"f: {kind: fit, needs: e, y: y, model: m, start: {m: 1}}")
	o.Expect("f", "m_err", math.Hypot(0.4, 0.001/math.Sqrt(3)))
}

func TestAnUnknownErrorIsNotZero(t *testing.T) {
	const stage = "f: {kind: derive, needs: d, columns: {w: x + y}}"
	o := Run(t, Files{"d.csv": "x,x_err,y,y_err\n4,0.4,2,0.3\n5,nan,2,0.3\n6,0,2,0.3\n"}, stage,
		"g: {kind: derive, needs: f, columns: {v: w + y}}")
	o.Expect("f", "w_err", 0.5, empty, 0.3)
	o.Warns("f", "x_err is missing in 1 of 3 rows")
	o.Expect("g", "v_err", math.Hypot(0.4, 0.6), empty, 0.6)
	o.Warns("g", "w_err is missing in 1 of 3 rows")

	o = Run(t, Files{"d.csv": "x,x_err,y,y_err\n4,,2,0.3\n"}, stage)
	o.Expect("f", "w_err", 0.3)
	o.Warns("f", "x_err is empty in every row")
}

func TestAStationaryValueIsNotExact(t *testing.T) {
	files := Files{"d.csv": "m,m_err,n,n_err,k\n0,0.1,0,0.2,0\n0.01,0.1,5,0.2,0\n0.5,0.1,5,0.2,0\n"}
	// The variance of m² is 4·m²·σ² + 2·σ⁴, and that of m·n at the origin is the product of the two.
	square := math.Sqrt(2e-4)
	for _, c := range []struct {
		columns string
		want    []float64
		warning []string
	}{
		{"w: m^2", []float64{square, math.Sqrt(2e-4 + 4e-6), 0.1}, []string{"in 2 of 3 rows w is at a stationary point"}},
		{"v: m^2, w: 3*v", []float64{3 * square, 3 * math.Sqrt(2e-4+4e-6), 0.3}, []string{"v is at a stationary point"}},
		{"w: m*n", []float64{0.02, math.Hypot(0.5, 0.002), math.Hypot(0.5, 0.1)}, []string{"in 1 of 3 rows w"}},
		{"k_err: '0.1', w: k^2", []float64{square, square, square}, []string{"in 3 of 3 rows w"}},
		{"w: abs(m)", []float64{0.1, 0.1, 0.1}, nil},
		{"w: sign(m)", []float64{1, 1, empty}, []string{"in 2 of 3 rows w"}},
		{"w: m*k", []float64{empty, empty, empty}, nil},
		{"w: m/4*4 - m", []float64{empty, empty, empty}, nil},
	} {
		o := Run(t, files, "f: {kind: derive, needs: d, columns: {"+c.columns+"}}")
		o.Expect("f", "w_err", c.want...)
		o.Warns("f", c.warning...)
	}
}

func TestErrorsInAnotherUnitAreRefused(t *testing.T) {
	table := func(errors string) Files { return Files{"d.csv": "x,c (V)," + errors + "\n1,1,10\n2,2,10\n"} }
	for _, stage := range []string{
		"f: {kind: derive, needs: d, columns: {w: 2*c}}",
		"f: {kind: fit, needs: d, y: c, model: b*x, start: {b: 1}}",
		"f: {kind: figure, needs: d, x: x, y: c}",
	} {
		for errors, refused := range map[string]bool{"c_err (mV)": true, "c_err [%]": true, "c_err [V]": false, "c_err (stat)": false, "c_err (68%)": false} {
			if _, err := Try(t, table(errors), stage); refused != (err != nil) || refused && !strings.Contains(err.Error(), "not in the unit") {
				t.Errorf("%s with %s: %v", stage, errors, err)
			}
		}
	}
	o := Run(t, table("c_err (mV)"),
		"d: {kind: table, path: d.csv, rename: {c_err (mV): raw}}",
		"e: {kind: derive, needs: d, columns: {c_err: raw/1000}}",
		"f: {kind: fit, needs: e, y: c, model: b*x, start: {b: 1}}")
	o.Expect("f", "b_err", 0.01/math.Sqrt(5))
}

func TestResultsOfOneRunAreNotIndependent(t *testing.T) {
	o := Run(t, nil,
		"g: {kind: grid, points: 42}",
		"e: {kind: equilibrate, needs: g, population: 400, steps: 30, T: 0.4, H: 0.6}",
		"o: {kind: observables, needs: e}",
		"s: {kind: derive, needs: o, columns: {w: (energy - free_energy)/T}}",
		"first: {kind: derive, needs: o, columns: {u: q/q_err}}",
		"mixed: {kind: derive, needs: first, columns: {w: u + energy/energy_err}}")
	o.Expect("s", "w_err", o.Numbers("o", "entropy_err")...)
	o.Warns("s")
	o.Warns("first")
	o.Warns("mixed", "their table holds no covariance")
}

func TestTablesWithoutTheirCovarianceAreDoubted(t *testing.T) {
	o := Run(t, Files{"d.csv": line["d.csv"], "exported.csv": "a,a_err,b,b_err,chi2,error_scale\n1,0.5,2,0.04,3,1\n"},
		"again: {kind: derive, needs: exported, columns: {w: a + 11.5*b}}",
		"copy: {kind: command, needs: d, run: cp d.csv t.csv, table: t.csv}",
		"alone: {kind: derive, needs: copy, columns: {w: 2*y}}",
		"both: {kind: derive, needs: [d, alone], on: x}",
		"same: {kind: derive, needs: [copy, alone], on: x}")
	o.Warns("again", "their table holds no covariance")
	o.Warns("both", "the program of copy has read what comes from d")
	o.Warns("alone")
	o.Warns("same")
}

func TestTwoFilesWithEqualNumbersAreTwoMeasurements(t *testing.T) {
	o := Run(t, Files{"a.csv": "k\n1.0(1)\n", "b.csv": "k\n1.0(1)\n"},
		"again: {kind: table, path: ./a.csv}",
		"c: {kind: command, files: a.csv, run: cp a.csv o.csv, table: o.csv}",
		"d: {kind: command, files: b.csv, run: cp b.csv o.csv, table: o.csv}",
		"f: {kind: derive, needs: [a, b, again, c, d], columns: {two: k/b.k, one: k/again.k, programs: c.k/d.k}}")
	o.Expect("f", "programs_err", 0.1*math.Sqrt2)
	o.Expect("f", "two_err", 0.1*math.Sqrt2)
	o.Expect("f", "one_err", empty)
}
