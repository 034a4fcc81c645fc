package stages

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "rewrite testdata/pinned.txt")

// coldCSV is made up, in the shape of real results.
const coldCSV = `points,T,H_c,H_c_err
272,0,1.037,0.002
492,0,1.081,0.002
1082,0,1.127,0.002
1922,0,1.158,0.002
1082,0.0125,0.936,0.003
272,0.0125,1.03,0.003
492,0.025,0.853,0.003
272,0.05,0.738,0.002
492,0.05,0.735,0.002
272,0.1,0.589,0.002
272,0.2,0.389,0.002
`

// everyKind runs each kind, update rule and method at a tiny size.
const everyKind = `seed: 3
stages:
  sphere: {kind: grid, matrix: {points: [42, 72]}, alpha: 1.5}
  clock: {kind: grid, points: 24, spin: xy}
  warm:
    kind: equilibrate
    needs: [sphere, clock]
    population: 60
    steps: 4
    matrix:
      - {T: [0.3, 0.05], H: [0.01, 1.5]}
      - {T: 0.4, H: 0.3, ansatz: quartic, Z: 10, field: gaussian, coupling: plus_minus}
      - {T: 0.3, H: 0.3, graph: poisson}
      - {T: 0.3, H: 3, degrees: {3: 1, 4: 2}, field: uniform, coupling: plus_minus}
  cold: {kind: equilibrate, needs: [sphere, clock], T: 0, H: 1, population: 60, steps: 4}
  piloted: {kind: equilibrate, needs: clock, T: 0.3, population: 200, steps: 8, matrix: {H: {auto: 3}}}
  warm_growth: {kind: lyapunov, needs: warm, discard: 2, steps: 12, matrix: {method: [linearized, asc, two_population]}}
  growth: {kind: lyapunov, needs: [cold, piloted], discard: 5, steps: 40, replicas: 2}
  each: {kind: equilibrate, needs: sphere, T: 0, H: 1, population: 60, steps: 4, drop: each}
  chain: {kind: lyapunov, needs: [warm, cold, each], method: chain, walkers: 40, discard: 10, steps: 6}
  soft:
    kind: equilibrate
    needs: [sphere, clock]
    population: 60
    steps: 4
    matrix: [{T: 0.004, H: 1}, {T: 0.1, H: 0.5, sum: pruned}, {T: [0, 0.3], H: 0.5, coupling: gaussian}]
  soft_growth: {kind: lyapunov, needs: soft, discard: 10, steps: 6, matrix: {method: [linearized, chain]}}
  thermal: {kind: observables, needs: [cold, soft, piloted], steps: 8, marginals: 1}
  drawn: {kind: instance, spins: 40, matrix: {coupling: [plus_minus, gaussian]}}
  listed: {kind: instance, edges: edges.txt}
  solved: {kind: propagate, needs: [drawn, listed, sphere, clock], where: {points: [24, 42]}, H: 2, max_steps: 60, probe: 1, matrix: {T: [0, 0.4]}}
  normal: {kind: zero_field, coupling: gaussian, matrix: {spin: [heisenberg, xy]}}
  critical: {kind: root, needs: growth, where: {T: 0.3}, extrapolate: true}
  placed: {kind: equilibrate, needs: clock, T: 0.2, population: 100, steps: 8, pilot: chain, matrix: {H: {auto: 2}}}
  pursued: {kind: lyapunov, needs: placed, method: chain, discard: 10, steps: 16}
  precise: {kind: root, needs: pursued, error: 0.005}
  aimed: {kind: equilibrate, needs: clock, population: 100, steps: 8, matrix: {T: [0.1, 0.2, 0.3], H: {auto: 2}}}
  powers: {kind: lyapunov, needs: aimed, method: chain, discard: 10, steps: 16, matrix: {moment: [1, 1.5]}}
  bounds: {kind: root, needs: powers, extrapolate: true}
  frozen: {kind: fit_first_moment, needs: bounds}
  glass: {kind: zero_field, matrix: {spin: [heisenberg, xy]}}
  dense: {kind: fully_connected, matrix: {T: [0, 0.8, 0.9, 0.95]}}
  data: {kind: table, path: cold.csv}
  onset: {kind: fit_onset, needs: dense, where: {T: {above: 0}}}
  limit: {kind: fit_zero_temperature, needs: data}
  fine: {kind: fit_grid_limit, needs: data, where: {T: 0}, matrix: {law: [exponential, power]}}
  scaled: {kind: derive, needs: [data, glass], where: {spin: xy}, columns: {t: T/T_g, y: "sin(t) + atan2(H_c, t)*erfc(2*H_c)^t + tanh(t)/asinh(H_c)"}}
  law: {kind: fit, needs: scaled, where: {T: {above: 0.02}}, y: H_c, model: H0 - A*t^p, start: {H0: 1, A: 1, p: 1}, across: points}
  ratio: {kind: derive, needs: law, columns: {r: H0/A}}
  script: {kind: command, needs: law, run: "echo x,y > t.csv; echo 1,$DATLINE_n >> t.csv", table: t.csv, params: {n: 2}}
  below: {kind: derive, needs: script, columns: {z: x + y}}
  versus: {kind: compare, needs: limit, source: a test, values: [{quantity: a, from: limit, column: a, reference: 0.4}]}
  states: {kind: grid, matrix: [{spin: ising}, {spin: clock, points: [3, 4]}]}
  ferro:
    kind: equilibrate
    needs: states
    units: natural
    field: gaussian
    population: 100
    steps: 4
    matrix: [{coupling: plus_minus, p_ferro: 0.95, T: [0, 0.5], H: 0.3}, {coupling: gaussian, J_mean: 2, T: 0.5, H: 0}]
  ferro_growth: {kind: lyapunov, needs: ferro, discard: 10, steps: 8, matrix: [{method: [linearized, chain]}, {perturbation: uniform}]}
  ferro_chain: {kind: lyapunov, needs: ferro, where: {points: 4}, discard: 10, steps: 8, method: chain, perturbation: uniform}
  ferro_thermal: {kind: observables, needs: ferro, steps: 8, marginals: 1}
  ferro_drawn: {kind: instance, spins: 40, units: natural, coupling: plus_minus, p_ferro: 0.95}
  ferro_solved: {kind: propagate, needs: [ferro_drawn, states], T: 0.6, H: 0.1, max_steps: 60}
  diluted: {kind: equilibrate, needs: states, where: {points: 2}, coupling: plus_minus, T: 1, H: 0, population: 100, steps: 4, matrix: {p_ferro: {auto: 2}}}
  diluted_growth: {kind: lyapunov, needs: diluted, perturbation: uniform, discard: 10, steps: 8}
  threshold: {kind: root, needs: diluted_growth, over: p_ferro, extrapolate: true}
  curie: {kind: zero_field, spin: clock, points: 3, coupling: plus_minus, p_ferro: 0.9, units: natural}
  mean_field: {kind: fully_connected, T: 0.5, matrix: {spin: [ising, xy]}}
  rounded:
    kind: equilibrate
    needs: [sphere, clock, states]
    precision: single
    resolution: 13
    field: gaussian
    population: 60
    steps: 4
    matrix: {T: [0.2, 0.4], H: 0.4}
  rounded_growth: {kind: lyapunov, needs: rounded, discard: 10, steps: 6, matrix: {method: [linearized, chain]}}
  rounded_thermal: {kind: observables, needs: rounded, steps: 8, marginals: 1}
  picture: {kind: figure, needs: data, x: T, y: H_c}
`

