package stages

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
)

const chosenGrids = `seed: 1
stages:
  grid: {kind: grid, matrix: {points: [72, 12, 32, 42, 92, 122, 162]}}
  solved: {kind: equilibrate, needs: grid, resolution: 13, population: 50, steps: 2, H: 0.3, T: 0.3}
  growth: {kind: lyapunov, needs: solved, method: chain, discard: 10, steps: 4}
`

var denseFerromagnet = []string{"grid.spin=xy", "grid.points=[8, 14, 24, 32]", "solved.Z=12", "solved.H=0",
	"solved.coupling=plus_minus", "solved.p_ferro=0.85"}

// pairsIn lists the values of two columns, such as "0.3:72".
func pairsIn(all []row, first, second string) string {
	var pairs []string
	for _, r := range all {
		pairs = append(pairs, r.text(first)+":"+r.text(second))
	}
	return strings.Join(slices.Compact(pairs), " ")
}

func TestEachTemperatureTakesTheCoarsestGridThatIsFineEnough(t *testing.T) {
	w := newWorkspace(t)
	for _, c := range []struct {
		set           []string
		want, warning string
	}{
		{[]string{"solved.T=[0.5, 0.1, 0.2, 0.31]"}, "0.1:162 0.2:72 0.31:42 0.5:32", ""},
		{[]string{"solved.resolution=12.6"}, "0.3:42", ""},
		{[]string{"solved.resolution=0", "grid.points=[42, 72]"}, "0.3:42 0.3:72", ""},
		{[]string{"solved.T=0"}, "0:162", ""},
		{[]string{"solved.T=0.05"}, "0.05:162", "the finest grid has the resolution 8.1, not 13"},
		// These have narrower marginals than the line at Z = 3.
		{[]string{"solved.Z=20", "solved.H=3"}, "0.3:92", ""},
		{[]string{"solved.field=uniform", "solved.coupling=plus_minus"}, "0.3:162", ""},
		{[]string{"solved.H=3", "growth.moment=1"}, "0.3:122", ""},
		// A ferromagnet has narrower marginals too, below its T_ferro. A uniform perturbation belongs to the
		// paramagnet.
		{append(denseFerromagnet, "solved.T=0.2"), "0.2:32", ""},
		{append(denseFerromagnet, "solved.T=0.2", "solved.H=2"), "0.2:24", ""},
		{append(denseFerromagnet, "solved.T=0.2", "growth.perturbation=uniform"), "0.2:14", ""},
		{append(denseFerromagnet, "solved.T=3"), "3:8", ""},
		{[]string{"solved.coupling=plus_minus", "solved.p_ferro=1", "solved.H=0", "solved.T=0.4"}, "0.4:162", "by 0.02"},
		// Natural units have T = 0.3 where the paper has 0.3·3/√2.
		{[]string{"solved.units=natural", "solved.T=0.1", "solved.H=0.1"}, "0.1:72", ""},
		{[]string{"grid.spin=xy", "grid.points=[8, 10, 12, 16]"}, "0.3:12", ""},
		{[]string{"grid.spin=clock", "grid.points=[4, 6]"}, "0.3:4 0.3:6", ""},
	} {
		p := w.run(chosenGrids, c.set...)
		got, warnings := pairsIn(tableOf(p, "growth", "main"), "T", "points"), warningsOf(p, "solved")
		if got != c.want || !strings.Contains(warnings, c.warning) || c.warning == "" && strings.Contains(warnings, "finest") {
			t.Errorf("%v takes %s, want %s; its warnings are %q, want %q", c.set, got, c.want, warnings, c.warning)
		}
	}
}

