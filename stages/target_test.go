package stages

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/datline/datline/pipeline"
)

const targetSpec = `stages:
  s: {kind: grid, points: 12, spin: xy}
  e: {kind: equilibrate, needs: s, T: 0.3, population: 400, steps: 12, pilot: chain, matrix: {H: {auto: 3}}}
  l: {kind: lyapunov, needs: e, method: chain, discard: 10, steps: 32}
  seen: {kind: root, needs: l, fit: quadratic}
  other: {kind: lyapunov, needs: e, discard: 2, steps: 4}
  c: {kind: root, needs: l, error: 0.004}
`

func sizeOf(p *pipeline.Plan, stage string) int { return must(p.Result(stage)).Size() }

// simulations counts the simulations that a spec has yet to run.
func (w workspace) simulations(text string, set ...string) (count int) {
	for _, s := range must(must(w.plan(text, set...)).Estimate()).Stages {
		if s.Kind == "lyapunov" || s.Kind == "equilibrate" {
			count += s.Run + s.Expected
		}
	}
	return count
}

func TestTargetAddsOnlyWhatIsNew(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	loose := w.run(targetSpec)
	foreseen := w.simulations(targetSpec, "c.error=0.0015")
	tight := w.run(targetSpec, "c.error=0.0015")
	for target, p := range map[float64]*pipeline.Plan{0.004: loose, 0.0015: tight} {
		root := tableOf(p, "c", "main")[0]
		if err := root.float("H_c_err"); root.text("status") != "ok" || err > target || err < target/2 {
			t.Errorf("asked for %v: %v", target, root.Table.Rows)
		}
	}
	added := sizeOf(tight, "l") + sizeOf(tight, "e") - sizeOf(loose, "l") - sizeOf(loose, "e")
	if ran := tight.Counts().Ran; added < 10 || ran > added+2 || ran < added/2 || math.Abs(float64(foreseen)/float64(added)-1) > 0.6 {
		t.Errorf("tightening added %d simulations and ran %d tasks; the plan foresaw %d", added, ran, foreseen)
	}
	if n := w.simulations(targetSpec, "c.error=0.002") + w.simulations(targetSpec, "c.error=0.01"); n > 0 {
		t.Errorf("loosening takes %d simulations", n)
	}
	if sizeOf(tight, "e") == 3 || len(tableOf(tight, "seen", "data")) != sizeOf(tight, "e") || sizeOf(tight, "other") != 3 {
		t.Errorf("of %d fields another root sees %d, and another simulation %d", sizeOf(tight, "e"), len(tableOf(tight, "seen", "data")), sizeOf(tight, "other"))
	}

	// The runs that are chosen must not depend on what the store held before.
	direct := newWorkspace(t).run(targetSpec, "c.error=0.002")
	if must(direct.Result("c")).Fingerprint() != must(w.run(targetSpec, "c.error=0.002").Result("c")).Fingerprint() {
		t.Error("after a tighter run, a target gives other results")
	}
}

func TestTargetWorksWithEveryMethodAndOverT(t *testing.T) {
	t.Parallel()
	p := newWorkspace(t).run(`stages:
  s: {kind: grid, points: 12, spin: xy}
  e: {kind: equilibrate, needs: s, T: 0.3, population: 400, steps: 12, matrix: {H: [0.25, 0.35, 0.45]}}
  l: {kind: lyapunov, needs: e, discard: 10, steps: 32, epsilon: 1e-7, matrix: {method: [linearized, asc, two_population]}}
  c: {kind: root, needs: l, error: 0.008}
  zero: {kind: equilibrate, needs: s, H: 0, population: 50, steps: 4, pilot: chain, matrix: {T: {auto: 3}}}
  uniform: {kind: lyapunov, needs: zero, method: chain, discard: 20, steps: 8}
  glass: {kind: root, needs: uniform, over: T, error: 2e-5}
  exact: {kind: zero_field, spin: xy}`)
	for _, root := range tableOf(p, "c", "main") {
		if root.text("status") != "ok" || root.float("H_c_err") > 0.008 || sizeOf(p, "l") <= 9 {
			t.Errorf("%s: %v after %d runs", root.text("method"), root.Table.Rows, sizeOf(p, "l"))
		}
	}
	found, exact := tableOf(p, "glass", "main")[0], tableOf(p, "exact", "main")[0].float("T_g")
	if !(math.Abs(found.float("T_c")-exact) < 3*found.float("T_c_err") && found.float("T_c_err") <= 2e-5) {
		t.Errorf("T_g is %v, and the root %v", exact, found.Table.Rows)
	}
}

