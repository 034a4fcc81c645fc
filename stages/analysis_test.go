package stages

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
)

func (r row) is(t *testing.T, name string, value, err float64) {
	t.Helper()
	got, gotErr := r.float(name), r.Or(col.Named(name).Err(), 0)
	if !(math.Abs(got-value) <= 1e-9*math.Abs(value)+1e-14 && math.Abs(gotErr-err) <= 1e-7*err+1e-9) {
		t.Errorf("%s = %v ± %v, want %v ± %v", name, got, gotErr, value, err)
	}
}

func TestDerivePropagatesErrorsThroughAJoin(t *testing.T) {
	w := newWorkspace(t)
	w.write("a.csv", "Z,T,H_c,H_c_err\n4,0.2,8,0.3\n3,0.30000000000000004,27,0.9\n5,0.3,0,0.1\n3,0.4,-1,\n")
	w.write("b.csv", "Z,T_g,H_c,H_c_err,w\n3,0.6,1,1.2,2\n4,0.8,2,0.4,3\n")
	p := w.run(`stages:
  a: {kind: table, path: a.csv}
  the-end: {kind: table, path: b.csv}
  d:
    kind: derive
    needs: [a, the-end]
    columns:
      t: 1 - T/T_g
      y: H_c^(2/3)
      none: H_c - hc
      gap: H_c - the_end.H_c
      back: y^1.5 - H_c
      relative: y_err
      w_err: w/10
      area: pi*w**2
  again: {kind: derive, needs: d, columns: {same: gap - H_c}}`)
	all := tableOf(p, "d", "main")
	all[0].is(t, "t", 0.75, 0)
	all[0].is(t, "y", 4, 0.1)
	all[0].is(t, "none", 0, 0)
	all[0].is(t, "gap", 6, 0.5)
	all[0].is(t, "back", 0, 0)
	all[0].is(t, "relative", 0.1, 0)
	all[0].is(t, "H_c", 8, 0.3)
	all[1].is(t, "gap", 26, 1.5)
	all[1].is(t, "area", 4*math.Pi, 0.8*math.Pi)
	tableOf(p, "again", "main")[0].is(t, "same", -2, 0.4)
	for _, want := range []string{"1 of 4 rows agree with no row of input 2 (it lacks Z = 5)", "y is not a finite number in 1 of 4 rows", "y has no error in 1 of 4"} {
		if !strings.Contains(warningsOf(p, "d"), want) || len(all) != 4 {
			t.Errorf("%d rows, and no warning %q in\n%s", len(all), want, warningsOf(p, "d"))
		}
	}
}

// A fit's law at a point, derived from its results, must have the error of that law's own band.
func TestFitsKeepTheirCovariance(t *testing.T) {
	w := everyKindWorkspace(t)
	w.write("scan.csv", "H,log_lambda,log_lambda_err\n0.2,0.021,0.001\n0.25,0.012,0.002\n0.3,-0.004,0.001\n")
	w.write("onset.csv", "T,H_c,H_c_err\n0.4,0.145,0.002\n0.5,0.062,0.001\n0.55,0.028,0.001\n0.6,0.006,0.001\n")
	for _, c := range []struct{ data, builtIn, law, model, y, start, at string }{
		{"cold.csv", "fit_grid_limit, where: {T: 0}", "H_c_inf + B*exp(-sqrt(272)/C)", "i + j*exp(-sqrt(points)/k)", "H_c", "{i: 1, j: -0.3, k: 20}", "272"},
		{"cold.csv", "fit_zero_temperature, where: {T: {above: 0.02}}", "direct_H_c0 - direct_amplitude*0.1^direct_a", "i - j*T^k", "H_c", "{i: 1, j: 1, k: 0.5}", "0.1"},
		{"onset.csv", "fit_onset, T_g: 0.626", "amplitude*0.226^exponent", "j*(0.626 - T)^k", "H_c", "{j: 1, k: 1}", "0.4"},
		{"scan.csv", "root", "slope*(0.2 - H_c)", "i + j*H", "log_lambda", "{i: 0, j: 0}", "0.2"},
	} {
		_, where, _ := strings.Cut(c.builtIn, ", where")
		if where != "" {
			where = ", across: points, where" + where
		}
		p := w.run(fmt.Sprintf(`stages:
  data: {kind: table, path: %s}
  theirs: {needs: data, kind: %s}
  law: {kind: derive, needs: theirs, columns: {v: %s}}
  mine: {kind: fit, needs: data, model: %s, y: %s, start: %s, range: [%s, 1e4]%s}
  own: {kind: derive, needs: mine, columns: {v: %s}}`, c.data, c.builtIn, c.law, c.model, c.y, c.start, c.at, where,
			regexp.MustCompile(`\b(points|T|H)\b`).ReplaceAllString(c.model, c.at)))
		band, own, theirs := tableOf(p, "mine", "curve")[0], tableOf(p, "own", "main")[0], tableOf(p, "law", "main")[0]
		own.is(t, "v", band.float(c.y), band.float(c.y+"_err"))
		if err := own.float("v_err"); !(math.Abs(theirs.float("v")-own.float("v")) < 1e-4*err && math.Abs(theirs.float("v_err")/err-1) < 1e-4) {
			t.Errorf("%s gives %v ± %v, and the same law as a formula %v ± %v", c.builtIn, theirs.float("v"), theirs.float("v_err"), own.float("v"), err)
		}
	}
}

