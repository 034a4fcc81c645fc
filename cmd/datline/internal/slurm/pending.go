package slurm

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/datline/datline/internal/units"
)

// watchPending cancels the pending jobs of a batch that will never start, because they are held or are beyond a limit.
// It waits for [Config.Grace] first, and then fails their tasks with advice. If datline's own time limit is too long,
// it does not wait, and submits the tasks again with a shorter limit. A job that waits for any other reason is left
// alone.
func (c *Cluster) watchPending(ctx context.Context, b *batch) {
	var hopeless []string
	for _, e := range b.elements {
		if e.over || !e.job.pending() {
			continue
		}
		advice := e.job.advice()
		mended := slices.Contains(timeReasons, e.job.reason) && c.site != nil && c.shorten(b.minutes)
		if advice == "" || !mended && time.Since(e.changed) < c.Grace {
			continue
		}
		hopeless = append(hopeless, e.job.id)
		e.over = true
		for _, r := range c.waitingFor(e) {
			switch {
			case r.Done(): // The job ran before Slurm put it back in the queue.
				c.finish(r, nil)
			case mended:
				c.requeue(r)
			default:
				c.finish(r, fmt.Errorf("%v cannot start (%s), and is cancelled; %s", e, e.job.reason, advice))
			}
		}
	}
	c.cancel(ctx, b, hopeless)
}

// cancel cancels the jobs with the given ids, and reports whether scancel succeeded.
func (c *Cluster) cancel(ctx context.Context, b *batch, ids []string) bool {
	if len(ids) == 0 {
		return true
	}
	_, err := command(context.WithoutCancel(ctx), c.clusterOf(b), "scancel", ids...)
	if err != nil {
		c.log.Warn().Msgf("the Slurm job %s may still be in the queue: %v", ids[0], err)
	}
	return err == nil
}

// Waiting describes what the run is waiting for, with Slurm's reasons for its pending jobs. It returns "" if all jobs
// are running.
func (c *Cluster) Waiting() string {
	if text := c.waiting.Load(); text != nil {
		return *text
	}
	return ""
}

func (c *Cluster) describeWaiting() string {
	var running, ended int
	pending := map[string]int{}
	for _, b := range c.batches {
		for _, e := range b.elements {
			switch {
			case e.over:
			case e.job.pending():
				pending[e.job.reason]++
			case e.job.ended():
				ended++
			default:
				running++
			}
		}
	}
	var parts []string
	for _, reason := range slices.Sorted(maps.Keys(pending)) {
		parts = append(parts, fmt.Sprintf("%d pending (%.60s)", pending[reason], reason))
	}
	if ended > 0 {
		parts = append(parts, fmt.Sprintf("%d ended with results to come", ended))
	}
	if !c.refused.IsZero() {
		parts = append(parts, units.Count(len(c.queue), "task")+" not yet accepted")
	}
	if parts == nil {
		return ""
	}
	return units.Count(running, "job") + " running, " + strings.Join(parts, ", ")
}
