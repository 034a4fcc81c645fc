package pipeline

import (
	"cmp"
	"context"
	"encoding/json"
	"io/fs"
	"math"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/datline/datline/artifacts"
)

// Executor runs tasks in other processes that share the store.
type Executor interface {
	// Accepts reports whether a task of this cost is worth sending. A task that it does not accept runs locally.
	Accepts(Cost) bool
	// Execute arranges for another process to call [Worker.Work] with the task's description. It returns when Work.Done
	// reports true, or when it gives up. It is called concurrently, once for every task that is ready.
	Execute(context.Context, Work) error
}

// Work is a task on its way to an [Executor].
type Work struct {
	Key artifacts.Key
	// Description is the task as JSON, which [Worker.Work] takes.
	Description []byte
	Cost        Cost
	// Done reports whether the result has appeared in the store.
	Done func() bool
}

// outcome is what an attempt reports to the scheduler.
type outcome struct {
	task   *plannedTask
	record *artifacts.Record
	// computed says that this attempt computed the result, and did not find it in the store or on the remote.
	computed bool
	err      error
}

// attempt gets a task's result from the store, from the remote, or by computing it. If bulky is set, a stored result
// counts only if its bulky outputs are there too. If another live run has claimed the task, the outcome has the error
// [artifacts.ErrClaimed].
//
// attempt runs concurrently with the scheduler, so it changes only the atomic fields of the task.
func (p *Plan) attempt(ctx context.Context, t *plannedTask, bulky bool) outcome {
	if err := p.need(t.key); err != nil {
		return outcome{task: t, err: err}
	}
	release, err := p.options.Store.Claim(t.key)
	if err != nil {
		return outcome{task: t, err: err}
	}
	defer release()

	// Another run may have finished it since the plan was made.
	record, whole, err := p.lookUp(ctx, t)
	if err != nil || whole && (!bulky || hasOutputs(p.options.Store, record, true)) {
		return outcome{task: t, record: record, err: err}
	}
	if err := cmp.Or(p.fetchInputs(ctx, t), p.storeAttachments(t)); err != nil {
		return outcome{task: t, err: err}
	}

	log := p.taskLog(t)
	start := time.Now()
	if t.elsewhere {
		record, err = p.computeElsewhere(ctx, t, bulky)
	} else {
		record, err = p.computeHere(ctx, t, log)
	}
	if err == nil {
		log.Debug().Float64("seconds", math.Round(time.Since(start).Seconds()*100)/100).Msg("computed")
	}
	return outcome{task: t, record: record, computed: true, err: err}
}

func (p *Plan) taskLog(t *plannedTask) zerolog.Logger {
	fields := p.options.Log.With().Str("stage", t.stage.name)
	if label := t.label(); label != "" {
		fields = fields.Str("task", label)
	}
	return fields.Logger()
}

func (p *Plan) computeHere(ctx context.Context, t *plannedTask, log zerolog.Logger) (*artifacts.Record, error) {
	r := runner{
		store:    p.options.Store,
		log:      log,
		every:    p.options.CheckpointEvery,
		cores:    func() int { return int(t.cores.Load()) },
		progress: t.setShare,
	}
	return r.execute(ctx, t.stage.kind, t.params, &t.description)
}

func (p *Plan) computeElsewhere(ctx context.Context, t *plannedTask, bulky bool) (*artifacts.Record, error) {
	text, err := json.Marshal(t.description)
	if err != nil {
		return nil, err
	}
	// The executor may still be polling when an interrupt has made Execute return.
	var found atomic.Pointer[artifacts.Record]
	done := func() bool {
		record, _ := p.options.Store.Record(t.key)
		found.Store(record)
		return hasOutputs(p.options.Store, record, bulky)
	}
	err = p.options.Executor.Execute(ctx, Work{Key: t.key, Description: text, Cost: t.cost, Done: done})
	return found.Load(), err
}

// fetchInputs makes sure that the store has what the task will read.
func (p *Plan) fetchInputs(ctx context.Context, t *plannedTask) error {
	readsBulk := t.stage.kind.Needs.Gather == Each
	for _, in := range t.description.Inputs {
		for _, o := range in.Outputs {
			if o.Bulky && !readsBulk || p.options.Store.Has(o) {
				continue
			}
			if p.options.Remote == nil {
				return inputError(in, fs.ErrNotExist)
			}
			if err := p.options.Remote.FetchBlob(ctx, p.options.Store, o, &p.Traffic); err != nil {
				return inputError(in, err)
			}
		}
	}
	return nil
}
