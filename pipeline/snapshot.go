package pipeline

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/datline/datline/artifacts"
)

// Snapshot has all that is needed to read the results of a plan again. It names the tasks by their keys, so it stays
// valid after the spec, its input files or the revisions of its kinds have changed. The history of a spec stores it as
// JSON.
type Snapshot struct{ saved savedPlan }

// The JSON form of savedPlan, savedStage and savedTask is a stored format, which every later release must read. So
// their JSON names are frozen. So are those of the types that they contain: statement, [Coordinate] and
// [artifacts.Output]. [Layout] and [File] have no json tags, so the names of their fields are frozen too.

type savedPlan struct {
	Title      string       `json:"title"`
	Highlights []string     `json:"highlights,omitempty"`
	Seed       int          `json:"seed"`
	Stages     []savedStage `json:"stages"`
}

type savedStage struct {
	Name     string   `json:"name"`
	About    string   `json:"about,omitempty"`
	Kind     string   `json:"kind"`
	Revision int      `json:"revision"`
	Needs    []string `json:"needs,omitempty"`
	Expect   []string `json:"expect,omitempty"`
	// Statements are the keys that the spec gives for the stage. Files has the digest of each file that the stage
	// reads.
	Statements []statement `json:"statements,omitempty"`
	Files      []statement `json:"files,omitempty"`

	Coordinates []string           `json:"coordinates,omitempty"`
	Implied     []string           `json:"implied,omitempty"`
	Varying     []string           `json:"varying,omitempty"`
	Layouts     map[string]*Layout `json:"layouts,omitempty"`
	Doubts      []string           `json:"doubts,omitempty"`
	Notes       []string           `json:"notes,omitempty"`
	// GrownBy is a stage whose target error was still adding tasks to this stage.
	GrownBy string `json:"grown_by,omitempty"`

	Pilots []savedTask `json:"pilots,omitempty"`
	Tasks  []savedTask `json:"tasks"`
}

// savedTask is one task of a snapshot. It refers to other tasks by their places among all tasks of the snapshot,
// counted from 1.
type savedTask struct {
	// Key is zero if the task was not finished.
	Key      artifacts.Key `json:"key,omitzero"`
	Inputs   []int         `json:"inputs,omitempty"`
	PlacedBy int           `json:"placed_by,omitempty"`
	Implied  Coordinates   `json:"implied,omitempty"`
	Aims     []Coordinates `json:"aims,omitempty"`
	Exports  []File        `json:"exports,omitempty"`
	// Outputs are kept only for a user's program, since the same key may later stand for other outputs.
	Outputs []artifacts.Output `json:"outputs,omitempty"`
}

// isReplaced reports whether the record that the store now has under the task's key lists other outputs than the
// snapshot does.
func (t savedTask) isReplaced(now *artifacts.Record) bool {
	return t.Outputs != nil && !slices.Equal(t.Outputs, now.Outputs)
}

// MarshalJSON returns the snapshot in its stored form.
func (s *Snapshot) MarshalJSON() ([]byte, error) { return json.Marshal(s.saved) }

// UnmarshalJSON reads what MarshalJSON wrote.
func (s *Snapshot) UnmarshalJSON(data []byte) error { return json.Unmarshal(data, &s.saved) }

// Snapshot returns a snapshot of every stage, whether the targets need it or not.
func (p *Plan) Snapshot() *Snapshot {
	saved := savedPlan{Title: p.spec.Title, Highlights: p.spec.Highlights, Seed: p.spec.Seed}
	places := map[*plannedTask]int{}
	for _, s := range p.stages {
		for _, t := range slices.Concat(s.pilots, s.tasks) {
			places[t] = len(places) + 1
		}
	}
	files := p.fileDigests()
	for _, s := range p.stages {
		stage := savedStage{
			Name:        s.name,
			About:       s.about,
			Kind:        s.kind.Name,
			Revision:    s.kind.Revision,
			Needs:       s.needNames(),
			Expect:      s.expectedWords,
			Statements:  s.statements(),
			Coordinates: s.coordinates,
			Implied:     s.implied,
			Varying:     s.varying(),
			Layouts:     s.layouts,
			Doubts:      s.doubts,
			Notes:       s.notes,
			Pilots:      saveTasks(s.pilots, places),
			Tasks:       saveTasks(s.tasks, places),
		}
		for _, path := range s.files {
			stage.Files = append(stage.Files, files[path])
		}
		if s.growing {
			stage.GrownBy = s.refiners[0].name
		}
		saved.Stages = append(saved.Stages, stage)
	}
	return &Snapshot{saved: saved}
}

func saveTasks(tasks []*plannedTask, places map[*plannedTask]int) []savedTask {
	saved := make([]savedTask, len(tasks))
	for i, t := range tasks {
		if !t.done {
			continue
		}
		saved[i] = savedTask{Key: t.key, Implied: t.implied, Aims: t.aims, Exports: t.exports}
		saved[i].PlacedBy = places[t.placedBy]
		if t.stage.kind.External {
			saved[i].Outputs = t.record.Outputs
		}
		for _, l := range t.inputs {
			saved[i].Inputs = append(saved[i].Inputs, places[l.task])
		}
	}
	return saved
}

