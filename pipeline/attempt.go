package pipeline

import (
	"context"
	"encoding/json"
	"io/fs"
	"math"
	"time"

	"github.com/datline/datline/artifacts"
)

// Executor runs tasks in other processes that share the store.
type Executor interface {
	// Accepts reports whether a task is worth sending. The others run locally.
	Accepts(Cost) bool
	// Execute has [Worker.Work] called with the description, and returns when Work.Done is true
	// or it has given up. It is called concurrently, once for every task that is ready.
	Execute(context.Context, Work) error
}

// Work is a task on its way to an [Executor].
type Work struct {
	Key         artifacts.Key
	Description []byte
	Cost        Cost
	// Done reports whether the result has appeared in the store.
	Done func() bool
}

type outcome struct {
	task     *plannedTask
	record   *artifacts.Record
	computed bool
	err      error
}

// attempt gets a task's result: from the store, the remote or by computing it. With bulky set,
// the result is not there until its bulky outputs are. It runs beside the scheduler, and changes
// nothing in the task but its atomic fields.
func (p *Plan) attempt(ctx context.Context, t *plannedTask, bulky bool) outcome {
	store, o := p.options.Store, outcome{task: t}
	present := func() bool {
		o.record, _ = store.Record(t.key)
		return hasOutputs(store, o.record, bulky)
	}
	if o.err = p.need(t.key); o.err != nil {
		return o
	}
	var release func()
	if release, o.err = store.Claim(t.key); o.err != nil {
		return o
	}
	defer release()
	if _, _, o.err = p.lookUp(ctx, t); o.err != nil || present() {
		return o
	}
	if o.err = p.gatherInputs(ctx, t); o.err != nil {
		return o
	}

	log := p.options.Log.With().Str("stage", t.stage.name).Logger()
	if label := t.label(); label != "" {
		log = log.With().Str("task", label).Logger()
	}
	start := time.Now()
	if o.computed = true; t.elsewhere {
		work := Work{Key: t.key, Cost: t.cost, Done: present}
		if work.Description, o.err = json.Marshal(t.description); o.err == nil {
			o.err = p.options.Executor.Execute(ctx, work)
		}
	} else {
		r := runner{store: store, log: log, every: p.options.CheckpointEvery}
		r.cores, r.progress = func() int { return int(t.cores.Load()) }, func(share float64) { t.share.Store(math.Float64bits(share)) }
		o.record, o.err = r.execute(ctx, t.stage.kind, t.params, &t.description)
	}
	if o.err == nil {
		log.Debug().Float64("seconds", math.Round(time.Since(start).Seconds()*100)/100).Msg("computed")
	}
	return o
}

// gatherInputs makes sure that the store has what the task will read. A kind that takes Each input
// reads bulky outputs too.
func (p *Plan) gatherInputs(ctx context.Context, t *plannedTask) error {
	for _, in := range t.description.Inputs {
		for _, o := range in.Outputs {
			if o.Bulky && t.stage.kind.Needs.Gather != Each || p.options.Store.Has(o) {
				continue
			}
			err := error(fs.ErrNotExist)
			if p.options.Remote != nil {
				err = p.options.Remote.FetchBlob(ctx, p.options.Store, o, &p.Traffic)
			}
			if err != nil {
				return inputError(in, err)
			}
		}
	}
	return nil
}
