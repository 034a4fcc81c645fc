package slurm

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/datline/datline/internal/atomicfile"
	"github.com/datline/datline/internal/shell"
)

// command runs one of Slurm's tools.
func command(ctx context.Context, name string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, 2*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, name, args...)
	// Defaults in the environment, such as SQUEUE_STATES, would hide jobs.
	cmd.Env = slices.DeleteFunc(cmd.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "SQUEUE_") || strings.HasPrefix(v, "SCANCEL_")
	})
	out, err := cmd.Output()
	var exit *exec.ExitError
	if errors.As(err, &exit) && len(exit.Stderr) > 0 {
		err = errors.New(strings.Join(strings.Fields(string(exit.Stderr)), " "))
	}
	return string(out), err
}

var arrayLimit = regexp.MustCompile(`(?m)(?:^MaxArraySize\s*=\s*|max_array_tasks=)(\d+)`)

// maxArraySize asks the controller, and falls back on Slurm's default. 0 means no arrays.
func maxArraySize(ctx context.Context) int {
	size := -1
	config, _ := command(ctx, "scontrol", "show", "config")
	for _, m := range arrayLimit.FindAllStringSubmatch(config, -1) {
		if n, err := strconv.Atoi(m[1]); err == nil && (size < 0 || n < size) {
			size = n
		}
	}
	if size < 0 {
		return 1001
	}
	return size
}

// script opens the log itself, since sbatch would expand any % in its path.
func (c *Cluster) script(b *batch) string {
	words := []string{
		c.binary, "work",
		"--store", c.storeDir,
		"--jobs", strconv.Itoa(c.CPUs),
		"--checkpoint-every", c.CheckpointEvery.String(),
		b.dir,
	}
	return fmt.Sprintf("#!/bin/sh\nn=\"${SLURM_ARRAY_TASK_ID:-0}\"\nexec %s \"$n\" >>%s/\"$n\".log 2>&1\n",
		shell.Join(words...), shell.Quote(b.dir))
}

// temporary matches the refusals of sbatch that time may cure: a busy controller, or a full quota of jobs.
var temporary = regexp.MustCompile(`(?i)timed out|temporarily|unable to contact|MaxSubmit|try again|signal: killed`)

func (c *Cluster) submitQueue(ctx context.Context) {
	if c.maxArray < 0 {
		c.maxArray = maxArraySize(ctx)
	}
	queue := c.queue
	c.queue = nil
	var refusal error // After a temporary one, the other arrays are not tried this time.
	for _, packs := range arrays(c.packs(queue), max(c.maxArray, 1)) {
		err := refusal
		if err == nil {
			err = c.submit(ctx, packs)
		}
		if err == nil {
			c.refused = time.Time{}
			continue
		}
		if temporary.MatchString(err.Error()) && refusal == nil {
			refusal = err
			if c.refused.IsZero() {
				c.refused = time.Now()
				c.log.Warn().Msgf("Slurm takes no more jobs for now; will keep trying: %v", err)
			}
		}
		// While jobs of ours are in the queue, their ending may make room.
		hopeful := time.Since(c.refused) < patience || slices.ContainsFunc(c.batches, (*batch).live)
		patient := err == refusal && hopeful
		for _, p := range packs {
			for _, r := range p.requests {
				if patient {
					c.queue = append(c.queue, r)
				} else if ctx.Err() == nil {
					c.finish(r, fmt.Errorf("submitting to Slurm: %w", err))
				}
			}
		}
	}
}

func (c *Cluster) submit(ctx context.Context, packs []pack) error {
	b, err := newBatch(c.dir, packs)
	if err != nil {
		return err
	}
	script := filepath.Join(b.dir, "job.sh")
	args := []string{
		"--parsable",
		"--job-name=" + b.name(),
		"--output=/dev/null",
		"--chdir=/", // The node may not see this directory.
		"--ntasks=1",
		fmt.Sprint("--cpus-per-task=", c.CPUs),
		fmt.Sprint("--time=", packs[0].minutes),
		fmt.Sprint("--mem=", packs[0].megabytes, "M"),
	}
	if c.maxArray > 0 {
		args = append(args, fmt.Sprint("--array=0-", len(packs)-1))
	}
	if c.Partition != "" {
		args = append(args, "--partition="+c.Partition)
	}
	if c.Account != "" {
		args = append(args, "--account="+c.Account)
	}
	var id string
	err = atomicfile.Write(script, atomicfile.Bytes([]byte(c.script(b))))
	if err == nil {
		// An interrupt must not cut sbatch short: Close could then miss the job.
		id, err = command(context.WithoutCancel(ctx), "sbatch", slices.Concat(args, c.Options, []string{script})...)
	}
	if err != nil {
		b.remove() // If the job was accepted after all, it finds no tasks and ends.
		return err
	}
	c.batches = append(c.batches, b)
	tasks := 0
	for i, p := range packs {
		for _, r := range p.requests {
			r.job = b.elements[i]
			r.checkpoint = c.store.CheckpointTime(r.Key)
			tasks++
		}
	}
	c.log.Info().
		Str("id", strings.TrimSpace(id)).
		Str("name", b.name()).
		Int("jobs", len(packs)).
		Int("tasks", tasks).
		Msg("submitted to Slurm")
	return nil
}
