package slurm

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"
)

// patience is how long the controller may be out of reach before waiting tasks fail.
const patience = 30 * time.Minute

// listed returns the state of each of the user's jobs that has not ended, by name and array index.
func listed(ctx context.Context) (map[string]string, error) {
	out, err := command(
		ctx,
		"squeue",
		"--noheader",
		"--all",
		"--array",
		fmt.Sprint("--user=", os.Getuid()),
		"--format=%T %K %j",
	)
	states := map[string]string{}
	for line := range strings.Lines(out) {
		if fields := strings.Fields(line); len(fields) == 3 {
			states[fields[2]+" "+strings.Replace(fields[1], "N/A", "0", 1)] = fields[0]
		}
	}
	return states, err
}

// poll delivers the results that have come, and deals with the jobs that have gone.
func (c *Cluster) poll(ctx context.Context) {
	if len(c.batches) == 0 {
		return
	}
	// Ask Slurm first: then a job that is gone has written all that it ever will.
	states, err := listed(ctx)
	if ctx.Err() != nil {
		return
	} else if err == nil {
		c.blind = time.Time{}
	} else if c.blind.IsZero() {
		c.blind = time.Now()
		c.log.Warn().Msgf("squeue failed; the jobs are taken to be running: %v", err)
	}
	for _, b := range c.batches {
		for _, e := range b.elements {
			if state := states[fmt.Sprint(b.name(), " ", e.index)]; !e.over && state != "PENDING" {
				c.inspect(e, state != "" || err != nil)
			}
		}
	}
	if err != nil && time.Since(c.blind) > patience {
		for _, r := range c.active {
			c.finish(r, fmt.Errorf("squeue has failed for %v: %w", patience, err))
		}
		c.queue = nil
	}
	c.batches = slices.DeleteFunc(c.batches, func(b *batch) bool {
		if !b.live() {
			b.remove()
		}
		return !b.live()
	})
}

func (c *Cluster) inspect(e *element, present bool) {
	var waiting []*request
	for _, key := range e.keys {
		if r := c.active[key]; r != nil && r.job == e && r.Done() {
			c.finish(r, nil)
		} else if r != nil && r.job == e {
			waiting = append(waiting, r)
		}
	}
	if present {
		e.gone = time.Time{} // It may have been requeued.
		return
	} else if e.gone.IsZero() {
		e.gone = time.Now()
	}
	// A worker that ended in good order has said which tasks there is no point in waiting for.
	end := e.ending()
	expected := slices.ContainsFunc(waiting, func(r *request) bool {
		return end.Failures == nil || slices.Index(e.keys, r.Key) < end.Finished && end.Failures[r.Key] == ""
	})
	if expected && time.Since(e.gone) < c.Grace {
		return
	}
	e.over = true
	blame := true // Only the first unfinished task can have caused the end.
	for _, r := range waiting {
		if message := end.Failures[r.Key]; message != "" { // It would fail again.
			e.batch.keep = true
			c.finish(r, fmt.Errorf("%s (in a Slurm job; see %s)", message, e.logPath()))
		} else {
			c.retry(r, blame)
			blame = false
		}
	}
}

// retry submits a task again. A job that got further than the last is no setback, so a long task
// may outlast many time limits.
func (c *Cluster) retry(r *request, blame bool) {
	e := r.job
	saved := c.store.CheckpointTime(r.Key)
	r.attempts++
	if blame && !saved.After(r.checkpoint) {
		r.setbacks++
	}
	if r.setbacks > c.Retries || r.attempts > 25*c.Retries {
		e.batch.keep = true
		c.finish(
			r,
			fmt.Errorf(
				"its Slurm job ended without a result, %d times in all; see %s%s",
				r.attempts,
				e.logPath(),
				e.lastWords(),
			),
		)
		return
	}
	c.log.Warn().
		Str("job", e.batch.name()).
		Int("element", e.index).
		Msg("a job ended before its task was done; submitting it again")
	c.queue = append(c.queue, r)
	r.job = nil
}
