package pipeline

import (
	"reflect"
	"slices"
)

// Selector lets each point of a matrix take only some of its inputs, such as the coarsest grid that is fine enough for
// its temperature. It is for a kind that gathers Each.
type Selector[P any] struct {
	// Parameter names the parameter by which a spec asks for a selection. Any value but the default asks for one. The
	// parameter need not be in the key.
	Parameter string
	// Among names the coordinates in which the alternatives differ.
	Among []string
	// Select returns the indexes in c.Alternatives of the inputs to take. It must return at least one, and must not
	// change p. The Setting is there only to take warnings.
	Select func(p *P, c Choice, s *Setting) []int
}

// Choice is what a [Selector] chooses from, at one point of the matrix.
type Choice struct {
	// Alternatives has the coordinates of each input.
	Alternatives []Coordinates
	// Automatic names the parameter whose values a pilot has yet to place, or is empty. If it is set, the choice is for
	// the pilot. Select is called again once the pilot has found the values.
	Automatic string
	// Aims has the values that the stages below give to the parameters in [Pilot.Aims]. It has one empty entry
	// if they state none.
	Aims []Coordinates
}

// selection says how a [Selector] has chosen the inputs of a stage, or of the stages above it.
type selection struct {
	// chosen names the coordinates that a selector has chosen for some task.
	chosen []string
	// rules records how each choice was made. Its key is a family of alternatives, named by the coordinates that they
	// share. Its value is the selector's parameter followed by the list of those alternatives. Two different rules can
	// choose differently at the same point.
	rules map[string]string
	// mixed says that the tasks did not all get the chosen coordinates by one rule. Some got them without a selector,
	// or by another rule.
	mixed bool
}

// dependent returns the chosen coordinates if one rule has chosen them all, and otherwise nil. They then follow from
// the other coordinates, so they must not split a group.
func (s *selection) dependent() []string {
	if s.mixed {
		return nil
	}
	return s.chosen
}

// meet merges the selection of other tasks into s.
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

// inheritSelection merges the selections of the needed stages into this stage's. A needed stage that has a chosen
// column without a selector makes the selection mixed. One that lacks those columns has no effect.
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

// selectAgain chooses the input anew once a pilot has placed its values, since they may lie far from where the pilot
// started. All the values get the input that is chosen for the middle value.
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

// selectionAmong returns the selection that records a choice of one alternative. The alternatives differ in the named
// coordinates, and asked is the value of the selector's parameter.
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
