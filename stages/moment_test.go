package stages

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/datline/datline/pipeline"
)

const twoMoments = `vars: {moments: [1, 2], fields: {auto: 3}, T: 0.3}
stages:
  clock: {kind: grid, spin: xy, points: 16}
  e: {kind: equilibrate, needs: clock, population: 600, steps: 12, pilot: chain, matrix: {T: "${T}", H: "${fields}"}}
  l: {kind: lyapunov, needs: e, method: chain, discard: 12, steps: 32, matrix: {moment: "${moments}"}}
  r: {kind: root, needs: l}
`

func having(all []row, name string, value float64) []row {
	return slices.DeleteFunc(slices.Clone(all), func(r row) bool { return r.float(name) != value })
}

func pilotsOf(p *pipeline.Plan, stage string) (labels []string) {
	for _, task := range must(p.Result(stage)).Tasks() {
		if task.Pilot {
			labels = append(labels, task.Label)
		}
	}
	return labels
}

func TestEachMomentGetsItsOwnScan(t *testing.T) {
	w := newWorkspace(t)
	alone := tableOf(w.run(twoMoments, "moments=2"), "r", pipeline.Main)[0]
	p := w.run(twoMoments, "moments=[0.5, 1, 2]")
	if counts := p.Counts(); counts.Cached != 9 || counts.Ran != 2*8 {
		t.Errorf("two more moments must cost a pilot, a scan and a root each, and nothing else: %+v", counts)
	}
	above := math.Inf(1)
	for _, moment := range []float64{0.5, 1, 2} {
		runs := having(tableOf(p, "l", pipeline.Main), "moment", moment)
		root := having(tableOf(p, "r", pipeline.Main), "moment", moment)[0]
		h := root.float("H_c")
		if len(runs) != 3 || root.text("status") != "ok" || !(runs[0].float("H") < h && h < runs[2].float("H")) {
			t.Fatalf("moment %v has %d runs, and the root %v: %s", moment, len(runs), h, root.text("note"))
		}
		if said := strings.Contains(root.text("note"), "not the dAT line"); said != (moment != 2) || !(h < above/2) {
			t.Errorf("moment %v has the root %v, after %v, and the note %q", moment, h, above, root.text("note"))
		}
		above = h
	}
	if above != alone.float("H_c") {
		t.Errorf("the dAT line moves from %v to %v", alone.float("H_c"), above)
	}
}

// These two pilots start from one guess. At H = 0 there is no noise, so they also end with the same values.
func TestPlanOfSeveralMomentsHoldsOnceThePilotsHaveRun(t *testing.T) {
	w := newWorkspace(t)
	set := []string{"moments=[2, 2.0001]", "e.matrix={H: 0, T: {auto: 3}}", "r.over=T"}
	before := must(must(w.plan(twoMoments, set...)).Result("e"))
	after := must(w.run(twoMoments, set...).Result("e"))
	if before.Size() != 6 || after.Size() != 3 || before.Basis() != after.Basis() {
		t.Errorf("%d tasks become %d, and the basis goes from %s to %s", before.Size(), after.Size(), before.Basis(), after.Basis())
	}
}

func TestListedFieldsServeEveryMoment(t *testing.T) {
	p := newWorkspace(t).run(twoMoments, "e.matrix=[{T: 0.3, H: {auto: 2}}, {T: 0.3, H: 0.6}]")
	runs := tableOf(p, "l", pipeline.Main)
	if len(runs) != 6 || len(having(runs, "H", 0.6)) != 2 {
		t.Errorf("%d runs, of which %d are at the listed field", len(runs), len(having(runs, "H", 0.6)))
	}
}

