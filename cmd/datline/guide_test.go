package main

import (
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
)

// guideBlock matches a block of code in the guide, with the name that a file is to be saved under.
var guideBlock = regexp.MustCompile("(?s)(?:as `([\\w.]+)`:\n\n)?```(\\w+)\n(.*?)```")

// guideScript turns the guide into one shell script. It keeps the blocks that use Slurm only if asked to.
func guideScript(withCluster bool) string {
	// The study is cut down to seconds, as a reader might do in an editor.
	const shrink = `datline init
sed -e 's/population: 4000/population: 300/; s/error: 0.0017/error: 0.01/' \
    -e 's/temperatures: .*/temperatures: [0.3]/; s/steps: 100/steps: 40/' line.yaml > small.yaml
mv small.yaml line.yaml
`
	script := "set -ex\n"
	for _, m := range guideBlock.FindAllStringSubmatch(string(must(os.ReadFile("../../docs/guide.md"))), -1) {
		name, language, text := m[1], m[2], m[3]
		switch {
		case language == "text": // It is the output of a command.
		case language != "sh":
			script += "cat > " + name + " <<'END'\n" + text + "END\n"
		case strings.Contains(text, "init analysis"): // TestExamplesRunTheirScripts does that.
		case withCluster || !strings.Contains(text, "--executor slurm"):
			script += strings.Replace(text, "datline init\n", shrink, 1)
		}
	}
	for spec, small := range map[string]string{
		"ising":        "--set fields=0.3",
		"phases":       "--set ising_temperatures=0.4 --set xy_temperatures=0.2",
		"random-field": "--set temperatures=0.5 --set cold_temperatures=0.022 --set magnetized.T=0.012",
	} {
		command := "datline run " + spec + ".yaml"
		script = strings.Replace(script, command, command+" --set population=500 --set error=0.05 "+small, 1)
	}
	script = strings.ReplaceAll(script, "error=0.001", "error=0.005")
	return strings.ReplaceAll(script, "--executor slurm", "--executor slurm --slurm-local-below 10ms --slurm-poll 200ms")
}

func (p project) followGuide(withCluster bool) string {
	cmd := exec.CommandContext(p.Context(), "sh", "-c", guideScript(withCluster))
	cmd.Dir = p.dir
	out, err := cmd.CombinedOutput()
	if err != nil {
		p.Fatalf("%v\n%s", err, out)
	}
	return string(out)
}

func TestGuideWorksAsWritten(t *testing.T) {
	t.Parallel()
	p := newProject(t, "")
	p.followGuide(false)
	for file, want := range map[string][]string{
		"results/line/line.csv":            {"Z = 3, population dynamics"},
		"results/degrees/line.csv":         {"Z = 3, population dynamics", "Z = 4, population dynamics", "Z = 4, Tg"},
		"results/grids/line.csv":           {"Np = 122", "Np = 272"},
		"results/size/limit.csv":           {"H_inf,H_inf_err,k,k_err", ",2,", ",ok,"},
		"results/more/solved.decay.csv":    {",1,2,0."},
		"results/ising/line.csv":           {"de Almeida–Thouless line,1.0", "closed form\",1.5186", ",natural"},
		"results/phases/xy_diagram.csv":    {"de Almeida–Thouless line,0.98", "replica-symmetric only,0.8"},
		"results/random-field/diagram.csv": {"ferromagnetic transition,0.5,0,0.7", "de Almeida–Thouless line,0.022,0,0."},
		"critical.tex":                     {"$T$ & $H_c$ \\\\", "0.3 & 0.2"},
		"first.yaml":                       {"population: 300"},
		"results/line/report-run-1.html":   {"This is run 1"},
		"results/both/both.csv":            {"first run", "smaller errors"},
	} {
		for _, text := range want {
			if !strings.Contains(p.read(file), text) {
				t.Errorf("%s lacks %q:\n%s", file, text, p.read(file))
			}
		}
	}
	if p.read("colleague/results/line/critical.csv") != p.read("results/line/critical.csv") {
		t.Error("the colleague has other results")
	}
	p.do("run", "line.yaml", "--set", "equilibrium.Z=4")
	if drawn := p.read("results/line/line.csv"); !strings.Contains(drawn, "Z = 4, population dynamics") {
		t.Errorf("with the stage's own Z set to 4, the figure has\n%s", drawn)
	}
}

func TestSlurmPartOfTheGuide(t *testing.T) {
	p := slurmProject(t, "")
	if out := p.followGuide(true); !strings.Contains(out, "submitted to Slurm") || p.glob("z6.tar.zst") == nil {
		t.Errorf("no job ran, or nothing was pushed:\n%s", out)
	}
}
