package main

import (
	"encoding/csv"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
)

// releaseCommit is the commit of release 0.2.0, against which `make run` is timed.
const releaseCommit = "e731197"

// lineJob is `make run` in one version of the source.
type lineJob struct {
	source, kernel, scratch string
	seed                    int
	largestError            float64 // The largest error of any H_c in the runs so far.
}

// benchLine compares the CPU time of `make run` in this source and in release 0.2.0.
func benchLine(dir string) {
	release, err := buildRelease(dir)
	if err != nil {
		fmt.Printf("\n`make run` is left out, since release 0.2.0 could not be built from the git history: %v\n", err)
		return
	}
	fmt.Printf("\nCPU time of `make run` from an empty store. Medians over the seeds 1 to %d.\n", rounds)
	printHeader("kernel", "0.2.0, s", "its largest error", "now, s", "its largest error", "ratio", "target")
	for _, t := range tuningsHere() {
		before := &lineJob{source: release, kernel: t.kernel, scratch: dir}
		now := &lineJob{source: must(os.Getwd()), kernel: t.kernel, scratch: dir}
		r := run(before.withNextSeed, now.withNextSeed)
		fmt.Printf("| %s | %.1f | %.5f | %.1f | %.5f | %.1f× | %s |\n", t.kernel, r.median(0), before.largestError,
			r.median(1), now.largestError, r.ratio(0, 1), atLeast(r.ratio(0, 1), 3))
	}
}

// buildRelease returns a folder that has the source of the release, and its bin/datline.
func buildRelease(dir string) (string, error) {
	source := must(os.MkdirTemp(dir, "release"))
	archive := filepath.Join(source, "source.tar")
	for _, step := range [][]string{
		{"git", "archive", "--output", archive, releaseCommit},
		{"tar", "-x", "-f", archive, "-C", source},
		{"make", "-C", source, "build"},
	} {
		if out, err := exec.Command(step[0], step[1:]...).CombinedOutput(); err != nil {
			return "", fmt.Errorf("%s: %w\n%s", step[0], err, out)
		}
	}
	return source, nil
}

// withNextSeed runs the job from an empty store, and returns its CPU time in seconds. Each round has another seed,
// because the seed decides how many runs a root needs.
func (j *lineJob) withNextSeed() float64 {
	j.seed++
	dir := must(os.MkdirTemp(j.scratch, "line"))
	defer os.RemoveAll(dir)
	spec := must(os.ReadFile(filepath.Join(j.source, "specs", "line.yaml")))
	check(os.WriteFile(filepath.Join(dir, "line.yaml"), spec, 0o644))
	program := filepath.Join(j.source, "bin", "datline")
	cmd := exec.Command(program, "run", "line.yaml", "--set", fmt.Sprint("seed=", j.seed))
	cmd.Dir = dir
	cmd.Env = append(os.Environ(), "DATLINE_STORE=", "DATLINE_KERNEL="+j.kernel)
	seconds := cpuSeconds(cmd)
	j.noteErrors(filepath.Join(dir, "results", "line", "critical.csv"))
	return seconds
}

// noteErrors updates largestError from the errors of the roots in an exported table.
func (j *lineJob) noteErrors(path string) {
	file := must(os.Open(path))
	defer file.Close()
	table := must(csv.NewReader(file).ReadAll())
	column := slices.Index(table[0], "H_c_err")
	for _, row := range table[1:] {
		j.largestError = max(j.largestError, must(strconv.ParseFloat(row[column], 64)))
	}
}

// cpuSeconds runs a command, and returns the CPU time that it took.
func cpuSeconds(cmd *exec.Cmd) float64 {
	if out, err := cmd.CombinedOutput(); err != nil {
		check(fmt.Errorf("%s: %w\n%s", cmd, err, out))
	}
	return (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds()
}