func TestAMomentGetsNoPilotWhereItIsNotMeasured(t *testing.T) {
	text := twoMoments + "  first: {kind: lyapunov, needs: e, where: {t: 0.3}, method: chain, moment: 1, steps: 8}\n"
	p := newWorkspace(t).run(text, "moments=2", "T=[0.3, 0.4]")
	want := []string{"pilot for H moment=1 T=0.3", "pilot for H moment=2 T=0.3", "pilot for H moment=2 T=0.4"}
	if got := slices.Sorted(slices.Values(pilotsOf(p, "e"))); !slices.Equal(got, want) {
		t.Errorf("the pilots are %q", got)
	}
	if first, second := must(p.Result("first")).Size(), must(p.Result("l")).Size(); first != 3 || second != 6 {
		t.Errorf("%d runs of the first moment, and %d of the second", first, second)
	}
}

// A clock of 4 is two Ising models, with f = tanh βJ. At Z = 3, 2·f = 1 has T = 1/(√2·atanh ½) = 1.287,
// and T_g is 0.802.
func TestFirstMomentHasItsOwnEndOfTheLine(t *testing.T) {
	w := newWorkspace(t)
	end := 1 / math.Sqrt2 / math.Atanh(0.5)
	p := w.run(twoMoments, "clock.points=4", "moments=1", "e.matrix={H: 0, T: {auto: 3}}", "r.over=T", "r.error=0.001")
	if root := tableOf(p, "r", pipeline.Main)[0]; gap(root.float("T_c")-end) > 3*root.float("T_c_err") {
		t.Errorf("T_c = %v ± %v, want %v", root.float("T_c"), root.float("T_c_err"), end)
	}
	p = w.run(twoMoments, "clock.points=4", "T=[1.1, 1.3]")
	var got []string
	for _, r := range tableOf(p, "r", pipeline.Main) {
		got = append(got, fmt.Sprint(r.text("T"), " ", r.text("moment"), " ", r.text("status")))
	}
	want := []string{"1.1 2 no transition", "1.1 1 ok", "1.3 2 no transition", "1.3 1 no transition"}
	if !slices.Equal(got, want) || strings.Contains(warningsOf(p, "r"), "closed form") {
		t.Errorf("the roots are %q, with the warnings %s", got, warningsOf(p, "r"))
	}
}

func TestMomentsWarnOfWhatSpoilsThem(t *testing.T) {
	w := newWorkspace(t)
	for _, c := range []struct {
		set, stage, words string
		warned            bool
	}{
		{"moments=1 T=0", "l", "overshoots", true},
		{"moments=1 T=0 e.rho=0", "l", "overshoots", false},
		{"moments=2 T=0", "l", "overshoots", false},
		// The resolution is 15, which is enough until the field narrows the marginals.
		{"moments=0.5 T=0.15", "r", "too coarse", true},
		{"moments=2 T=0.15", "r", "too coarse", false},
		{"moments=4 T=0.5", "r", "there may be none", true},
		{"moments=2 r.error=0.004", "r", "is likely to move H_c", true},
		{"moments=1 r.error=0.002", "r", "is likely to move H_c", false},
	} {
		got := warningsOf(w.run(twoMoments, strings.Fields(c.set)...), c.stage)
		if strings.Contains(got, c.words) != c.warned {
			t.Errorf("%s: the warnings are %q", c.set, got)
		}
	}
}

// A weak bond passes on about √2·|J|/H, so at Z = 9 this root is near H = 2000.
func TestARootBeyondTheStrongestFieldIsNoMistakeInTheSpec(t *testing.T) {
	if _, err := newWorkspace(t).plan(twoMoments, "moments=0.25", "e.Z=9"); err != nil {
		t.Error(err)
	}
}

func TestMomentsThatCannotBeMeasuredAreRefused(t *testing.T) {
	for set, want := range map[string]string{
		"l.method=linearized":                   "add method: chain",
		"moments=0.2":                           "0.25",
		"moments=[1, 5]":                        "4",
		"moments={from: 1, to: 3, step: 0.001}": "the limit is 100",
	} {
		if _, err := newWorkspace(t).plan(twoMoments, set); !pipeline.IsSpecError(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", set, err)
		}
	}
}