func everyKindWorkspace(t testing.TB) workspace {
	w := newWorkspace(t)
	w.write("cold.csv", coldCSV)
	w.write("edges.txt", "1 2\n2 3\n3 1\n3 x\n")
	return w
}

// A cached result is only right if equal keys give equal bytes. So if this fails, raise the
// Revision of the first kind that changed, and then run the test with -update.
func TestOutputsArePinned(t *testing.T) {
	const path = "testdata/pinned.txt"
	var got, kinds []string
	for _, stage := range everyKindWorkspace(t).run(everyKind).Results() {
		f := stage.Fingerprint()
		if stage.Kind.Presentation { // The points that it draws do not depend on the platform.
			f.Digests = stage.Tasks()[0].Record.Outputs[0].Digest.String()
		}
		got, kinds = append(got, fmt.Sprintln(stage.Name, stage.Kind.Name, "revision", stage.Kind.Revision, "keys", f.Keys[:16], "digests", f.Digests[:16])), append(kinds, stage.Kind.Name)
	}
	for _, kind := range Kinds().Names() {
		if !slices.Contains(kinds, kind) {
			t.Errorf("the kind %s is not pinned", kind)
		}
	}
	pinned, _ := os.ReadFile(path)
	for _, line := range got {
		sameKeys, _, _ := strings.Cut(line, "digests")
		if unchanged := strings.Contains(string(pinned), line); !unchanged && strings.Contains(string(pinned), sameKeys) {
			t.Errorf("other bytes under the same keys; raise the revision: %s", line)
		} else if !unchanged && !*update {
			t.Errorf("the keys have changed, which orphans stored results; if that is meant, run with -update: %s", line)
		}
	}
	if *update && !t.Failed() {
		must(0, os.WriteFile(path, []byte(strings.Join(got, "")), 0o644))
	}
}

