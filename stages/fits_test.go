package stages

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/datline/datline/internal/units"
	"github.com/datline/datline/pipeline"
)

// fitOf runs stages on a file, which the stage named data reads. It returns a column of the stage named fit, with its
// errors or else its statuses, and the warnings of that stage. If the spec is wrong, it returns the spec's error.
func fitOf(t *testing.T, file, stages, column string) (results, warnings string) {
	w := newWorkspace(t)
	w.write("d.csv", file)
	text := "stages: {data: {kind: table, path: d.csv}, " + stages + "}"
	if _, err := w.plan(text); pipeline.IsSpecError(err) {
		return err.Error(), ""
	}
	p := w.run(text)
	var cells []string
	for _, r := range tableOf(p, "fit", pipeline.Main) {
		if x, ok := r.number(column); ok {
			cells = append(cells, units.Measured(x, r.float(column+"_err")))
		} else {
			cells = append(cells, r.text("status"))
		}
	}
	return strings.Join(cells, " "), warningsOf(p, "fit")
}

type fitCase struct{ name, file, stages, want, warning string }

func checkFits(t *testing.T, column string, cases []fitCase) {
	t.Helper()
	for _, c := range cases {
		got, warnings := fitOf(t, c.file, c.stages, column)
		refused := strings.Contains(got, "spec.yaml:") && strings.Contains(got, c.want)
		if got != c.want && !refused || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("%s: %s, with the warnings %q; want %s and %q", c.name, got, warnings, c.want, c.warning)
		}
	}
}

func TestRootOfATable(t *testing.T) {
	const (
		root = "fit: {kind: root, needs: data}"
		head = "H,log_lambda,log_lambda_err\n"
		// A line through these crosses at 0.25 ± 0.0002/√2/0.4, and through other at 0.35.
		rows  = "0.24,0.004,0.0002\n0.26,-0.004,0.0002\n"
		other = "0.34,0.004,0.0002\n0.36,-0.004,0.0002\n"
		// These lie on the same line as rows, but so far apart that a bend would matter.
		wide = "0.2,0.02,0.0002\n0.3,-0.02,0.0002\n"
	)
	checkFits(t, "H_c", []fitCase{
		{"plain", head + rows, root, "0.2500(4)", ""},
		{"rough repeat", head + rows + "0.24,0.024,0.02\n", root, "0.2500(4)", ""},
		{"rough repeat of equal length", "H,log_lambda,log_lambda_err,measured\n0.24,0.004,0.0002,9\n0.26,-0.004,0.0002,9\n0.24,0.024,0.02,9\n", root, "0.2500(4)", ""},
		{"repeat without an error", head + rows + "0.24,0.024,\n", root, "degenerate", "an error is missing"},
		{"negative error", head + "0.24,0.004,-0.0002\n0.26,-0.004,0.0002\n", root, "degenerate", "not positive"},
		{"a root below zero", head + "0.2,-0.05,0.0002\n0.3,-0.06,0.0002\n", "fit: {kind: root, needs: data, extrapolate: true}", "failed", "at a negative value"},
		{"joined to itself", head + wide + head + wide, root, "0.2500(2)", "2 of 4 rows are equal to others"},
		{"equal by chance", head + rows + "0.24,0.004,0.0002\n", root, "0.2500(3)", "1 of 3 rows are equal to others"},
		{"errors in the cells", "H,log_lambda\n0.24,0.0040(2)\n0.26,-0.004 ± 0.0002\n", root, "0.2500(4)", ""},
		{"errors by another name", "H,log_lambda,error\n" + rows, root, "0.2500(4)", `"error" is taken for the error`},
		{"errors with a prefix", "H,log_lambda,dlog_lambda\n" + rows, root, "0.2500(4)", `"dlog_lambda" is taken`},
		{"errors that are text", head + "0.24,0.004,1%\n0.26,-0.004,1%\n", root, `"log_lambda_err", which holds text`, ""},
		{"errors of the field", "H_err," + head + "0.01,0.2,0.02,0.0002\n0.01,0.3,-0.02,0.0002\n", root, "0.250(7)", ""},
		{"units", "h (Oe),log_lambda [1/s],log_lambda_err [1/s]\n" + rows, root, "0.2500(4)", ""},
		{"blocks of T", head + "# T = 0.2\n" + other + "# T = 0.3\n" + rows, root, "0.3500(4) 0.2500(4)", ""},
		{"blocks of one's own", head + "# L = 8\n" + other + "# L = 16\n" + rows, root, "0.3500(4) 0.2500(4)", ""},
		{"blocks with notes", head + "# seconds = 8\n0.24,0.004,0.0002\n# seconds = 9\n0.26,-0.004,0.0002\n", root, "0.2500(4)", ""},
		{"blocks of jobs", head + "# job: 1\n" + rows + "# job: 2\n0.24,0.004,0.0001\n0.26,-0.004,0.0001\n", root, "0.25000(16)", "add by: job"},
		{"a result over each block", head + "# T = 0.2, H_c = 1\n" + other + "# T = 0.3, H_c = 2\n" + rows, root, "0.3500(4) 0.2500(4)", ""},
		{"copies under an index", "," + head + "1,0.2,0.02,0.0002\n2,0.3,-0.02,0.0002\n3,0.2,0.02,0.0002\n4,0.3,-0.02,0.0002\n", root, "0.2500(2)", "if they are copies"},
		{"R's errors", "H,log_lambda,Std. Error\n" + rows, root, "0.2500(4)", "is taken for the error"},
		{"errors that may be none", "H,log_lambda,spread\n" + wide + "0.4,-0.07,1\n", root, "0.248(6)", `if "spread" holds the errors`},
		{"rounded T", "T," + head + "0.3,0.24,0.004,0.0002\n0.30000000000000004,0.26,-0.004,0.0002\n", root, "0.2500(4)", ""},
		{"Z alone is no model", "Z,T," + head + "3,0.7,0.24,0.004,0.0002\n3,0.7,0.26,-0.004,0.0002\n", root, "0.2500(4)", ""},
		{"by", "L," + head + "8,0.24,0.004,0.0002\n8,0.26,-0.004,0.0002\n9,0.24,0.004,0.0001\n9,0.26,-0.004,0.0001\n", "fit: {kind: root, needs: data, by: l}", "0.2500(4) 0.25000(18)", ""},
		{"without by", "L," + head + "8,0.24,0.004,0.0002\n8,0.26,-0.004,0.0002\n9,0.24,0.004,0.0001\n9,0.26,-0.004,0.0001\n", root, "0.25000(16)", "add by: L"},
	})
}

