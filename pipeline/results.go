package pipeline

import (
	"fmt"
	"slices"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/suggest"
	"github.com/datline/datline/internal/version"
)

// StageResult gives access to a stage of a plan, and to the stage's results as far as the store holds them.
type StageResult struct {
	Name, About string
	Kind        Info
	Needs       []string
	// Finished says that every task is in the store.
	Finished bool

	plan  *Plan
	stage *stage
}

// TaskResult is a finished task.
type TaskResult struct {
	// Label is a text such as "T=0.3 H=0.25" that tells the task from the others of its stage.
	Label       string
	Coordinates Coordinates
	Pilot       bool
	Record      *artifacts.Record
}

func (p *Plan) result(s *stage) StageResult {
	return StageResult{
		Name:     s.name,
		About:    s.about,
		Kind:     s.kind.Info,
		Needs:    s.needNames(),
		Finished: s.finished(),
		plan:     p,
		stage:    s,
	}
}

// Results returns the target stages and the stages that they need. Each stage comes after its needs.
func (p *Plan) Results() (results []StageResult) {
	for _, s := range p.stages {
		if s.wanted {
			results = append(results, p.result(s))
		}
	}
	return results
}

// AllResults returns every stage of the spec, including those that the targets do not need.
func (p *Plan) AllResults() (results []StageResult) {
	for _, s := range p.stages {
		results = append(results, p.result(s))
	}
	return results
}

// Result returns the named stage, or a spec error if there is none.
func (p *Plan) Result(name string) (StageResult, error) {
	i, err := p.spec.findStage(name)
	if err != nil {
		return StageResult{}, err
	}
	return p.result(p.stages[i]), nil
}

// Size returns the number of tasks, finished or not, without the pilots.
func (r StageResult) Size() int { return len(r.stage.tasks) }

// Parameters returns the columns of the main table that say what a row is for, other than the coordinates.
func (r StageResult) Parameters() []string {
	layout, _ := r.stage.layout(Main) // Without such a table there are none.
	return layout.Parameters
}

// Roles returns the roles of the main table's columns. It leaves out a role that follows from the stage's
// parameters and coordinates.
func (r StageResult) Roles() map[string]Role {
	layout, _ := r.stage.layout(Main)
	return layout.Roles
}

// Headline returns the columns of the main table that a run prints, if any.
func (r StageResult) Headline() []string {
	layout, _ := r.stage.layout(Main)
	return slices.Concat(r.Kind.Headline, layout.Results)
}

// Coordinates returns the name of every coordinate that some task of the stage has in its tables.
func (r StageResult) Coordinates() []string { return r.stage.coordinates }

// Implies reports whether the named added parameter is at its default in some task of this stage, or of a stage above
// it. No stored table has a column for that value. The search does not go past a user's program, which may have changed
// anything.
func (r StageResult) Implies(coordinate string) bool {
	seen := map[*stage]bool{}
	var implies func(*stage) bool
	implies = func(s *stage) bool {
		if seen[s] || s.kind.External {
			return false
		}
		seen[s] = true
		return slices.Contains(s.implied, coordinate) || slices.ContainsFunc(s.needs, implies)
	}
	return implies(r.stage)
}

// Varying returns the coordinates that tell the tasks apart.
func (r StageResult) Varying() []string { return r.stage.varying() }

// Tasks returns the finished tasks, pilots first.
func (r StageResult) Tasks() (tasks []TaskResult) {
	for _, t := range slices.Concat(r.stage.pilots, r.stage.tasks) {
		if t.done {
			tasks = append(tasks, t.result())
		}
	}
	return tasks
}

func (t *plannedTask) result() TaskResult {
	return TaskResult{Label: t.label(), Coordinates: t.description.Coordinates, Pilot: t.isPilot(), Record: t.record}
}

// Notice is a warning or a failure of one task.
type Notice struct {
	Stage string `json:"stage"`
	Task  string `json:"task,omitempty"`
	Text  string `json:"text"`
}

// String returns the notice as it is printed: the stage, the task if there is one, and the text.
func (n Notice) String() string {
	if n.Task == "" {
		return n.Stage + ": " + n.Text
	}
	return n.Stage + " [" + n.Task + "]: " + n.Text
}

// Doubts returns the warnings that arose during planning, except for those that the spec expects. See [Setting.Warn].
func (r StageResult) Doubts() []Notice { return slices.DeleteFunc(r.allDoubts(), r.stage.expects) }

func (r StageResult) allDoubts() (notices []Notice) {
	for _, text := range r.stage.doubts {
		notices = append(notices, Notice{Stage: r.Name, Text: text})
	}
	return notices
}

// Notes returns the texts that say how the stage's results are to be read. See [Setting.Note].
func (r StageResult) Notes() []string { return r.stage.notes }

// Hints returns the advice for a stage that still has work to do. See [Setting.Hint].
func (r StageResult) Hints() (notices []Notice) {
	if r.Finished {
		return nil
	}
	for _, text := range r.stage.hints {
		notices = append(notices, Notice{Stage: r.Name, Text: text})
	}
	return notices
}

