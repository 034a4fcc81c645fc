package pipeline

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
)

// A stage with a [Refiner] adds tasks to the stages above it while the plan is made. So it is
// expanded, with all that it needs, before any other reader of those stages.
//
// Which tasks are added depends on results alone. While one is missing the stage is open: nothing
// below it runs, and the plan is made again after each round.

// growth is what refiners have done to a stage.
type growth struct {
	// refiners are the stages that may add to it.
	refiners []*stage
	// growing says that one of them is open, and so that there may be more tasks to come.
	growing bool
	// expected is the number of those, and expectedSeconds their cost.
	expected        int
	expectedSeconds float64
	// deciders are the tasks of refiners whose additions it would read.
	deciders []*plannedTask
	// belowGrowth says that some task of it waits.
	belowGrowth bool
}

// refines reports whether the spec gives the stage the parameter that asks for more inputs.
func (d *definition) refines() bool {
	name := d.kind.refinedBy
	inMatrix := slices.ContainsFunc(d.blocks, func(b block) bool { return b.find(name) != nil })
	return name != "" && (d.given[name] != nil || inMatrix)
}

// refinersFirst returns the stages in the order of expansion, each after its needs.
func (s *Spec) refinersFirst() []*definition {
	early := map[*definition]bool{}
	for _, d := range slices.Backward(s.stages) {
		early[d] = early[d] || d.refines()
		for _, need := range d.needs {
			early[need] = early[need] || early[d]
		}
	}
	first := slices.DeleteFunc(slices.Clone(s.stages), func(d *definition) bool { return !early[d] })
	rest := slices.DeleteFunc(slices.Clone(s.stages), func(d *definition) bool { return early[d] })
	return slices.Concat(first, rest)
}

// seesAdded reports whether the stage takes the tasks that refiners have added to its needs. Another
// refiner goes its own way, and a second simulation would double the cost of what was meant for the first.
func (s *stage) seesAdded() bool { return s.kind.Needs.Gather != Each && !s.refines() }

// refine returns the inputs of a task with those that its kind asks for.
func (e *expansion) refine(ctx context.Context, v variant, from inputSet) (inputSet, error) {
	if e.kind.refine == nil || e.kind.refineOver(v.params.Interface()) == "" {
		return from, nil
	}
	// The kind checks its parameters first.
	if _, err := e.build(clone(v.params), from, ""); err != nil {
		return from, err
	}
	s, err := e.newScan(ctx, e.kind.refineOver(v.params.Interface()), from)
	if err != nil {
		return from, err
	}
	e.kind.refine(v.params.Interface(), s)

	for _, l := range s.links {
		l.task.stage.noteRefiner(e.stage, s.open)
	}
	if s.placed != nil {
		s.placed.inputs[0].task.stage.noteRefiner(e.stage, s.open)
	}
	typical := s.links[0].task
	typical.stage.expected += s.expected
	typical.stage.expectedSeconds += float64(float64(s.expected) * typical.cost.Seconds)
	from.links = s.links
	from.open = s.open
	return from, s.err
}

func (s *stage) noteRefiner(refiner *stage, open bool) {
	s.growing = s.growing || open
	if !slices.Contains(s.refiners, refiner) {
		s.refiners = append(s.refiners, refiner)
	}
}

func (e *expansion) newScan(ctx context.Context, over string, from inputSet) (*Scan, error) {
	s := &Scan{
		Coordinates: from.at,
		ctx:         ctx,
		plan:        e.plan,
		tasks:       map[Replica]*plannedTask{},
		links:       slices.Clone(from.links),
	}
	s.over = from.links[0].task.spell(over)
	asking := e.kind.refinedBy
	if len(e.onRows) > 0 {
		return nil, Invalid(asking, "%s: runs that are picked by their results cannot be added to; "+
			"take %s out of where", asking, e.onRows[0].Name)
	}
	for _, l := range from.links {
		t := l.task
		counter := t.stage.kind.counter()
		if counter == nil || len(t.inputs) != 1 {
			return nil, Invalid(asking, "%s: it is met by adding replicas, and %q, a %s stage, has none; remove %[1]s",
				asking, t.stage.name, t.stage.kind.Name)
		}
		if slices.ContainsFunc(e.where, func(c condition) bool { return strings.EqualFold(c.Name, counter.column) }) {
			return nil, Invalid(asking, "%s: it is met by adding replicas, so where cannot select by %s",
				asking, counter.column)
		}
		value, _ := t.coordinate(s.over)
		x, _ := value.Number()
		r := Replica{Value: x, Number: int(counter.in(t.params).Int())}
		s.tasks[r] = t
		s.Given = append(s.Given, r)
		if s.placed == nil && s.mayExtend(t, e.stage) {
			s.placed = t
		}
	}
	return s, nil
}

// adopt adds a task that a refiner asks for, unless the stage has it, and returns the stage's own.
func (e *expansion) adopt(t *plannedTask) (*plannedTask, error) {
	if known := e.seen[t.lineage]; known != nil {
		return known, nil
	}
	e.plan.count++
	if e.plan.count > MaxTasks {
		return nil, e.tooMany(float64(e.plan.count))
	}
	t.added = true
	e.seen[t.lineage] = t
	e.tasks = append(e.tasks, t)
	return t, nil
}

// mainTable returns that of a task, or nil if it is not done. A damaged one makes it so.
func (p *Plan) mainTable(t *plannedTask) (*artifacts.Table, error) {
	if !t.done {
		return nil, nil
	}
	o, found := t.record.Output(Main)
	if !found {
		return nil, fmt.Errorf("%v: its record, %v, lists no table, so datline did not write it; remove that",
			t, t.key)
	}
	if table := p.tables[o.Digest]; table != nil {
		return table, nil
	}
	table, err := p.options.Store.Table(o)
	if err != nil && p.lost(t, err) {
		t.done = false
		return nil, nil
	}
	p.tables[o.Digest] = table
	return table, err
}

// findDeciders takes the stage's conditions, as its inputs spell them.
func (s *stage) findDeciders(where Where) {
	if !s.seesAdded() {
		return
	}
	for _, need := range s.needs {
		for _, refiner := range need.refiners {
			for _, t := range refiner.tasks {
				if admitted, _ := where.admitsTask(t); admitted {
					s.deciders = append(s.deciders, t)
				}
			}
		}
	}
}

// markWaiting finds the tasks that may yet get other inputs, and those below them. The stages
// above must have been marked.
func (s *stage) markWaiting() {
	undecided := slices.ContainsFunc(s.deciders, func(t *plannedTask) bool { return t.open })
	for _, t := range s.tasks {
		t.waits = t.open || undecided || slices.ContainsFunc(t.inputs, func(l link) bool { return l.task.waits })
		s.belowGrowth = s.belowGrowth || t.waits
	}
}

// refinerDefinitions returns what the spec says of the stages that may add to this one.
func (s *stage) refinerDefinitions() []string {
	texts := map[string]bool{}
	for _, refiner := range s.refiners {
		for _, t := range refiner.tasks {
			texts[string(t.description.appendDefinition(refiner.where.json()))] = true
		}
	}
	return slices.Sorted(maps.Keys(texts))
}
