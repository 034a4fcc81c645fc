package stages

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/datline/datline/pipeline"
)

const goodSpec = `version: 1
vars:
  population: 1e4
stages:
  sphere:
    kind: grid
    points: 272
  equilibrium:
    kind: equilibrate
    needs: sphere
    population: ${population}
    matrix:
      T: [0.3]
      H: {from: 0.22, to: 0.28, step: 0.02}
  stability:
    kind: lyapunov
    needs: equilibrium
  critical:
    kind: root
    needs: stability
  line:
    kind: figure
    needs: critical
    x: T
    y: H_c
`

func bomb(reference string) string {
	text := "  a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n"
	for i := 1; i < 12; i++ {
		text += fmt.Sprintf("  a%d: &a%d [%s]\n", i, i, strings.TrimSuffix(strings.Repeat(fmt.Sprintf(reference, i-1)+", ", 10), ", "))
	}
	return text
}

// Each of the mistakes replaces a piece of goodSpec. It has the expected place of the error, and some words of its
// message.
var mistakes = [][4]string{
	{"    population:", "    populaton:", "11:5", `stage "equilibrium": unknown key "populaton"; did you mean "population"?`},
	{"version: 1", "verison: 1", "1:1", `did you mean "version"?`},
	{"version: 1", "version: 2", "1:10", "specs of version 1"},
	{"kind: grid", "kind: gird", "6:11", `did you mean "grid"?`},
	{"points: 272", "points: 272\n    points: 492", "8:5", `duplicate key "points", first given on line 7`},
	{"points: 272", "points: 272\n    Points: 492", "8:5", "another letter case"},
	{"  stability:", "  Sphere:", "15:3", "duplicate stage"},
	{"  stability:", "  ../up:", "15:3", "cannot name a stage"},
	{"needs: sphere", "needs: critical", "17:12", "equilibrium → critical → stability → equilibrium"},
	{"needs: sphere", "needs: spere", "10:12", `did you mean "sphere"?`},
	{"needs: equilibrium", "needs: sphere", "17:12", "takes equilibrate"},
	{"    needs: equilibrium\n", "", "15:3", "needs is missing"},
	{"1e4", "1.5", "3:15", "expected a whole number, found 1.5"},
	{"1e4", "10,000", "3:15", "without separators"},
	{"1e4", "9e7", "3:15", "of memory"},
	{"1e4", "1e12", "3:15", "at most 100000000"},
	{"1e4", "${population}", "3:15", "in terms of itself"},
	{"1e4", "[100, 200]", "3:15", "move it under matrix"},
	{"${population}", "${populaton}", "11:17", `did you mean "population"?`},
	{"[0.3]", "[0.3, ~]", "13:16", "empty value (null)"},
	{"[0.3]", "[.nan]", "13:11", "finite number"},
	{"[0.3]", "[-0.3]", "13:11", "must be at least 0"},
	{"[0.3]", "[]", "13:10", "the list is empty"},
	{"[0.3]", "[0,3]", "13:11", "write 0.3"},
	{"[0.3]", "[1,5, 2,5]", "13:11", "write 1.5"},
	{"[0.3]", "0,3", "13:10", "write 0.3"},
	{"from: 0.22", "from: 0,22", "14:17", "write 0.22"},
	{"[0.3]", "[0.3, 1e-06]", "13:16", "use T: 0"},
	{"      T: [0.3]\n", "", "8:3", "T is missing"},
	{"step: 0.02", "step: 0", "14:39", "the step is zero"},
	{"step: 0.02", "step: -0.02", "14:39", "change its sign"},
	{"step: 0.02", "step: 1e-11", "14:10", "limit of 1000000"},
	{"[0.3]", "{from: 1, to: 1000, step: 1}\n      Z: {from: 3, to: 1000, step: 1}\n      steps: {from: 1, to: 250, step: 1}", "13:7", "9.98e+08 tasks"},
	{"needs: equilibrium", "needs: equilibrium\n    replicas: 1e6", "15:3", "4e+06 tasks"},
	{"    points: 272", "\tpoints: 272", "7:1", "YAML needs spaces"},
	{"[0.3]", "[0.3", "12:5", "not valid YAML"},
	{"y: H_c\n", "y: H_c\n---\nseed: 2\n", "26:1", "second YAML document"},
	{"[0.3]", "&loop [*loop]", "13:17", "remove the cycle"},
	{"vars:\n", "vars:\n" + bomb("*a%d"), "8:7", "aliases written out"},
	{"  population: 1e4\n", "  population: ${a11}\n" + bomb("${a%d}"), "9:7", "variables written out"},
	{"points: 272", "points: 300", "7:13", "the nearest have 282 and 312"},
	{"points: 272", "points: 272\n    lattice: [7, 0]", "8:14", "has 492 points"},
	{"points: 272", "matrix: {points: {auto: 3}}", "7:22", "{auto: N}"},
	{"needs: sphere", "needs: sphere\n    T: 0.2", "11:8", "both here and under matrix"},
	{"needs: sphere", "needs: sphere\n    Z: 3.5", "11:8", "whole number"},
	{"needs: sphere", "needs: sphere\n    field: uniform", "11:12", "needs coupling: plus_minus"},
	{"needs: sphere", "needs: sphere\n    degrees: {1: 0.9, 2: 0.1}", "11:14", "giant component"},
	{"[0.3]", "[0]\n      ansatz: quartic", "14:15", "does not exist at T = 0"},
	{"[0.3]\n      H: {from: 0.22, to: 0.28, step: 0.02}\n  stability:", "0\n      H: 1\n  stability:\n    method: asc", "16:13", "use method: linearized"},
	{"needs: stability", "needs: stability\n    where: {T: 0.4}", "21:12", "no task of the inputs"},
	{"needs: stability", "needs: stability\n    where: {pionts: 272}", "21:13", `did you mean "points"?`},
	{"y: H_c", "y: Hc", "25:8", `did you mean "H_c"?`},
	{"y: H_c", "y: T_c", "25:8", `no column "T_c"`},
	{"y: H_c", "y: status", "25:8", "holds text"},
	{"needs: critical\n", "needs: equilibrium\n    table: distances\n", "24:12", `makes no table "distances"`},
	{"needs: critical\n", "needs: critical\n    where: {T_c: 1}\n", "24:13", "no input has the column"},
	{"needs: stability\n", "needs: stability\n    over: T\n  limit:\n    kind: fit_grid_limit\n    needs: critical\n", "24:12", `reads the column "H_c"`},
	{"needs: stability\n", "needs: stability\n    by: H\n", "21:9", "a variable of the fit"},
	{"  line:", "  versus: {kind: compare, needs: stability, source: x, values: [{quantity: q, from: stability, column: H, reference: 1}]}\n  line:", "21:64", "4 tasks match"},
	{"y: H_c", "y: H_c\n    layers: [{from: sphere}]", "26:21", "not among this stage's needs"},
	{"y: H_c", "y: H_c\n    title: M\xfcller", "26:12", "save the file as UTF-8"},
	{"kind: grid\n    points: 272", "kind: table\n    path: none.csv", "10:12", "takes grid"},
}

