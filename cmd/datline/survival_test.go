package main

import (
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/datline/datline/internal/repro"
)

var kills = flag.Int("kills", 8, "how many times TestKills kills a run")

func (p project) await(what string, happened func() bool) {
	p.Helper()
	for deadline := time.Now().Add(time.Minute); !happened(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			p.Fatal("gave up waiting for", what)
		}
	}
}

func TestKillsAtRandomMomentsChangeNothing(t *testing.T) {
	t.Parallel()
	// A pilot, both update rules, two populations, and a disk budget that forces rebuilding.
	spec := smallSpec + `  piloted: {kind: equilibrate, needs: sphere, T: 0.2, population: 300, matrix: {H: {auto: 2}}}
  twins: {kind: lyapunov, needs: piloted, method: asc, steps: 200}
`
	args := []string{"run", "spec.yaml", "--set", "steps=200", "--checkpoint-every", "10ms", "--population-budget", "400KB"}
	want, start := newProject(t, spec), time.Now()
	want.do(args...)
	whole, moments := time.Since(start), repro.Stream(1)
	killed, resumed, rounds := 0, 0, 0
	for ; killed < *kills; rounds++ {
		p := newProject(t, spec)
		for finished := false; !finished; {
			running := p.start(args...)
			if killed < *kills {
				timer := time.AfterFunc(time.Duration(moments.Float64()*0.4*float64(whole)), func() { running.Process.Kill() })
				defer timer.Stop()
			}
			if finished = running.Wait() == nil; !finished && running.ProcessState.Exited() {
				t.Fatal(running.stderr())
			} else if !finished {
				killed++
			}
			if resumed += strings.Count(running.stderr(), "resuming"); strings.Contains(running.stderr(), "damaged") {
				t.Fatal(running.stderr())
			}
			if len(p.glob(".datline")) > 0 {
				p.do("verify")
			}
		}
		p.sameResults(want)
	}
	if t.Logf("%d kills in %d runs to the end; %d tasks resumed", killed, rounds, resumed); resumed == 0 {
		t.Error("no task resumed from a checkpoint")
	}
}

func TestSignalsLeaveCheckpoints(t *testing.T) {
	t.Parallel()
	args := []string{"run", "spec.yaml", "--jobs", "1", "--checkpoint-every", "1h"}
	spec := smallSpec + "  long: {kind: lyapunov, needs: equilibrium, where: {T: 0, H: 1.5}, steps: 3000}\n"
	want, p := newProject(t, spec), newProject(t, spec)
	want.do(args...)
	p.do("run", "spec.yaml", "line") // All but the long task.
	for _, signal := range []os.Signal{os.Interrupt, syscall.SIGTERM} {
		running := p.start(args...)
		p.await("the long task", func() bool { return len(p.glob(".datline/claims/*")) > 0 })
		time.Sleep(100 * time.Millisecond) // It takes a second or more, and has to get past its look-up.
		must(0, running.Process.Signal(signal))
		if running.Wait(); running.ProcessState.ExitCode() != 1 || !strings.Contains(running.stderr(), "interrupted") || len(p.glob(".datline/checkpoints/*")) == 0 {
			t.Fatalf("after %v: %v, checkpoints %v\n%s", signal, running.ProcessState, p.glob(".datline/checkpoints/*"), running.stderr())
		}
	}
	p.do("gc")
	last := p.start(args...)
	if p.finish(last); !strings.Contains(last.stderr(), "resuming") || len(p.glob(".datline/checkpoints/*")) > 0 {
		t.Errorf("the last run did not resume, or left checkpoints:\n%s", last.stderr())
	}
	p.sameResults(want)
}

func TestTwoRunsAndAGCAtOnce(t *testing.T) {
	t.Parallel()
	args := []string{"run", "spec.yaml", "--set", "steps=300", "--json"}
	want, p := newProject(t, smallSpec), newProject(t, smallSpec)
	total := countsIn(want.do(args...)).Ran
	first, second := p.start(args...), p.start(args...)
	p.await("the store", func() bool { return len(p.glob(".datline/records/*")) > 0 })
	p.do("gc")
	if ran := countsIn(p.finish(first)).Ran + countsIn(p.finish(second)).Ran; ran < total || ran > total+2 {
		t.Errorf("together they ran %d tasks of %d", ran, total)
	}
	p.do("verify")
	p.sameResults(want)
}

