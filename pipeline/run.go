package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/units"
)

// Counts says what became of a run's tasks.
type Counts struct {
	Ran    int `json:"ran"`
	Cached int `json:"cached"`
	Failed int `json:"failed"`
	// Skipped tasks did not run because an input failed or the run was stopped.
	Skipped int `json:"skipped"`
}

// tally records which tasks have run or failed. It is kept when the plan is made again.
type tally struct {
	ran    map[artifacts.Key]bool
	failed map[lineage]error
}

// Run computes the tasks that are missing. A task that fails holds up only the tasks below it. Run does not return the
// error of such a task: [StageResult.Failures] has it. Run may be called again, to recompute results that turned out to
// be damaged when they were read.
//
// Several runs can share a store. A run waits for a task that another run has claimed, and takes the task over if that
// run dies or is silent for 90 seconds. It also keeps the bulky outputs that the other runs are about to read.
func (p *Plan) Run(ctx context.Context) error {
	if p.restored {
		return errRestored
	}
	if p.tally.ran == nil {
		p.tally = tally{ran: map[artifacts.Key]bool{}, failed: map[lineage]error{}}
	} else if err := p.build(ctx); err != nil {
		return err
	}
	for {
		more, err := p.round(ctx)
		if err != nil {
			return err
		}
		if !more {
			return p.options.Lock.check(p, true)
		}
		if err := p.build(ctx); err != nil {
			return err
		}
	}
}

// round runs the tasks whose results decide what the rest of the plan is. If there are none, it runs all tasks that are
// left. It reports whether the plan has to be made again.
func (p *Plan) round(ctx context.Context) (more bool, err error) {
	if err := errors.Join(p.CheckMemory(), p.options.Lock.check(p, false)); err != nil {
		return false, err
	}
	all, first := p.pending()
	if _, err := p.journal(); err != nil && len(all) == 0 {
		return false, nil // A read-only store that has everything is as good as any other.
	}
	if len(all) > 0 {
		if err := p.need(p.keys()...); err != nil {
			return false, err
		}
	}
	if len(first) > 0 {
		return true, newScheduler(p).run(ctx, first)
	}
	if err := newScheduler(p).run(ctx, all); err != nil {
		return false, err
	}
	return false, p.lookUpUnwanted(ctx)
}

// pending returns all tasks that are still to run, and those of them that must run first because their results decide
// other tasks. The pilots and their inputs run first. Once they are done, and while a stage is growing or a program has
// yet to write its table, first has every task that does not wait for the outcome.
func (p *Plan) pending() (all, first []*plannedTask) {
	hopeless := map[*plannedTask]bool{}
	for t := range p.each {
		t.failure = cmp.Or(t.stage.refusal, p.tally.failed[t.lineage])
		if t.done {
			continue
		}
		doomed := func(l link) bool { return hopeless[l.task] }
		hopeless[t] = t.failure != nil || hopeless[t.pilot] || slices.ContainsFunc(t.inputs, doomed)
		if t.failure == nil {
			all = append(all, t)
		}
	}
	hopeful := slices.DeleteFunc(slices.Clone(all), func(t *plannedTask) bool { return hopeless[t] })
	first = pilotsAmong(hopeful)
	awaited := func(t *plannedTask) bool { return t.stage.growing || t.stage.unread }
	if first == nil && slices.ContainsFunc(hopeful, awaited) {
		first = slices.DeleteFunc(hopeful, func(t *plannedTask) bool { return t.waits })
	}
	return all, first
}

// pilotsAmong returns the pilots among the tasks, together with the tasks that those pilots need.
func pilotsAmong(tasks []*plannedTask) (pilots []*plannedTask) {
	needed := map[*plannedTask]bool{}
	for _, t := range slices.Backward(tasks) {
		if needed[t] || t.isPilot() {
			pilots = append(pilots, t)
			for _, l := range t.inputs {
				needed[l.task] = true
			}
		}
	}
	slices.Reverse(pilots)
	return pilots
}

// CheckMemory returns a spec error if a task would have to run on this machine, and needs more than [Options.Memory].
func (p *Plan) CheckMemory() error {
	budget := p.options.Memory
	executor := p.options.Executor
	for t := range p.each {
		fits := budget <= 0 || t.cost.Memory <= budget
		if t.done || fits || executor != nil && executor.Accepts(t.cost) {
			continue
		}
		at := t.stage.place(variant{}, t.cost.Driver)
		return t.stage.wrap(at.Errorf("a task needs about %s of memory, and the budget is %s; "+
			"lower the population, the spins or the points, raise --memory, or use --executor slurm",
			units.Bytes(t.cost.Memory), units.Bytes(budget)))
	}
	return nil
}

// Counts says what became of the wanted tasks. If several tasks have the same key, one counts as run and the others
// count as cached.
func (p *Plan) Counts() (c Counts) {
	counted := map[artifacts.Key]bool{}
	for t := range p.each {
		switch {
		case t.failure != nil:
			c.Failed++
		case !t.done:
			c.Skipped++
		case p.tally.ran[t.key] && !counted[t.key]:
			c.Ran++
			counted[t.key] = true
		default:
			c.Cached++
		}
	}
	return c
}

// Progress is the state of one stage during a run. It does not count the tasks that were in the store before the run.
type Progress struct {
	Stage       string
	Done, Tasks int
	// Left is the estimated time that the stage still needs, and Worked is the estimated time of the work done so far.
	// Both are in seconds on one core.
	Left, Worked float64
	// Growing says that a target error may add tasks to the stage.
	Growing bool
}

func (p *Plan) report() {
	if p.options.Progress == nil {
		return
	}
	var all []Progress
	for t := range p.each {
		s := t.stage
		if len(all) == 0 || all[len(all)-1].Stage != s.name {
			all = append(all, Progress{Stage: s.name, Tasks: s.expected, Left: s.expectedSeconds, Growing: s.growing})
		}
		stage := &all[len(all)-1]
		switch {
		case t.done && !p.tally.ran[t.key]:
			continue
		case t.done:
			stage.Done++
			stage.Worked += t.cost.Seconds
		case t.lostCause():
			stage.Done++
		default:
			stage.Worked += t.cost.Seconds * t.share()
			stage.Left += t.cost.Seconds * (1 - t.share())
		}
		stage.Tasks++
	}
	p.options.Progress(all)
}

// FetchBulk brings in every bulky output of the finished tasks that the remote has.
func (p *Plan) FetchBulk(ctx context.Context) error {
	for t := range p.each {
		if !t.done {
			continue
		}
		for _, o := range t.record.Outputs {
			err := p.options.Remote.FetchBlob(ctx, p.options.Store, o, &p.Traffic)
			if err != nil && !p.lost(t, err) {
				return fmt.Errorf("%v: %w", t, err)
			}
		}
	}
	// Beginning the journal makes Close list the spec's keys, even if no record had to be fetched.
	_, err := p.journal()
	return err
}
