package pipeline

import (
	"reflect"
	"slices"
)

// Where a pilot has to look may depend on a parameter of the stages below it, which [Pilot.Aim] names.
// An automatic axis then gets one pilot for each value of that parameter. A task below reads only
// the tasks that were placed for its own value, and those that the spec lists.

// mostAims keeps the work of matching readers with placed tasks in proportion to their number.
const mostAims = 100

// aim is one value that a reader gives to the parameter.
type aim struct {
	value  float64
	reader *definition
}

// readersAims returns the aims of every stage that reads this one. It returns none if all have the
// default, since the kind's pilot then needs to be told nothing.
func (e *expansion) readersAims() (aims []aim) {
	plain := true
	for _, reader := range e.plan.spec.stages {
		f := reader.kind.field(e.kind.pilotAim)
		if f == nil || !slices.Contains(reader.needs, e.definition) {
			continue
		}
		for _, value := range reader.valuesOf(f) {
			aims = append(aims, aim{value: value.Float(), reader: reader})
			plain = plain && value.Equal(f.preset)
		}
	}
	if plain {
		return nil
	}
	return aims
}

// valuesOf returns the values that a parameter takes, in the matrix or outside it.
func (d *definition) valuesOf(f *field) (values []reflect.Value) {
	for _, b := range d.blocks {
		a := b.find(f.name)
		if a == nil {
			values = append(values, f.in(d.plain))
			continue
		}
		listed, _ := a.values(d.decoder) // The stage reports a bad value when its own turn comes.
		values = append(values, listed...)
	}
	return values
}

// addPilots returns the tasks that find the values of an automatic parameter, one for each aim.
func (e *expansion) addPilots(v variant, over *axis, from inputSet) (pilots []*plannedTask, err error) {
	if e.aims() == nil {
		pilot, err := e.addPilot(v, over.field, from, nil)
		return []*plannedTask{pilot}, err
	}
	values := e.aimsAt(v, over.field, from)
	if len(values) > mostAims {
		return nil, over.node.Errorf("each value of %s below this stage needs a pilot, and the limit is %d; "+
			"give fewer values, or list those of %s", e.kind.pilotAim, mostAims, over.field.name)
	}
	for _, value := range values {
		pilot, err := e.addPilot(v, over.field, from, []float64{value})
		if err != nil {
			return nil, err
		}
		pilots = append(pilots, pilot)
	}
	return pilots, nil
}

// aimsAt returns the aims of the readers whose where takes the tasks of one point of the matrix.
// If no reader does, the point keeps one pilot all the same.
func (e *expansion) aimsAt(v variant, over *field, from inputSet) (values []float64) {
	from.guess = over.column
	standIn, err := e.build(clone(v.params), from, "")
	for _, a := range e.aims() {
		if err != nil || a.reader.where.mayAdmit(standIn) { // The pilot reports an error.
			values = append(values, a.value)
		}
	}
	if values == nil {
		return []float64{e.aims()[0].value}
	}
	slices.Sort(values)
	return slices.Compact(values)
}

// mayAdmit applies the conditions that name a coordinate of the task, in any spelling.
func (w Where) mayAdmit(t *plannedTask) bool {
	names := slices.Concat(t.description.Coordinates.names(), t.implied.names())
	return !slices.ContainsFunc(w, func(c condition) bool {
		own, _ := Where{c}.Resolved(names) // A condition on any other column leaves none.
		admitted, _ := own.admitsTask(t)
		return !admitted
	})
}

// alsoServe notes that the spec asks for the task once more: for those aims, or with none for any.
func (t *plannedTask) alsoServe(aims []float64) {
	if t.aims == nil || aims == nil {
		t.aims = nil
		return
	}
	t.aims = slices.Concat(t.aims, aims)
}

// aimedAt returns the sets of inputs without those that a pilot has placed only for other values than v has.
func (e *expansion) aimedAt(v variant, sets []inputSet) []inputSet {
	if e.kind.Needs.Gather != Each || !slices.ContainsFunc(e.needs, (*stage).isAimed) {
		return sets
	}
	return slices.DeleteFunc(slices.Clone(sets), func(from inputSet) bool {
		source := from.links[0].task
		f := e.kind.field(source.stage.kind.pilotAim)
		return source.aims != nil && f != nil && !slices.Contains(source.aims, f.in(v.params).Float())
	})
}

func (s *stage) isAimed() bool { return len(s.pilots) > 0 && s.pilots[0].aims != nil }
