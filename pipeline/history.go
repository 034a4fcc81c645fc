package pipeline

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/datline/datline/artifacts"
)

// history is tasks that the spec does not have: those of its last run, or of a remote. From them a
// plan can say why a task will run.
type history struct {
	// known says that there were any tasks at all.
	known bool
	// gone holds their facts.
	gone map[role][]Coordinates
}

// role is what two tasks must share for one to be a later form of the other.
type role struct{ kind, pilot string }

func (d *description) role() role { return role{kind: d.Kind, pilot: d.Pilot} }

// mostCompared bounds the tasks of each role, since every task is compared with them all.
const mostCompared = 300

func (p *Plan) history() (history, error) {
	keys, err := p.options.Store.LastRun(p.spec.Root())
	if err == nil && len(keys) == 0 && len(p.spec.Set) > 0 {
		// Overrides that are new are best explained against the spec as it stands.
		keys, err = p.options.Store.LastRun(artifacts.Root{Spec: p.spec.Root().Spec})
	}
	current := p.keySet()
	var records []*artifacts.Record
	for _, key := range keys {
		if current[key] {
			continue
		}
		current[key] = true // A run may list it twice.
		if r, err := p.options.Store.Record(key); err == nil {
			records = append(records, r)
		}
	}
	h := p.historyOf(records)
	h.known = len(keys) > 0
	return h, err
}

func (p *Plan) keySet() map[artifacts.Key]bool {
	set := map[artifacts.Key]bool{}
	for _, key := range p.keys() {
		set[key] = true
	}
	return set
}

func (p *Plan) historyOf(records []*artifacts.Record) history {
	kinds := map[string]*kind{}
	for _, s := range p.stages {
		kinds[s.kind.Name] = s.kind
	}
	h := history{gone: map[role][]Coordinates{}}
	for _, r := range records {
		d, err := decodeDescription(r.Job)
		if err == nil && kinds[d.Kind] != nil && len(h.gone[d.role()]) < mostCompared {
			h.gone[d.role()] = append(h.gone[d.role()], d.facts(kinds[d.Kind]))
		}
	}
	return h
}

// facts lists all that can differ between two tasks of a kind, but for their inputs' content.
func (d *description) facts(k *kind) (facts Coordinates) {
	add := func(name, text string) {
		if facts.index(name) < 0 {
			facts = append(facts, Coordinate{Name: name, Value: artifacts.Text(strings.Trim(text, `"`))})
		}
	}
	for _, p := range slices.Concat(d.Parameters, d.Inferred) {
		add(p.Name, string(p.Value))
	}
	for _, f := range k.fields {
		if f.added && !f.unkeyed {
			add(f.keyName(), string(appendJSON(nil, f.preset)))
		}
	}
	for _, c := range d.Coordinates {
		inherited := k.fieldWhere(func(f field) bool { return f.column == c.Name }) == nil
		if inherited {
			add(c.Name, c.Value.String())
		}
	}
	add("seed", strconv.Itoa(d.SpecSeed))
	add("revision", strconv.Itoa(d.Revision))
	return facts
}

// change is a fact in which a task differs from an earlier one.
type change struct{ name, before, after string }

// isLong reports whether its values cannot be told apart at a glance, as lists and digests cannot.
func (c change) isLong() bool { return max(len(c.before), len(c.after)) > 40 }

// narrowed names the entries that differ, if the fact is a list of things with names: files, or columns.
func (c change) narrowed() change {
	before := namedEntries(c.before)
	after := namedEntries(c.after)
	either := maps.Clone(before)
	maps.Copy(either, after)
	maps.DeleteFunc(either, func(name, _ string) bool { return name == "" || before[name] == after[name] })
	if names := slices.Sorted(maps.Keys(either)); len(names) > 0 {
		c.name = strings.Join(names[:min(len(names), 3)], ", ")
	}
	return c
}

// namedEntries returns the objects of a list in JSON by their names, and nothing for any other text.
func namedEntries(list string) map[string]string {
	entries := map[string]string{}
	var objects []json.RawMessage
	_ = json.Unmarshal([]byte(list), &objects)
	for _, object := range objects {
		var entry struct{ Name string }
		_ = json.Unmarshal(object, &entry)
		entries[entry.Name] += string(object)
	}
	return entries
}

