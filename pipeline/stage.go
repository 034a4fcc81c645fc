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
	// read says that another stage needs this stage.
	read bool
	// wanted says that some task of the stage is wanted.
	wanted bool
	// fedByProgram says that the stage lies below an External stage.
	fedByProgram bool
	// refusal is a mistake in the stage's definition, if the stage lies below a program. See [Plan.Refusal].
	refusal error
	// depth is the length of the longest chain of needs above the stage.
	depth     int
	tasks     []*plannedTask
	pilots    []*plannedTask
	expansion *expansion
	columnLists
	growth
	selection selection
	// selectedBy has the values that the spec gives to the [Selector.Parameter] of this stage, as JSON.
	selectedBy []string
	// varying returns the coordinates that tell the tasks apart.
	varying func() []string
	// files are the user's files that the tasks read. doubts, hints and notes are the texts from [Setting.Warn],
	// [Setting.Hint] and [Setting.Note].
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
	// need says which of the needed stages the input comes from. It is set only for a kind that gathers All.
	need Need
}

// plannedTask is a task as the plan holds it.
type plannedTask struct {
	stage       *stage
	params      reflect.Value // A *P.
	description description
	inputs      []link
	lineage     lineage
	cost        Cost
	// implied are the added parameters that are at their defaults. The task's tables have no columns for them.
	implied Coordinates
	// spelt names columns that the task must see, even where an input only implies them. The task either reads such a
	// column by name, or has inputs that differ in it.
	spelt []string
	uses
	// guess names the coordinate whose value a pilot has yet to find, for this task or for one above it. The task is a
	// stand-in while guess is set.
	guess string
	// placedBy is the pilot that finds the value of the task's automatic axis.
	placedBy *plannedTask
	// pilot is the same as placedBy while that pilot is not done, and nil afterwards.
	pilot *plannedTask
	// aims are the values of [Pilot.Aims] that a pilot looks for, or that a task was placed for. A task without aims
	// serves every stage that reads it.
	aims []Coordinates
	// added says that a refiner asked for the task, and the spec did not.
	added bool
	// open says that the task is a stand-in because its inputs are not settled. Either its refiner will ask for more
	// inputs, or a program has yet to write a table whose columns the kind must see.
	open bool
	// waits says that the task cannot run in this round. It is open, or it reads a stage that may still grow, or it
	// lies below a task that waits.
	waits bool
	// wanted says that the task belongs to a target, or that a target needs it.
	wanted bool
	// gauged is the last answer of the kind's [Refiner.Gauge] for this task.
	gauged *Target

	keyed bool
	key   artifacts.Key
	// record may be set although one of its blobs is lost. done says that the store has the record, and every blob of
	// it that is not bulky.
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

// spell returns the task's own spelling of a coordinate's name, which may be given in any letter case. It returns any
// other name unchanged.
func (t *plannedTask) spell(name string) string {
	names := slices.Concat(t.description.Coordinates.names(), t.implied.names())
	if i := suggest.Match(name, names); i >= 0 {
		return names[i]
	}
	return name
}

func (t *plannedTask) isPilot() bool { return t.description.Pilot != "" }

// label returns a text such as "T=0.3 H=0.25" that tells the task from the others of its stage.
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

// distinguishing returns the coordinates that tell the stage's tasks apart. It leaves out a coordinate that follows
// from earlier ones, as a grid's lattice follows from its size.
func (s *stage) distinguishing() (names []string) {
	// The tasks start in one class, and each coordinate splits the classes further.
	type class struct {
		earlier int
		value   artifacts.Value
	}
	classes := make([]int, len(s.tasks))
	count := 1
	// A value that a pilot has placed follows from the other coordinates, and so does an input that a selector has
	// chosen. These coordinates go last, so that they do not make the others look redundant.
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
