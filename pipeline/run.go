package pipeline

import (
	"context"
	"errors"
	"fmt"
	"math"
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

// tally outlasts the rebuilding of a plan.
type tally struct {
	ran    map[artifacts.Key]bool
	failed map[lineage]error
}

// Run computes what is missing. A task that fails holds up only its dependents; its error is in
// its stage's [StageResult.Failures], not in Run's. Run may be called again, to mend damage that
// reading the results has brought to light.
func (p *Plan) Run(ctx context.Context) error {
	if p.tally.ran == nil {
		p.tally = tally{map[artifacts.Key]bool{}, map[lineage]error{}}
	} else if err := p.build(ctx); err != nil {
		return err
	}
	for {
		if err := errors.Join(p.CheckMemory(), p.options.Lock.check(p, false)); err != nil {
			return err
		}
		all, pilots := p.pending()
		// A read-only store that has everything is as good as any other.
		if _, err := p.journal(); err != nil && len(all) > 0 {
			return err
		} else if err != nil {
			return p.options.Lock.check(p, true)
		}
		if len(all) > 0 {
			if err := p.need(p.keys()...); err != nil {
				return err
			}
		}
		round := &scheduler{Plan: p}
		if len(pilots) == 0 {
			if err := round.run(ctx, all); err != nil {
				return err
			}
			if err := p.lookUpUnwanted(ctx); err != nil {
				return err
			}
			return p.options.Lock.check(p, true)
		}
		if err := round.run(ctx, pilots); err != nil {
			return err
		}
		if err := p.build(ctx); err != nil {
			return err
		}
	}
}

// pending returns the tasks that are still to run, and among them the pilots that can, with what
// those need. Pilots go first, since their results make the other tasks.
func (p *Plan) pending() (all, pilots []*plannedTask) {
	hopeless, urgent := map[*plannedTask]bool{}, map[*plannedTask]bool{}
	for t := range p.each {
		t.failure = p.tally.failed[t.lineage]
		if !t.done && (t.failure != nil || slices.ContainsFunc(t.inputs, func(l link) bool { return hopeless[l.task] })) {
			hopeless[t] = true
		}
		if !t.done && t.failure == nil {
			all = append(all, t)
		}
	}
	for _, t := range slices.Backward(all) {
		if urgent[t] || t.description.Pilot != "" && !hopeless[t] {
			pilots = append(pilots, t)
			for _, l := range t.inputs {
				urgent[l.task] = true
			}
		}
	}
	slices.Reverse(pilots)
	return all, pilots
}

// CheckMemory refuses a plan with a task that would have to run here and cannot fit.
func (p *Plan) CheckMemory() error {
	for t := range p.each {
		o := p.options
		if !t.done && o.Memory > 0 && t.cost.Memory > o.Memory && (o.Executor == nil || !o.Executor.Accepts(t.cost)) {
			return t.stage.wrap(t.stage.place(variant{}, t.cost.Driver).Errorf("a task needs about %s of memory, and the budget is %s; lower the population or the points, raise --memory, or use --executor slurm",
				units.Bytes(t.cost.Memory), units.Bytes(o.Memory)))
		}
	}
	return nil
}

// Counts returns the state of the wanted tasks. Of tasks with one key, only one counts as run.
func (p *Plan) Counts() (c Counts) {
	counted := map[artifacts.Key]bool{}
	for t := range p.each {
		switch {
		case t.failure != nil:
			c.Failed++
		case !t.done:
			c.Skipped++
		case p.tally.ran[t.key] && !counted[t.key]:
			c.Ran, counted[t.key] = c.Ran+1, true
		default:
			c.Cached++
		}
	}
	return c
}

// Progress is the state of one stage during a run.
type Progress struct {
	Stage       string
	Done, Tasks int
	// Left is the estimated core time that the stage still needs, in seconds.
	Left float64
}

func (s *scheduler) report() {
	if s.options.Progress == nil {
		return
	}
	var all []Progress
	for t := range s.each {
		if len(all) == 0 || all[len(all)-1].Stage != t.stage.name {
			all = append(all, Progress{Stage: t.stage.name})
		}
		at := &all[len(all)-1]
		if at.Tasks++; t.done || t.failure != nil || t.skipped {
			at.Done++
		} else {
			at.Left += t.cost.Seconds * (1 - math.Float64frombits(t.share.Load()))
		}
	}
	s.options.Progress(all)
}

// FetchBulk brings in every bulky output of the finished tasks that the remote has.
func (p *Plan) FetchBulk(ctx context.Context) error {
	for t := range p.each {
		if !t.done {
			continue
		}
		for _, o := range t.record.Outputs {
			if err := p.options.Remote.FetchBlob(ctx, p.options.Store, o, &p.Traffic); err != nil && !p.lost(t, err) {
				return fmt.Errorf("%v: %w", t, err)
			}
		}
	}
	_, err := p.journal()
	return err
}
