package pipeline

import (
	"context"
	"errors"
	"io/fs"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/sync/errgroup"

	"github.com/datline/datline/artifacts"
)

// Options say where and how a plan is carried out. None of them affects results.
type Options struct {
	Store *artifacts.Store
	// Targets are the stages wanted, with whatever they need. None means all.
	Targets []string
	// Remote, if set, is asked for whatever the store lacks.
	Remote *artifacts.Remote
	// Jobs is the number of cores to use; 0 means all.
	Jobs int
	// Memory is the budget of the local tasks in bytes; 0 means no limit.
	Memory int64
	// BulkBudget is the disk space for bulky outputs in bytes; a negative value means no limit.
	BulkBudget int64
	// CheckpointEvery is the time between a task's checkpoints; 0 means only when interrupted.
	CheckpointEvery time.Duration
	// Executor, if set, runs the tasks that it accepts elsewhere.
	Executor Executor
	// Lock, if set, makes Run fail rather than give other results than the lock lists.
	Lock *Lock
	// Progress, if set, is called a few times a second during Run.
	Progress func([]Progress)
	Log      zerolog.Logger
}

// Plan is the tasks of a spec and what the store holds of them. Both `plan` and `run` use it.
type Plan struct {
	// Traffic counts what came from the remote.
	Traffic artifacts.Traffic

	spec    *Spec
	options Options
	stages  []*stage
	count   int
	tally   tally
	// userFiles are the spec's files and inputs.
	userFiles []userFile
	// journal is begun when the plan first writes to the store.
	journal            func() (*artifacts.Journal, error)
	journaling, damage atomic.Bool
}

// NewPlan expands a spec and looks its tasks up. It writes to the store only what it fetches from
// a remote, and then Close must be called.
func NewPlan(ctx context.Context, spec *Spec, options Options) (*Plan, error) {
	if options.Jobs <= 0 {
		options.Jobs = runtime.GOMAXPROCS(0)
	}
	p := &Plan{spec: spec, options: options}
	p.journal = sync.OnceValues(func() (*artifacts.Journal, error) {
		j, err := options.Store.Begin(spec.Root())
		p.journaling.Store(err == nil)
		return j, err
	})
	for _, name := range options.Targets {
		if _, err := spec.findStage(name); err != nil {
			return nil, err
		}
	}
	if err := p.build(ctx); err != nil {
		return nil, errors.Join(err, p.Close())
	}
	return p, nil
}

// build makes the tasks anew. It is called again when pilots have found their values.
func (p *Plan) build(ctx context.Context) error {
	p.stages = nil
	p.count = 0
	made := map[*definition]*stage{}
	for _, d := range p.spec.stages {
		s := &stage{definition: d}
		for _, need := range d.needs {
			s.needs = append(s.needs, made[need])
		}
		if err := p.expand(ctx, s); err != nil {
			return d.wrap(err)
		}
		if err := p.lookUpAll(ctx, s.tasks); err != nil {
			return err
		}
		made[d] = s
		p.stages = append(p.stages, s)
	}
	p.userFiles = p.listUserFiles()
	for i, s := range slices.Backward(p.stages) {
		target := p.isTarget(i)
		for _, t := range s.tasks {
			t.wanted = t.wanted || target
			if t.wanted {
				for _, l := range t.inputs {
					l.task.wanted = true
				}
			}
			if t.wanted && t.placedBy != nil {
				t.placedBy.wanted = true
			}
		}
	}
	return nil
}

func (p *Plan) isTarget(stage int) bool {
	return len(p.options.Targets) == 0 || slices.ContainsFunc(p.options.Targets, func(name string) bool {
		found, _ := p.spec.findStage(name)
		return found == stage
	})
}

// each visits the wanted tasks, every one after its inputs.
func (p *Plan) each(yield func(*plannedTask) bool) {
	for _, s := range p.stages {
		for _, list := range [][]*plannedTask{s.pilots, s.tasks} {
			for _, t := range list {
				if t.wanted && !yield(t) {
					return
				}
			}
		}
	}
}

