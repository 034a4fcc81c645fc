package pipeline

import (
	"context"
	"errors"
	"io/fs"
	"runtime"
	"slices"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/datline/datline/artifacts"
)

// setKey computes a task's key, and reports whether the task has one. The key cannot be computed for a stand-in, or
// while the record of an input is missing.
func (t *plannedTask) setKey() bool {
	if t.keyed {
		return true
	}
	unknown := func(l link) bool { return l.task.record == nil }
	if t.pilot != nil || t.open || slices.ContainsFunc(t.inputs, unknown) {
		return false
	}
	t.description.Inputs = make([]input, len(t.inputs))
	for i, l := range t.inputs {
		t.description.Inputs[i] = input{
			Key:      l.task.key,
			Kind:     l.task.description.Kind,
			Need:     l.need,
			Outputs:  l.task.feeding(t.asked),
			Defaults: l.task.implied.only(t.spelt),
		}
		if slices.Contains(t.asked, Sources) {
			t.description.Inputs[i].Twin = l.task.twin
		}
	}
	t.description.sortInputs()
	t.key = t.description.key()
	t.keyed = true
	return true
}

// lookUpAll finds the records of those tasks whose keys can be known.
func (p *Plan) lookUpAll(ctx context.Context, tasks []*plannedTask) error {
	const worthAGoroutine = 64 // This many tasks justify one more goroutine.
	workers := min(runtime.GOMAXPROCS(0), len(tasks)/worthAGoroutine+1)
	if p.options.Remote != nil {
		workers = 8 // With a remote, the workers mostly wait for the network.
	}
	group, ctx := errgroup.WithContext(ctx)
	var taken atomic.Int64
	work := func() (err error) {
		for err == nil {
			i := int(taken.Add(1)) - 1
			if i >= len(tasks) {
				break
			}
			t := tasks[i]
			if t.setKey() {
				t.record, t.done, err = p.lookUp(ctx, t)
			}
		}
		return err
	}
	for range min(workers, len(tasks)) {
		group.Go(work)
	}
	return group.Wait()
}

// lookUpUnwanted looks up the tasks that the targets do not need, since a run may have made their keys known. If the
// store has them all, the whole spec is finished.
func (p *Plan) lookUpUnwanted(ctx context.Context) error {
	for _, s := range p.stages {
		unknown := slices.DeleteFunc(slices.Clone(s.tasks), func(t *plannedTask) bool { return t.wanted || t.done })
		if err := p.lookUpAll(ctx, unknown); err != nil {
			return err
		}
	}
	return nil
}

// hasOutputs reports whether r is not nil and the store has its blobs. The bulky blobs count only if bulky is set.
func hasOutputs(store *artifacts.Store, r *artifacts.Record, bulky bool) bool {
	if r == nil {
		return false
	}
	for _, o := range r.Outputs {
		counts := bulky || !o.Bulky
		if counts && !store.Has(o) {
			return false
		}
	}
	return true
}

// lookUp returns a task's record from the store, or else fetches it from the remote. whole says that the store has
// every blob of the record that is not bulky. The record is nil if it was not found.
func (p *Plan) lookUp(ctx context.Context, t *plannedTask) (r *artifacts.Record, whole bool, err error) {
	if err := ctx.Err(); err != nil {
		return nil, false, err
	}
	store := p.options.Store
	r, err = store.Record(t.key)
	if err != nil && !p.lost(t, err) {
		return nil, false, err
	}
	whole = hasOutputs(store, r, false)
	if r != nil && !whole {
		p.options.Log.Warn().
			Str("stage", t.stage.name).
			Stringer("key", t.key).
			Msg("a blob of this task is missing or damaged, so it is not taken from the store")
	}
	if !whole && t.stage.kind.External {
		r = nil // A program may give other outputs next time, so no key may depend on the lost ones.
	}
	if whole || p.options.Remote == nil {
		return r, whole, nil
	}
	if err := p.need(t.key); err != nil {
		return nil, false, err
	}
	fetched, err := p.options.Remote.Fetch(ctx, store, t.key, &p.Traffic)
	if err == nil {
		return fetched, true, nil
	}
	if p.lost(t, err) {
		return r, false, nil
	}
	return nil, false, err
}

// lost reports whether an error means only that a file is missing or damaged, so that its task has to be computed. It
// logs any damage.
func (p *Plan) lost(t *plannedTask, err error) bool {
	if errors.As(err, new(*artifacts.DamageError)) {
		p.options.Log.Warn().Str("stage", t.stage.name).Msg(err.Error())
		p.damage.Store(true)
		return true
	}
	return errors.Is(err, fs.ErrNotExist)
}

// placed returns the values that a pilot has found, if it is done.
func (p *Plan) placed(ctx context.Context, pilot *plannedTask, n int) (values []float64, err error) {
	if !pilot.keyed && pilot.setKey() {
		pilot.record, pilot.done, err = p.lookUp(ctx, pilot)
		if err != nil {
			return nil, err
		}
	}
	found, err := p.mainTable(pilot)
	if found == nil {
		return nil, err
	}
	return pilot.stage.kind.place(found, n), nil
}
