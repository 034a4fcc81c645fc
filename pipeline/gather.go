package pipeline

import (
	"reflect"
	"slices"
	"strings"
)

// inputSet is the inputs of one task for each point of the matrix, and what it inherits from them.
type inputSet struct {
	links   []link
	at      Coordinates
	implied Coordinates
	guess   string
	// open says that more inputs may follow.
	open bool
	// alternatives are those from which a [Selector] has chosen this set alone.
	alternatives []inputSet
}

// resolveWhere spells the stage's conditions as its inputs do, and refuses one that could never apply.
func (s *stage) resolveWhere() (Where, error) {
	if s.readsUnread() {
		return nil, nil // Its tasks only stand in.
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

// selected returns the input tasks that pass where, and the conditions that must wait for their rows.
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

// distinct drops the repeats of a task that two of the needs have in common: it must not count twice.
func distinct(links []link) []link {
	seen := map[lineage]int{}
	return slices.DeleteFunc(links, func(l link) bool {
		seen[l.task.lineage]++
		return seen[l.task.lineage] > 1
	})
}

// gather deals the input tasks out as the kind asks.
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

// pairs joins each task of the first kind with each of the others.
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

// only returns the inputs of a task of a kind that gathers Each.
func only(t *plannedTask) inputSet {
	return inputSet{links: []link{{task: t}}, at: t.description.Coordinates, implied: t.implied, guess: t.guess}
}

// consumed returns the coordinates that a group runs over, with names in braces looked up.
// The parameter behind such a name may differ from the coordinate in letter case.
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

// groups puts together the tasks that differ only in the consumed coordinates, and in the dependent ones. A group
// has the lowest dependent coordinates of its tasks. The tasks of the kinds that go beside the data join every group.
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