// The pilot starts from a much higher T than it finds.
func TestAnAutomaticScanTakesTheGridOfItsPlacedValues(t *testing.T) {
	const text = `stages:
  grid: {kind: grid, spin: xy, matrix: {points: [16, 24, 32, 40, 48, 64]}}
  solved: {kind: equilibrate, needs: grid, resolution: 16, population: 50, pilot: chain, H: 0.9, matrix: {T: {auto: 3}}}
  growth: {kind: lyapunov, needs: solved, method: chain, discard: 10, steps: 4}
`
	placed := tableOf(newWorkspace(t).run(text), "growth", "main")
	points := placed[1].float("points")
	if 0.4*placed[1].float("T")*points*points < 16 || placed[0].float("points") != placed[2].float("points") {
		t.Errorf("the scan has %s", pairsIn(placed, "T", "points"))
	}
}

func TestAChosenGridSharesItsTasksWithANamedOne(t *testing.T) {
	w := newWorkspace(t)
	w.run(chosenGrids)
	if e := must(must(w.plan(chosenGrids, "solved.resolution=0", "grid.points=72")).Estimate()); e.Run != 0 {
		t.Errorf("%d tasks would run again", e.Run)
	}
}

// The warning and the choice of a grid use the same resolution. So a grid that just reaches the limit gets no warning.
func TestTheWarningOfACoarseGridAgreesWithTheChoice(t *testing.T) {
	w := newWorkspace(t)
	text := chosenGrids + "  thermal: {kind: observables, needs: solved, steps: 8}\n"
	for _, model := range [][]string{
		{"solved.Z=3"},
		{"solved.Z=20", "solved.H=2"},
		{"solved.field=gaussian", "solved.H=1.5"},
		{"grid.spin=xy", "grid.points=[8, 10, 12, 14, 16]", "solved.field=uniform", "solved.coupling=plus_minus"},
	} {
		for resolution, warns := range map[float64]bool{7: true, 10: false} {
			p := w.run(text, append(model, fmt.Sprint("solved.resolution=", resolution))...)
			if warnings := warningsOf(p, "thermal"); strings.Contains(warnings, "too coarse") != warns {
				t.Errorf("%v with the resolution %v has the warnings %q", model, resolution, warnings)
			}
		}
	}
}

const chosenForALine = `seed: 1
stages:
  grid: {kind: grid, spin: xy, matrix: {points: [8, 10, 12, 14]}}
  solved:
    kind: equilibrate
    needs: grid
    resolution: 13
    precision: single
    population: 500
    steps: 8
    matrix: {T: [0.2, 0.3, 0.4], H: [0.15, 0.3, 0.45, 0.6]}
  growth: {kind: lyapunov, needs: solved, method: chain, discard: 10, steps: 20}
  critical: {kind: root, needs: growth, extrapolate: true}
  line: {kind: fit, needs: critical, y: H_c, model: a - b*T, start: {a: 1, b: 1}}
`

func TestChosenGridsTellNoFitsApart(t *testing.T) {
	p := newWorkspace(t).run(chosenForALine)
	if got := pairsIn(tableOf(p, "critical", "main"), "T", "points"); got != "0.2:14 0.3:12 0.4:10" {
		t.Errorf("the roots are at %s", got)
	}
	if fits := tableOf(p, "line", "main"); len(fits) != 1 || fits[0].float("dof") != 1 {
		t.Errorf("there are %d fits, want one of three points", len(fits))
	}
}

func TestChosenGridsSplitNoSeries(t *testing.T) {
	text := chosenForALine + "  drawn: {kind: figure, needs: growth, x: T, y: log_lambda}\n"
	p := newWorkspace(t).run(text, "solved.H=[0.15, 0.3, 0.45, 2.5]") // The last field takes finer grids.
	series := map[string]bool{}
	for _, r := range tableOf(p, "drawn", "main") {
		series[r.text("series")] = true
	}
	if len(series) != 4 || !series["H = 0.3"] {
		t.Errorf("the series are %v, want one for each field", series)
	}
}

