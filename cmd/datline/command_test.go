package main

import (
	"flag"
	"os"
	"os/signal"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

var python = flag.String("python", "", "run the shipped scripts, with this Python")

func TestExamplesRunTheirScripts(t *testing.T) {
	if *python == "" {
		t.Skip("make test-examples runs this")
	}
	p := newProject(t, "")
	p.do("init", "analysis")
	set := []string{"--set", "python=" + *python, "--set", "sphere.points=72", "--set", "population=500", "--set", "error=0.005"}
	p.do(append([]string{"run", "analysis.yaml"}, set...)...)
	p.do(append([]string{"report", "analysis.yaml"}, set...)...)
	for file, want := range map[string]string{
		"matplotlib.residuals.png": "\x89PNG", "matplotlib.residuals.pdf": "%PDF", "matplotlib.csv": "sigmas,rows,outliers\n2,6,",
		"gnuplot.scaled.svg": "<use xlink:href='#gpPt6'", "report.html": `alt="gnuplot: scaled.svg"`, "law.csv": ",ok,",
	} {
		if !strings.Contains(p.read("results/analysis/"+file), want) {
			t.Errorf("%s lacks %q", file, want)
		}
	}
}

// alive reports whether a process is running. One that only waits to be reaped is not.
func alive(pid int) bool {
	stat, err := os.ReadFile("/proc/" + strconv.Itoa(pid) + "/stat")
	return syscall.Kill(pid, 0) == nil && (err != nil || !strings.Contains(string(stat), ") Z "))
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("never: " + what)
		}
	}
}

func TestAProgramsChildrenEndWithTheRun(t *testing.T) {
	// Under nohup a run would inherit that SIGHUP is ignored. It does not inherit a handler.
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	t.Cleanup(func() { signal.Stop(hangups) })
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGHUP, syscall.SIGKILL, 0} {
		t.Run(signal.String(), func(t *testing.T) {
			t.Parallel()
			p := newProject(t, `stages:
  slow:
    kind: command
    run: (trap "" TERM; exec sleep 600) & echo $! > "$DATLINE_note.new"; mv "$DATLINE_note.new" "$DATLINE_note"; wait`)
			note := filepath.Join(p.dir, "pid")
			args := []string{"run", "spec.yaml", "--set", "slow.params.note=" + note}
			if signal == 0 {
				args = append(args, "--set", "slow.timeout=1")
			}
			p.env = []string{"TMPDIR=" + p.dir} // A killed run leaves its folder.
			run := p.start(args...)
			eventually(t, "the program starts", func() bool { return p.glob("pid") != nil })
			child := must(strconv.Atoi(strings.TrimSpace(p.read("pid"))))
			must(0, run.Process.Signal(signal))
			if err := run.Wait(); err == nil || signal == 0 && !strings.Contains(run.stderr(), "stopped after 1s; raise timeout") {
				t.Errorf("%v\n%s", err, run.stderr())
			}
			eventually(t, "the child ends", func() bool { return !alive(child) })
			if left := p.glob("datline-*"); left != nil && signal != syscall.SIGKILL {
				t.Errorf("the run left %v", left)
			}
		})
	}
}

func TestSlurmRunsAProgram(t *testing.T) {
	p := slurmProject(t, `stages:
  glass: {kind: zero_field}
  mine: {kind: command, needs: glass, run: [sh, job.sh], files: job.sh, table: out.csv, timeout: 5m, memory: 100MB}
  double: {kind: derive, needs: mine, columns: {twice: 2*lines}}`)
	p.write("job.sh", `printf 'lines,job\n%s,%s\n' $(wc -l < glass.csv) "${SLURM_JOB_ID:?}" > out.csv`)
	p.do("run", "spec.yaml", "--executor", "slurm", "--slurm-poll", "200ms")
	if got := p.read("results/spec/double.csv"); !strings.HasSuffix(got, ",4,\n") {
		t.Errorf("the table is\n%s", got)
	}
}
