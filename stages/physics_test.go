package stages

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/solvers"
	"github.com/datline/datline/stages/internal/fits"
	"github.com/datline/datline/stages/internal/model"
)

// These are models one step away from the paper's, on which a wrong number could pass for a right one.

func TestThermodynamicsOfAnUnstableSymmetricSolutionIsFlagged(t *testing.T) {
	t.Parallel()
	const spec = `stages:
  clock: {kind: grid, spin: xy, points: 32}
  e: {kind: equilibrate, needs: clock, coupling: plus_minus, H: 0, T: 0.2, population: 1000}
  o: {kind: observables, needs: e, steps: 16, marginals: 0}`
	w := newWorkspace(t)
	for set, flagged := range map[string]bool{
		"e.T=0.2": true, "e.T=0": true, "e.start=uniform": true, "e.T=0.75": false, "e.H=0.1": false,
		"e.T=0.75 clock.points=4":                        true, // That clock has T_g = 0.802.
		"e.T=0.64 clock.spin=heisenberg clock.points=12": true,
		"e.field=uniform e.H=1":                          true, "e.field=uniform e.H=1 e.T=0": true,
		"e.field=uniform e.H=1 e.start=random": false, "e.field=uniform e.H=5": false, "e.field=uniform e.H=6 e.T=0": false,
	} {
		// The second run takes the result from the store.
		for range 2 {
			if got := warningsOf(w.run(spec, strings.Fields(set)...), "o"); strings.Contains(got, "start: random") != flagged {
				t.Errorf("%s: %q", set, got)
			}
		}
	}
	p := w.run(spec, "e.start=random", "o.steps=100")
	if o := tableOf(p, "o", pipeline.Main)[0]; gap(o.float("q")-0.756) > 0.005 || warningsOf(p, "o") != "" {
		t.Errorf("with the advice, q = %v: %s", o.value("q"), warningsOf(p, "o"))
	}
}

func TestARandomStartIsFlaggedWhereItHidesTheCrossing(t *testing.T) {
	t.Parallel()
	const spec = `stages:
  clock: {kind: grid, spin: xy, points: 16}
  e: {kind: equilibrate, needs: clock, coupling: plus_minus, field: uniform, T: 0.4, population: 1000, matrix: {H: [1, 2.6]}}
  l: {kind: lyapunov, needs: e, method: chain, discard: 20}
  r: {kind: root, needs: l}`
	w := newWorkspace(t)
	for start, flagged := range map[string]bool{"random": true, "auto": false} {
		if got := warningsOf(w.run(spec, "e.start="+start), "r"); strings.Contains(got, "use start: auto") != flagged {
			t.Errorf("%s: %q", start, got)
		}
	}
}

// At Z = 4 a clock of 4 has T_g = 0.8768, and continuous spins have 0.810.
func TestASmallClockHasALineAboveTheTgOfContinuousSpins(t *testing.T) {
	t.Parallel()
	p := newWorkspace(t).run(`stages:
  clock: {kind: grid, spin: xy, points: 4}
  e: {kind: equilibrate, needs: clock, Z: 4, coupling: plus_minus, field: uniform, population: 2000, steps: 100, pilot: chain, matrix: {T: [0.82, 0.9], H: {auto: 3}}}
  l: {kind: lyapunov, needs: e, method: chain, discard: 20}
  r: {kind: root, needs: l, error: 0.004}`)
	roots := tableOf(p, "r", pipeline.Main)
	// A plain program that shares nothing with datline puts the line at H = 0.0240(6).
	if r := roots[0]; r.text("status") != fits.OK || gap(r.float("H_c")-0.024) > 3*math.Hypot(r.float("H_c_err"), 0.0006) || roots[1].text("status") != fits.NoTransition {
		t.Errorf("%v", r.Table.Rows)
	}
}

