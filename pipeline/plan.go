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
	// tables are those that planning has read, and measured the files that it has hashed. Both
	// outlast the rebuilding of the plan.
	tables   map[artifacts.Digest]*artifacts.Table
	measured map[string]artifacts.Output
	// twins lists the files and the programs that have given each table.
	twins map[artifacts.Digest][]string
	// restored says that the plan comes from a [Snapshot].
	restored bool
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

// build makes the tasks anew. It is called again when pilots or refiners have more to go by.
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
			// If it is the table that does not fit, the user must be able to run and see the rest.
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

// markWanted marks the targets' tasks and all that they rest on.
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

// need tells gc, through the journal, to leave the keys alone.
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
	// Which tasks it reads is known only when the runs that decide that are done.
	for _, decider := range t.stage.deciders {
		for _, l := range decider.inputs {
			l.task.want()
		}
	}
}
