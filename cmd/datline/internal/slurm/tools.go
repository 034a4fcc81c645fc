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

// withheld are the prefixes of the variables that Slurm's tools do not get. Defaults such as SQUEUE_PARTITION
// would hide jobs. The others describe an allocation in which the driver runs. sbatch would hand them on,
// and Slurm replaces only those that apply to the new job.
var withheld = []string{"SQUEUE_", "SCANCEL_", "SLURM_MEM_PER_", "SLURM_ARRAY_"}

func isWithheld(variable string) bool {
	return slices.ContainsFunc(withheld, func(prefix string) bool { return strings.HasPrefix(variable, prefix) })
}

// command runs one of Slurm's tools. Unless clusters is empty, it asks those.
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
	cmd.WaitDelay = time.Second // A site's wrapper may leave the real tool behind.
	out, err := cmd.Output()
	if err != nil && stderr.text.Len() > 0 {
		err = errors.New(strings.Join(strings.Fields(stderr.text.String()), " "))
	}
	return string(out), err
}

// complaints is a tool's standard error. When the controller's table of jobs is full, sbatch tries
// again for minutes, though its array may be too large ever to fit. So it is stopped as it goes to sleep.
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

const sleeping = "sleeping and retrying"