// Warnings returns the warnings of planning and of the finished tasks, except for those that the spec expects.
func (r StageResult) Warnings() []Notice { return slices.DeleteFunc(r.allWarnings(), r.stage.expects) }

// ExpectedWarnings returns the warnings that match the stage's key expect.
func (r StageResult) ExpectedWarnings() []Notice {
	return slices.DeleteFunc(r.allWarnings(), func(n Notice) bool { return !r.stage.expects(n) })
}

func (r StageResult) allWarnings() []Notice {
	notices := r.allDoubts()
	if r.Finished && r.stage.growing {
		text := fmt.Sprintf("it may get more tasks when %s is run", r.stage.refiners[0].name)
		notices = append(notices, Notice{Stage: r.Name, Text: text})
	}
	for _, t := range slices.Concat(r.stage.pilots, r.stage.tasks) {
		if !t.done {
			continue
		}
		for _, text := range t.record.Warnings {
			notices = append(notices, Notice{Stage: r.Name, Task: t.label(), Text: text})
		}
		if text := t.erratum(); text != "" {
			notices = append(notices, Notice{Stage: r.Name, Task: t.label(), Text: text})
		}
	}
	return notices
}

// erratum returns the [Kind.Erratum] of a finished task.
func (t *plannedTask) erratum() string {
	release := version.ReleaseOf(t.record.Provenance.Version)
	if t.stage.kind.erratum == nil || t.isPilot() || release == version.Release {
		return ""
	}
	return t.stage.kind.erratum(t.params.Interface(), t.description.Coordinates, release)
}

// Failures returns the errors of the stage's tasks that failed in [Plan.Run].
func (r StageResult) Failures() (notices []Notice) {
	for _, t := range slices.Concat(r.stage.pilots, r.stage.tasks) {
		if t.failure != nil {
			notices = append(notices, Notice{Stage: r.Name, Task: t.label(), Text: t.failure.Error()})
		}
	}
	return notices
}

// Settled reports whether the stage is finished, and no target error can add to it or to its inputs.
func (r StageResult) Settled() bool { return r.Finished && !r.stage.growing && !r.stage.belowGrowth }

// Table returns the named table of a finished stage, with the rows of all its tasks joined. A blob that turns out to be
// damaged is an error. The blob is removed, so the next Run computes it again.
func (r StageResult) Table(name string) (*artifacts.Table, error) {
	if _, err := r.findTable(name); err == nil && !r.Finished {
		return nil, fmt.Errorf("the stage %q is not finished; run `%s` first", r.Name, r.plan.spec.Command("run"))
	}
	return r.TableSoFar(name)
}

// findTable returns the kind's spelling of a table's name.
func (r StageResult) findTable(name string) (string, error) {
	var names []string
	for _, t := range r.Kind.Tables {
		names = append(names, t.Name)
	}
	i := suggest.Match(name, names)
	if i < 0 {
		return "", r.stage.wrap(r.stage.pos.Errorf("there is no table %q; %s", name, suggest.Hint(name, names)))
	}
	return names[i], r.stage.refusal
}

// TableSoFar is like [StageResult.Table], but takes an unfinished stage too, and joins the tasks that are finished.
// Stored tables leave out the added parameters that are at their defaults. The result gets a column for each such
// parameter that is named in wanted.
func (r StageResult) TableSoFar(name string, wanted ...string) (*artifacts.Table, error) {
	name, err := r.findTable(name)
	if err != nil {
		return nil, err
	}
	s := r.stage
	if r.Finished && r.Kind.External && s.layouts[Main] == nil && len(s.coordinates) > 0 {
		return s.index(), nil
	}
	filled := slices.Clone(s.coordinates)
	for _, column := range wanted {
		if i := suggest.Match(column, s.implied); i >= 0 {
			filled = append(filled, s.implied[i])
		}
	}
	return r.join(name, filled)
}

// join joins the named table of the finished tasks. Where a task only implies one of the coordinates in filled, its
// rows get the implied value.
func (r StageResult) join(table string, filled []string) (*artifacts.Table, error) {
	s := r.stage
	joined := &artifacts.Table{}
	// Where only some tasks state an added parameter, the others get its default.
	mixed := slices.ContainsFunc(s.implied, s.states)
	if (mixed || s.kind.addedLater(table)) && s.layouts[table] != nil {
		joined.Columns = slices.Clone(s.coordinates)
	}
	var lost error
	for _, t := range s.tasks {
		if !t.done {
			continue
		}
		o, found := t.record.Output(table)
		if !found {
			continue
		}
		part, err := r.plan.options.Store.Table(o)
		if err != nil {
			// Going on to the other tasks finds and removes all damaged blobs in one pass.
			lost = fmt.Errorf("%v: %w", t, err)
			if r.plan.lost(t, err) {
				continue
			}
			break
		}
		t.implied.only(filled).fill(part)
		joined.Append(part)
	}
	return joined, lost
}
