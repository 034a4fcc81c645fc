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

// attemptsPerRetry ends even a task that always gets a little further.
const attemptsPerRetry = 25

// listed returns the state of each of the user's jobs that has not ended, by [element.label].
func listed(ctx context.Context) (map[string]string, error) {
	user := fmt.Sprint("--user=", os.Getuid())
	out, err := command(ctx, "squeue", "--noheader", "--all", "--array", user, "--format=%T %K %j")
	states := map[string]string{}
	for line := range strings.Lines(out) {
		fields := strings.Fields(line)
		if len(fields) != 3 {
			continue
		}
		index := strings.Replace(fields[1], "N/A", "0", 1) // A job outside an array has none.
		states[fields[2]+" "+index] = fields[0]
	}
	return states, err
}

// label is the job's name and its index in the array.
func (e *element) label() string { return fmt.Sprint(e.batch.name(), " ", e.index) }

// poll delivers the results that have come, and deals with the jobs that have gone.
func (c *Cluster) poll(ctx context.Context) {
	if len(c.batches) == 0 {
		return
	}
	// Ask Slurm first: then a job that is gone has written all that it ever will.
	states, err := listed(ctx)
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
		for _, e := range b.elements {
			state := states[e.label()]
			if !e.over && state != "PENDING" {
				present := state != "" || err != nil
				c.inspect(e, present)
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

// inspect delivers the results of a job that has started. If it is no longer present, the rest of
// its tasks fail or are submitted again.
func (c *Cluster) inspect(e *element, present bool) {
	var waiting []*request
	for _, key := range e.keys {
		r := c.active[key]
		switch {
		case r == nil || r.job != e:
		case r.Done():
			c.finish(r, nil)
		default:
			waiting = append(waiting, r)
		}
	}
	if present {
		e.gone = time.Time{} // It may have been requeued.
		return
	}
	if e.gone.IsZero() {
		e.gone = time.Now()
	}
	// A worker that ended in good order has said which tasks there is no point in waiting for.
	end := e.ending()
	mayAppear := func(r *request) bool {
		silent := end.Failures == nil
		succeeded := slices.Index(e.keys, r.Key) < end.Finished && end.Failures[r.Key] == ""
		return silent || succeeded
	}
	if slices.ContainsFunc(waiting, mayAppear) && time.Since(e.gone) < c.Grace {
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
	advanced := c.store.CheckpointTime(r.Key).After(r.checkpoint)
	r.attempts++
	if blame && !advanced {
		r.setbacks++
	}
	if r.setbacks > c.Retries || r.attempts > attemptsPerRetry*c.Retries {
		e.batch.keep = true
		c.finish(r, fmt.Errorf("its Slurm job ended without a result, %d times in all; see %s%s",
			r.attempts, e.logPath(), e.lastWords()))
		return
	}
	c.log.Warn().
		Str("job", e.batch.name()).
		Int("element", e.index).
		Msg("a job ended before its task was done; submitting it again")
	c.queue = append(c.queue, r)
	r.job = nil
}