func TestAClosedFormNeverOverrulesTheData(t *testing.T) {
	w := newWorkspace(t)
	w.write("scan.csv", `graph,spin,Z,T,H,log_lambda,log_lambda_err
regular,heisenberg,3,0.7,0.1,0.01,0.001
regular,heisenberg,3,0.7,0.2,-0.01,0.001
regular,heisenberg,3,0.8,0.1,0.001,0.001
regular,heisenberg,3,0.8,0.2,-0.01,0.001
`)
	p := w.run("stages:\n  scan: {kind: table, path: scan.csv}\n  r: {kind: root, needs: scan}")
	roots := tableOf(p, "r", pipeline.Main)
	if gap(roots[0].float("H_c")-0.15) > 1e-12 || roots[1].text("status") != fits.NoTransition || !strings.Contains(warningsOf(p, "r"), "T=0.7: the closed form") {
		t.Errorf("%v\n%s", roots[0].Table.Rows, warningsOf(p, "r"))
	}
}

func TestTheOnsetOfASmallClockStartsAtItsOwnTg(t *testing.T) {
	tg := 1 / math.Sqrt(3) / math.Atanh(1/math.Sqrt(3))
	table := "graph,spin,Z,points,T,H_c,H_c_err\n"
	for _, temperature := range []float64{0.7, 0.74, 0.78, 0.8} {
		table += fmt.Sprintf("regular,xy,4,4,%v,%v,0.001\n", temperature, 2*math.Pow(tg-temperature, 1.5))
	}
	w := newWorkspace(t)
	w.write("line.csv", table)
	p := w.run(`stages:
  line: {kind: table, path: line.csv}
  continuous: {kind: zero_field, spin: xy, Z: 4}
  alone: {kind: fit_onset, needs: line}
  beside: {kind: fit_onset, needs: [line, continuous]}
  joined: {kind: derive, needs: [line, continuous]}
  stated: {kind: fit_onset, needs: joined}`)
	for _, stage := range []string{"alone", "beside"} {
		if fit := tableOf(p, stage, pipeline.Main)[0]; gap(fit.float("exponent")-1.5) > 1e-6 {
			t.Errorf("%s: %v", stage, fit.Table.Rows)
		}
	}
	if got := warningsOf(p, "stated"); !strings.Contains(got, "on 4 points T_g is 0.876") {
		t.Error(got)
	}
}

func TestAConstantCouplingIsFlaggedWhereItIsNotRandomSigns(t *testing.T) {
	const spec = `stages:
  g: {kind: grid, spin: xy, points: 5}
  e: {kind: equilibrate, needs: g, T: 0.3, H: 0.4}
  graph: {kind: instance, spins: 100}
  bp: {kind: propagate, needs: [graph, g], T: 0.3}`
	for law, flagged := range map[string]bool{"antiferro": true, "plus_minus": false} {
		if got := warningsOf(must(newWorkspace(t).plan(spec, "graph.coupling="+law)), "bp"); strings.Contains(got, "plus_minus") != flagged {
			t.Errorf("a sample with %s: %q", law, got)
		}
	}
	for set, flagged := range map[string]bool{
		"e.T=0.3": true, "e.T=0": true, "g.points=7 e.T=0.6 e.H=0": true, "e.coupling=plus_minus": false, "g.points=6": false, "g.points=45 e.T=0": false,
		"g.spin=heisenberg g.points=72": false, "g.spin=heisenberg g.points=72 e.T=0.05": true, "g.spin=heisenberg g.points=92 e.T=0.05": false,
	} {
		if got := warningsOf(must(newWorkspace(t).plan(spec, strings.Fields(set)...)), "e"); strings.Contains(got, "plus_minus") != flagged {
			t.Errorf("%s: %q", set, got)
		}
	}
}