// changes gives, for every parameter of every kind, a stage of everyKind and another value for the parameter. A ! marks
// a change that cannot alter the result of that stage, and so must not alter its key either.
var changes = map[string][]string{
	"grid": {"clock.points=26", "sphere.alpha=2", "!clock.alpha=2", "sphere.matrix=[{lattice: [5, 3]}, {lattice: [7, 0]}]", "!sphere.matrix={lattice: [[2, 0], [1, 2]]}", "sphere.spin=xy"},
	"equilibrate": {"piloted.sum=pruned", "!piloted.sum=dense", "!cold.sum=pruned", "cold.coupling=gaussian", "cold.Z=4", "cold.graph=poisson", "cold.degrees={3: 1, 4: 1}", "cold.coupling=plus_minus", "cold.field=gaussian", "warm.ansatz=quartic",
		"cold.rho=0.5", "!warm.rho=0.5", "cold.drop=each", "!warm.drop=each", "cold.T=0.1", "cold.H=1.1", "cold.population=61", "cold.steps=5", "cold.start=uniform", "placed.pilot=linearized", "!cold.pilot=chain",
		"cold.units=natural", "!cold.units=paper", "ferro.matrix={coupling: plus_minus, p_ferro: 0.9, T: 1, H: 0}", "!cold.p_ferro=0.5", "ferro.matrix={coupling: gaussian, J_mean: 1, T: 1, H: 0}", "!cold.J_mean=0", "ferro.start=random", "!ferro.rho=0.5",
		"rounded.precision=double", "!cold.precision=double", "rounded.resolution=8", "!rounded.resolution=14"},
	"lyapunov":    {"warm_growth.method=asc", "warm_growth.epsilon=1e-4", "!growth.epsilon=1e-4", "growth.discard=6", "chain.walkers=0", "chain.moment=1", "!chain.moment=2", "!growth.walkers=50", "!chain.epsilon=1e-4", "growth.steps=41", "growth.replicas=3", "ferro_chain.perturbation=random", "!growth.perturbation=random"},
	"root":        {"critical.over=T", "critical.fit=quadratic", "critical.extrapolate=false", "critical.by=replica", "precise.error=0.02", "precise.max_replicas=50", "!critical.max_replicas=50"},
	"observables": {"thermal.steps=9", "thermal.marginals=2", "thermal.replicas=2"},
	"instance": {"drawn.spins=42", "drawn.Z=4", "drawn.graph=poisson", "drawn.degrees={2: 1, 4: 1}", "listed.coupling=gaussian", "drawn.field=uniform",
		"listed.edges=more.txt", "!listed.edges=same.csv", "listed.fields=fields.txt", "drawn.samples=2",
		"drawn.units=natural", "ferro_drawn.p_ferro=0.9", "drawn.matrix={coupling: gaussian}", "!drawn.J_mean=0",
		"listed.first_line=header", "!listed.first_line=edge", "!listed.diagonal=ignore", "!listed.both_directions=false", "!listed.sign=minus", "!listed.decimal=comma"},
	"propagate":            {"solved.T=0.5", "solved.H=3", "solved.rho=0", "solved.sum=pruned", "solved.damping=0.1", "solved.tolerance=1e-4", "solved.max_steps=61", "solved.probe=2", "!solved.probe=[1, 1.0]", "ferro_solved.start=uniform", "!ferro_solved.units=natural"},
	"fit_onset":            {"onset.T_g=0.99", "onset.by=field"},
	"fit_zero_temperature": {"limit.min_resolution=0", "limit.by=points"},
	"fit_grid_limit":       {"fine.law=power", "fine.by=H_c_err"},
	"fit_first_moment":     {"frozen.law=linear", "frozen.by=points"},
	"zero_field":           {"glass.coupling=gaussian", "!glass.coupling=plus_minus", "glass.Z=4", "glass.graph=poisson", "glass.degrees={4: 1}", "glass.spin=xy", "glass.points=12", "glass.units=natural", "curie.p_ferro=1", "normal.J_mean=1"},
	"fully_connected":      {"dense.T=0.5", "dense.field=gaussian", "dense.spin=xy", "!dense.units=paper"},
	"table":                {"data.path=other.csv", "!data.path=same.tsv", "data.rename={H_c_err: sigma}", "data.names=[T, points, H_c, H_c_err]", "!data.decimal=point", "!data.header=1", "!data.roles={points: label}"},
	"derive":               {"ratio.columns={r: A/H0}", "!ratio.columns={r: (h0) / law.A}", "scaled.on=H_c"},
	"fit":                  {"law.y=y", "law.model=H0 + A*t^p", "!law.model=H0-A*t**p", "law.start={H0: 2, A: 1, p: 1}", "law.across=[]", "law.range=[0, 1]", "law.by=points"},
	"command":              {"script.run=true", "script.files=cold.csv", "script.inputs=law.curve", "script.params={n: 3}", "script.table=u.csv", "script.outputs=t.csv", "!script.roles={x: label}", "!script.timeout=9", "!script.memory=1MB"},
	"compare":              {"versus.source=another", "versus.values=[{quantity: a, from: limit, column: A, reference: 0.4}]"},
	"figure": {"picture.x=points", "picture.y=T", "picture.by=T", "!picture.table=main", "picture.style=line", "picture.layers=[{label: x}]", "picture.x_scale=log", "picture.y_scale=log",
		"picture.x_range=[0, 1]", "picture.y_range=[0, 1]", "picture.x_label=x", "picture.y_label=y", "picture.title=t", "picture.y_lines=1", "picture.inset=[0, 1, 0, 1]", "picture.legend=none", "picture.also_by=points",
		"picture.size=one_column", "picture.annotations={text: a, x: 0, y: 1}", "picture.names={points: {272: a}}"},
}

