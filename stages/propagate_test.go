package stages

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/pipeline"
)

// export writes a table of a stage as a run does.
func (w workspace) export(p *pipeline.Plan, stage, table, name string) {
	var text strings.Builder
	must(0, must(must(p.Result(stage)).Table(table)).WriteCSV(&text))
	w.write(name, text.String())
}

func TestASolvedSampleCanBeExportedAndSolvedAgain(t *testing.T) {
	t.Parallel()
	const spec = `stages:
  grid: {kind: grid, %s}
  graph: {kind: instance, %s}
  bp: {kind: propagate, needs: [graph, grid], T: 0.4, matrix: {H: [1.3, 2]}}`
	for grid, fields := range map[string]string{"spin: xy, points: 16": "bp", "points: 32": "graph"} {
		// The Poisson graph has spins without a neighbour.
		for _, law := range []string{"coupling: plus_minus", "field: gaussian, coupling: gaussian", "graph: poisson, Z: 1.5"} {
			w := newWorkspace(t)
			first := w.run(fmt.Sprintf(spec, grid, "spins: 60, "+law))
			w.export(first, "graph", "edges", "edges.csv")
			w.export(first, fields, "fields", "fields.csv")
			again := tableOf(w.run(fmt.Sprintf(spec, grid, "edges: edges.csv, fields: fields.csv")), "bp", pipeline.Main)
			for i, want := range tableOf(first, "bp", pipeline.Main) {
				if again[i].float("energy") != want.float("energy") || again[i].float("spins") != 60 {
					t.Errorf("%s, %s: the energy is %v, and was %v", grid, law, again[i].value("energy"), want.value("energy"))
				}
			}
		}
	}
}

func TestOtherStagesReadTheFieldsInThePlane(t *testing.T) {
	p := newWorkspace(t).run(`stages:
  grid: {kind: grid, spin: xy, points: 16}
  graph: {kind: instance, spins: 20}
  bp: {kind: propagate, needs: [graph, grid], T: 1}
  f: {kind: figure, needs: bp, table: fields, x: h_x, y: h_y, style: points}`)
	drawn := tableOf(p, "f", pipeline.Main)
	offCircle := func(r row) bool { return gap(math.Hypot(r.float("x"), r.float("y"))-1) > 1e-12 }
	if len(drawn) != 20 || slices.ContainsFunc(drawn, offCircle) {
		t.Errorf("the figure has %d points, or one is off the circle", len(drawn))
	}
}

func TestTheSweepsOfAPropagationAreAResult(t *testing.T) {
	t.Parallel()
	p := newWorkspace(t).run(`stages:
  clock: {kind: grid, spin: xy, points: 16}
  graph: {kind: instance, spins: 2000, coupling: plus_minus, samples: 2}
  bp: {kind: propagate, needs: [graph, clock], T: 0.4, matrix: {H: [0.6, 0.7, 0.8]}}
  r: {kind: root, needs: bp, extrapolate: true}
  copy: {kind: derive, needs: bp, columns: {x: H}}
  again: {kind: root, needs: copy, extrapolate: true, by: sample}
  law: {kind: fit, needs: bp, y: energy, model: a + b*H, start: {a: 1, b: 1}, by: sample}
  e: {kind: equilibrate, needs: clock, coupling: plus_minus, T: 0.4, H: 0.7, population: 100}
  o: {kind: observables, needs: e, steps: 1000}
  both: {kind: derive, needs: [bp, o], columns: {gap: bp.energy - o.energy}}
  f: {kind: figure, needs: bp, x: H, y: energy}`)
	for i, sample := range groupBy(tableOf(p, "bp", pipeline.Main), "sample") {
		var points []fitting.Point
		for _, r := range sample {
			points = append(points, fitting.Point{X: r.float("H"), Y: r.float("log_lambda"), Err: r.float("log_lambda_err")})
		}
		want := must(fitting.FindRoot(points, fitting.RootOptions{Extrapolate: true})).Value
		if i > 0 && want < 0 { // One slow cycle can flatten the log λ of a small graph, which then has no root.
			continue
		}
		for _, stage := range []string{"r", "again"} {
			if roots := tableOf(p, stage, pipeline.Main); len(roots) != 2 || gap(roots[i].float("H_c")-want) > 1e-12 {
				t.Errorf("%s has %v, want %v", stage, roots[0].Table.Rows, want)
			}
		}
	}
	series := groupBy(tableOf(p, "f", pipeline.Main), "series")
	joined := slices.DeleteFunc(tableOf(p, "both", pipeline.Main), func(r row) bool { return r.value("gap").IsNull() })
	if len(tableOf(p, "law", pipeline.Main)) != 2 || len(joined) != 2 || len(series) != 2 {
		t.Errorf("%d fits, %d joined rows and %d series", len(tableOf(p, "law", pipeline.Main)), len(joined), len(series))
	}
}

func TestAnAverageOverSamplesTakesNoResultForAnError(t *testing.T) {
	t.Parallel()
	p := newWorkspace(t).run(`stages:
  grid: {kind: grid, points: 32}
  drawn: {kind: instance, spins: 20, samples: 2}
  solved: {kind: propagate, needs: [drawn, grid], T: 1}
  mean: {kind: fit, needs: solved, y: energy, model: e, start: {e: -1}}`)
	if warnings := warningsOf(p, "mean"); warnings != "" {
		t.Error(warnings)
	}
	samples, mean := tableOf(p, "solved", "main"), tableOf(p, "mean", "main")[0]
	a, b := samples[0].float("energy"), samples[1].float("energy")
	if !(math.Abs(mean.float("e")-(a+b)/2) < 1e-9 && math.Abs(mean.float("e_err")-math.Abs(a-b)/2) < 1e-9) {
		t.Errorf("the mean of %v and %v is %v ± %v", a, b, mean.float("e"), mean.float("e_err"))
	}
}

// A weak field has not yet spread along the chain, but the mean change is small from the first sweep on.
func TestARestlessCornerOfALargeGraphIsNotConverged(t *testing.T) {
	t.Parallel()
	var edges strings.Builder
	for i := range 40_000 {
		fmt.Fprintln(&edges, i, i+1, 1)
	}
	w := newWorkspace(t)
	w.write("edges.txt", edges.String())
	w.write("fields.txt", "0 0.001 0\n")
	p := w.run(`stages:
  clock: {kind: grid, spin: xy, points: 16}
  graph: {kind: instance, edges: edges.txt, fields: fields.txt}
  bp: {kind: propagate, needs: [graph, clock], T: 0.5, max_steps: 2}`)
	r := tableOf(p, "bp", pipeline.Main)[0]
	if r.float("change") > 1e-5 || r.text("converged") != "false" || r.text("status") != "partly converged" || !strings.Contains(warningsOf(p, "bp"), "near the spin") {
		t.Errorf("%v\n%s", r.Table.Rows, warningsOf(p, "bp"))
	}
}