func TestNoFitMixesMomentsUnasked(t *testing.T) {
	w := newWorkspace(t)
	w.write("exported.csv", "Method,T,Moment,H_c,H_c_err\nchain,0.1,1,1.3,0.01\nchain,0.2,2,0.4,0.01\n")
	w.write("trimmed.csv", "T,moment,H_c,H_c_err\n0.1,1,1.3,0.01\n0.2,2,0.4,0.01\n")
	p := w.run(twoMoments + `  mean: &mean {kind: fit, needs: r, y: H_c, model: c, start: {c: 1}}
  asked: {<<: *mean, across: moment}
  copy: {kind: derive, needs: r}
  of_copy: {<<: *mean, needs: copy}
  exported: {kind: table, path: exported.csv}
  of_export: {<<: *mean, needs: exported, across: T}
  trimmed: {kind: table, path: trimmed.csv}
  of_trimmed: {<<: *mean, needs: trimmed, across: T}
  drawn: {kind: figure, needs: trimmed, x: T, y: H_c}
  onset: {kind: fit_onset, needs: r, where: {moment: 1}}
`)
	for stage, want := range map[string]int{"mean": 2, "asked": 1, "of_copy": 2, "of_export": 2} {
		if got := len(tableOf(p, stage, pipeline.Main)); got != want {
			t.Errorf("%s has %d fits, want %d", stage, got, want)
		}
	}
	for _, stage := range []string{"of_trimmed", "drawn"} {
		if got := warningsOf(p, stage); !strings.Contains(got, "add by: moment") {
			t.Errorf("%s: a column that may be the moment gives %q", stage, got)
		}
	}
	if got := warningsOf(p, "onset"); !strings.Contains(got, "does not end at T_g") {
		t.Errorf("the onset of the first moment gives %q", got)
	}
}

// Before the parameter existed, a spec could already have a column of that name.
func TestAUsersMomentStaysTheirs(t *testing.T) {
	w := newWorkspace(t)
	w.write("magnet.csv", "T,moment\n0.3,7\n")
	w.write("cooling.csv", "T,moment\n0.1,3\n0.2,2\n0.3,1\n")
	w.write("scan.csv", "H,moment,log_lambda,log_lambda_err\n0.9,7.7,0.1,0.01\n1,7.8,0,0.01\n1.1,7.9,-0.1,0.01\n")
	p := w.run(twoMoments+`  magnet: {kind: table, path: magnet.csv}
  joined: {kind: derive, needs: [r, magnet], columns: {twice: 2*moment}}
  scan: {kind: table, path: scan.csv}
  root: {kind: root, needs: scan}
  cooling: {kind: table, path: cooling.csv}
  line: {kind: fit, needs: cooling, y: T, model: a + b*moment, start: {a: 1, b: 1}}
`, "moments=2")
	if got := tableOf(p, "joined", pipeline.Main)[0].float("twice"); got != 14 {
		t.Errorf("twice the user's moment is %v", got)
	}
	if got := tableOf(p, "root", pipeline.Main); len(got) != 1 || gap(got[0].float("H_c")-1) > 1e-9 || got[0].text("note") != "" {
		t.Errorf("%d roots, at %v: %s", len(got), got[0].float("H_c"), got[0].text("note"))
	}
	if got := tableOf(p, "line", pipeline.Main); len(got) != 1 || gap(got[0].float("b")+0.1) > 1e-9 {
		t.Errorf("%d fits, with the slope %v", len(got), got[0].float("b"))
	}
}

func TestLegendNamesTheMoment(t *testing.T) {
	w := newWorkspace(t)
	text := twoMoments + "  f: {kind: figure, needs: r, x: T, y: H_c}\n"
	for set, want := range map[string]string{
		"moments=2":  "",
		"moments=1":  "moment 1 (upper bound)",
		"f.by=Z":     "Z = 3, moment 1 (upper bound); Z = 3, moment 2 (dAT)",
		"f.x=moment": "; ",
	} {
		var names []string
		for _, point := range tableOf(w.run(text, set), "f", pipeline.Main) {
			names = append(names, point.text("series"))
		}
		if got := strings.Join(names, "; "); got != want {
			t.Errorf("%s: the series are %q, want %q", set, got, want)
		}
	}
}

