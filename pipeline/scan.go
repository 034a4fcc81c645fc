package pipeline

import (
	"context"
	"reflect"
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
)

// Scan is the inputs of one task, as a [Refiner] sees them: runs that differ in the value of one
// coordinate, and in their replica.
type Scan struct {
	// Coordinates are those that the runs have in common.
	Coordinates
	// Given lists the runs that the spec asks for. They are inputs whatever else is added.
	Given []Replica

	ctx  context.Context
	plan *Plan
	over string
	// tasks has the runs so far, and links the same in order.
	tasks map[Replica]*plannedTask
	links []link
	// placed is a run whose value a pilot chose, if values may be added like it.
	placed *plannedTask
	// open says that some run is not done, and expected how many more are likely beyond those asked for.
	open     bool
	expected int
	err      error
}

// Replica names a run of a [Scan]. Numbers count from 1 at each value.
type Replica struct {
	Value  float64
	Number int
}

// Allows reports whether runs can be added at a value that the spec does not list. That takes an
// automatic axis, and a value that the kinds above accept.
func (s *Scan) Allows(value float64) bool {
	if s.placed == nil {
		return false
	}
	_, err := s.buildAt(value)
	return err == nil
}

// Expect tells the plan how many runs are likely to follow those that were added, for its estimates.
func (s *Scan) Expect(runs int) { s.expected = max(runs, 0) }

// Add makes the runs inputs of the task. If all are done, it returns the main table of each.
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

// withImplied returns a copy of one of the task's tables that has its added parameters too. The scanned
// parameter may be one of them.
func (t *plannedTask) withImplied(table *artifacts.Table) *artifacts.Table {
	full := &artifacts.Table{Columns: table.Columns, Rows: slices.Clone(table.Rows)}
	t.implied.fill(full)
	return full
}

// newRun adds a task to the stage of the first replica at its value.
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

// newSource adds the task that the runs at a new value start from.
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

// buildAt returns a task like the one that the pilot placed, at another value.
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

// mayExtend reports whether a pilot chose the run's value, and no condition on the way could refuse another.
func (s *Scan) mayExtend(run *plannedTask, reader *stage) bool {
	pilot := run.inputs[0].task.placedBy
	restricts := func(c condition) bool { return strings.EqualFold(c.Name, s.over) }
	restricted := slices.ContainsFunc(slices.Concat(run.stage.where, reader.where), restricts)
	return pilot != nil && pilot.description.Pilot == s.over && !restricted
}