// cause is why a task will run: some changes, or else a text.
type cause struct {
	changes []change
	text    string
}

func (c cause) String() string {
	var parts []string
	for _, x := range c.changes {
		if x.isLong() || x.before == "" {
			parts = append(parts, x.name+" changed")
		} else {
			parts = append(parts, fmt.Sprintf("%s: %s → %s", x.name, x.before, x.after))
		}
	}
	return c.text + strings.Join(parts, ", ")
}

// merged returns one cause for two that change the same facts. Values in which they differ are lost.
func (c cause) merged(other cause) (cause, bool) {
	sameFact := func(a, b change) bool { return a.name == b.name }
	if c.text != other.text || !slices.EqualFunc(c.changes, other.changes, sameFact) {
		return c, false
	}
	c.changes = slices.Clone(c.changes)
	for i, x := range other.changes {
		if c.changes[i] != x {
			c.changes[i] = change{name: x.name}
		}
	}
	return c, true
}

func (h history) explain(t *plannedTask) cause {
	switch {
	case t.done:
		return cause{text: "its bulky output was dropped, and is needed again"}
	case t.record != nil:
		return cause{text: "a stored output is missing or damaged"}
	case !h.known:
		return cause{text: "not computed yet"}
	}
	for _, l := range t.inputs {
		if !l.task.done {
			return cause{text: "its input " + l.task.stage.name + " will run"}
		}
	}
	if t.added {
		refiner := t.stage.refiners[0]
		return cause{text: "added for the " + refiner.kind.refinedBy + " of " + refiner.name}
	}
	changes, found := h.fewestChanges(t)
	switch {
	case !found:
		return cause{text: strings.TrimSuffix("new: "+t.asWritten().label(), ": ")}
	case len(changes) > 0:
		return cause{changes: changes}
	case t.placedBy != nil || t.isPilot():
		return cause{text: "its values are placed anew"}
	}
	return cause{text: "its inputs changed"}
}

// fewestChanges compares a task with the most similar one that is gone, if any is similar at all.
func (h history) fewestChanges(t *plannedTask) (fewest []change, found bool) {
	fewest, found = h.compare(t.asWritten())
	if t.isPilot() && len(fewest) == 0 { // It may be the pilot's own method that has changed.
		own, _ := h.compare(t)
		return own, found
	}
	return fewest, found
}

// compare breaks a tie in favour of the changes that most tasks bear out.
func (h history) compare(t *plannedTask) (fewest []change, found bool) {
	const similar = 3
	facts := t.description.facts(t.stage.kind)
	if placed := t.placedCoordinate(); placed != "" {
		facts = facts.without([]string{placed}) // It moves with any change, and is never the cause.
	}
	votes := map[string]int{}
	most := 0
	for _, old := range h.gone[t.description.role()] {
		var changes []change
		for _, c := range facts {
			if before := old.Value(c.Name); before != c.Value && len(changes) <= similar {
				changes = append(changes, change{name: c.Name, before: before.String(), after: c.Value.String()})
			}
		}
		if len(changes) > similar || found && len(changes) > len(fewest) {
			continue
		}
		text := fmt.Sprint(changes)
		votes[text]++
		if !found || len(changes) < len(fewest) || votes[text] > most {
			fewest, found, most = changes, true, votes[text]
		}
	}
	for i, c := range fewest {
		fewest[i] = c.narrowed()
	}
	return fewest, found
}

// asWritten returns, for a pilot, one of the tasks that it places: its own parameters are not the user's.
func (t *plannedTask) asWritten() *plannedTask {
	if !t.isPilot() {
		return t
	}
	i := slices.IndexFunc(t.stage.tasks, func(placed *plannedTask) bool { return placed.placedBy == t })
	if i < 0 {
		return t
	}
	return t.stage.tasks[i]
}

// placedCoordinate returns the one whose value a pilot chose, here or above, or "".
func (t *plannedTask) placedCoordinate() string {
	switch {
	case t.placedBy != nil:
		return t.placedBy.description.Pilot
	case t.stage.kind.Needs.Gather == Each:
		return t.inputs[0].task.placedCoordinate()
	}
	return ""
}