func TestEveryParameterThatMattersChangesTheKey(t *testing.T) {
	w := everyKindWorkspace(t)
	w.write("other.csv", strings.Replace(coldCSV, "1.037", "1.038", 1))
	w.write("same.tsv", strings.ToLower(strings.ReplaceAll(coldCSV, ",", "\t")))
	w.write("more.txt", "1 2\n2 3\n3 1\n3 x\nx y\n")
	w.write("same.csv", "Source,Target\r\nx,3\r\n2,1\r\n2,3\r\n1,3\r\n")
	w.write("fields.txt", "x 1 0 0\n")
	before := w.run(everyKind)
	for _, kind := range Kinds().Names() {
		_, parameters := Kinds().Describe(kind)
		for _, p := range parameters {
			if all := strings.Join(changes[kind], " "); !strings.Contains(p.Name, ".") && !strings.Contains(all, "."+p.Name+"=") && !strings.Contains(all, "{"+p.Name+":") {
				t.Errorf("no change of %s's %s is tested", kind, p.Name)
			}
		}
		for _, change := range changes[kind] {
			set, idle := strings.CutPrefix(change, "!")
			name, _, _ := strings.Cut(set, ".")
			plan, err := w.plan(everyKind, set)
			if err != nil {
				t.Errorf("%s: %v", change, err)
				continue
			}
			stage := must(plan.Result(name))
			if same := stage.Finished && stage.Fingerprint().Keys == must(before.Result(name)).Fingerprint().Keys; same != idle {
				t.Errorf("%s: the keys stay the same: %v", change, same)
			}
		}
	}
}
