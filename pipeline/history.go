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

// history holds tasks that the spec does not have now. They come from its last run, or from a remote. A plan compares a
// missing task with them to say why it will run. This type has nothing to do with the command history, which uses a
// [Snapshot].
type history struct {
	// known says that the spec has been run on this store before.
	known bool
	// gone has the facts of each such task, as [description.facts] lists them.
	gone map[role][]Coordinates
}

// role is what two tasks must share for one to be a later form of the other.
type role struct{ kind, pilot string }

func (d *description) role() role { return role{kind: d.Kind, pilot: d.Pilot} }

// mostCompared is the largest number of earlier tasks that are kept for each role. Every missing task is compared with
// all of them.
const mostCompared = 300

// history returns the tasks of the spec's last run that the plan does not have.
func (p *Plan) history() (history, error) {
	keys, err := p.options.Store.LastRun(p.spec.Root())
	if err == nil && len(keys) == 0 && len(p.spec.Set) > 0 {
		// LastRun has found nothing for these overrides, nor in the latest run. Try the run without overrides.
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

// facts lists all that can differ between two tasks of one kind, except for the content of their inputs. That is their
// parameters, their inherited coordinates, the spec's seed and the revision.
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

// isLong reports whether the values are too long to be told apart at a glance, as lists and digests are.
func (c change) isLong() bool { return max(len(c.before), len(c.after)) > 40 }

// narrowed makes a change more specific if the fact is a list of named things, such as files or columns. The change is
// then named after the first three entries that differ.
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

// namedEntries returns the objects of a JSON list, keyed by their field Name. It returns an empty map for any other
// text.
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

// cause says why a task will run. It has either a list of changes or a text.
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

// merged combines two causes, and reports whether it could. It can if they have the same text and change the same
// facts. A fact whose values differ between the two keeps only its name.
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

// explain says why a task will run.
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

// fewestChanges returns the facts in which a task differs from the most similar task of the history. found is false if
// no task is similar.
func (h history) fewestChanges(t *plannedTask) (fewest []change, found bool) {
	fewest, found = h.compare(t.asWritten())
	// If the user has changed nothing, the pilot's own method may have changed.
	if t.isPilot() && len(fewest) == 0 {
		own, _ := h.compare(t)
		return own, found
	}
	return fewest, found
}

// compare returns the shortest list of changes that turns a task of the history into t. A task with more than three
// changes does not count as similar. Among equally short lists, it takes the list that the most tasks give.
func (h history) compare(t *plannedTask) (fewest []change, found bool) {
	const similar = 3
	facts := t.description.facts(t.stage.kind)
	if placed := t.placedCoordinate(); placed != "" {
		facts = facts.without([]string{placed}) // A placed value moves with any change, and is never the cause.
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

// asWritten returns the task whose parameters the user would recognise. That is t itself, unless t is a pilot. A
// pilot's parameters are not the user's, so it is represented by one of the tasks that it places.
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

// placedCoordinate returns the name of the coordinate whose value a pilot chose, for this task or for one above it. It
// returns "" if there is none.
func (t *plannedTask) placedCoordinate() string {
	switch {
	case t.placedBy != nil:
		return t.placedBy.description.Pilot
	case t.stage.kind.Needs.Gather == Each:
		return t.inputs[0].task.placedCoordinate()
	}
	return ""
}
