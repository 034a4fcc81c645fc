package slurm

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/datline/datline/internal/units"
)

// patience is how long the controller may be out of reach before waiting tasks fail.
const patience = 30 * time.Minute

// attemptsPerRetry ends even a task that always gets a little further.
const attemptsPerRetry = 25

// poll delivers the results that have come, and deals with the jobs that have gone.
func (c *Cluster) poll(ctx context.Context) {
	if len(c.batches) == 0 {
		return
	}
	// Ask Slurm first: then a job that is gone has written all that it ever will.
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

// waitingFor returns the tasks that a job has yet to deliver, in its order.
func (c *Cluster) waitingFor(e *element) (waiting []*request) {
	for _, key := range e.keys {
		if r := c.active[key]; r != nil && r.job == e {
			waiting = append(waiting, r)
		}
	}
	return waiting
}

// inspect delivers the results of a job that has started. If it is no longer present, the rest of
// its tasks fail or are submitted again.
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
	// A worker that ended in good order has said which tasks there is no point in waiting for.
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
	blame := true // Only the first unfinished task can have caused the end.
	for _, r := range waiting {
		if message := end.Failures[r.Key]; message != "" { // It would fail again.
			e.batch.keep = true
			c.finish(r, fmt.Errorf("%s (in %v; see %s)", message, e, e.logPath()))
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