// setKey gives a task its key, if the records of its inputs are known.
func (t *plannedTask) setKey() bool {
	if t.keyed || t.pilot != nil || slices.ContainsFunc(t.inputs, func(l link) bool { return l.task.record == nil }) {
		return t.keyed
	}
	t.description.Inputs = make([]input, len(t.inputs))
	for i, l := range t.inputs {
		t.description.Inputs[i] = input{
			Key:      l.task.key,
			Kind:     l.task.description.Kind,
			Need:     l.need,
			Outputs:  l.task.record.Outputs,
			Defaults: l.task.implied.only(t.spelt),
		}
	}
	t.description.sortInputs()
	t.key = t.description.key()
	t.keyed = true
	return true
}

func (p *Plan) lookUpAll(ctx context.Context, tasks []*plannedTask) error {
	workers := min(runtime.GOMAXPROCS(0), len(tasks)/64+1)
	if p.options.Remote != nil {
		workers = 8 // They mostly wait.
	}
	group, ctx := errgroup.WithContext(ctx)
	var next atomic.Int64
	for range min(workers, len(tasks)) {
		group.Go(func() (err error) {
			for i := next.Add(1); i <= int64(len(tasks)) && err == nil; i = next.Add(1) {
				if t := tasks[i-1]; t.setKey() {
					t.record, t.done, err = p.lookUp(ctx, t)
				}
			}
			return err
		})
	}
	return group.Wait()
}

// lookUpUnwanted finds the tasks beside the targets whose keys a run has made known. They may be
// in the store, and then the spec may be finished as a whole.
func (p *Plan) lookUpUnwanted(ctx context.Context) error {
	for _, s := range p.stages {
		unknown := slices.DeleteFunc(slices.Clone(s.tasks), func(t *plannedTask) bool { return t.wanted || t.done })
		if err := p.lookUpAll(ctx, unknown); err != nil {
			return err
		}
	}
	return nil
}

// hasOutputs reports whether there is a record and the store has its blobs, counting the bulky
// ones only if bulky is set.
func hasOutputs(store *artifacts.Store, r *artifacts.Record, bulky bool) bool {
	return r != nil &&
		!slices.ContainsFunc(r.Outputs, func(o artifacts.Output) bool { return (bulky || !o.Bulky) && !store.Has(o) })
}

// lookUp returns a task's record, from the store or else the remote, and whether it is whole.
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
	if whole || p.options.Remote == nil {
		return r, whole, nil
	}
	if err := p.need(t.key); err != nil {
		return nil, false, err
	}
	fetched, err := p.options.Remote.Fetch(ctx, store, t.key, &p.Traffic)
	if err == nil {
		return fetched, true, nil
	} else if p.lost(t, err) {
		return r, false, nil
	}
	return nil, false, err
}

// lost reports whether an error means only that something has to be computed, and logs damage.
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
	if !pilot.done {
		return nil, nil
	}
	o, _ := pilot.record.Output(Main)
	found, err := p.options.Store.Table(o)
	if err != nil && p.lost(pilot, err) {
		pilot.done = false
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	return pilot.stage.kind.place(found, n), nil
}

func (p *Plan) need(keys ...artifacts.Key) error {
	j, err := p.journal()
	if err != nil {
		return err
	}
	return j.Need(keys...)
}

// keys returns every key that is known, wanted or not.
func (p *Plan) keys() []artifacts.Key { return p.keysOf(func(int) bool { return true }) }

// TargetKeys returns the known keys of the target stages themselves. It is never nil.
func (p *Plan) TargetKeys() []artifacts.Key { return p.keysOf(p.isTarget) }

func (p *Plan) keysOf(selected func(stage int) bool) []artifacts.Key {
	keys := []artifacts.Key{}
	for i, s := range p.stages {
		if !selected(i) {
			continue
		}
		for _, t := range slices.Concat(s.pilots, s.tasks) {
			if t.keyed {
				keys = append(keys, t.key)
			}
		}
	}
	return keys
}

// Close tells the store which results the spec needs, for gc, if the plan has written to it.
func (p *Plan) Close() error {
	if !p.journaling.Swap(false) {
		return nil
	}
	j, _ := p.journal()
	complete := len(p.stages) == len(p.spec.stages) &&
		!slices.ContainsFunc(p.stages, func(s *stage) bool { return !s.finished() })
	err := j.Need(p.keys()...)
	return errors.Join(err, j.End(complete && err == nil))
}

// SawDamage reports whether the plan has met anything damaged, in the store or on the remote.
func (p *Plan) SawDamage() bool { return p.damage.Load() }

func (s *stage) finished() bool {
	return !slices.ContainsFunc(s.tasks, func(t *plannedTask) bool { return !t.done })
}
