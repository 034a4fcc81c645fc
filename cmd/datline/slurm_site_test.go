package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

// manyTasks has short jobs, which all can go into one array.
const manyTasks = `stages:
  clock: {kind: grid, points: 12, spin: xy}
  many: {kind: equilibrate, needs: clock, T: 0.3, population: 200, steps: 10, matrix: {H: {from: 0.1, to: "${last}", step: 0.1}}}
vars: {last: 0.1}
`

// siteProject has the grid already, and sends every other task to Slurm.
func siteProject(t *testing.T) (p project, run []string) {
	p = slurmProject(t, manyTasks)
	p.do("run", "spec.yaml", "clock")
	return p, append(onSlurm[:len(onSlurm):len(onSlurm)], "--slurm-local-below", "0s")
}

// wrap puts a script in front of one of Slurm's tools, for what a cluster without accounting cannot
// show. It ends by calling the real tool with its arguments.
func wrap(t *testing.T, tool, script string) {
	dir := t.TempDir()
	text := fmt.Sprintf("#!/bin/bash\n%s\nexec %s \"$@\"\n", script, must(exec.LookPath(tool)))
	must(0, os.WriteFile(filepath.Join(dir, tool), []byte(text), 0o755))
	t.Setenv("PATH", dir+":"+os.Getenv("PATH"))
}

func (p project) expectLog(args []string, ran int, patterns ...string) string {
	p.Helper()
	run := p.start(args...)
	run.Wait()
	for _, pattern := range patterns {
		if !regexp.MustCompile(pattern).MatchString(run.stderr()) {
			p.Errorf("no %q in:\n%s", pattern, run.stderr())
		}
	}
	if got := countsIn(run.stdout()).Ran; got != ran {
		p.Errorf("%d tasks ran, not %d:\n%s", got, ran, run.stderr())
	}
	p.await("the queue to empty", func() bool { return len(queue()) == 0 })
	return run.stderr()
}

// make test-slurm gives this a cluster that holds six jobs.
func TestFullClusterGetsSmallerArrays(t *testing.T) {
	p, run := siteProject(t)
	p.expectLog(append(run, "--set", "last=0.8"), 8, `jobs=[1-4] `)
}

func TestSlurmWaitsForAGroupsQuota(t *testing.T) {
	p, run := siteProject(t)
	// The quota is two jobs, and at first it is full.
	wrap(t, "sbatch", `if [[ "$*" = *--array=0-2* ]] || (( $(echo >>"$0.calls"; wc -l <"$0.calls") < 4 )); then
  echo "sbatch: error: AssocGrpSubmitJobsLimit" >&2
  echo "sbatch: error: Batch job submission failed: Job violates accounting/QOS policy (job submit limit, user's size and/or time limits)" >&2
  exit 1
fi`)
	p.expectLog(append(run, "--set", "last=0.3"), 3, "will keep trying: .*AssocGrpSubmit")
}

func TestSlurmKeepsToTheTimeThatASiteAllows(t *testing.T) {
	p, run := siteProject(t)
	if log := p.expectLog(append(run, "--partition", "short"), 1, "minutes=3 "); strings.Contains(log, "trying") {
		t.Errorf("the partition's limit was not asked for:\n%s", log)
	}
	// A limit that cannot be asked for is found by trying.
	wrap(t, "scontrol", "exit 1")
	p.expectLog(append(run, "--partition", "short", "--time", "10", "--set", "last=0.2"), 1, "no job of 10 minutes", "minutes=2 ")
}

func TestSlurmGivesUpOnJobsThatCannotStart(t *testing.T) {
	p, run := siteProject(t)
	p.expectLog(append(run, "--partition", "short", "--slurm-option=--time=60"), 0, `job \d+_0 cannot start \(PartitionTimeLimit\).*less time`)
	log := p.expectLog(append(run, "--slurm-option=--hold", "--slurm-grace", "7s"), 0,
		`0 jobs running, 1 pending \(JobHeldUser\)`, `cannot start \(JobHeldUser\)`)
	if strings.Contains(log, " left") {
		t.Errorf("a held job has a time left:\n%s", log)
	}
}

