package pipeline

import "cmp"

// Estimate says what a run of the plan would do, and what it would cost.
type Estimate struct {
	Stages []StageEstimate `json:"stages"`
	// Run counts the tasks that would be computed, and Cached those that the store has.
	Run    int `json:"run"`
	Cached int `json:"cached"`
	// Shared counts the tasks that need not run because an earlier stage will run the same task.
	Shared int `json:"shared"`
	// Expected is a guess at how many more tasks the target errors will add. The times include those tasks.
	Expected int `json:"expected,omitempty"`
	// CoreSeconds is the time on one core, and Seconds is the time on [Options.Jobs] cores.
	CoreSeconds float64 `json:"core_seconds"`
	Seconds     float64 `json:"seconds"`
	// Pace is the CPU time that stored simulations took on this model of processor, divided by their estimated time.
	// The times above have been multiplied by it. It is 0 if the store has too few such simulations.
	Pace float64 `json:"pace,omitempty"`
	// Memory is the memory of the largest task, and Disk is the growth of the store. Both are in bytes.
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
	Expected    int      `json:"expected,omitempty"`
	CoreSeconds float64  `json:"core_seconds"`
	// Reasons say why the stage's tasks would run.
	Reasons []Reason `json:"reasons,omitempty"`
	// causes has the cause behind each entry of Reasons.
	causes []cause
}

// Reason says why some tasks would run, and counts those tasks.
type Reason struct {
	Text  string `json:"text"`
	Tasks int    `json:"tasks"`
}

// addReason counts one more task under the cause that explain returns. explain is slow, so it is called only for the
// first tasks and while the list of reasons is short. Other tasks are counted under "and more".
func (e *StageEstimate) addReason(explain func() cause) {
	const most, mostExplained = 8, 2000
	why := cause{text: "and more"}
	if len(e.Reasons) < most && e.Run < mostExplained {
		why = explain()
	}
	for i, known := range e.causes {
		if both, same := known.merged(why); same {
			e.causes[i] = both
			e.Reasons[i] = Reason{Text: both.String(), Tasks: e.Reasons[i].Tasks + 1}
			return
		}
	}
	e.causes = append(e.causes, why)
	e.Reasons = append(e.Reasons, Reason{Text: why.String(), Tasks: 1})
}

// stageOf returns the entry for a task's stage, and adds the entry if it is new. The tasks must come stage by stage.
func (e *Estimate) stageOf(t *plannedTask) *StageEstimate {
	s := t.stage
	if len(e.Stages) == 0 || e.Stages[len(e.Stages)-1].Name != s.name {
		e.Stages = append(e.Stages, StageEstimate{
			Name:        s.name,
			Kind:        s.kind.Name,
			Needs:       s.needNames(),
			Expected:    s.expected,
			CoreSeconds: s.expectedSeconds,
		})
	}
	return &e.Stages[len(e.Stages)-1]
}

// tableBytes is what the records and tables of a typical task take on disk.
const tableBytes = 32 << 10

// Estimate counts the tasks that would run, and estimates their cost. It compares them with the spec's last run to say
// why they would run. A task is counted if its input will be recomputed, although it is spared if the input comes out
// the same.
func (p *Plan) Estimate() (Estimate, error) {
	past, err := p.history()
	if err != nil {
		return Estimate{}, err
	}
	return p.estimate(past)
}

// Seconds returns [Estimate.Seconds] alone. It is far quicker for a large plan, since it compares no tasks.
func (p *Plan) Seconds() (float64, error) {
	total, err := p.estimate(history{})
	return total.Seconds, err
}

func (p *Plan) estimate(past history) (total Estimate, err error) {
	rebuilt := p.toRebuild()
	planned := map[lineage]bool{}
	var bulk int64
	var longestSerial float64
	for t := range p.each {
		e := total.stageOf(t)
		switch {
		case t.done && !rebuilt[t]:
			e.Cached++
			continue
		case planned[t.lineage]:
			e.Shared++
			continue
		}
		planned[t.lineage] = true
		e.addReason(func() cause { return past.explain(t) })
		e.Run++
		e.CoreSeconds += t.cost.Seconds
		total.Memory = max(total.Memory, t.cost.Memory)
		bulk += t.cost.Bulk
		if !t.cost.Parallel {
			longestSerial = max(longestSerial, t.cost.Seconds)
		}
	}
	if total.Pace, err = p.pace(); err != nil {
		return total, err
	}
	pace := cmp.Or(total.Pace, 1)
	for i := range total.Stages {
		e := &total.Stages[i]
		e.CoreSeconds *= pace
		total.Run += e.Run
		total.Cached += e.Cached
		total.Shared += e.Shared
		total.Expected += e.Expected
		total.CoreSeconds += e.CoreSeconds
	}
	if p.options.BulkBudget >= 0 {
		bulk = min(bulk, p.options.BulkBudget)
	}
	total.Seconds = max(total.CoreSeconds/float64(p.options.Jobs), pace*longestSerial)
	total.Disk = bulk + int64(total.Run+total.Expected)*tableBytes
	return total, nil
}

// toRebuild returns the finished tasks that must run again because a missing task needs their bulky outputs, and the
// store has dropped those outputs.
func (p *Plan) toRebuild() map[*plannedTask]bool {
	rebuilt := map[*plannedTask]bool{}
	for t := range p.each {
		if t.done || t.stage.kind.Needs.Gather != Each {
			continue
		}
		for _, l := range t.inputs {
			rebuilt[l.task] = l.task.done && !hasOutputs(p.options.Store, l.task.record, true)
		}
	}
	return rebuilt
}

func (s *stage) needNames() (names []string) {
	for _, need := range s.needs {
		names = append(names, need.name)
	}
	return names
}