func TestMissedTargetsSayWhatToDo(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	for _, c := range []struct {
		set            []string
		status, advice string
		most           int
	}{
		{[]string{"c.error=1e-4", "c.max_replicas=2"}, "imprecise", "max_replicas = 2; raise max_replicas to about", 12},
		{[]string{"e.H=[0.15, 0.6]"}, "imprecise", "the curvature of log λ may move the root", 30},
		{[]string{"e.H=[0.1, 0.12, 0.14]"}, "scan higher H", "move the scan to higher H", 3},
		{[]string{"e.T=0.8"}, "no transition", "", 1},
		{nil, "ok", "a population of 400 is likely to move H_c by about 0.009, which is more than its error; use population: 2000", 100},
	} {
		p := w.run(targetSpec, c.set...)
		root := tableOf(p, "c", "main")[0]
		if root.text("status") != c.status || !strings.Contains(warningsOf(p, "c"), c.advice) || sizeOf(p, "l") > c.most {
			t.Errorf("%v: %s after %d runs\n%s", c.set, root.text("status"), sizeOf(p, "l"), warningsOf(p, "c"))
		}
	}
}

func TestTargetsThatCannotBePursuedAreRefused(t *testing.T) {
	w := newWorkspace(t)
	w.write("scan.csv", "H,log_lambda\n0.1,1\n0.2,-1\n")
	for stage, want := range map[string]string{
		"{kind: root, needs: file, error: 0.01}":                             `"file", a table stage, has none`,
		"{kind: root, needs: l, error: 0.01, by: replica}":                   "cannot be fitted apart",
		"{kind: root, needs: l, error: 0.01, where: {Replica: 1}}":           "cannot select by replica",
		"{kind: root, needs: l, error: 0.01, where: {log_lambda: {max: 1}}}": "take log_lambda out of where",
		"{kind: root, needs: l, error: -1}":                                  "at least 0",
		"{kind: lyapunov, needs: e, method: chain, walkers: 1}":              "one walker",
	} {
		_, err := w.plan(targetSpec + "  file: {kind: table, path: scan.csv}\n  bad: " + stage)
		if !pipeline.IsSpecError(err) || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "spec.yaml:9:") {
			t.Errorf("%s: %v", stage, err)
		}
	}
}

func TestRunsDoNotCountTwiceThroughADerive(t *testing.T) {
	t.Parallel()
	_, err := newWorkspace(t).plan(targetSpec + `  d: {kind: derive, needs: c, columns: {t: 2*T}}
  f: {kind: fit, needs: [c, d], y: H_c, model: a*T, start: {a: 1}}
`)
	if err == nil || !strings.Contains(err.Error(), "count twice") {
		t.Error(err)
	}
}

func TestSweepsAtZeroFieldWarnOfTheirPopulation(t *testing.T) {
	t.Parallel()
	p := newWorkspace(t).run(`stages:
  s: {kind: grid, points: 12, spin: xy}
  e: {kind: equilibrate, needs: s, Z: 6, H: 0, coupling: plus_minus, population: 200, steps: 8, matrix: {T: [0.85, 0.9, 0.95]}}
  l: {kind: lyapunov, needs: e, steps: 400}
  c: {kind: root, needs: l, over: T, fit: quadratic}
`)
	if got := fmt.Sprint(must(p.Result("c")).Warnings()); !strings.Contains(got, "a population of 200") {
		t.Error(got)
	}
}