func TestBadSpecsAreRefusedWithPlaceAndMend(t *testing.T) {
	w := newWorkspace(t)
	if _, err := w.plan(goodSpec); err != nil {
		t.Fatal(err)
	}
	for _, m := range mistakes {
		_, err := w.plan(strings.Replace(goodSpec, m[0], m[1], 1))
		if !pipeline.IsSpecError(err) || !strings.Contains(err.Error(), "spec.yaml:"+m[2]+": ") || !strings.Contains(err.Error(), m[3]) {
			t.Errorf("%.50q gave %v\n\twant %s and %q", m[1], err, m[2], m[3])
		}
	}
	for set, want := range map[string]string{
		"populaton=5": `did you mean "population"?`, "population": "write NAME=VALUE", "population=x": "--set population=x: ",
		"spere.points=12": `did you mean "sphere"?`, "sphere.point=12": `did you mean "points"?`,
	} {
		if _, err := w.plan(goodSpec, set); !pipeline.IsSpecError(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("--set %s gave %v, want %q", set, err, want)
		}
	}
}

func FuzzSpec(f *testing.F) {
	f.Add(goodSpec, "population=10")
	f.Add(everyKind, "warm.H={auto: 3}")
	for _, m := range mistakes {
		f.Add(strings.Replace(goodSpec, m[0], m[1], 1), "seed=2")
	}
	w := newWorkspace(f)
	w.write("cold.csv", coldCSV)
	f.Fuzz(func(t *testing.T, text, set string) {
		if strings.Contains(text+set, "/") || strings.Contains(text+set, `\`) {
			t.Skip("it could name a file outside the workspace")
		}
		spec, err := pipeline.Load(w.kinds, workspace{TB: t, dir: w.dir}.write("spec.yaml", text), []string{set})
		// A spec may have a million tasks, which take longer to plan than the fuzzer waits.
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if err == nil {
			_, err = pipeline.NewPlan(ctx, spec, pipeline.Options{Store: w.store()})
		}
		if err != nil && !pipeline.IsSpecError(err) && !errors.Is(err, context.DeadlineExceeded) {
			t.Fatalf("an error without a place: %v", err)
		}
	})
}