func TestFirstMomentIsExtrapolatedWhereItMayBe(t *testing.T) {
	w := newWorkspace(t)
	// A parabola, with a spoilt point on a coarse grid, and a root of the second moment.
	table := "spin,graph,Z,field,points,T,moment,H_c,H_c_err\n"
	for _, field := range []string{"sphere", "uniform"} {
		for _, temperature := range []float64{0.05, 0.1, 0.15, 0.2} {
			h := 1.4 - 0.9*temperature + 0.5*temperature*temperature
			table += fmt.Sprintf("heisenberg,regular,3,%s,482,%v,1,%v,0.001\n", field, temperature, h)
		}
	}
	table += "heisenberg,regular,3,sphere,482,0.022,1,1.5,0.001\nheisenberg,regular,3,sphere,482,0.1,2,0.6,0.001\n"
	w.write("roots.csv", table)
	const text = "stages:\n  roots: {kind: table, path: roots.csv}\n  limit: {kind: fit_first_moment, needs: roots}\n"
	p := w.run(text)
	limits := tableOf(p, "limit", pipeline.Main)
	// For four evenly spaced points from one step on, the variance of the intercept is 31/4 of a point's.
	wantErr := 0.001 * math.Sqrt(31.0/4)
	if r := limits[0]; gap(r.float("H_c")-1.4) > 1e-9 || gap(r.float("H_c_err")-wantErr) > 1e-9 || gap(r.float("slope")+0.9) > 1e-8 {
		t.Errorf("the limit is %v ± %v, with the slope %v", r.float("H_c"), r.float("H_c_err"), r.float("slope"))
	}
	if limits[0].text("status") != "ok" || limits[1].text("status") != "failed" || !strings.Contains(limits[0].text("note"), "T=0.022") {
		t.Errorf("the statuses are %s and %s: %s", limits[0].text("status"), limits[1].text("status"), limits[0].text("note"))
	}
	if start := tableOf(p, "limit", "curve")[0]; start.float("T") != 0 || gap(start.float("H_c_err")-wantErr) > 1e-9 {
		t.Errorf("the curve starts at T = %v with the error %v", start.float("T"), start.float("H_c_err"))
	}
	// A line through the parabola misses its limit by 0.5·(the mean of T² less twice the squared mean of T).
	if r := tableOf(w.run(text, "limit.law=linear"), "limit", pipeline.Main)[0]; gap(r.float("H_c")-1.39375) > 1e-9 {
		t.Errorf("a line gives %v", r.float("H_c"))
	}
	if r := tableOf(w.run(text, "limit.where={T: {min: 0.15}}"), "limit", pipeline.Main)[0]; r.text("status") != "too few points" {
		t.Errorf("two temperatures give %s", r.text("status"))
	}
	if got := warningsOf(p, "limit"); strings.Contains(got, "use lower ones") {
		t.Errorf("low temperatures give %q", got)
	}
	// These measured roots extrapolate to 1.416(4), and those at lower temperatures to 1.430.
	w.write("roots.csv", `spin,graph,Z,T,moment,H_c,H_c_err
heisenberg,regular,3,0.1,1,1.3446,0.0008
heisenberg,regular,3,0.2,1,1.2714,0.0008
heisenberg,regular,3,0.3,1,1.197,0.003
`)
	if got := warningsOf(w.run(text), "limit"); !strings.Contains(got, "use lower ones") {
		t.Errorf("high temperatures give %q", got)
	}
	for set, want := range map[string]string{"moments=2": "no roots of the first", "e.field=uniform": "not linear in T"} {
		_, err := w.plan(twoMoments+"  limit: {kind: fit_first_moment, needs: r}\n", set, "e.coupling=plus_minus")
		if !pipeline.IsSpecError(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v", set, err)
		}
	}
}
