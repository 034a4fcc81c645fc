package main

import (
	"encoding/csv"
	"encoding/json"
	"flag"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/specs"
)

var browser = flag.String("browser", "", "the Chromium to open the report with")

func TestShippedSpecsPlanOutsideTheCheckout(t *testing.T) {
	t.Parallel()
	for _, name := range specs.Names() {
		p := newProject(t, "")
		if p.do("init", name); !strings.Contains(p.do("plan", name+".yaml"), ", 0 cached: about") {
			t.Errorf("%s has no plan", name)
		}
		if name == "paper" && !strings.Contains(p.do("plan", "paper.yaml", "--set", "size=full"), " days of core time") {
			t.Error("the full size has no estimate")
		}
	}
}

// pulled has a shipped spec and its lock file, and the committed results in its store.
func pulled(t *testing.T, name string) project {
	p := newProject(t, "")
	spec, lock := name+".yaml", name+".lock"
	p.do("init", name)
	must(0, os.WriteFile(filepath.Join(p.dir, lock), must(os.ReadFile("../../specs/"+lock)), 0o644))
	bundle := must(filepath.Abs("../../specs/" + name + ".tar.zst"))
	if size := must(os.Stat(bundle)).Size(); size > 10e6 {
		t.Errorf("the bundle has grown to %d bytes", size)
	}
	p.do("pull", spec, bundle)
	var plan pipeline.Estimate
	must(0, json.Unmarshal([]byte(p.do("plan", spec, "--json")), &plan))
	for _, stage := range plan.Stages {
		if stage.Run > 0 && stage.Kind != "figure" {
			t.Fatalf("the bundle no longer matches the specs, from the stage %s on; see docs/development.md", stage.Name)
		}
	}
	if out := p.do("run", spec, "--locked"); strings.Contains(out, "warning:") {
		t.Errorf("the run has warnings that the spec does not expect:\n%s", out)
	}
	p.do("report", spec)
	return p
}

// shownColumn returns a column of a stage as `show` prints it, with the docs' minus sign.
func shownColumn(p project, spec, stage, column string) (values []string) {
	gap := regexp.MustCompile(`  +`)
	index := -1
	for line := range strings.Lines(p.do("show", spec, stage)) {
		cells := gap.Split(strings.TrimSpace(line), -1)
		if index < 0 {
			index = slices.Index(cells, column)
		} else {
			values = append(values, strings.ReplaceAll(cells[index], "-", "−"))
		}
	}
	return values
}

// checkQuoted asks that a page of the docs has each of the values, with its error.
func checkQuoted(t *testing.T, name string, values ...string) {
	t.Helper()
	page := string(must(os.ReadFile("../../docs/" + name + ".md")))
	if len(values) == 0 {
		t.Errorf("there are no values to look for in docs/%s.md", name)
	}
	for _, value := range values {
		if !regexp.MustCompile(`[\s^]` + regexp.QuoteMeta(value) + `\D`).MatchString(page) {
			t.Errorf("docs/%s.md lacks %s", name, value)
		}
	}
}

func TestPaperBundleMatchesTheSpecsAndTheDocs(t *testing.T) {
	t.Parallel()
	p := pulled(t, "paper")
	p.do("verify", "paper.yaml", "warm_line", "grid_limit", "zero_temperature_limit", "onset", "--recompute", "100")
	p.do("verify", "paper.yaml", "zero_field_scan", "--recompute", "1")
	checkQuoted(t, "paper", shownColumn(p, "paper.yaml", "comparison", "ours")...)
}

