package slurm

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/datline/datline/internal/units"
)

// patience is how long Slurm's controller may be out of reach before the waiting tasks fail.
const patience = 30 * time.Minute

// attemptsPerRetry is the number of jobs that a task may use up for each retry that [Config.Retries] allows. This bound
// ends even a task that gets a little further in every job.
const attemptsPerRetry = 25

// poll delivers the results that have arrived in the store, and handles the jobs that have ended.
func (c *Cluster) poll(ctx context.Context) {
	if len(c.batches) == 0 {
		return
	}
	// Ask Slurm before the store. A job that Slurm shows as ended has then written all that it ever will.
	err := c.refresh(ctx)
	switch {
	case ctx.Err() != nil:
		return
	case err == nil:
		c.blind = time.Time{}
	case c.blind.IsZero():
		c.blind = time.Now()
		c.log.Warn().Msgf("squeue failed; the jobs are taken to be running: %v", err)
	}
	for _, b := range c.batches {
		if err == nil {
			c.watchPending(ctx, b)
		}
		for _, e := range b.elements {
			if !e.over && (err != nil || !e.job.pending()) {
				c.inspect(e, err != nil || !e.job.ended())
			}
		}
	}
	if err != nil && time.Since(c.blind) > patience {
		for _, r := range c.active {
			c.finish(r, fmt.Errorf("squeue has failed for %v: %w", patience, err))
		}
		c.queue = nil
	}
	var live []*batch
	for _, b := range c.batches {
		if b.live() {
			live = append(live, b)
		} else {
			b.remove()
		}
	}
	c.batches = live
}

// waitingFor returns the tasks that a job has yet to deliver, in the order in which it computes them.
func (c *Cluster) waitingFor(e *element) (waiting []*request) {
	for _, key := range e.keys {
		if r := c.active[key]; r != nil && r.job == e {
			waiting = append(waiting, r)
		}
	}
	return waiting
}

// inspect delivers the results of a job that has started. present says that the job may still be running. If it is not,
// its remaining tasks are settled. A task that has reported an error fails at once, and the job's log stays in the
// store. Any other task is submitted again.
func (c *Cluster) inspect(e *element, present bool) {
	var waiting []*request
	for _, r := range c.waitingFor(e) {
		if r.Done() {
			c.finish(r, nil)
		} else {
			waiting = append(waiting, r)
		}
	}
	if present {
		return
	}
	// NFS may hide a result for a while, so wait for Grace. There is no point in that if the worker ended in good
	// order, and has reported that it did not finish the tasks.
	end := e.ending()
	mayAppear := func(r *request) bool {
		silent := end.Failures == nil
		succeeded := slices.Index(e.keys, r.Key) < end.Finished && end.Failures[r.Key] == ""
		return silent || succeeded
	}
	if slices.ContainsFunc(waiting, mayAppear) && time.Since(e.changed) < c.Grace {
		return
	}
	e.over = true
	blame := true // Only the first unfinished task can have caused the job's end.
	for _, r := range waiting {
		if message := end.Failures[r.Key]; message != "" { // A retry would fail again.
			e.batch.keep = true
			c.finish(r, fmt.Errorf("%s (in %v; see %s)", message, e, e.logPath()))
		} else {
			c.retry(r, blame)
			blame = false
		}
	}
}

// retry submits a task again, or fails it if its retries are used up. blame says that this task may have caused the end
// of its job. That is a setback, unless the job saved a new checkpoint. So a long task may outlast many time limits.
// The final error gives the job's id, its last state, and what Slurm wrote in its log.
func (c *Cluster) retry(r *request, blame bool) {
	e := r.job
	advanced := c.store.CheckpointTime(r.Key).After(r.checkpoint)
	r.attempts++
	if blame && !advanced {
		r.setbacks++
	}
	state := cmp.Or(e.endState, "state unknown")
	if r.setbacks > c.Retries || r.attempts > attemptsPerRetry*c.Retries {
		e.batch.keep = true
		c.finish(r, fmt.Errorf("%v ended (%s) without a result, %s in all; %s%s",
			e, state, units.Count(r.attempts, "time"), e.lastWords(), remedies[e.endState]))
		return
	}
	c.log.Warn().Msgf("%v ended (%s) before its task was done; submitting it again", e, state)
	c.requeue(r)
}

var remedies = map[string]string{
	"OUT_OF_MEMORY": "; raise --slurm-memory",
	"TIMEOUT":       "; raise --slurm-time, or lower --checkpoint-every",
}

func (c *Cluster) requeue(r *request) {
	c.queue = append(c.queue, r)
	r.job = nil
}
