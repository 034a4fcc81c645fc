package pipeline

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/suggest"
)

// stage is a definition with its tasks.
type stage struct {
	*definition
	needs []*stage
	// read says that another stage needs it.
	read bool
	// wanted says that some task of it is.
	wanted bool
	// fedByProgram says that it lies below an External stage.
	fedByProgram bool
	// refusal is what is wrong with it, if only a program's table has shown that.
	refusal error
	// depth is the length of the longest chain of needs above it.
	depth     int
	tasks     []*plannedTask
	pilots    []*plannedTask
	expansion *expansion
	columnLists
	growth
	selection selection
	// selectedBy has the values of the parameter by which its own kind has chosen among its inputs.
	selectedBy []string
	// varying returns the coordinates that tell the tasks apart.
	varying func() []string
	// files are those of the user that its tasks read, and doubts what planning had to say of them.
	files  []string
	doubts []string
	hints  []string
	notes  []string
	// These hashes are filled in when first asked for.
	fingerprint Fingerprint
	basis       string
}

// link is an input of a task.
type link struct {
	task *plannedTask
	// need is set only for a kind that keeps its inputs apart by stage.
	need Need
}

type plannedTask struct {
	stage       *stage
	params      reflect.Value // A *P.
	description description
	inputs      []link
	lineage     lineage
	cost        Cost
	// implied are the coordinates that its tables leave out: added parameters at their defaults.
	implied Coordinates
	// spelt names the implied coordinates of its inputs that it must see all the same.
	spelt []string
	uses
	// guess is the coordinate whose value a pilot has yet to find, here or upstream.
	guess string
	// placedBy is the pilot that finds the value of its automatic axis.
	placedBy *plannedTask
	// pilot is placedBy for as long as that is not done.
	pilot *plannedTask
	// aims are the values of [Pilot.Aims] that a pilot looks for, or that a task was placed for. Without
	// any, it serves every value.
	aims []Coordinates
	// added says that a refiner asked for it, and not the spec.
	added bool
	// open says that it stands in for a task that depends on results to come: its kind will ask for
	// more inputs, or has yet to see their columns.
	open bool
	// waits says that it is open, or reads a stage that may still grow, or lies below such a task.
	waits bool
	// wanted says that it is a target, or that one needs it.
	wanted bool
	// gauged is the last answer of its kind's [Refiner.Gauge].
	gauged *Target

	keyed bool
	key   artifacts.Key
	// record may be known although a blob of it is lost; done says that all that must be there is.
	record *artifacts.Record
	done   bool
	scheduling
}

// coordinate returns the value of one of the task's coordinates, implied or not.
func (t *plannedTask) coordinate(name string) (value artifacts.Value, found bool) {
	value = t.description.Coordinates.Value(name)
	if value.IsNull() {
		value = t.implied.Value(name)
	}
	return value, !value.IsNull()
}

// spell returns a name as the task's coordinates have it, if one differs from it only in letter case.
func (t *plannedTask) spell(name string) string {
	names := slices.Concat(t.description.Coordinates.names(), t.implied.names())
	if i := suggest.Match(name, names); i >= 0 {
		return names[i]
	}
	return name
}

func (t *plannedTask) isPilot() bool { return t.description.Pilot != "" }

// label tells a task from the others of its stage.
func (t *plannedTask) label() string {
	var parts []string
	if t.isPilot() {
		parts = append(parts, "pilot for "+t.description.Pilot)
		for _, c := range slices.Concat(t.aims...) {
			parts = append(parts, fmt.Sprintf("%s=%v", c.Name, c.Value))
		}
	}
	for _, c := range slices.Concat(t.description.Coordinates, t.implied) {
		switch {
		case c.Name == t.guess:
			parts = append(parts, c.Name+"=auto")
		case c.Name != t.description.Pilot && slices.Contains(t.stage.varying(), c.Name):
			parts = append(parts, c.Name+"="+c.Value.String())
		}
	}
	return strings.Join(parts, " ")
}

func (t *plannedTask) String() string {
	label := t.label()
	if label == "" {
		return t.stage.name
	}
	return t.stage.name + " [" + label + "]"
}

// distinguishing returns the coordinates that tell the tasks apart. It leaves out any that follows
// from those before it, as a grid's lattice does from its size.
func (s *stage) distinguishing() (names []string) {
	// The tasks start in one class, and each coordinate splits the classes further.
	type class struct {
		earlier int
		value   artifacts.Value
	}
	classes := make([]int, len(s.tasks))
	count := 1
	// A value that a pilot has placed follows from those that it was placed for, and not they from it.
	// So does an input that a selector has chosen.
	order := slices.Clone(s.coordinates)
	for _, name := range append([]string{s.tasks[0].placedCoordinate()}, s.selection.chosen...) {
		if i := slices.Index(order, name); i >= 0 {
			order = append(slices.Delete(order, i, i+1), name)
		}
	}
	for _, name := range order {
		refined := map[class]int{}
		for i, t := range s.tasks {
			c := class{earlier: classes[i], value: t.description.Coordinates.Value(name)}
			if _, seen := refined[c]; !seen {
				refined[c] = len(refined)
			}
			classes[i] = refined[c]
		}
		if len(refined) > count {
			names = append(names, name)
			count = len(refined)
		}
	}
	redundant := func(name string) bool { return !slices.Contains(names, name) }
	return slices.DeleteFunc(slices.Clone(s.coordinates), redundant)
}
