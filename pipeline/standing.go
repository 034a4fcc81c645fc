package pipeline

import (
	"slices"

	"github.com/datline/datline/artifacts"
)

// Standing says how far the wanted tasks of a plan have come.
type Standing struct {
	Stages []StageStanding `json:"stages"`
	// Running lists the first few tasks that are being computed on the run's own machine.
	Running []RunningTask `json:"running"`
	// Failures lists the first few tasks that have failed.
	Failures []Notice `json:"failures"`
	// Targets has an entry for each task that has a target error.
	Targets []Target `json:"roots"`
}

// StageStanding counts the tasks of one stage, with its pilots.
type StageStanding struct {
	Name  string `json:"name"`
	Kind  string `json:"kind"`
	Tasks int    `json:"tasks"`
	// Done includes the tasks that were in the store before the run.
	Done int `json:"done"`
	// Running tasks are on the run's own machine, and Submitted tasks are with its executor.
	Running   int `json:"running"`
	Submitted int `json:"submitted"`
	// Failed tasks have an error of their own, and Skipped tasks have an input that failed.
	Failed  int `json:"failed"`
	Skipped int `json:"skipped"`
	// Growing says that a target error may add tasks, and Expected guesses how many.
	Growing  bool `json:"growing"`
	Expected int  `json:"expected"`
	// CoreSeconds estimates the time that the stage still needs on one core.
	CoreSeconds float64 `json:"core_seconds_left"`
}

// RunningTask is a task that is being computed.
type RunningTask struct {
	Stage string `json:"stage"`
	Task  string `json:"task"`
	// Share is the part of its work that is done, from 0 to 1.
	Share float64 `json:"share"`
}

// Target is a task whose [Refiner] adds runs until its result has a given error.
type Target struct {
	Stage string `json:"stage"`
	Task  string `json:"task"`
	// Runs counts the finished inputs.
	Runs int `json:"runs"`
	// Final says that the task is finished. Until then the reading is an estimate from the runs so far.
	Final bool `json:"final"`
	Reading
}

// Reading is the value and error of a result so far, together with the target error, which is called Goal.
type Reading struct {
	Name string `json:"name"`
	// Value and Err are empty while the runs give no result.
	Value artifacts.Value `json:"value"`
	Err   artifacts.Value `json:"error"`
	Goal  float64         `json:"target"`
	// Status is the status of the finished result, such as "ok". It is empty until the task is finished.
	Status string `json:"status,omitempty"`
}

// mostListed is the largest number of running tasks, and of failures, that a [Standing] lists.
const mostListed = 8

// Standing returns the state of the plan. During a run it may be called only from [Options.Progress].
func (p *Plan) Standing() Standing {
	all := Standing{Stages: []StageStanding{}, Running: []RunningTask{}, Failures: []Notice{}, Targets: []Target{}}
	for t := range p.each {
		s := t.stage
		if len(all.Stages) == 0 || all.Stages[len(all.Stages)-1].Name != s.name {
			all.Stages = append(all.Stages, StageStanding{
				Name:        s.name,
				Kind:        s.kind.Name,
				Growing:     s.growing,
				Expected:    s.expected,
				CoreSeconds: s.expectedSeconds,
			})
		}
		all.Stages[len(all.Stages)-1].count(t)
		if t.started && !t.elsewhere && len(all.Running) < mostListed {
			all.Running = append(all.Running, RunningTask{Stage: s.name, Task: t.label(), Share: t.share()})
		}
		if t.failure != nil && len(all.Failures) < mostListed {
			all.Failures = append(all.Failures, Notice{Stage: s.name, Task: t.label(), Text: t.failure.Error()})
		}
		if s.kind.gauge != nil && s.kind.refineOver(t.params.Interface()) != "" {
			all.Targets = append(all.Targets, p.target(t))
		}
	}
	return all
}

func (s *StageStanding) count(t *plannedTask) {
	s.Tasks++
	switch {
	case t.done:
		s.Done++
		return
	case t.failure != nil:
		s.Failed++
		return
	case t.skipped:
		s.Skipped++
		return
	case t.started && t.elsewhere:
		s.Submitted++
	case t.started:
		s.Running++
	}
	s.CoreSeconds += float64(t.cost.Seconds * (1 - t.share()))
}

// target returns how close a task is to its target error. It reuses the last answer, unless the task or more of its
// runs have finished since.
func (p *Plan) target(t *plannedTask) Target {
	finished := slices.DeleteFunc(t.parents(), func(input *plannedTask) bool { return !input.done })
	if known := t.gauged; known != nil && known.Runs == len(finished) && known.Final == t.done {
		return *known
	}
	var result *artifacts.Table
	var runs []*artifacts.Table
	if t.done {
		result = p.peek(t)
	} else {
		for _, input := range finished {
			if table := p.peek(input); table != nil {
				runs = append(runs, input.withImplied(table))
			}
		}
	}
	t.gauged = &Target{Stage: t.stage.name, Task: t.label(), Runs: len(finished), Final: t.done}
	t.gauged.Reading = p.gauge(t, runs, result)
	return *t.gauged
}

// gauge calls the kind's [Refiner.Gauge]. It returns an empty reading if that panics, because a fault in a preview must
// not end a run.
func (p *Plan) gauge(t *plannedTask, runs []*artifacts.Table, result *artifacts.Table) Reading {
	defer func() {
		if cause := recover(); cause != nil {
			p.options.Log.Warn().Msgf("%v: a bug in datline hides its error so far: %v", t, cause)
		}
	}()
	return t.stage.kind.gauge(t.params.Interface(), runs, result)
}

// peek returns the main table of a finished task, or nil if it cannot be read. Unlike mainTable, it never changes the
// task, because the scheduler may be at work.
func (p *Plan) peek(t *plannedTask) *artifacts.Table {
	o, _ := t.record.Output(Main)
	if p.tables[o.Digest] == nil {
		if table, err := p.options.Store.Table(o); err == nil {
			p.tables[o.Digest] = table
		}
	}
	return p.tables[o.Digest]
}

// Post tells other processes how the run stands: see [artifacts.Journal.Post]. It does nothing before the plan has
// written to the store, and must not be called during or after Close.
func (p *Plan) Post(news []byte) error {
	if !p.journaling.Load() {
		return nil
	}
	j, _ := p.journal()
	return j.Post(news)
}