func TestSlurmSaysWhyAJobWasKilled(t *testing.T) {
	p, run := siteProject(t)
	p.env = []string{"SLURM_MEM_PER_CPU=64"} // The driver has an allocation of its own.
	doomed := p.start(append(run, "--set", "many.steps=1000000", "--slurm-retries", "0", "--mem", "300")...)
	p.awaitCheckpoint()
	job := queue("--format=%i %m")
	must(0, exec.Command("scancel", job[0]).Run())
	doomed.Wait()
	if want := "job " + job[0] + ` ended \(CANCELLED\).*\*\*\* JOB \d+ ON node CANCELLED`; job[1] != "300M" || !regexp.MustCompile(want).MatchString(doomed.stderr()) {
		t.Errorf("the job %v gave:\n%s", job, doomed.stderr())
	}
	if log := p.read(p.glob(".datline/slurm/*/*/0.log")[0]); !strings.Contains(log, "keeping within 300 MiB") {
		t.Errorf("the worker knew no limit:\n%s", log)
	}
}

func TestSlurmTakesTheUsersOwnOptions(t *testing.T) {
	p, run := siteProject(t)
	for _, tool := range []string{"sbatch", "squeue", "scancel", "scontrol"} {
		// Only calls that name the other cluster reach this one.
		wrap(t, tool, `rest=(); for a; do [ "$a" = --clusters=far ] && named=1 || rest+=("$a"); done
[ -n "$named$LOCAL" ] || { echo "not on this cluster" >&2; exit 1; }
set -- "${rest[@]}"`)
	}
	run = append(run, "--slurm-option=--clusters=far", "--slurm-option=--job-name=my study", "--slurm-option=--mem-per-cpu=200")
	long := p.start(append(run, "--set", "many.steps=1000000")...)
	t.Setenv("LOCAL", "yes") // For this test's own calls.
	p.awaitCheckpoint()
	if jobs := queue("--format=%j"); len(jobs) != 2 || jobs[1] != "study" {
		t.Errorf("the jobs are %v", jobs)
	}
	time.Sleep(2 * time.Second) // Longer than a lost job is waited for.
	must(0, long.Process.Signal(os.Interrupt))
	if long.Wait(); strings.Count(long.stderr(), "submitted") != 1 || strings.Contains(long.stderr(), "WRN") {
		t.Error(long.stderr())
	}
	p.await("the job to be cancelled", func() bool { return len(queue()) == 0 })
}

func TestSlurmRunsWithoutMemoryOrArrays(t *testing.T) {
	p, run := siteProject(t)
	wrap(t, "sbatch", `[[ "$*" = *--mem* ]] && { echo "sbatch: error: Memory specification can not be satisfied" >&2; exit 1; }
[[ "$*" = *--array* ]] && { echo "sbatch: error: Batch job submission failed: Unspecified error" >&2; exit 1; }`)
	run = append(run, "--set", "last=0.2")
	p.expectLog(run, 0, "satisfied; if this site forbids --mem, add --slurm-memory none\n")
	run = append(run, "--slurm-memory", "none")
	p.expectLog(run, 0, "Unspecified error; if this site has no job arrays, add --slurm-arrays=false\n")
	p.env = []string{"SLURM_ARRAY_TASK_ID=5"} // The driver is an element of an array itself.
	p.expectLog(append(run, "--slurm-arrays=false"), 2)
}

func TestSlurmGivesUpOnAJobThatIsRequeuedAndHeld(t *testing.T) {
	p, run := siteProject(t)
	wrap(t, "squeue", fmt.Sprintf(`if [[ "$*" = *--states=all* ]]; then # As Slurm 20.11 answers.
  %s "$@" | grep -v REQUEUE_HOLD; exit 0
fi`, must(exec.LookPath("squeue"))))
	for _, order := range [][]string{{"requeuehold"}, {"requeuehold", "State=SpecialExit"}} {
		must(0, os.RemoveAll(filepath.Join(p.dir, ".datline/checkpoints")))
		held := p.start(append(run, "--set", "many.steps=1000000")...)
		p.awaitCheckpoint()
		must(0, exec.Command("scontrol", append(order, queue("--format=%i")[0])...).Run())
		p.await("the run to give up", func() bool { return strings.Contains(held.stderr(), "it was held") })
		if held.Wait(); strings.Count(held.stderr(), "submitted") != 1 {
			t.Errorf("%v gave:\n%s", order, held.stderr())
		}
		p.await("the queue to empty", func() bool { return len(queue()) == 0 })
	}
}
