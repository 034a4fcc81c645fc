package slurm

import (
	"bytes"
	"context"
	"errors"
	"os/exec"
	"slices"
	"strings"
	"time"
)

// withheld lists the prefixes of the environment variables that Slurm's tools do not get. Defaults such as
// SQUEUE_PARTITION would hide jobs. The SLURM_ variables describe a job in which the driver itself may run. sbatch
// would pass them on to the workers, and Slurm replaces only those that apply to the new job.
var withheld = []string{"SQUEUE_", "SCANCEL_", "SLURM_MEM_PER_", "SLURM_ARRAY_"}

func isWithheld(variable string) bool {
	return slices.ContainsFunc(withheld, func(prefix string) bool { return strings.HasPrefix(variable, prefix) })
}

// command runs one of Slurm's tools, and returns its output. Unless clusters is empty, it becomes the tool's
// --clusters.
func command(ctx context.Context, clusters, name string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, 2*time.Minute)
	defer cancel()
	if clusters != "" {
		args = append([]string{"--clusters=" + clusters}, args...)
	}
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Env = slices.DeleteFunc(cmd.Environ(), isWithheld)
	stderr := &complaints{giveUp: cancel}
	cmd.Stderr = stderr
	cmd.WaitDelay = time.Second // A site's wrapper may leave the real tool running.
	out, err := cmd.Output()
	if err != nil && stderr.text.Len() > 0 {
		err = errors.New(strings.Join(strings.Fields(stderr.text.String()), " "))
	}
	return string(out), err
}

// complaints collects a tool's standard error, and stops the tool if it says that it is going to sleep. When the
// controller's table of jobs is full, sbatch sleeps and retries for minutes, although its array may be too large ever
// to fit.
type complaints struct {
	text   bytes.Buffer
	giveUp func()
}

func (c *complaints) Write(p []byte) (int, error) {
	c.text.Write(p)
	if bytes.Contains(c.text.Bytes(), []byte(sleeping)) {
		c.giveUp()
	}
	return len(p), nil
}

// sleeping is what sbatch prints when the queue is full, before it waits and tries again by itself.
const sleeping = "sleeping and retrying"
