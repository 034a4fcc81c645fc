package pipeline

import (
	"reflect"
	"slices"
)

// Selector lets each point of a matrix take only some of its inputs. It is for a kind that gathers Each.
type Selector[P any] struct {
	// Parameter is the one that asks for it, with any value but its default. It need not be in the key.
	Parameter string
	// Among names the coordinates in which the alternatives differ.
	Among []string
	// Select returns the places of the alternatives that the tasks take, and at least one. It must leave p as
	// it is. The Setting takes warnings.
	Select func(p *P, c Choice, s *Setting) []int
}

// Choice is what a [Selector] chooses from, at one point of the matrix.
type Choice struct {
	// Alternatives has the coordinates of each input.
	Alternatives []Coordinates
	// Automatic names the parameter whose values a pilot has yet to place. The choice is then for that pilot,
	// and Select is called again for the values.
	Automatic string
	// Aims has the values that the stages below give to the parameters in [Pilot.Aims]. It has one empty entry
	// if they state none.
	Aims []Coordinates
}

// selection says how a [Selector] has chosen the inputs of a stage, or of the stages above it.
type selection struct {
	// chosen are the coordinates that were chosen for some task.
	chosen []string
	// rules has, for each family of alternatives, the value of the selector's parameter and those alternatives.
	// Two rules can choose differently at the same point.
	rules map[string]string
	// mixed says that some tasks have their coordinates in another way, or by another rule.
	mixed bool
}

// dependent returns the coordinates that follow from the others, and so tell no groups apart.
func (s *selection) dependent() []string {
	if s.mixed {
		return nil
	}
	return s.chosen
}

// meet adds the choices of other tasks.
func (s *selection) meet(other selection) {
	s.chosen = union(s.chosen, other.chosen...)
	s.mixed = s.mixed || other.mixed
	if s.rules == nil {
		s.rules = map[string]string{}
	}
	for family, rule := range other.rules {
		if known, seen := s.rules[family]; seen && known != rule {
			s.mixed = true
		}
		s.rules[family] = rule
	}
}

// inheritSelection takes over what the stages above have chosen. A stage that lacks those columns has no say.
func (s *stage) inheritSelection() {
	for _, need := range s.needs {
		if need.selection.chosen != nil {
			s.selection.meet(need.selection)
		}
	}
	for _, need := range s.needs {
		if need.selection.chosen == nil && slices.ContainsFunc(s.selection.chosen, need.hasColumn) {
			s.selection.mixed = true
		}
	}
}

// Chosen returns the coordinates that a [Selector] has chosen for some inputs. If it has chosen them for all inputs
// by one rule, they are dependent: they follow from the other coordinates.
func (s *Setting) Chosen() (names []string, dependent bool) {
	return s.stage.selection.chosen, !s.stage.selection.mixed
}

// selectFor returns the inputs that the kind takes for one point of the matrix.
func (e *expansion) selectFor(v variant, sets []inputSet) (taken []inputSet) {
	k := e.kind
	if k.selectInputs == nil {
		return sets
	}
	asking := k.field(k.selectedBy)
	if asking.in(v.params).Equal(asking.preset) {
		e.selection.mixed = true
		return sets
	}
	asked := string(appendJSON(nil, asking.in(v.params)))
	e.selectedBy = union(e.selectedBy, asked)
	automatic := ""
	if auto := v.automatic(); auto != nil {
		automatic = auto.field.name
	}
	for _, alternatives := range alike(sets, k.selectsAmong) {
		own := e.choose(v.params, automatic, alternatives)
		if len(own) > 1 {
			e.selection.mixed = true
		} else {
			own[0].alternatives = alternatives
			e.selection.meet(selectionAmong(alternatives, k.selectsAmong, asked))
		}
		taken = append(taken, own...)
	}
	return taken
}

// selectAgain returns the input for the values that a pilot has placed, which may lie far from its start. They
// all get the input of the middle one.
func (e *expansion) selectAgain(v variant, from inputSet, values []float64) inputSet {
	if from.alternatives == nil || len(values) == 0 {
		return from
	}
	params := clone(v.params)
	v.automatic().field.in(params).SetFloat(values[len(values)/2])
	return e.choose(params, "", from.alternatives)[0]
}

// choose asks the kind which of the alternatives it takes.
func (e *expansion) choose(params reflect.Value, automatic string, alternatives []inputSet) (taken []inputSet) {
	choice := Choice{Automatic: automatic}
	for _, from := range alternatives {
		choice.Alternatives = append(choice.Alternatives, from.at)
	}
	for _, a := range e.aims() {
		choice.Aims = append(choice.Aims, a.values)
	}
	if choice.Aims == nil {
		choice.Aims = []Coordinates{nil}
	}
	for _, i := range e.kind.selectInputs(params.Interface(), choice, &Setting{plan: e.plan, stage: e.stage}) {
		taken = append(taken, alternatives[i])
	}
	return taken
}

// selectionAmong describes a choice of one of the alternatives, which differ in the named coordinates.
func selectionAmong(alternatives []inputSet, names []string, asked string) selection {
	rule := []byte(asked)
	for _, from := range alternatives {
		rule = from.at.appendTo(rule)
	}
	family := alternatives[0].at.without(names).appendTo(nil)
	return selection{chosen: names, rules: map[string]string{string(family): string(rule)}}
}

// alike puts together the sets that differ only in the named coordinates.
func alike(sets []inputSet, names []string) (all [][]inputSet) {
	places := map[string]int{}
	for _, from := range sets {
		text := string(from.at.without(names).appendTo(nil))
		if _, seen := places[text]; !seen {
			places[text] = len(all)
			all = append(all, nil)
		}
		all[places[text]] = append(all[places[text]], from)
	}
	return all
}
