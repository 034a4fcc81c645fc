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
	// Select returns the places of the alternatives that the tasks take. It must leave p as it is.
	// The Setting takes warnings.
	Select func(p *P, c Choice, s *Setting) []int
}

// Choice is what a [Selector] chooses from, at one point of the matrix.
type Choice struct {
	// Alternatives has the coordinates of each input.
	Alternatives []Coordinates
	// Automatic names the automatic parameter. It is "" if there is none.
	Automatic string
	// Aims has the values that the stages below give to the parameters in [Pilot.Aims]. It has one empty entry
	// if they state none.
	Aims []Coordinates
}

// selection says that some coordinates of a stage follow from its other coordinates, since a [Selector]
// has chosen them. They then tell no groups apart.
type selection struct {
	dependent []string
	// rule is the value of the selector's parameter. Two rules can choose differently at the same point.
	rule string
	// broken says that the stage has tasks that were not chosen by that rule alone.
	broken bool
}

// meet notes that the stage also has tasks that were chosen in another way.
func (s *selection) meet(other selection) {
	unset := s.rule == "" && !s.broken
	if unset {
		*s = other
	} else if other.broken || other.rule != s.rule {
		*s = selection{broken: true}
	}
}

// inheritSelection takes over what the stages above have chosen. A stage that lacks those columns has no say.
func (s *stage) inheritSelection() {
	chosen := slices.IndexFunc(s.needs, func(need *stage) bool { return need.selection.dependent != nil })
	if chosen < 0 {
		return
	}
	for _, need := range s.needs {
		switch {
		case need.selection.dependent != nil:
			s.selection.meet(need.selection)
		case slices.ContainsFunc(s.needs[chosen].selection.dependent, need.hasColumn):
			s.selection.meet(selection{broken: true})
		}
	}
}

// selectFor returns the inputs that the kind takes for one point of the matrix.
func (e *expansion) selectFor(v variant, sets []inputSet) (taken []inputSet) {
	k := e.kind
	if k.selectInputs == nil {
		return sets
	}
	asking := k.field(k.selectedBy)
	if asking.in(v.params).Equal(asking.preset) {
		e.selection.meet(selection{broken: true})
		return sets
	}
	e.selects = true
	choice := Choice{Aims: []Coordinates{nil}}
	if auto := v.automatic(); auto != nil {
		choice.Automatic = auto.field.name
	}
	if aims := e.aims(); aims != nil {
		choice.Aims = nil
		for _, a := range aims {
			choice.Aims = append(choice.Aims, a.values)
		}
	}
	for _, alternatives := range alike(sets, k.selectsAmong) {
		choice.Alternatives = nil
		for _, from := range alternatives {
			choice.Alternatives = append(choice.Alternatives, from.at)
		}
		places := k.selectInputs(v.params.Interface(), choice, &Setting{plan: e.plan, stage: e.stage})
		for _, i := range places {
			taken = append(taken, alternatives[i])
		}
		e.selection.meet(selectionOf(k, asking.in(v.params), len(places)))
	}
	return taken
}

func selectionOf(k *kind, rule reflect.Value, taken int) selection {
	if taken > 1 {
		return selection{broken: true}
	}
	return selection{dependent: k.selectsAmong, rule: string(appendJSON(nil, rule))}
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