func TestOnsetTakesOnlyAStatedTg(t *testing.T) {
	table := func(names, values string) string {
		text := names + "T,H_c,H_c_err\n"
		for _, row := range []string{"0.3,0.25", "0.4,0.14", "0.45,0.09", "0.5,0.05"} {
			text += values + row + ",0.02\n"
		}
		return text
	}
	const alone = "fit: {kind: fit_onset, needs: data}"
	beside := func(model string) string {
		return "z: {kind: zero_field, " + model + "}, fit: {kind: fit_onset, needs: [data, z]}"
	}
	// The closed forms at Z = 3: regular, Poisson (as regular at Z = 4), and XY.
	const regular, poisson, xy = "0.6261681", "0.7713152", "0.6871067"
	checkFits(t, "T_g", []fitCase{
		{"Z alone", table("Z,", "3,"), alone, "give the parameter T_g", ""},
		{"no model", table("", ""), beside("Z: 3"), regular, ""},
		{"Z and the spec's model", table("Z,", "3,"), beside("graph: poisson"), poisson, ""},
		{"the matching model", table("spin,", "XY,"), beside("matrix: {spin: [heisenberg, xy]}"), xy, ""},
		{"two models", table("", ""), beside("matrix: {Z: [3, 4]}"), "failed", "2 values of T_g"},
		{"another model", table("Z,", "4,"), beside("Z: 3"), "failed", "nothing states T_g"},
		{"a whole model", table("Z,graph,spin,", "3,Poisson,heisenberg,"), alone, poisson, ""},
		{"an unknown graph", table("Z,graph,spin,", "3,lattice,heisenberg,"), alone, "failed", "nothing states T_g"},
		{"a column", table("T_g,", "0.6,"), beside("Z: 3"), "0.6", ""},
		{"a rounded column", table("T_g,", "0.6,") + "0.600000024,0.55,0.02,0.02\n", alone, "0.6", ""},
		{"the parameter", table("T_g,", "0.6,"), "fit: {kind: fit_onset, needs: data, T_g: 0.61}", "0.61", ""},
		{"a row without H_c", table("", "") + "0.55,,\n", beside("Z: 3"), regular, "1 of 5 rows lack a number"},
		{"no point to spare", "T,H_c,H_c_err\n0.3,0.25,0.01\n0.5,0.05,0.01\n", beside("Z: 3"), regular, "nothing checks the law"},
		{"points above it", table("", "") + "0.7,0.01,0.02\n", beside("Z: 3"), regular, "at or above T_g"},
		{"two fits of one scan", table("fit,", "linear,") + "quadratic,0.3,0.26,0.02\n", beside("Z: 3"), "failed", "add by: fit"},
	})
}

