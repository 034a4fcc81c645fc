package stages

import (
	"bytes"
	"encoding/xml"
	"io"
	"math"
	"strings"
	"testing"

	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/fits"
)

func TestRootSaysWhatItCannotDo(t *testing.T) {
	w := newWorkspace(t)
	w.write("scan.csv", `graph,spin,Z,points,t,h,Log Lambda,log_lambda_err
regular,Heisenberg,3,272,0.01,1,0.01,0.001
regular,Heisenberg,3,272,0.01,1.1,-0.01,0.001
regular,Heisenberg,3,272,0.1,0.4,0.05,0.001
regular,Heisenberg,3,272,0.1,0.5,0.02,0.001
regular,Heisenberg,3,272,0.2,0.5,-0.02,0.001
regular,Heisenberg,3,272,0.2,0.6,-0.05,0.001
regular,Heisenberg,3,272,0.3,0.2,0.001,0.001
regular,Heisenberg,3,272,0.3,0.3,-0.05,0.001
regular,Heisenberg,3,272,0.4,0.1,0.02,0.001
regular,Heisenberg,3,272,0.4,0.15,-0.015,0.001
regular,Heisenberg,3,272,0.4,0.2,-0.02,0.001
regular,Heisenberg,3,272,0.5,0.05,0.001,0.01
regular,Heisenberg,3,272,0.5,0.07,-0.001,0.01
regular,Heisenberg,3,272,0.7,0.1,-0.1,0.001
`)
	text := "stages:\n  scan: {kind: table, path: scan.csv}\n  r: {kind: root, needs: scan}"
	p := w.run(text)
	var statuses []string
	for _, r := range tableOf(p, "r", pipeline.Main) {
		if statuses = append(statuses, r.text("status")); r.value("H_c").IsNull() == (r.text("status") == fits.OK || r.text("status") == interpolated) {
			t.Errorf("T=%v has the status %q and H_c %v", r.value("T"), r.text("status"), r.value("H_c"))
		}
	}
	if got := strings.Join(statuses, ", "); got != "ok, scan higher H, scan lower H, ok, interpolated, degenerate, no transition" {
		t.Error(got)
	}
	for _, want := range []string{"T=0.01: the grid is too coarse", "T=0.1: no sign change: log λ > 0", "to higher H", "to lower H", "T=0.3: the root, 0.2020(19), is at the edge", "T=0.4: poor fit", "lost in the noise"} {
		if !strings.Contains(warningsOf(p, "r"), want) {
			t.Errorf("no warning says %q:\n%s", want, warningsOf(p, "r"))
		}
	}
	if r := tableOf(w.run(text, "r.extrapolate=true"), "r", pipeline.Main)[1]; r.text("status") != "extrapolated" || math.Abs(r.float("H_c")-17./30) > 1e-12 {
		t.Errorf("extrapolating gives %v, %q", r.value("H_c"), r.text("status"))
	}
}

func TestAutoFindsTheLineAndGoesOnAboveTg(t *testing.T) {
	p := newWorkspace(t).run(`stages:
  s: {kind: grid, points: 72}
  e: {kind: equilibrate, needs: s, population: 1500, matrix: [{T: [0.3, 0.7], H: {auto: 3}}, {H: 0.25, Z: 4, T: {auto: 3}}]}
  l: {kind: lyapunov, needs: e, discard: 20, steps: 60}
  h: {kind: root, needs: l, where: {Z: 3}}
  t: {kind: root, needs: l, where: {Z: 4}, over: T}
  f: {kind: figure, needs: h, x: T, y: H_c}`)
	h, temperature := tableOf(p, "h", pipeline.Main), tableOf(p, "t", pipeline.Main)[0]
	if math.Abs(h[0].float("H_c")-0.252) > 4*h[0].float("H_c_err") || h[1].text("status") != fits.NoTransition || temperature.text("status") != fits.OK || len(tableOf(p, "f", pipeline.Main)) != 1 {
		t.Errorf("H_c = %v ± %v; above T_g: %q; over T: %q", h[0].value("H_c"), h[0].value("H_c_err"), h[1].text("status"), temperature.text("status"))
	}
}