func TestGridsThatNoOneRuleHasChosenStayApart(t *testing.T) {
	const other = `  other_grid: {kind: grid, spin: %s, matrix: {points: %s}}
  other: {<<: *solved, needs: other_grid, resolution: %d}
  other_growth: {kind: lyapunov, needs: other, method: chain, discard: 10, steps: 20}
  other_critical: {kind: root, needs: other_growth, extrapolate: true}
  pooled: {kind: root, needs: [growth, other_growth], extrapolate: true}
  both: {kind: fit, needs: [critical, other_critical], y: H_c, model: a - b*T, start: {a: 1, b: 1}}
`
	w := newWorkspace(t)
	first := strings.Replace(chosenForALine, "solved:", "solved: &solved", 1)
	for _, c := range []struct {
		spin, points string
		resolution   int
		roots, fits  int
	}{
		{"clock", "[4, 6]", 0, 9, 5},
		{"xy", "[16]", 13, 6, 4},             // It has another list of grids,
		{"xy", "[8, 10, 12, 14]", 5, 6, 4},   // and this another resolution.
		{"heisenberg", "[42, 72]", 13, 6, 2}, // Another spin has a list of its own.
	} {
		p := w.run(first + fmt.Sprintf(other, c.spin, c.points, c.resolution))
		if roots, fits := tableOf(p, "pooled", "main"), tableOf(p, "both", "main"); len(roots) != c.roots || len(fits) != c.fits {
			t.Errorf("%+v has the roots %s, and the fits %s", c, pairsIn(roots, "T", "points"), pairsIn(fits, "spin", "points"))
		}
	}
}

// At H = 0 the root is the glass temperature, which has a closed form.
func TestARootOverTemperatureSpansChosenGrids(t *testing.T) {
	const text = `stages:
  grid: {kind: grid, spin: xy, matrix: {points: [10, 12]}}
  solved: {kind: equilibrate, needs: grid, resolution: 28, population: 50, steps: 2, H: 0, matrix: {T: [0.69, 0.695, 0.705, 0.71]}}
  growth: {kind: lyapunov, needs: solved, discard: 20, steps: 400}
  critical: {kind: root, needs: growth, over: T, extrapolate: true}
`
	p := newWorkspace(t).run(text)
	if got := pairsIn(tableOf(p, "growth", "main"), "T", "points"); got != "0.69:12 0.695:12 0.705:10 0.71:10" {
		t.Errorf("the scan has %s", got)
	}
	roots := tableOf(p, "critical", "main")
	if got := pairsIn(roots, "H", "points"); got != "0:10" {
		t.Errorf("the root names the grids %s, want the coarsest", got)
	}
	if len(roots) != 1 || !(math.Abs(roots[0].float("T_c")-0.68710669) < 3*roots[0].float("T_c_err")) {
		t.Errorf("the roots are %s, want 0.6871", pairsIn(roots, "T_c", "T_c_err"))
	}
}

func TestSinglePrecisionRefusesWhatItWouldRound(t *testing.T) {
	w := newWorkspace(t)
	for _, set := range []string{"growth.method=asc", "growth.method=two_population", "growth.moment=0.5"} {
		_, err := w.plan(chosenGrids, "solved.precision=single", set)
		if err == nil || !strings.Contains(err.Error(), "remove precision") {
			t.Errorf("%s gives %v", set, err)
		}
		if _, err := w.plan(chosenGrids, set); err != nil {
			t.Errorf("%s in double precision gives %v", set, err)
		}
	}
}

func TestObservablesOfAnEarlierReleaseGetTheWarningThatItLacked(t *testing.T) {
	w := newWorkspace(t)
	text := chosenGrids + "  thermal: {kind: observables, needs: solved, steps: 8}\n"
	for _, c := range []struct {
		points, field, release string
		flagged                bool
	}{
		{"42", "3", "0.2.0", true},
		{"42", "3", "0.3.0", false},   // The task has warned itself.
		{"32", "3", "0.2.0", false},   // So it has here, since T·points is below 10.
		{"42", "0.3", "0.2.0", false}, // The grid is fine enough.
	} {
		p := w.run(text, "solved.resolution=0", "grid.points="+c.points, "solved.H="+c.field)
		at := must(p.Result("thermal")).Tasks()[0].Coordinates
		if got := observablesErratum(nil, at, c.release); strings.Contains(got, "too coarse") != c.flagged {
			t.Errorf("%+v has the erratum %q", c, got)
		}
	}
}
