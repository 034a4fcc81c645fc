package main

import (
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var withSlurm = flag.Bool("slurm", false, "run the tests that need the cluster of .ci/with-slurm")

// slurmSpec has two tasks of some seconds, and several short ones.
const slurmSpec = smallSpec + `  long: {kind: lyapunov, needs: equilibrium, where: {T: 0}, steps: 9000}
`

func slurmProject(t *testing.T, spec string) project {
	if !*withSlurm {
		t.Skip("make test-slurm runs this")
	}
	p := newProject(t, spec)
	t.Cleanup(func() { // After a failure, no job may hold up the next test.
		if jobs := queue("--format=%i"); len(jobs) > 0 {
			exec.Command("scancel", jobs...).Run()
		}
	})
	profile := "partition: other\nlocal-below: 25ms\npack: 0s\npoll: 200ms\ngrace: 1s\noption: [--comment=it's ours]\n"
	must(0, os.WriteFile(filepath.Join(p.dir, "cluster.yaml"), []byte(profile), 0o644))
	return p
}

var onSlurm = []string{"run", "spec.yaml", "--executor", "slurm", "--profile", "cluster.yaml", "--checkpoint-every", "100ms", "--json"}

func queue(args ...string) []string {
	return strings.Fields(string(must(exec.Command("squeue", append([]string{"--noheader", "--array"}, args...)...).Output())))
}

func (p project) awaitCheckpoint() {
	p.await("a job's checkpoint", func() bool { return len(p.glob(".datline/checkpoints/*")) > 0 })
}

func TestSlurmRunSurvivesACancelledJob(t *testing.T) {
	want, p := slurmProject(t, slurmSpec), slurmProject(t, slurmSpec)
	want.do("run", "spec.yaml")
	// The short tasks go first, so that only the long ones are running when one is cancelled.
	short := p.start(append(onSlurm, "critical", "--slurm-local-below", "15ms")...)
	p.finish(short)
	if sizes := regexp.MustCompile(`jobs=\d+`).FindAllString(short.stderr(), -1); !strings.Contains(short.stderr(), "jobs=3") || len(sizes) < 3 {
		t.Errorf("the arrays were not split at 3: %v", sizes)
	}
	running := p.start(onSlurm...)
	p.awaitCheckpoint()
	job := queue("--states=RUNNING", "--format=%i %P")
	if len(job) < 2 || job[1] != "other" {
		t.Fatalf("the running jobs are %v", job)
	}
	must(0, exec.Command("scancel", job[0]).Run())
	if p.finish(running); !strings.Contains(running.stderr(), "submitting it again") {
		t.Errorf("the cancellation went unnoticed:\n%s", running.stderr())
	}
	p.sameResults(want)
	if left := p.glob(".datline/slurm/*/*"); left != nil {
		t.Errorf("left %v", left)
	}
}

func TestSlurmDriverReattachesAndCtrlCCancels(t *testing.T) {
	p := slurmProject(t, slurmSpec)
	p.do("run", "spec.yaml", "equilibrium")
	args := append(onSlurm, "long", "--set", "long.steps=1000000")
	first := p.start(args...)
	p.awaitCheckpoint()
	jobs := queue("--format=%i")
	first.Process.Kill()
	first.Wait()

	second := p.start(args...)
	p.await("reattachment", func() bool { return strings.Count(second.stderr(), "reattached") == len(jobs) })
	must(0, second.Process.Signal(os.Interrupt))
	if second.Wait(); strings.Contains(second.stderr(), "submitted") || len(jobs) != 2 {
		t.Errorf("with the jobs %v:\n%s", jobs, second.stderr())
	}
	p.await("the jobs to end", func() bool { return len(queue()) == 0 })
	if p.do("verify"); len(p.glob(".datline/checkpoints/*")) == 0 {
		t.Error("the cancelled jobs left no checkpoint")
	}
}

func TestSlurmPacksShortTasksAndBoundsItsRetries(t *testing.T) {
	p := slurmProject(t, smallSpec)
	packed := p.start(append(onSlurm, "equilibrium", "--slurm-local-below", "0s", "--slurm-pack", "1h")...)
	if p.finish(packed); !regexp.MustCompile(`jobs=1 .*tasks=6`).MatchString(packed.stderr()) {
		t.Errorf("six tasks were not packed into one job:\n%s", packed.stderr())
	}
	for want, flags := range map[string][]string{
		"invalid partition":                {"--partition", "none"},
		"without a result, 2 times in all": {"--slurm-retries", "1", "--slurm-option=--export=ALL,DATLINE_KERNEL=none"},
	} {
		doomed := p.start(append(append(onSlurm, "stability", "--set", "stability.where={T: 0, H: 0.6}", "--slurm-local-below", "0s"), flags...)...)
		if doomed.Wait(); countsIn(doomed.stdout()).Failed != 1 || !strings.Contains(doomed.stderr(), want) {
			t.Errorf("%v gave:\n%s%s", flags, doomed.stdout(), doomed.stderr())
		}
	}
}

// A job has only the stored parameters of its task. So this spec has each parameter that is a pointer or derived.
func TestSlurmRunsAFerromagnet(t *testing.T) {
	const spec = `stages:
  states: {kind: grid, spin: clock, points: 4}
  e: {kind: equilibrate, needs: states, units: natural, coupling: plus_minus, p_ferro: 1, T: 0.5, population: 200, matrix: {H: {auto: 2}}}
  l: {kind: lyapunov, needs: e, perturbation: uniform, discard: 10, steps: 8}
  o: {kind: observables, needs: e, steps: 8}
  graph: {kind: instance, spins: 50, units: natural, coupling: gaussian, J_mean: 2}
  solved: {kind: propagate, needs: [graph, states], T: 0.5, H: 0.1, start: magnetized}
  closed: {kind: zero_field, spin: clock, points: 3, coupling: plus_minus}
  dense: {kind: fully_connected, spin: ising, T: 0.5}
`
	want, p := slurmProject(t, spec), slurmProject(t, spec)
	want.do("run", "spec.yaml")
	running := p.start(append(onSlurm, "--slurm-local-below", "0s", "--slurm-pack", "1m")...)
	if p.finish(running); !strings.Contains(running.stderr(), "submitted to Slurm") {
		t.Errorf("no job ran:\n%s", running.stderr())
	}
	p.sameResults(want)
}
