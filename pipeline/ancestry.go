package pipeline

import "slices"

// Ancestor is the part of a stage on which another rests.
type Ancestor struct {
	Stage, Kind string
	// Own lists the coordinates that the stage's kind adds.
	Own   []string
	Tasks []TaskResult
	// Digests is the hash of the outputs of these tasks, as in a [Fingerprint].
	Digests string
}

// Ancestry returns the tasks behind a finished stage, pilots included, by stage.
func (r StageResult) Ancestry() (ancestors []Ancestor) {
	behind := map[*plannedTask]bool{}
	var visit func(*plannedTask)
	visit = func(t *plannedTask) {
		for _, parent := range append(t.parents(), t.placedBy) {
			if parent != nil && !behind[parent] && parent.done {
				behind[parent] = true
				visit(parent)
			}
		}
	}
	for _, t := range r.stage.tasks {
		visit(t)
	}
	for _, s := range r.plan.stages {
		tasks := slices.DeleteFunc(slices.Concat(s.pilots, s.tasks), func(t *plannedTask) bool { return !behind[t] })
		if len(tasks) == 0 {
			continue
		}
		a := Ancestor{
			Stage: s.name,
			Kind:  s.kind.Name,
			Digests: outputsHash(
				slices.DeleteFunc(slices.Clone(tasks), func(t *plannedTask) bool { return t.isPilot() }),
				(*plannedTask).results,
			),
		}
		for _, f := range s.kind.fields {
			if f.column != "" {
				a.Own = append(a.Own, f.column)
			}
		}
		for _, t := range tasks {
			a.Tasks = append(a.Tasks, t.result())
		}
		ancestors = append(ancestors, a)
	}
	return ancestors
}

func (t *plannedTask) parents() (tasks []*plannedTask) {
	for _, l := range t.inputs {
		tasks = append(tasks, l.task)
	}
	return tasks
}