func TestFullDiskGivesAClearError(t *testing.T) {
	t.Parallel()
	want, p := newProject(t, smallSpec), newProject(t, smallSpec)
	want.do("run", "spec.yaml")
	// Tables fit under this limit on the size of a file, and populations do not.
	limited := exec.Command("sh", "-c", "ulimit -f 100; exec datline run spec.yaml")
	limited.Dir = p.dir
	if out, _ := limited.CombinedOutput(); limited.ProcessState.ExitCode() != 1 || !strings.Contains(string(out), "cannot write to the store .datline: file too large") {
		t.Errorf("%v\n%s", limited.ProcessState, out)
	}
	p.do("verify")
	p.do("run", "spec.yaml")
	p.sameResults(want)
}

func TestReadOnlyStoreServesWhatItHasAndRefusesMore(t *testing.T) {
	p := newProject(t, smallSpec)
	p.do("run", "spec.yaml")
	// Permissions do not bind root, so root runs a copy of the binary as another user.
	binary := must(exec.LookPath("datline"))
	var attributes syscall.SysProcAttr
	if os.Geteuid() == 0 {
		data := must(os.ReadFile(binary))
		binary, attributes.Credential = filepath.Join(p.dir, "datline"), &syscall.Credential{Uid: 65534, Gid: 65534}
		must(0, os.WriteFile(binary, data, 0o755))
		must(0, exec.Command("chmod", "-R", "a+rwX", filepath.Dir(filepath.Dir(p.dir))).Run())
	}
	store := filepath.Join(p.dir, ".datline")
	must(0, exec.Command("chmod", "-R", "a-w", store).Run())
	defer exec.Command("chmod", "-R", "u+w", store).Run()
	for set, want := range map[string]string{"steps=30": "0 ran, 17 cached", "steps=31": "cannot write to the store .datline: permission denied"} {
		cmd := exec.Command(binary, "run", "spec.yaml", "--set", set)
		cmd.Dir, cmd.SysProcAttr = p.dir, &attributes
		if out, err := cmd.CombinedOutput(); !strings.Contains(string(out), want) || (err == nil) != (set == "steps=30") {
			t.Errorf("%s: %v\n%s", set, err, out)
		}
	}
	p.do("verify")
}

func TestSuspendedRunEndsWellAfterAnotherTookOver(t *testing.T) {
	t.Parallel()
	spec := smallSpec + "  long: {kind: lyapunov, needs: equilibrium, where: {T: 0, H: 1.5}, steps: 1000}\n"
	p := newProject(t, spec)
	p.do("run", "spec.yaml", "line")
	sleeper := p.start("run", "spec.yaml", "--checkpoint-every", "10ms")
	p.await("a checkpoint", func() bool { return len(p.glob(".datline/checkpoints/*")) > 0 })
	must(0, sleeper.Process.Signal(syscall.SIGSTOP))
	// Days pass.
	for _, name := range slices.Concat(p.glob(".datline/claims/*"), p.glob(".datline/roots/*"), p.glob(".datline/tmp/*")) {
		os.Chtimes(filepath.Join(p.dir, name), time.Time{}, time.Now().Add(-72*time.Hour))
	}
	if c := countsIn(p.do("run", "spec.yaml", "--json")); c.Ran != 1 {
		t.Errorf("the second run: %+v", c)
	}
	p.do("gc")
	must(0, sleeper.Process.Signal(syscall.SIGCONT))
	p.finish(sleeper)
	p.do("gc")
	if c := countsIn(p.do("run", "spec.yaml", "--locked", "--json")); c.Ran != 0 {
		t.Errorf("afterwards: %+v", c)
	}
}

func TestInterruptedRunLeavesNoOutdatedExport(t *testing.T) {
	t.Parallel()
	p := newProject(t, smallSpec)
	p.do("run", "spec.yaml", "--set", "steps=31")
	p.do("report", "spec.yaml", "--set", "steps=31")
	p.write("spec.yaml", strings.Replace(smallSpec, "steps: 30", "steps: 1e6", 1))
	running := p.start("run", "spec.yaml")
	p.await("a long task", func() bool { return len(p.glob(".datline/claims/*")) > 0 })
	must(0, running.Process.Signal(os.Interrupt))
	running.Wait()
	if left := p.glob("results/spec/[cl]*"); left != nil || p.glob("results/spec/equilibrium.csv") == nil {
		t.Errorf("left %v", p.glob("results/spec/*"))
	}
	if !strings.Contains(p.read("results/spec/report.html"), "Not finished") {
		t.Error("the report still shows the old results")
	}
}
