package main

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/datline/datline/cmd/datline/internal/status"
	"github.com/datline/datline/pipeline"
)

// endlessSpec has one root that is soon finished, and one whose target takes far longer than any test.
const endlessSpec = `stages:
  states: {kind: grid, spin: ising}
  equilibrium: {kind: equilibrate, needs: states, T: 0.5, population: 2000, matrix: {H: [0.1, 0.3, 0.6, 1]}}
  stability: {kind: lyapunov, needs: equilibrium, method: chain, steps: 400}
  critical: {kind: root, needs: stability, max_replicas: 10000, matrix: {error: [0.2, 1e-7]}}
`

func (p project) status(args ...string) (s status.Status) {
	must(0, json.Unmarshal([]byte(p.do(append([]string{"status", "spec.yaml", "--json"}, args...)...)), &s))
	return s
}

func (p project) awaitStatus(what string, holds func(status.Status) bool) (s status.Status) {
	p.Helper()
	p.await(what, func() bool {
		time.Sleep(50 * time.Millisecond)
		s = p.status()
		return holds(s)
	})
	return s
}

func (p project) expectIn(text string, patterns ...string) {
	p.Helper()
	for _, pattern := range patterns {
		if !regexp.MustCompile("(?m)" + pattern).MatchString(text) {
			p.Errorf("nothing matches %q in\n%s", pattern, text)
		}
	}
}

func TestStatusFollowsARunToItsDeath(t *testing.T) {
	t.Parallel()
	p := newProject(t, endlessSpec)
	if s := p.status(); s.Live || len(s.Stages) != 4 || s.Stages[1].Tasks != 4 || p.glob(".datline") != nil {
		t.Errorf("before any run the status is %+v, or it has made a store", s)
	}
	running := p.start("run", "spec.yaml", "--jobs", "1", "--set", "seed=2")
	defer running.Process.Kill()
	s := p.awaitStatus("a finished root", func(s status.Status) bool {
		return s.Live && slices.ContainsFunc(s.Targets, func(root pipeline.Target) bool { return root.Final })
	})
	open, final := s.Targets[0], s.Targets[1]
	value, _ := open.Value.Number()
	err, _ := open.Err.Number()
	finalValue, _ := final.Value.Number()
	finalErr, _ := final.Err.Number()
	if open.Final || open.Goal != 1e-7 || !(err > open.Goal) || max(value-finalValue, finalValue-value) > 4*(err+finalErr) {
		t.Errorf("the root so far is %+v, and the finished one %+v", open, final)
	}
	if s.Runs[0].PID != running.Process.Pid || s.Stages[2].Running > 1 || *s.SecondsLeft <= 0 {
		t.Errorf("the status is %+v", s)
	}
	p.expectIn(p.do("status", "spec.yaml"), `is live: process \d+.*--set seed=2`, `^states +1/1 +finished$`,
		`H_c = 0\.\d+\(\d+\) .* 1e-07 +\d+ +so far$`, `^About .* left`)

	// The other commands know of the run.
	show := p.start("show", "spec.yaml", "critical", "--set", "seed=2", "--columns", "target_error,H_c")
	p.expectIn(p.finish(show), `^# this table is partial: 1 of 2`, `^0\.2 +0\.\d+\(\d+\)\n\z`)
	p.expectIn(show.stderr(), `partial: 1 of 2 tasks are finished; a run is live`)
	if show := p.start("show", "spec.yaml", "critical"); show.Wait() == nil {
		t.Error("show has taken a run with other overrides for its own")
	}
	plan := p.start("plan", "spec.yaml", "--set", "seed=2")
	p.finish(plan)
	p.expectIn(plan.stderr(), "a run is live")

	// The spec may be in any state meanwhile.
	p.write("spec.yaml", "stages: [")
	if !p.status().Live {
		t.Error("an edit of the spec has hidden the run")
	}
	p.write("spec.yaml", endlessSpec)

	must(0, running.Process.Kill())
	running.Wait()
	if s := p.status(); s.Live || len(s.Runs) != 1 || !s.Runs[0].Gone {
		t.Errorf("after a kill the status is %+v", s)
	}
	p.expectIn(p.do("status", "spec.yaml"), "has died:", "`datline run spec.yaml --set seed=2` goes on")
	if show := p.start("show", "spec.yaml", "critical", "--set", "seed=2"); show.Wait() == nil {
		t.Error("without a live run, show has printed an unfinished stage")
	}
	p.checkStatusFromAnotherHost()

	// A later run takes up the work, and leaves no news behind.
	p.write("spec.yaml", strings.Replace(endlessSpec, ", 1e-7", "", 1))
	p.do("run", "spec.yaml", "--set", "seed=2")
	if s := p.status("--set", "seed=2"); len(s.Runs) != 0 || !s.Targets[0].Final || p.glob(".datline/news/*") != nil {
		t.Errorf("after a complete run the status is %+v, with the news %v", s, p.glob(".datline/news/*"))
	}
}

