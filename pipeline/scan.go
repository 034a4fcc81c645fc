package pipeline

import (
	"context"
	"reflect"
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
)

// Scan holds the inputs of one task, as a [Refiner] sees them. Each input is called a run. The runs differ only in the
// value of one coordinate, and in the number of their replica.
type Scan struct {
	// Coordinates are the coordinates that all the runs have in common.
	Coordinates
	// Given lists the runs that the spec itself asks for. They stay inputs, whatever else is added.
	Given []Replica

	ctx  context.Context
	plan *Plan
	over string
	// tasks has the task of each run so far. links has the same tasks, in the order in which they were added.
	tasks map[Replica]*plannedTask
	links []link
	// placed is a run whose value a pilot chose. It is the model for runs at new values, and is nil if no values may be
	// added.
	placed *plannedTask
	// open says that some run is not done. expected is the number of runs that are likely to follow those asked for.
	open     bool
	expected int
	err      error
}

// Replica names one run of a [Scan] by the scanned value and the number of its replica. The numbers count from 1 at
// each value.
type Replica struct {
	Value  float64
	Number int
}

// Allows reports whether runs can be added at a value that the spec does not list. The scanned axis must be automatic,
// and the kind that has this axis must accept the value.
func (s *Scan) Allows(value float64) bool {
	if s.placed == nil {
		return false
	}
	_, err := s.buildAt(value)
	return err == nil
}

// Expect tells the plan how many runs are likely to follow those that were added. The number affects only the estimates
// of time.
func (s *Scan) Expect(runs int) { s.expected = max(runs, 0) }

// Add makes the runs inputs of the task. If all of them are done, it returns the main table of each run.
func (s *Scan) Add(runs []Replica) (tables []*artifacts.Table, done bool) {
	if s.err == nil {
		tables, s.err = s.add(runs)
	}
	done = s.err == nil && len(tables) == len(runs)
	s.open = s.open || !done
	return tables, done
}

func (s *Scan) add(runs []Replica) (tables []*artifacts.Table, err error) {
	var unseen []*plannedTask
	for _, r := range runs {
		if s.tasks[r] != nil {
			continue
		}
		t, err := s.newRun(r)
		if err != nil {
			return nil, err
		}
		s.tasks[r] = t
		s.links = append(s.links, link{task: t})
		if !t.keyed {
			unseen = append(unseen, t)
		}
	}
	if err := s.plan.lookUpAll(s.ctx, unseen); err != nil {
		return nil, planningError{err}
	}
	for _, r := range runs {
		table, err := s.plan.mainTable(s.tasks[r])
		if err != nil {
			return nil, planningError{err}
		}
		if table != nil {
			tables = append(tables, s.tasks[r].withImplied(table))
		}
	}
	return tables, nil
}

// withImplied returns a copy of one of the task's tables, with columns for its implied coordinates too. A refiner needs
// them, because the scanned parameter may be implied.
func (t *plannedTask) withImplied(table *artifacts.Table) *artifacts.Table {
	full := &artifacts.Table{Columns: table.Columns, Rows: slices.Clone(table.Rows)}
	t.implied.fill(full)
	return full
}

// newRun makes the task for a run, in the same stage as the first replica at that value. At a new value it also makes
// the run's input.
func (s *Scan) newRun(r Replica) (*plannedTask, error) {
	like := s.tasks[Replica{Value: r.Value, Number: 1}]
	var source *plannedTask
	if like != nil {
		source = like.inputs[0].task
	} else {
		var err error
		like = s.placed
		source, err = s.newSource(r.Value)
		if err != nil {
			return nil, err
		}
	}
	params := clone(like.params)
	like.stage.kind.counter().in(params).SetInt(int64(r.Number))
	t, err := like.stage.expansion.build(params, only(source), "")
	if err != nil {
		return nil, err
	}
	return t.stage.expansion.adopt(t)
}

// newSource adds the task from which the runs at a new value start, such as the equilibration at a new H.
func (s *Scan) newSource(value float64) (*plannedTask, error) {
	t, err := s.buildAt(value)
	if err != nil {
		return nil, err
	}
	t, err = t.stage.expansion.adopt(t)
	if err != nil || t.keyed {
		return t, err
	}
	if err := s.plan.lookUpAll(s.ctx, []*plannedTask{t}); err != nil {
		return nil, planningError{err}
	}
	return t, nil
}

// buildAt returns a copy of the task that the pilot placed, with another value of the scanned parameter. It does not
// add the copy to the plan.
func (s *Scan) buildAt(value float64) (*plannedTask, error) {
	like := s.placed.inputs[0].task
	over := like.stage.kind.field(like.placedBy.description.Pilot)
	if over.outside(value) {
		return nil, Invalid(over.name, "%s cannot be %v", over.name, value)
	}
	params := clone(like.params)
	over.in(params).Set(reflect.ValueOf(value))
	from := inputSet{}
	if len(like.inputs) > 0 {
		from = only(like.inputs[0].task)
	}
	t, err := like.stage.expansion.build(params, from, "")
	if err == nil {
		t.placedBy = like.placedBy
	}
	return t, err
}

// outside reports whether a value is beyond the parameter's bounds.
func (f *field) outside(x float64) bool {
	return f.min != nil && x < *f.min || f.above != nil && x <= *f.above || f.max != nil && x > *f.max
}

// mayExtend reports whether runs like this one may be added at other values. A pilot must have chosen the run's value.
// Also, neither the run's stage nor the reader may have a where on the scanned coordinate, since it could refuse the
// new value.
func (s *Scan) mayExtend(run *plannedTask, reader *stage) bool {
	pilot := run.inputs[0].task.placedBy
	restricts := func(c condition) bool { return strings.EqualFold(c.Name, s.over) }
	restricted := slices.ContainsFunc(slices.Concat(run.stage.where, reader.where), restricts)
	return pilot != nil && pilot.description.Pilot == s.over && !restricted
}