func TestCoarseGridsAreLeftOutAndListed(t *testing.T) {
	w := everyKindWorkspace(t)
	text := "stages:\n  data: {kind: table, path: cold.csv}\n  limit: {kind: fit_zero_temperature, needs: data}\n  few: {kind: fit_grid_limit, needs: data, where: {T: 0.05}}"
	p := w.run(text)
	if r := tableOf(p, "limit", pipeline.Main)[0]; r.text("excluded") != "points=272 T=0.0125" || r.float("p_value") < 0.05 || math.Abs(r.float("direct_H_c0")-r.float("H_c0")) > r.float("H_c0_err") {
		t.Errorf("the fit is %v", r.Table.Rows)
	}
	if r := tableOf(p, "few", pipeline.Main)[0]; r.text("status") != "too few points" || !r.value("H_c_inf").IsNull() {
		t.Errorf("two grids give %v", r.Table.Rows)
	}
	if p := w.run(text, "limit.min_resolution=0"); !strings.Contains(warningsOf(p, "limit"), "poor fit") {
		t.Errorf("keeping the spoilt point gives %q", warningsOf(p, "limit"))
	}
}

func TestDriftAndSaturationAreFlagged(t *testing.T) {
	p := newWorkspace(t).run(`stages:
  s: {kind: grid, points: 72}
  short: {kind: equilibrate, needs: s, T: 0.5, H: 0.02, population: 2000, steps: 8}
  long: {kind: equilibrate, needs: s, T: 0.2, population: 1000, matrix: {H: [0.05, 0.45]}}
  two: {kind: lyapunov, needs: long, method: two_population, epsilon: 0.001, discard: 10, steps: 90}`)
	if !strings.Contains(warningsOf(p, "short"), "still drifting") || warningsOf(p, "long") != "" {
		t.Errorf("short: %q; long: %q", warningsOf(p, "short"), warningsOf(p, "long"))
	}
	rows := tableOf(p, "two", pipeline.Main)
	if rows[0].text("saturated") != "true" || rows[0].float("measured") >= 90 || rows[0].float("log_lambda") < 0.08 || rows[1].text("saturated") != "false" || !strings.Contains(warningsOf(p, "two"), "saturated after") {
		t.Errorf("%v\n%s", rows[0].Table.Rows, warningsOf(p, "two"))
	}
}

func TestDistancesFollowThePapersPrediction(t *testing.T) {
	p := newWorkspace(t).run(`stages:
  s: {kind: grid, points: 272, alpha: 7}
  c: {kind: grid, points: 128, spin: xy}
  e: {kind: equilibrate, needs: [s, c], T: 0, H: 1, population: 500, steps: 10}`)
	for _, rows := range groupBy(tableOf(p, "e", "distances"), "spin") {
		var total, mismatch float64
		width := 2 * rows[0].float("distance")
		for _, r := range rows {
			total, mismatch = total+r.float("density")*width, mismatch+math.Abs(r.float("density")-r.float("smeared"))*width
		}
		if total < 0.98 || total > 1.000001 || mismatch > 0.1 {
			t.Errorf("%s: the density sums to %v, and differs from the prediction by %v", rows[0].text("spin"), total, mismatch)
		}
	}
}

func TestFiguresRepeatExactlyAndKeepTextAsText(t *testing.T) {
	var first [][]byte
	for range 2 {
		w := newWorkspace(t)
		w.write("d.csv", "x,y,y_err,who\n1,2,0.1,<script>$a_b$\n2,3,0.1,&\"\x01\n")
		p := w.run("stages:\n  d: {kind: table, path: d.csv}\n  f: {kind: figure, needs: d, x: x, y: y, by: who, title: '</text> 5$ & $\\lambda^{2'}")
		var files [][]byte
		for _, o := range must(p.Result("f")).Tasks()[0].Record.Outputs[1:] {
			files = append(files, must(w.store().Read(o)))
		}
		if first == nil {
			first = files
		}
		for i, magic := range []string{"<?xml", "%PDF", "\x89PNG"} {
			if !bytes.Equal(files[i], first[i]) || !bytes.HasPrefix(files[i], []byte(magic)) {
				t.Errorf("the file that starts with %q differs between runs, or does not", magic)
			}
		}
	}
	var text string
	for decoder := xml.NewDecoder(bytes.NewReader(first[0])); ; {
		token, err := decoder.Token()
		if err == io.EOF {
			break
		} else if err != nil {
			t.Fatal(err)
		} else if data, ok := token.(xml.CharData); ok {
			text += string(data)
		}
	}
	if !strings.Contains(text, "<script>$a_b$") || !strings.Contains(text, "</text> 5") || bytes.Contains(first[1], []byte("D:20")) {
		t.Errorf("the SVG's text is %q, or the PDF has a date", text)
	}
}