func TestFitRunsAcrossWhatItsModelDependsOn(t *testing.T) {
	w := newWorkspace(t)
	const spec = `stages:
  line: {kind: fully_connected, matrix: {T: [0.1, 0.2, 0.3, 0.4], field: [sphere, gaussian]}}
  d: {kind: derive, needs: line, columns: {t: 1 - T, u: H_c^2}}
  f: {kind: fit, needs: d, y: H_c, model: a*t^p, start: {a: 1, p: 1}}`
	for set, want := range map[string]string{
		"f.by=[]":                           "ok ok",
		"f.across=field":                    "ok",
		"f.model=a*u^p":                     strings.Repeat("too few points ", 8),
		"f.model=a*p*t":                     "degenerate degenerate",
		"f.model=[a*T^p, a*exp(p*(1 - t))]": "ok ok ok ok",
	} {
		p := w.run(spec, set)
		var got []string
		for _, r := range tableOf(p, "f", "main") {
			got = append(got, r.text("status"))
		}
		if strings.Join(got, " ") != strings.TrimSpace(want) || got[0] == "too few points" && !strings.Contains(warningsOf(p, "f"), "differ in field or T") {
			t.Errorf("%s: %v\n%s", set, got, warningsOf(p, "f"))
		}
	}
}

func TestMistakesInAnAnalysisHaveTheirPlace(t *testing.T) {
	w := everyKindWorkspace(t)
	for _, c := range []struct{ before, after, message string }{
		{"{kind: derive, needs: data, columns: {λ: 1 - T/", "Tg}}", `no input has a column "Tg"`},
		{`{kind: derive, needs: data, columns: {t: "1 + `, `* T"}}`, "out of place"},
		{"{kind: derive, needs: data, columns: {t: 2*", "dta.T}}", `did you mean "data"`},
		{"{kind: derive, needs: data, columns: {t: max(T, ", "1)}}", "needs quotes"},
		{"{kind: derive, needs: data, columns: {", "a b: T}}", "cannot stand in a formula"},
		{"{kind: fit, needs: data, y: H_c, start: {k: 1}, model: k*T^", "p}", "p is not under start"},
		{"{kind: fit, needs: data, y: H_c, model: k*T, start: {k: 1, ", "p: 2}}", "the model has no p"},
		{"{kind: fit, needs: data, y: H_c, model: T*points, start: ", "{T: 1}}", "T is a parameter of the input"},
		{"{kind: fit, needs: data, y: H_c, model: points*k, start: {k: 1}, range: ", "[2, 1]}", "a low end"},
		{"{kind: figure, needs: data, x: T, y: H_c, x_label: ", `$\frca12$}`, `did you mean "frac"`},
		{"{kind: figure, needs: data, x: T, y: H_c, size: ", "[8.6]}", "one_column"},
	} {
		_, err := w.plan("stages:\n  data: {kind: table, path: cold.csv}\n  bad: " + c.before + c.after)
		place := fmt.Sprintf("spec.yaml:3:%d: ", 8+len([]rune(c.before)))
		if !pipeline.IsSpecError(err) || !strings.Contains(err.Error(), c.message) || !strings.Contains(err.Error(), place) {
			t.Errorf("%s: %v, want %s", c.before+c.after, err, place)
		}
	}
}

func TestLegendsNameValuesAndHollowMarkers(t *testing.T) {
	w := everyKindWorkspace(t)
	p := w.run(`stages:
  data: {kind: table, path: cold.csv}
  f:
    kind: figure
    needs: data
    x: T
    y: H_c
    by: points
    size: [8, 5]
    names: {Points: {272.0: coarse}}
    annotations: {text: here, x: 0.1, y: 1}
    layers: [{where: {T: {above: 0}}}, {where: {T: 0}, open: true}]`)
	o, _ := must(p.Result("f")).Tasks()[0].Record.Output("svg")
	svg := string(must(w.store().Read(o)))
	for _, want := range []string{">coarse<", ">= 492<", ">= 0<", ">here<", `width="226.77pt" height="141.73pt"`} {
		if !strings.Contains(svg, want) {
			t.Errorf("the figure lacks %s", want)
		}
	}
}

func TestALegendQuotesTheResultsOfItsOwnSeries(t *testing.T) {
	w := newWorkspace(t)
	w.write("means.csv", "Z,x,y,y_err\n3,1,1,0.06\n3,2,1,0.06\n3,3,1,0.06\n3,4,1,0.06\n4,1,-2,0.8\n4,2,-2,0.8\n4,3,-2,0.8\n4,4,-2,0.8\n")
	const spec = `stages:
  data: {kind: table, path: means.csv}
  mean: {kind: fit, needs: data, y: y, model: m, start: {m: 1}, across: x}
  f:
    kind: figure
    needs: [mean, data]
    x: x
    y: y
    layers: [{y: m, style: level, label: mean, quote: [M, chi2]}, {from: data}]`
	p := w.run(spec)
	drawn := tableOf(p, "f", pipeline.Main)
	for i, want := range []string{"Z = 4, mean, m = −2.0(4), χ2 = 0.0", "Z = 3, mean, m = 1.00(3), χ2 = 0.0"} {
		if !slices.ContainsFunc(drawn, func(r row) bool { return r.text("series") == want && r.value("x").IsNull() }) {
			t.Errorf("no level is named %q; row %d is of %q", want, i, drawn[i].text("series"))
		}
	}
	p = w.run(spec, "f.layers=[{from: data, quote: y}]")
	if warnings := warningsOf(p, "f"); !strings.Contains(warnings, "4 rows of results, not one") {
		t.Errorf("quoting one of several rows warns: %q", warnings)
	}
	if _, err := w.plan(spec, "f.layers=[{from: data, quote: a}]"); err == nil || !strings.Contains(err.Error(), `no column "a"`) {
		t.Errorf("quoting a missing column: %v", err)
	}
}