// Keys returns the keys of the tasks that were finished.
func (s *Snapshot) Keys() (keys []artifacts.Key) {
	for _, stage := range s.saved.Stages {
		for _, t := range slices.Concat(stage.Pilots, stage.Tasks) {
			if t.Key != (artifacts.Key{}) {
				keys = append(keys, t.Key)
			}
		}
	}
	return keys
}

// Replaced reports whether a program of the snapshot has run again, and has left other outputs in the store.
func (s *Snapshot) Replaced(store *artifacts.Store) bool {
	for _, stage := range s.saved.Stages {
		for _, t := range stage.Tasks {
			if t.Outputs == nil {
				continue
			}
			if now, err := store.Record(t.Key); err == nil && t.isReplaced(now) {
				return true
			}
		}
	}
	return false
}

// errRestored is the error of Run for a restored plan, which knows only its results and so cannot compute anything.
var errRestored = errors.New("a plan that was restored from a snapshot can only be read")

// Restore returns a plan whose results can be read, but which cannot run. The caller must set the Sources and Set of
// spec, and Restore fills in the title, highlights, seed and stages. A task whose result has left the store counts as
// not finished.
func (s *Snapshot) Restore(kinds *Registry, spec *Spec, options Options) (*Plan, error) {
	spec.Title = s.saved.Title
	spec.Highlights = s.saved.Highlights
	spec.Seed = s.saved.Seed
	spec.stages = nil
	p := &Plan{spec: spec, options: options, restored: true}
	byName := map[string]*stage{}
	var tasks []*plannedTask
	var saved []savedTask
	for _, was := range s.saved.Stages {
		k := kinds.find(was.Kind)
		if k == nil {
			return nil, fmt.Errorf("the stage %q is of the kind %q, which takes a later datline", was.Name, was.Kind)
		}
		now := was.restore(k, spec.Sources[0].Path)
		byName[was.Name] = now
		p.stages = append(p.stages, now)
		spec.stages = append(spec.stages, now.definition)
		tasks = append(append(tasks, now.pilots...), now.tasks...)
		saved = append(append(saved, was.Pilots...), was.Tasks...)
	}
	for i, was := range s.saved.Stages {
		was.link(p.stages[i], byName)
	}
	for i, t := range tasks {
		if err := p.restoreTask(t, saved[i], tasks); err != nil {
			return nil, err
		}
	}
	p.userFiles = p.listUserFiles()
	return p, nil
}

// restore returns the stage with empty tasks, and without its links to other stages.
func (was savedStage) restore(k *kind, file string) *stage {
	s := &stage{
		definition:  &definition{name: was.Name, about: was.About, kind: k, expectedWords: was.Expect},
		wanted:      true,
		columnLists: columnLists{coordinates: was.Coordinates, implied: was.Implied, layouts: was.Layouts},
		varying:     func() []string { return was.Varying },
		doubts:      was.Doubts,
		notes:       was.Notes,
	}
	s.pos.File = file
	for range was.Pilots {
		s.pilots = append(s.pilots, &plannedTask{stage: s, wanted: true})
	}
	for range was.Tasks {
		s.tasks = append(s.tasks, &plannedTask{stage: s, wanted: true})
	}
	return s
}

func (was savedStage) link(s *stage, byName map[string]*stage) {
	for _, name := range was.Needs {
		if need := byName[name]; need != nil {
			s.needs = append(s.needs, need)
		}
	}
	if refiner := byName[was.GrownBy]; refiner != nil {
		s.noteRefiner(refiner, true)
	}
}

// restoreTask fills in a task from the snapshot and from its record in the store. all lists every task, in the order of
// the snapshot.
func (p *Plan) restoreTask(t *plannedTask, was savedTask, all []*plannedTask) error {
	if was.Key == (artifacts.Key{}) {
		return nil
	}
	record, err := p.options.Store.Record(was.Key)
	if err != nil && !p.lost(t, err) {
		return err
	}
	if !hasOutputs(p.options.Store, record, false) || was.isReplaced(record) {
		return nil
	}
	d, err := decodeDescription(record.Job)
	if err != nil {
		return err
	}
	if k := t.stage.kind; k.erratum != nil { // Only an erratum reads the parameters of a finished task.
		t.params, err = k.restore(slices.Concat(d.Parameters, d.Inferred, d.Settings))
		if err != nil {
			return err
		}
	}
	t.description = *d
	t.key, t.keyed = was.Key, true
	t.record, t.done = record, true
	t.implied, t.aims, t.exports = was.Implied, was.Aims, was.Exports
	exists := func(place int) bool { return 1 <= place && place <= len(all) }
	for _, place := range was.Inputs {
		if exists(place) {
			t.inputs = append(t.inputs, link{task: all[place-1]})
		}
	}
	if exists(was.PlacedBy) {
		t.placedBy = all[was.PlacedBy-1]
	}
	return nil
}