func TestARefutedFitIsNeverOk(t *testing.T) {
	// It is flat on the unstable side, as where a symmetry has broken, and has its root at 3.8.
	kinked := func(h float64) float64 { return min(0.4*(3.8-h), 0.2-0.01*h) }
	wide := []float64{1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5}
	for name, c := range map[string]struct {
		curve          func(float64) float64
		values         []float64
		err            string
		status, advice string
	}{
		"wide":           {kinked, []float64{1, 2, 3.4, 3.7, 4, 4.3, 6}, "0.002", fits.OK, "only the values of H from 3.4 to 4.3"},
		"without errors": {kinked, []float64{1, 2, 3.6, 3.7, 3.9, 6}, "", fits.OK, "from 3.6 to 3.9"},
		"coarse":         {kinked, []float64{1, 3, 5}, "0.002", interpolated, "scan H more finely from 3 to 5"},
		"erratic":        {func(h float64) float64 { return kinked(h) * (1 + 2*math.Cos(2*math.Pi*h)*float64(int(2/h))) }, wide, "0.002", poorFit, "from 3.5 to 4"},
	} {
		table := "H,log_lambda,log_lambda_err\n"
		for _, h := range c.values {
			table += fmt.Sprintf("%v,%v,%s\n", h, c.curve(h), c.err)
		}
		w := newWorkspace(t)
		w.write("scan.csv", table)
		p := w.run("stages:\n  scan: {kind: table, path: scan.csv}\n  r: {kind: root, needs: scan}")
		r := tableOf(p, "r", pipeline.Main)[0]
		right := gap(r.float("H_c")-3.8) <= r.float("H_c_err")+1e-9 || c.status == poorFit && r.value("H_c").IsNull()
		if !right || r.text("status") != c.status || !strings.Contains(r.text("note"), c.advice) {
			t.Errorf("%s: %v", name, r.Table.Rows)
		}
	}
}

func TestAFitWithoutSparePointsIsDoubtedWhereItCanMislead(t *testing.T) {
	for _, c := range []struct{ rows, fit, status, warning string }{
		{"1,0.2,0.01\n5,-1.2,0.01\n", "linear", fits.OK, "nothing checks the curve between H = 1 and 5"},
		{"3.6,0.1,0.01\n4,-0.1,0.01\n", "linear", fits.OK, ""},
		{"1,0.5,0.01\n2,-0.1,0.01\n3,0.4,0.01\n", "quadratic", poorFit, "changes sign more than once"},
	} {
		w := newWorkspace(t)
		w.write("scan.csv", "H,log_lambda,log_lambda_err\n"+c.rows)
		p := w.run("stages:\n  scan: {kind: table, path: scan.csv}\n  r: {kind: root, needs: scan}", "r.fit="+c.fit)
		got := warningsOf(p, "r")
		if tableOf(p, "r", pipeline.Main)[0].text("status") != c.status || !strings.Contains(got, c.warning) || (got == "") != (c.warning == "") {
			t.Errorf("%q: %q", c.rows, got)
		}
	}
}

func TestAUniformFieldAtZeroTemperatureIsFittedOnItsStableSide(t *testing.T) {
	table := "graph,spin,Z,field,T,H,log_lambda,log_lambda_err\n"
	for h, logLambda := range map[float64]float64{4.4: 0.38, 4.7: -0.01, 4.8: 0.08, 4.9: -0.03, 4.95: -0.08, 5: -0.13, 5.5: -1.1} {
		table += fmt.Sprintf("regular,xy,3,uniform,0,%v,%v,0.004\n", h, logLambda)
	}
	w := newWorkspace(t)
	w.write("scan.csv", table)
	const spec = "stages:\n  scan: {kind: table, path: scan.csv}\n  r: {kind: root, needs: scan}"
	if r := tableOf(w.run(spec), "r", pipeline.Main)[0]; r.text("status") != extrapolated || gap(r.float("H_c")-4.87) > 1e-9 {
		t.Errorf("%v", r.Table.Rows)
	}
	// These points lie on one line, across the root, and so show that they are not erratic.
	w.write("smooth.csv", strings.Replace(table, "4.8,0.08", "4.8,0.07", 1))
	if r := tableOf(w.run(spec, "scan.path=smooth.csv", "r.where={H: {min: 4.8, max: 5}}"), "r", pipeline.Main)[0]; r.text("status") != fits.OK || r.float("dof") != 2 {
		t.Errorf("%v", r.Table.Rows)
	}
	if r := tableOf(w.run(spec, "r.where={H: {max: 4.9}}"), "r", pipeline.Main)[0]; r.text("status") != "scan higher H" || !strings.Contains(r.text("note"), "from 4.9 upwards") {
		t.Errorf("%v", r.Table.Rows)
	}
}

