package pipeline

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/datline/datline/artifacts"
)

// Estimate is what a run of the plan would do.
type Estimate struct {
	Stages []StageEstimate `json:"stages"`
	Run    int             `json:"run"`
	Cached int             `json:"cached"`
	// Shared tasks are the same as one that an earlier stage will run.
	Shared int `json:"shared"`
	// CoreSeconds is the time on one core, and Seconds on the cores of the options.
	CoreSeconds float64 `json:"core_seconds"`
	Seconds     float64 `json:"seconds"`
	// Memory is that of the largest task, and Disk what the store grows by, in bytes.
	Memory int64 `json:"memory_bytes"`
	Disk   int64 `json:"disk_bytes"`
}

// StageEstimate is one stage's part of an [Estimate].
type StageEstimate struct {
	Name        string   `json:"name"`
	Kind        string   `json:"kind"`
	Needs       []string `json:"needs,omitempty"`
	Run         int      `json:"run"`
	Cached      int      `json:"cached"`
	Shared      int      `json:"shared"`
	CoreSeconds float64  `json:"core_seconds"`
	// Reasons say why its tasks would run.
	Reasons []Reason `json:"reasons,omitempty"`
}

// Reason is a cause, and the number of tasks that it applies to.
type Reason struct {
	Text  string `json:"text"`
	Tasks int    `json:"tasks"`
}

func (e *StageEstimate) addReason(explain func() string) {
	const most = 8
	text := "and more"
	if len(e.Reasons) < most {
		text = explain()
	}
	if i := slices.IndexFunc(e.Reasons, func(r Reason) bool { return r.Text == text }); i >= 0 {
		e.Reasons[i].Tasks++
	} else {
		e.Reasons = append(e.Reasons, Reason{text, 1})
	}
}

// tableBytes is what the records and tables of a typical task take on disk.
const tableBytes = 32 << 10

// Estimate counts and costs the tasks that would run, and compares them with the spec's last run.
// A task whose input will be recomputed is counted, though equal bytes would spare it.
func (p *Plan) Estimate() (Estimate, error) {
	var total Estimate
	past, err := p.history()
	if err != nil {
		return total, err
	}
	rebuilt := map[*plannedTask]bool{}
	for t := range p.each {
		for _, l := range t.inputs {
			if !t.done && l.task.done && t.stage.kind.Needs.Gather == Each {
				rebuilt[l.task] = !hasOutputs(p.options.Store, l.task.record, true)
			}
		}
	}
	var bulk int64
	var serial float64
	planned := map[lineage]bool{}
	for t := range p.each {
		if n := len(total.Stages); n == 0 || total.Stages[n-1].Name != t.stage.name {
			total.Stages = append(total.Stages, StageEstimate{Name: t.stage.name, Kind: t.description.Kind, Needs: t.stage.needNames()})
		}
		e := &total.Stages[len(total.Stages)-1]
		if t.done && !rebuilt[t] {
			e.Cached, total.Cached = e.Cached+1, total.Cached+1
			continue
		} else if planned[t.lineage] {
			e.Shared, total.Shared = e.Shared+1, total.Shared+1
			continue
		}
		planned[t.lineage] = true
		e.addReason(func() string { return past.explain(t) })
		e.Run, e.CoreSeconds = e.Run+1, e.CoreSeconds+t.cost.Seconds
		total.Run, total.CoreSeconds, total.Memory = total.Run+1, total.CoreSeconds+t.cost.Seconds, max(total.Memory, t.cost.Memory)
		if bulk += t.cost.Bulk; !t.cost.Parallel {
			serial = max(serial, t.cost.Seconds)
		}
	}
	if p.options.BulkBudget >= 0 {
		bulk = min(bulk, p.options.BulkBudget)
	}
	total.Seconds, total.Disk = max(total.CoreSeconds/float64(p.options.Jobs), serial), bulk+int64(total.Run)*tableBytes
	return total, nil
}

func (s *stage) needNames() (names []string) {
	for _, need := range s.needs {
		names = append(names, need.name)
	}
	return names
}

// history holds the tasks of the last run that the spec no longer has, by kind.
type history struct {
	gone  map[string][]*description
	known bool
}

func (j *description) facts(k *kind) Coordinates {
	facts := Coordinates{}
	for _, p := range j.Parameters {
		facts = append(facts, Coordinate{p.Name, artifacts.Text(strings.Trim(string(p.Value), `"`))})
	}
	for _, f := range k.fields {
		if f.added && !f.unkeyed && facts.index(f.keyName()) < 0 {
			facts = append(facts, Coordinate{f.keyName(), artifacts.Text(strings.Trim(string(appendJSON(nil, f.preset)), `"`))})
		}
	}
	for _, c := range j.Coordinates {
		if facts.index(c.Name) < 0 && !slices.ContainsFunc(k.fields, func(f field) bool { return f.column == c.Name }) {
			facts = append(facts, Coordinate{c.Name, artifacts.Text(c.Value.String())})
		}
	}
	return append(facts, Coordinate{"seed", artifacts.Text(strconv.Itoa(j.SpecSeed))}, Coordinate{"revision", artifacts.Text(strconv.Itoa(j.Revision))})
}

func (p *Plan) history() (history, error) {
	const most = 300 // For each kind: every task is compared with them all.
	keys, err := p.options.Store.LastRun(p.spec.Root())
	h, seen := history{map[string][]*description{}, len(keys) > 0}, map[artifacts.Key]bool{}
	for _, key := range p.keys() {
		seen[key] = true
	}
	for _, key := range keys {
		if seen[key] {
			continue
		}
		seen[key] = true
		if r, err := p.options.Store.Record(key); err == nil {
			if j, err := decodeDescription(r.Job); err == nil && len(h.gone[j.Kind+j.Pilot]) < most {
				h.gone[j.Kind+j.Pilot] = append(h.gone[j.Kind+j.Pilot], j)
			}
		}
	}
	return h, err
}

func (h history) explain(t *plannedTask) string {
	switch {
	case t.done:
		return "its bulky output was dropped, and is needed again"
	case t.record != nil:
		return "a stored output is missing or damaged"
	case t.pilot != nil:
		return t.guess + " awaits the pilot"
	case !h.known:
		return "not computed yet"
	}
	for _, l := range t.inputs {
		if !l.task.done {
			return "its input " + l.task.stage.name + " will run"
		}
	}
	var fewest []string
	facts, gone := t.description.facts(t.stage.kind), h.gone[t.description.Kind+t.description.Pilot]
	for i, j := range gone {
		old := j.facts(t.stage.kind)
		var changes []string
		for _, c := range facts {
			if before := old.Value(c.Name); before != c.Value && len(changes) <= 3 {
				changes = append(changes, fmt.Sprintf("%s: %.40s → %.40s", c.Name, before, c.Value))
			}
		}
		if i == 0 || len(changes) < len(fewest) {
			fewest = changes
		}
	}
	switch {
	case len(gone) > 0 && len(fewest) == 0:
		return "its inputs changed"
	case len(gone) > 0 && len(fewest) <= 3:
		return strings.Join(fewest, ", ")
	}
	return strings.TrimSuffix("new: "+t.label(), ": ")
}
