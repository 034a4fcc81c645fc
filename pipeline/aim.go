package pipeline

import (
	"reflect"
	"slices"
	"strings"
)

// The place where a pilot has to look may depend on parameters of the stages below it. [Pilot.Aims] names those
// parameters. An aim is one set of their values, and a reader is a stage that needs the pilot's stage. An automatic
// axis gets one pilot for each aim. A reader's task takes the tasks that were placed for its own aim, and the tasks
// whose values the spec lists.

// mostAims is the largest number of pilots for one point of a matrix. Every aim of a reader is compared with every
// placed task, so without a limit that work would grow as the square of their number.
const mostAims = 100

// aim is one set of values that a reader gives to the parameters.
type aim struct {
	values Coordinates
	reader *definition
}

// readersAims returns the aims of every stage that reads this stage. It leaves out a parameter that is at its default
// in all of them. If no parameter is left it returns nil, since the pilot then needs to be told nothing.
func (e *expansion) readersAims() (aims []aim) {
	var stated []string
	for _, reader := range e.plan.spec.stages {
		if !slices.Contains(reader.needs, e.definition) {
			continue
		}
		for _, b := range reader.blocks {
			for _, values := range reader.aimsIn(b, e.kind.pilotAims, &stated) {
				aims = append(aims, aim{values: values, reader: reader})
			}
		}
	}
	if stated == nil {
		return nil
	}
	for i := range aims {
		aims[i].values = aims[i].values.only(stated)
	}
	return aims
}

// aimsIn returns every combination of values that the named parameters take in one block of the matrix. It returns nil
// if the stage's kind lacks one of them. It adds to stated the name of each parameter that has a value other than its
// default.
func (d *definition) aimsIn(b block, names []string, stated *[]string) []Coordinates {
	combinations := []Coordinates{nil}
	for _, name := range names {
		f := d.kind.field(name)
		if f == nil {
			return nil
		}
		values := []reflect.Value{f.in(d.plain)}
		if a := b.find(name); a != nil {
			values, _ = a.values(d.decoder) // The stage reports a bad value when its own turn comes.
		}
		var longer []Coordinates
		for _, value := range values {
			if !value.Equal(f.preset) {
				*stated = union(*stated, name)
			}
			for _, c := range combinations {
				longer = append(longer, append(slices.Clip(c), Coordinate{Name: name, Value: coordinateValue(value)}))
			}
		}
		combinations = longer
	}
	return combinations
}

// addPilots returns the tasks that find the values of an automatic parameter, one for each aim.
func (e *expansion) addPilots(v variant, over *axis, from inputSet) (pilots []*plannedTask, err error) {
	if e.aims() == nil {
		pilot, err := e.addPilot(v, over.field, from, nil)
		return []*plannedTask{pilot}, err
	}
	aims := e.aimsAt(v, over.field, from)
	if len(aims) > mostAims {
		return nil, over.node.Errorf("each value of %s below this stage needs a pilot, and the limit is %d; "+
			"give fewer values, or list those of %s", strings.Join(aims[0].names(), " and "), mostAims, over.field.name)
	}
	for _, values := range aims {
		pilot, err := e.addPilot(v, over.field, from, []Coordinates{values})
		if err != nil {
			return nil, err
		}
		pilots = append(pilots, pilot)
	}
	return pilots, nil
}

// aimsAt returns the aims for one point of the matrix. They are the aims of those readers whose where admits the tasks
// of that point. If no reader admits them, the point still gets one aim, so that it has a pilot.
func (e *expansion) aimsAt(v variant, over *field, from inputSet) (aims []Coordinates) {
	from.guess = over.column
	params := clone(v.params)
	e.kind.prepare(params.Interface(), over.name, from.at)
	typical := over.in(params)
	params = clone(v.params)
	over.in(params).Set(typical)
	standIn, err := e.build(params, from, over.name)
	for _, a := range e.aims() {
		if err != nil || a.reader.where.mayAdmit(standIn) { // An error is reported when the pilot is built.
			aims = append(aims, a.values)
		}
	}
	if aims == nil {
		return []Coordinates{e.aims()[0].values}
	}
	slices.SortFunc(aims, Coordinates.compare)
	return slices.CompactFunc(aims, slices.Equal)
}

// mayAdmit reports whether a task meets the conditions on its coordinates, whose names may be in any letter case. It
// ignores conditions on other columns.
func (w Where) mayAdmit(t *plannedTask) bool {
	names := slices.Concat(t.description.Coordinates.names(), t.implied.names())
	return !slices.ContainsFunc(w, func(c condition) bool {
		own, _ := Where{c}.Resolved(names) // For any other column own is empty, and admits the task.
		admitted, _ := own.admitsTask(t)
		return !admitted
	})
}

// alsoServe notes that the spec asks for the same task again, this time for the given aims. If either request has no
// aims, the task serves every reader.
func (t *plannedTask) alsoServe(aims []Coordinates) {
	if t.aims == nil || aims == nil {
		t.aims = nil
		return
	}
	t.aims = slices.Concat(t.aims, aims)
}

// aimedAt returns the sets of inputs that a variant reads. It leaves out an input that a pilot has placed only for aims
// other than the variant's.
func (e *expansion) aimedAt(v variant, sets []inputSet) []inputSet {
	if e.kind.Needs.Gather != Each || !slices.ContainsFunc(e.needs, (*stage).isAimed) {
		return sets
	}
	differs := func(c Coordinate) bool {
		f := e.kind.field(c.Name)
		return f != nil && coordinateValue(f.in(v.params)) != c.Value
	}
	isOwn := func(values Coordinates) bool { return !slices.ContainsFunc(values, differs) }
	return slices.DeleteFunc(slices.Clone(sets), func(from inputSet) bool {
		aims := from.links[0].task.aims
		return aims != nil && !slices.ContainsFunc(aims, isOwn)
	})
}

func (s *stage) isAimed() bool { return len(s.pilots) > 0 && s.pilots[0].aims != nil }