// checkStatusFromAnotherHost looks at a copy of a killed run's project, as another host would see it: at another path,
// without permission to write, and with a journal that does not bear its own name. Only the journal's age can then tell.
func (p project) checkStatusFromAnotherHost() {
	other := newProject(p.T, "")
	must(0, exec.Command("cp", "-R", filepath.Join(p.dir, ".datline"), filepath.Join(p.dir, "spec.yaml"), other.dir).Run())
	host := regexp.MustCompile(`\.[0-9a-f]{8}-`)
	for _, name := range slices.Concat(other.glob(".datline/roots/*"), other.glob(".datline/news/*")) {
		must(0, os.Rename(filepath.Join(other.dir, name), filepath.Join(other.dir, host.ReplaceAllString(name, ".00000000-"))))
	}
	// Permissions do not stop root, but a file in the place of the folder for new files does.
	must(0, os.RemoveAll(filepath.Join(other.dir, ".datline/tmp")))
	other.write(".datline/tmp", "")
	journal := filepath.Join(other.dir, other.glob(".datline/roots/*")[0])
	for age, want := range map[time.Duration]string{time.Second: `is live(?s).*so far`, 2 * time.Minute: "or is suspended"} {
		must(0, os.Chtimes(journal, time.Time{}, time.Now().Add(-age)))
		p.expectIn(other.do("status", "spec.yaml"), want)
	}
}

func TestSlurmStatusListsTheJobs(t *testing.T) {
	p := slurmProject(t, slurmSpec)
	p.do("run", "spec.yaml", "equilibrium")
	driver := p.start(append(onSlurm, "long", "--set", "long.steps=1000000")...)
	isRunning := func(s status.Status) bool { return s.Slurm != nil && s.Slurm.Cores > 0 }
	s := p.awaitStatus("a running job", isRunning)
	array := queue("--format=%F")[0]
	if long := s.Stages[len(s.Stages)-1]; long.Submitted != 2 || *s.SecondsLeft <= 0 {
		t.Errorf("the status is %+v", s)
	}
	p.expectIn(p.do("status", "spec.yaml"), "^"+array+`_\S+ +RUNNING`, `^long +0/2 +2 with Slurm`)

	// The jobs outlive their driver, and their states are then asked of Slurm.
	must(0, driver.Process.Kill())
	driver.Wait()
	p.expectIn(p.do("status", "spec.yaml"), "has died", "It has left these Slurm jobs", "^"+array+`_\S+ +RUNNING`)
	must(0, exec.Command("scancel", array).Run())
	p.await("the jobs to end", func() bool { return len(queue()) == 0 })
	if text := p.do("status", "spec.yaml"); strings.Contains(text, "RUNNING") {
		t.Errorf("after the jobs were cancelled:\n%s", text)
	}
}
