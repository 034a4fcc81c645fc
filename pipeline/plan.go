package pipeline

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/datline/datline/artifacts"
)

// Options say where and how a plan is carried out. None of them affects results.
type Options struct {
	Store *artifacts.Store
	// Targets names the stages to compute, together with whatever they need. An empty list means all stages.
	Targets []string
	// Remote, if set, is asked for whatever the store lacks.
	Remote *artifacts.Remote
	// Jobs is the number of cores to use; 0 means all.
	Jobs int
	// Memory is the budget in bytes for the local tasks that run at once; 0 means no limit.
	Memory int64
	// BulkBudget is the disk space for bulky outputs in bytes; a negative value means no limit.
	BulkBudget int64
	// CheckpointEvery is the time between a task's checkpoints; 0 means only when interrupted.
	CheckpointEvery time.Duration
	// Executor, if set, runs the tasks that it accepts in other processes.
	Executor Executor
	// Lock, if set, makes Run fail if the results would differ from those that the lock records.
	Lock *Lock
	// Progress, if set, is called a few times a second during Run.
	Progress func([]Progress)
	Log      zerolog.Logger
}

// Plan holds the tasks of a spec, and knows which of them the store has. The commands plan and run both use it.
type Plan struct {
	// Traffic counts what came from the remote.
	Traffic artifacts.Traffic

	spec    *Spec
	options Options
	stages  []*stage
	count   int
	tally   tally
	// tables caches the tables that planning has read, and measured caches the hashes of attached files. Both are kept
	// when the plan is made again.
	tables   map[artifacts.Digest]*artifacts.Table
	measured map[string]artifacts.Output
	// twins lists, for each table, the users' files and programs that have given it. See [Part.Twin].
	twins map[artifacts.Digest][]string
	// restored says that the plan comes from a [Snapshot].
	restored bool
	// userFiles are the files of the spec, and the files that its stages read.
	userFiles []userFile
	// journal returns the journal of this run, and begins it at the first call. That call must come before the plan
	// writes to the store.
	journal            func() (*artifacts.Journal, error)
	journaling, damage atomic.Bool
}

// NewPlan makes the tasks of a spec, and looks them up in the store. It writes to the store only if it fetches results
// from a remote. The caller must call Close after a plan has fetched or run anything.
func NewPlan(ctx context.Context, spec *Spec, options Options) (*Plan, error) {
	if options.Jobs <= 0 {
		options.Jobs = runtime.GOMAXPROCS(0)
	}
	p := &Plan{spec: spec, options: options}
	p.tables = map[artifacts.Digest]*artifacts.Table{}
	p.measured = map[string]artifacts.Output{}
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

// build makes all tasks from the spec. It is called again whenever pilots, refiners or programs have new results.
func (p *Plan) build(ctx context.Context) error {
	made, err := p.expandAll(ctx)
	// Even after an error, Close needs the keys that are known.
	p.stages = nil
	for _, d := range p.spec.stages {
		if s := made[d]; s != nil {
			s.markWaiting()
			p.stages = append(p.stages, s)
		}
	}
	if err != nil {
		return err
	}
	p.userFiles = p.listUserFiles()
	p.markWanted()
	return nil
}

// expandAll makes every stage, and looks its tasks up.
func (p *Plan) expandAll(ctx context.Context) (made map[*definition]*stage, err error) {
	p.count = 0
	p.twins = map[artifacts.Digest][]string{}
	made = map[*definition]*stage{}
	for _, d := range p.spec.refinersFirst() {
		var needs []*stage
		for _, need := range d.needs {
			needs = append(needs, made[need])
		}
		s := &stage{definition: d, needs: needs}
		err := p.expand(ctx, s)
		if IsSpecError(err) && s.fedByProgram {
			// The fault may lie in the program's table. The user must still be able to run the program and see that
			// table, so the error holds up only this stage.
			s = &stage{definition: d, needs: needs, refusal: d.wrap(err)}
			err = p.expand(ctx, s)
		}
		if err != nil {
			return made, d.wrap(err)
		}
		if err := p.lookUpAll(ctx, s.tasks); err != nil {
			return made, err
		}
		if s.kind.External {
			if err := p.readColumns(s); err != nil {
				return made, err
			}
		}
		for _, above := range made {
			if slices.Contains(above.refiners, s) {
				above.sortTasks()
			}
		}
		made[d] = s
	}
	return made, nil
}

// markWanted marks the tasks of the target stages, and all tasks that they depend on.
func (p *Plan) markWanted() {
	for i, s := range p.stages {
		if !p.isTarget(i) {
			continue
		}
		for _, t := range s.tasks {
			t.want()
		}
	}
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

// need lists the keys in the run's journal, so that gc keeps their results. A run must list a key before it computes or
// fetches the result.
func (p *Plan) need(keys ...artifacts.Key) error {
	j, err := p.journal()
	if err != nil {
		return err
	}
	return j.Need(keys...)
}

// keys returns every key that is known so far, including those of tasks that are not wanted.
func (p *Plan) keys() []artifacts.Key { return p.keysOf(func(int) bool { return true }) }

// TargetKeys returns the keys of the target stages' tasks, as far as they are known. It leaves out the stages that the
// targets need. The result is never nil.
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

// Close tells the store which results the spec needs, so that gc keeps them. It does nothing unless the plan has
// written to the store.
func (p *Plan) Close() error {
	if !p.journaling.Swap(false) {
		return nil
	}
	j, _ := p.journal()
	built := len(p.stages) == len(p.spec.stages)
	complete := built && !slices.ContainsFunc(p.stages, func(s *stage) bool { return !s.finished() })
	err := j.Need(p.keys()...)
	return errors.Join(err, j.End(complete && err == nil))
}

// SawDamage reports whether the plan has met anything damaged, in the store or on the remote.
func (p *Plan) SawDamage() bool { return p.damage.Load() }

func (s *stage) finished() bool {
	return !slices.ContainsFunc(s.tasks, func(t *plannedTask) bool { return !t.done })
}

func (t *plannedTask) want() {
	if t == nil || t.wanted {
		return
	}
	t.wanted = true
	t.placedBy.want()
	for _, l := range t.inputs {
		l.task.want()
	}
	if t.stage.wanted {
		return
	}
	t.stage.wanted = true
	// The stage reads tasks that refiners may add. Which tasks those are is known only when the refiners' own inputs
	// are done, so those inputs are wanted too.
	for _, decider := range t.stage.deciders {
		for _, l := range decider.inputs {
			l.task.want()
		}
	}
}
