package pipeline

import (
	"reflect"
	"slices"
	"strings"
)

// inputSet is a set of input tasks that are read together, with the coordinates that are inherited from them. The set
// gets a task for each point of the matrix.
type inputSet struct {
	links   []link
	at      Coordinates
	implied Coordinates
	guess   string
	// open says that more inputs may follow.
	open bool
	// alternatives are the sets from which a [Selector] has chosen this one. It is nil unless the selector chose
	// exactly one set.
	alternatives []inputSet
}

// resolveWhere returns the stage's conditions, with the names of columns spelt as the inputs spell them. It refuses a
// condition on a column that no input has.
func (s *stage) resolveWhere() (Where, error) {
	if s.readsUnread() {
		return nil, nil // The stage has only stand-ins, so nothing is filtered yet.
	}
	var columns []string
	for _, need := range s.needs {
		own, _ := need.possibleColumns(Main) // Every kind has that table.
		columns = append(columns, own...)
	}
	slices.Sort(columns)
	where, err := s.where.Resolved(slices.Compact(columns))
	if err != nil {
		return nil, err
	}
	for i, c := range where {
		isUsers := func(need *stage) bool { return need.hasOwnColumn(c.Name) }
		where[i].forUsersColumn = slices.Contains(s.kind.Needs.Yields, c.Name) && slices.ContainsFunc(s.needs, isUsers)
		if !slices.ContainsFunc(s.needs, func(need *stage) bool { return need.hasColumn(c.Name) }) {
			return nil, c.pos.Errorf(
				"where: with these parameters no input has the column %q, so nothing would be left out",
				c.Name)
		}
	}
	return where.amongLabels(s.needs)
}

// selected returns the input tasks that pass the stage's where. It also returns the conditions that coordinates cannot
// decide, which must be applied to the rows of the inputs later.
func (s *stage) selected() (links []link, onRows Where, err error) {
	where, err := s.resolveWhere()
	if err != nil {
		return nil, nil, err
	}
	s.findDeciders(where)
	gather := s.kind.Needs.Gather
	seesAdded := s.seesAdded()
	waiting := map[string]bool{}
	for i, need := range s.needs {
		columns, _ := need.possibleColumns(Main)
		for _, t := range need.tasks {
			if t.added && !seesAdded {
				continue
			}
			admitted, undecided := where.admitsTask(t)
			for _, name := range undecided {
				waiting[name] = waiting[name] || slices.Contains(columns, name)
			}
			switch {
			case admitted && gather == All:
				links = append(links, link{task: t, need: Need(i + 1)})
			case admitted:
				links = append(links, link{task: t})
			}
		}
	}
	for _, c := range where {
		switch {
		case waiting[c.Name] && gather == Each:
			return nil, nil, c.pos.Errorf(
				"where: %s is a result, and a %s stage selects its inputs by their parameters",
				c.Name, s.kind.Name)
		case waiting[c.Name]:
			onRows = append(onRows, c)
		}
	}
	if len(links) == 0 && len(s.needs) > 0 {
		return nil, nil, s.given["where"].Errorf(
			"where: no task of the inputs meets these conditions; compare them with the values that the inputs take",
		)
	}
	if len(s.needs) > 1 && gather != All {
		links = distinct(links)
	}
	return links, onRows, nil
}

// distinct removes repeated tasks. Two needed stages may have a task in common, and it must not count twice.
func distinct(links []link) []link {
	seen := map[lineage]int{}
	return slices.DeleteFunc(links, func(l link) bool {
		seen[l.task.lineage]++
		return seen[l.task.lineage] > 1
	})
}

// gather divides the input tasks into sets, as the kind's [Gather] says.
func (s *stage) gather(links []link, params reflect.Value) []inputSet {
	switch s.kind.Needs.Gather {
	case Each:
		sets := make([]inputSet, len(links))
		for i, l := range links {
			sets[i] = only(l.task)
		}
		return sets
	case Pairs:
		return pairs(links, s.kind.Needs.Kinds[0])
	case Groups:
		return groups(links, s.kind.consumed(params, links), s.selection.dependent(), s.kind.Needs.Beside)
	}
	return []inputSet{{links: links}}
}

// pairs makes a set of each task of the first kind with each task of another kind.
func pairs(links []link, first string) (sets []inputSet) {
	for _, a := range links {
		for _, b := range links {
			if a.task.description.Kind != first || b.task.description.Kind == first {
				continue
			}
			sets = append(sets, inputSet{
				links:   []link{a, b},
				at:      slices.Concat(a.task.description.Coordinates, b.task.description.Coordinates),
				implied: slices.Concat(a.task.implied, b.task.implied),
			})
		}
	}
	return sets
}

// only returns the set that has t as its only input, as a kind that gathers Each takes it.
func only(t *plannedTask) inputSet {
	return inputSet{links: []link{{task: t}}, at: t.description.Coordinates, implied: t.implied, guess: t.guess}
}

// consumed returns the coordinates in which the tasks of one group differ. It replaces a name in braces by the value of
// that parameter, which may spell the coordinate in any letter case.
func (k *kind) consumed(params reflect.Value, links []link) []string {
	names := slices.Clone(k.Needs.Consumes)
	for i, name := range names {
		f := k.field(strings.Trim(name, "{}"))
		if f != nil && name != f.name {
			names[i] = links[0].task.spell(f.in(params).String())
		}
	}
	return names
}

// groups puts together the tasks that differ only in the consumed coordinates and in the dependent ones, which a
// [Selector] has chosen. A group inherits the lowest values that its tasks have for the dependent coordinates. The
// tasks of besideKinds are added to every group.
func groups(links []link, consumed, dependent, besideKinds []string) (sets []inputSet) {
	var beside []link
	var text []byte
	places := map[string]int{}
	for _, l := range links {
		if slices.Contains(besideKinds, l.task.description.Kind) {
			beside = append(beside, l)
			continue
		}
		at := l.task.description.Coordinates.without(consumed)
		text = at.without(dependent).appendTo(text[:0])
		i, seen := places[string(text)]
		if !seen {
			i = len(sets)
			places[string(text)] = i
			sets = append(sets, inputSet{at: at, implied: l.task.implied.without(consumed)})
		}
		if dependent != nil && at.compare(sets[i].at) < 0 {
			sets[i].at = at
		}
		sets[i].links = append(sets[i].links, l)
		if at.index(l.task.guess) >= 0 {
			sets[i].guess = l.task.guess
		}
	}
	for i := range sets {
		sets[i].links = append(sets[i].links, beside...)
	}
	return sets
}

// mixed returns the coordinates that some of the inputs state and others imply.
func mixed(links []link) (names []string) {
	if len(links) < 2 {
		return nil
	}
	var implied []string
	for _, l := range links {
		implied = union(implied, l.task.implied.names()...)
	}
	for _, name := range implied {
		if slices.ContainsFunc(links, func(l link) bool { return l.task.description.Coordinates.index(name) >= 0 }) {
			names = append(names, name)
		}
	}
	return names
}