func TestLimitBundleMatchesTheSpecsAndTheDocs(t *testing.T) {
	t.Parallel()
	p := pulled(t, "limit")
	p.do("verify", "limit.yaml", "cold_field", "sphere_laws", "warm_laws", "clock_laws", "--recompute", "100")
	p.do("verify", "limit.yaml", "clock_stability", "--recompute", "1", "--task", "points=32")
	for _, stage := range []string{"rule_field", "size_field", "linearized_field"} {
		checkQuoted(t, "validation", shownColumn(p, "limit.yaml", stage, "H_c")...)
	}
	checkQuoted(t, "limit", shownColumn(p, "limit.yaml", "finest_field", "H_c")...)
	for _, stage := range []string{"sphere_laws", "warm_laws"} {
		leftOut := shownColumn(p, "limit.yaml", stage, "left_out")
		for i, limit := range shownColumn(p, "limit.yaml", stage, "H_c_inf") {
			if leftOut[i] == "0" {
				checkQuoted(t, "limit", limit)
			}
		}
	}

	// The study of the moments reads a copy of this line.
	measured := map[string]bool{}
	rows := must(csv.NewReader(strings.NewReader(p.do("show", "limit.yaml", "warm_field", "--format", "csv"))).ReadAll())
	for _, row := range rows {
		cell := func(name string) string { return row[slices.Index(rows[0], name)] }
		measured[cell("T")+","+cell("H_c")+","+cell("H_c_err")] = true
	}
	for line := range strings.Lines(string(specs.Files("moments")["moments-line.csv"])) {
		if !strings.HasPrefix(line, "#") && !measured[strings.TrimSpace(line)] {
			t.Errorf("moments-line.csv has %q, and warm_field does not", line)
		}
	}
}

func TestMomentsBundleMatchesTheSpecsAndTheDocs(t *testing.T) {
	t.Parallel()
	p := pulled(t, "moments")
	p.do("verify", "moments.yaml", "first_warm", "xy_first", "limits", "xy_limits", "gap_law", "--recompute", "100")
	p.do("verify", "moments.yaml", "xy_growth", "--recompute", "1")
	for column, stages := range map[string]string{
		"H_c":   "limits first_warm first_cold from_four from_five from_cold from_line xy_limits xy_test xy_varied_test dense",
		"H_0":   "from_power higher_limits xy_higher_limits uniform_power",
		"p":     "from_power uniform_power",
		"limit": "low_first_limit low_second_limit",
		"a":     "closing_law",
	} {
		for stage := range strings.FieldsSeq(stages) {
			checkQuoted(t, "limit", shownColumn(p, "moments.yaml", stage, column)...)
		}
	}
}

func TestBrowserShowsTheReport(t *testing.T) {
	if *browser == "" {
		t.Skip("make test-browser runs this")
	}
	p := pulled(t, "paper")
	// The page forbids scripts, so a copy gets one that reports what the browser made of it.
	page := string(must(os.ReadFile(filepath.Join(p.dir, "results/paper/report.html"))))
	probe := `<script>onload = () => { document.title = [
		"images", [...document.images].filter(i => i.naturalWidth > 0).length,
		"broken links", [...document.querySelectorAll("a")].filter(a => !document.getElementById(a.getAttribute("href").slice(1))).length,
		"requests", performance.getEntriesByType("resource").length,
		"overflow", document.documentElement.scrollWidth > innerWidth].join(" ") }</script>`
	path := filepath.Join(t.TempDir(), "report.html")
	must(0, os.WriteFile(path, []byte(strings.Replace(page, "<head>", "<head>"+probe, 1)), 0o644))
	// Whatever its flags say, Chromium calls its makers. Those requests end here.
	nowhere := httptest.NewServer(http.NotFoundHandler())
	defer nowhere.Close()
	args := []string{
		"--proxy-server=" + nowhere.URL, "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
		"--disable-sync", "--user-data-dir=" + t.TempDir(), "--window-size=1280,900", "--dump-dom", "file://" + path,
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox")
	}
	_, title, _ := strings.Cut(string(must(exec.CommandContext(t.Context(), *browser, args...).Output())), "<title>")
	title, _, _ = strings.Cut(title, "</title>")
	if want := fmt.Sprint("images ", len(p.glob("results/paper/*.svg")), " broken links 0 requests 0 overflow false"); title != want {
		t.Errorf("the browser reports %q, want %q", title, want)
	}
}