func TestARootFollowsTheDirectionOfItsVariable(t *testing.T) {
	w := newWorkspace(t)
	w.write("scan.csv", "Z,log_lambda,log_lambda_err\n2,-0.1,0.001\n3,-0.02,0.001\n4,0.06,0.001\n")
	const spec = "stages:\n  scan: {kind: table, path: scan.csv}\n  r: {kind: root, needs: scan, over: Z}"
	p := w.run(spec)
	if r := tableOf(p, "r", pipeline.Main)[0]; gap(r.float("Z_c")-3.25) > 1e-12 || gap(r.float("slope")-0.08) > 1e-12 || tableOf(p, "r", fits.Data)[0].float("log_lambda") != -0.1 {
		t.Errorf("%v", r.Table.Rows)
	}
	if got := warningsOf(w.run(spec, "r.where={Z: [2, 3]}"), "r"); !strings.Contains(got, "log λ < 0 at every Z from 2 to 3, so move the scan to higher Z") {
		t.Error(got)
	}
}

func TestThePopulationWarningFollowsTheMeasuredBias(t *testing.T) {
	at := func(temperature float64, size int) model.Simulation {
		return model.Physics{T: temperature, H: 0.4}.On(must(solvers.Regular(3)), nil, size)
	}
	for temperature, c := range map[float64][2]float64{0: {0.3, 10}, 0.15: {2.5, 3.75}, 0.2: {2.8, 2.5}, 0.62: {3.4, 0.7}} {
		s := at(temperature, 1000)
		if chain, sweeps := 1000*s.PopulationBias(true), 1000*s.PopulationBias(false); gap(chain-c[0]) > 1e-9 || gap(sweeps-c[1]) > 1e-9 {
			t.Errorf("at T = %v, c is %v and %v, want %v", temperature, chain, sweeps, c)
		}
	}
}

func TestTheLibraryHasTheDefaultsOfASpec(t *testing.T) {
	defaults := map[string]string{}
	for _, kind := range []string{"equilibrate", "lyapunov", "propagate"} {
		_, parameters := Kinds().Describe(kind)
		for _, p := range parameters {
			defaults[kind+"."+p.Name] = p.Default
		}
	}
	how := solvers.NewMeasurement(nil)
	for name, value := range map[string]float64{
		"equilibrate.population": float64(how.Population), "equilibrate.steps": float64(how.Equilibration),
		"lyapunov.discard": float64(how.Discard), "lyapunov.steps": float64(how.Steps), "lyapunov.epsilon": solvers.DefaultEpsilon,
		"lyapunov.walkers": float64(solvers.AlongChain{}.Walkers), "propagate.rho": solvers.NewConditions(0, 1).Rho,
	} {
		if must(strconv.ParseFloat(defaults[name], 64)) != value {
			t.Errorf("%s is %s in a spec, and %v in the library", name, defaults[name], value)
		}
	}
	p := must(newWorkspace(t).plan("stages:\n  g: {kind: grid, points: 12}\n  e: {kind: equilibrate, needs: g, T: 0, H: 1, population: 2, steps: 1}"))
	must(0, errors.Join(p.Run(t.Context()), p.Close()))
	at := must(p.Result("e")).Tasks()[0].Coordinates
	if s := must(model.SimulationAt(at)); !reflect.DeepEqual(s.Model, solvers.NewModel(s.Graph, 0, 1)) || model.Starts[at.Text("start")] != how.Start {
		t.Errorf("a spec has %+v", s.Model)
	}
}
