package pipeline

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
)

// A stage with a [Refiner] adds tasks to the stages above it while the plan is made. Other stages that read those
// stages must see the added tasks. So a refiner, and all that it needs, is expanded before the other stages.
//
// Which tasks a refiner adds depends only on the results of its runs. While one of those results is missing, the
// refiner's task is open. Nothing below an open task runs, and the plan is made again after each round.

// growth records how refiners affect a stage.
type growth struct {
	// refiners are the stages that may add tasks to this stage.
	refiners []*stage
	// growing says that one of those refiners is open, so this stage may get more tasks.
	growing bool
	// expected is a guess at the number of tasks to come, and expectedSeconds is their cost on one core.
	expected        int
	expectedSeconds float64
	// deciders are the tasks of refiners whose added runs this stage would read.
	deciders []*plannedTask
	// belowGrowth says that some task of this stage waits: see [plannedTask.waits].
	belowGrowth bool
}

// refines reports whether the spec gives the stage the parameter that asks for more inputs.
func (d *definition) refines() bool {
	name := d.kind.refinedBy
	inMatrix := slices.ContainsFunc(d.blocks, func(b block) bool { return b.find(name) != nil })
	return name != "" && (d.given[name] != nil || inMatrix)
}

// refinersFirst returns the stages in the order of expansion. Refiners and all that they need come first, and each
// stage comes after its needs.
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

// seesAdded reports whether the stage takes the tasks that refiners have added to its needs. Another refiner does not
// take them, because it asks for runs of its own. A kind that gathers Each does not either, because a second simulation
// of each added task would double the cost of runs that were meant for the first.
func (s *stage) seesAdded() bool { return s.kind.Needs.Gather != Each && !s.refines() }

// refine returns the inputs of a task, together with any further runs that the kind's [Refiner] asks for.
func (e *expansion) refine(ctx context.Context, v variant, from inputSet) (inputSet, error) {
	if e.kind.refine == nil || e.kind.refineOver(v.params.Interface()) == "" {
		return from, nil
	}
	// Building the task once lets the kind check its parameters before it refines.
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

// adopt adds a task that a refiner asks for to the stage, and returns it. If the stage already has an equal task, it
// returns that task instead.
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

// mainTable returns the main table of a task, or nil if the task is not done. If the table is missing or damaged, it
// marks the task as not done and returns nil.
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

// findDeciders finds the tasks of refiners whose added runs this stage would read. where has the stage's conditions,
// spelt as its inputs spell them.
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

// markWaiting marks the tasks that may yet get other inputs, and the tasks below such tasks. The stages above must have
// been marked first.
func (s *stage) markWaiting() {
	undecided := slices.ContainsFunc(s.deciders, func(t *plannedTask) bool { return t.open })
	for _, t := range s.tasks {
		t.waits = t.open || undecided || slices.ContainsFunc(t.inputs, func(l link) bool { return l.task.waits })
		s.belowGrowth = s.belowGrowth || t.waits
	}
}

// refinerDefinitions returns what the spec says about the stages that may add tasks to this stage, as sorted texts.
func (s *stage) refinerDefinitions() []string {
	texts := map[string]bool{}
	for _, refiner := range s.refiners {
		for _, t := range refiner.tasks {
			texts[string(t.description.appendDefinition(refiner.where.json()))] = true
		}
	}
	return slices.Sorted(maps.Keys(texts))
}
