package main

import (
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

// checkQuoted asks that a page of the docs has each value of a column, as a whole cell of a table.
func checkQuoted(t *testing.T, p project, name, stage, column string) {
	page := string(must(os.ReadFile("../../docs/" + name + ".md")))
	values := shownColumn(p, name+".yaml", stage, column)
	if len(values) == 0 {
		t.Errorf("%s has no %s", stage, column)
	}
	for _, value := range values {
		if !strings.Contains(page, "| "+value+" |") {
			t.Errorf("docs/%s.md lacks %s = %s, of %s", name, column, value, stage)
		}
	}
}

func TestPaperBundleMatchesTheSpecsAndTheDocs(t *testing.T) {
	t.Parallel()
	p := pulled(t, "paper")
	p.do("verify", "paper.yaml", "warm_line", "grid_limit", "zero_temperature_limit", "onset", "--recompute", "100")
	p.do("verify", "paper.yaml", "zero_field_scan", "--recompute", "1")
	checkQuoted(t, p, "paper", "comparison", "ours")
}

func TestLimitBundleMatchesTheSpecsAndTheDocs(t *testing.T) {
	t.Parallel()
	p := pulled(t, "limit")
	p.do("verify", "limit.yaml", "cold_field", "sphere_laws", "warm_laws", "clock_laws", "--recompute", "100")
	p.do("verify", "limit.yaml", "clock_stability", "--recompute", "1", "--task", "points=32")
	for _, stage := range []string{"coarse_field", "finest_field", "warm_field", "rule_field", "size_field", "linearized_field"} {
		checkQuoted(t, p, "limit", stage, "H_c")
	}
	checkQuoted(t, p, "limit", "sphere_laws", "H_c_inf")
	checkQuoted(t, p, "limit", "warm_laws", "H_c_inf")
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