func TestSameRunsNeverCountTwice(t *testing.T) {
	const text = `stages:
  g: {kind: grid, points: 32}
  e: {kind: equilibrate, needs: g, population: 100, matrix: [{T: 0.3, H: [0.1, 0.2, 0.3, 0.4]}, {T: 0.4, H: [0.02, 0.1, 0.2, 0.3]}]}
  l: {kind: lyapunov, needs: e, steps: 400}
  r: {kind: root, needs: l, matrix: {fit: [linear, quadratic]}}
  near: {kind: root, needs: l, where: {H: {above: 0.1}}}
  onset: {kind: fit_onset, needs: r}`
	w := newWorkspace(t)
	var got []string
	for _, r := range tableOf(w.run(text), "onset", pipeline.Main) {
		got = append(got, r.text("fit")+" "+r.text("dof"))
	}
	if fmt.Sprint(got) != "[linear 0 quadratic 0]" {
		t.Errorf("two temperatures give the fits and degrees of freedom %q", got)
	}
	for _, set := range []string{"onset.needs=[r, near]", "r.extrapolate=[true, false]"} {
		if _, err := w.plan(text, set); !pipeline.IsSpecError(err) || !strings.Contains(err.Error(), "come from the same runs") {
			t.Errorf("%s gave %v", set, err)
		}
	}
}

// plan advises the pruned sum for some grids and temperatures only.
func TestOneFitTakesBothSums(t *testing.T) {
	const text = `stages:
  g: {kind: grid, points: 32}
  e:
    kind: equilibrate
    needs: g
    matrix: [{T: 0.1, sum: pruned, H: [0.5, 0.7]}, {T: [0.2, 0.4], H: [0.1, 0.5]}]
  l: {kind: lyapunov, needs: e}
  r: {kind: root, needs: l}
  cold: {kind: fit_zero_temperature, needs: r}`
	for set, want := range map[string]int{"cold.by=[]": 1, "cold.by=sum": 2} {
		if got := len(tableOf(newWorkspace(t).run(text, set, "e.population=50"), "cold", pipeline.Main)); got != want {
			t.Errorf("%s makes %d fits, want %d", set, got, want)
		}
	}
}

func TestSignedErrorsWeightTheLimit(t *testing.T) {
	file := "T,H_c,H_c_err\n0.025,1.0021,±0.004\n0.05,0.9012,±0.004\n0.1,0.7452,±0.003\n0.2,0.5133,±0.003\n0.4,0.1644,±0.002\n"
	const limit = "fit: {kind: fit_zero_temperature, needs: data}"
	checkFits(t, "H_c0", []fitCase{
		{"with signs", file, limit, "1.207(12)", ""},
		{"without", strings.ReplaceAll(file, "±", ""), limit, "1.207(12)", ""},
	})
}

func TestCompareCountsSigmas(t *testing.T) {
	against := func(reference string) string {
		return "fit: {kind: compare, needs: data, source: s, values: [{quantity: x, from: data, column: H_c, reference_err: 0.04, reference: " + reference + "}]}"
	}
	checkFits(t, "sigmas", []fitCase{
		{"near", "H_c\n1.00(3)\n", against("1.1"), "-2", ""},
		{"far", "H_c\n1.00(3)\n", against("0.8"), "4", "4.0 standard deviations"},
	})
}

func TestRenamedColumnTakesItsErrorsAlong(t *testing.T) {
	w := newWorkspace(t)
	w.write("d.csv", "x,rate,rate_sigma\n0.2,0.02,0.0002\n0.3,-0.02,0.0002\n")
	p := w.run("stages: {d: {kind: table, path: d.csv, rename: {x: H, rate: log_lambda}}, r: {kind: root, needs: d}}")
	if got := tableOf(p, "r", pipeline.Main)[0].float("H_c_err"); math.Abs(got-0.0002/math.Sqrt2/0.4) > 1e-12 {
		t.Errorf("the error is %v", got)
	}
}

func TestDoubtsAboutAFileGoWhenItIsMended(t *testing.T) {
	w := newWorkspace(t)
	const text = "stages: {d: {kind: table, path: d.csv}}"
	w.write("d.csv", "T,H_c\nK,Oe\n1,2\n")
	doubtful := warningsOf(w.run(text), "d")
	w.write("d.csv", "T,H_c\n# K,Oe\n1,2\n")
	if p := w.run(text); !strings.Contains(doubtful, "d.csv: line 2") || warningsOf(p, "d") != "" || p.Counts().Ran != 0 {
		t.Errorf("first %q, then %q", doubtful, warningsOf(p, "d"))
	}
}

func TestPathsMeanWhatTheyDoToCat(t *testing.T) {
	w := newWorkspace(t)
	must(0, os.MkdirAll(filepath.Join(w.dir, "far/inner"), 0o755))
	must(0, os.Symlink("far/inner", filepath.Join(w.dir, "link")))
	w.write("d.csv", "T\n1\n")
	w.write("far/d.csv", "T\n2\n")
	w.write("far/inner/part.yaml", "stages: {b: {kind: table, path: ../d.csv}}")
	p := w.run("include: [link/part.yaml, far/inner/part.yaml]\nstages: {a: {kind: table, path: link/../d.csv}}")
	for _, stage := range []string{"a", "b"} {
		if got := tableOf(p, stage, pipeline.Main)[0].text("T"); got != "2" {
			t.Errorf("%s read the file with %s", stage, got)
		}
	}
}
