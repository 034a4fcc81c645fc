package pipeline

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/datline/datline/artifacts"
)

// history is the spec's last run, from which a plan can say why a task will run.
type history struct {
	// known says that there was one.
	known bool
	// gone holds its tasks that the spec no longer has.
	gone map[role][]*description
}

// role is what two tasks must share for one to be a later form of the other.
type role struct{ kind, pilot string }

func (d *description) role() role { return role{kind: d.Kind, pilot: d.Pilot} }

func (p *Plan) history() (history, error) {
	const most = 300 // For each role: every task is compared with them all.
	keys, err := p.options.Store.LastRun(p.spec.Root())
	h := history{known: len(keys) > 0, gone: map[role][]*description{}}
	seen := map[artifacts.Key]bool{}
	for _, key := range p.keys() {
		seen[key] = true
	}
	for _, key := range keys {
		if seen[key] {
			continue
		}
		seen[key] = true
		r, err := p.options.Store.Record(key)
		if err != nil {
			continue
		}
		d, err := decodeDescription(r.Job)
		if err == nil && len(h.gone[d.role()]) < most {
			h.gone[d.role()] = append(h.gone[d.role()], d)
		}
	}
	return h, err
}

// facts lists all that can differ between two tasks of a kind, but for their inputs' content.
func (d *description) facts(k *kind) (facts Coordinates) {
	add := func(name, text string) {
		if facts.index(name) < 0 {
			facts = append(facts, Coordinate{Name: name, Value: artifacts.Text(strings.Trim(text, `"`))})
		}
	}
	for _, p := range d.Parameters {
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

func (h history) explain(t *plannedTask) string {
	switch {
	case t.done:
		return "its bulky output was dropped, and is needed again"
	case t.record != nil:
		return "a stored output is missing or damaged"
	case t.pilot != nil:
		return t.guess + " awaits the pilot"
	case t.added:
		return "added for " + t.stage.refiners[0].name + "'s " + t.stage.refiners[0].kind.refinedBy
	case !h.known:
		return "not computed yet"
	}
	for _, l := range t.inputs {
		if !l.task.done {
			return "its input " + l.task.stage.name + " will run"
		}
	}
	changes, found := h.fewestChanges(t)
	switch {
	case !found:
		return strings.TrimSuffix("new: "+t.label(), ": ")
	case len(changes) == 0:
		return "its inputs changed"
	}
	return strings.Join(changes, ", ")
}

// fewestChanges compares a task with the most similar one that is gone, if any is similar at all.
func (h history) fewestChanges(t *plannedTask) (fewest []string, found bool) {
	const similar = 3
	facts := t.description.facts(t.stage.kind)
	for _, d := range h.gone[t.description.role()] {
		old := d.facts(t.stage.kind)
		var changes []string
		for _, c := range facts {
			if before := old.Value(c.Name); before != c.Value && len(changes) <= similar {
				changes = append(changes, fmt.Sprintf("%s: %.40s → %.40s", c.Name, before, c.Value))
			}
		}
		if len(changes) <= similar && (!found || len(changes) < len(fewest)) {
			fewest = changes
			found = true
		}
	}
	return fewest, found
}
