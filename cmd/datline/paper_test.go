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

// pulledPaper has the paper's specs and lock file, and the committed results in its store.
func pulledPaper(t *testing.T) project {
	p := newProject(t, "")
	p.do("init", "paper")
	must(0, os.WriteFile(filepath.Join(p.dir, "paper.lock"), must(os.ReadFile("../../specs/paper.lock")), 0o644))
	bundle := must(filepath.Abs("../../specs/paper.tar.zst"))
	if size := must(os.Stat(bundle)).Size(); size > 10e6 {
		t.Errorf("the bundle has grown to %d bytes", size)
	}
	p.do("pull", "paper.yaml", bundle)
	var plan pipeline.Estimate
	must(0, json.Unmarshal([]byte(p.do("plan", "paper.yaml", "--json")), &plan))
	for _, stage := range plan.Stages {
		if stage.Run > 0 && stage.Kind != "figure" {
			t.Fatalf("the bundle no longer matches the specs, from the stage %s on; run make bundle", stage.Name)
		}
	}
	p.do("run", "paper.yaml", "--locked")
	p.do("report", "paper.yaml")
	return p
}

func TestBundleMatchesTheSpecsAndTheDocs(t *testing.T) {
	t.Parallel()
	p := pulledPaper(t)
	p.do("verify", "paper.yaml", "warm_line", "grid_limit", "zero_temperature_limit", "onset", "--recompute", "100")
	p.do("verify", "paper.yaml", "zero_field_scan", "--recompute", "1")
	page := string(must(os.ReadFile("../../docs/paper.md")))
	for _, line := range strings.Split(strings.TrimSpace(p.do("show", "paper.yaml", "comparison")), "\n")[1:] {
		var cells []string
		for cell := range strings.SplitSeq(line, "  ") {
			if cell = strings.TrimSpace(cell); cell != "" {
				cells = append(cells, strings.ReplaceAll(cell, "-", "−"))
			}
		}
		if !strings.Contains(page, "| "+cells[1]+" |") {
			t.Errorf("docs/paper.md lacks our %s, %s", cells[0], cells[1])
		}
	}
}

func TestBrowserShowsTheReport(t *testing.T) {
	if *browser == "" {
		t.Skip("make test-browser runs this")
	}
	p := pulledPaper(t)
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
