package pipeline

import "slices"

// Ancestor holds the tasks of one stage on which a later stage depends.
type Ancestor struct {
	Stage, Kind string
	// Own lists the coordinates that the stage's kind adds.
	Own   []string
	Tasks []TaskResult
	// Digests is the hash of the outputs of these tasks, as in a [Fingerprint].
	Digests string
}

// Ancestry returns the tasks on which a finished stage depends, directly or not, grouped by stage. It includes the
// pilots.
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

// above returns the given stages and all stages that they need, directly or not. Each stage appears once. It leaves out
// the stages in stop, and does not follow their needs.
func above(stages []*stage, stop ...*stage) (found []*stage) {
	seen := map[*stage]bool{}
	var visit func([]*stage)
	visit = func(stages []*stage) {
		for _, s := range stages {
			if !seen[s] && !slices.Contains(stop, s) {
				seen[s] = true
				found = append(found, s)
				visit(s.needs)
			}
		}
	}
	visit(stages)
	return found
}

// BehindProgram looks for inputs that are correlated in a way that datline cannot track. This happens if one needed
// stage depends on a shared stage through a user's program, while another needed stage depends on the same stage
// without that program. Nothing says how the program's table depends on the shared stage.
//
// BehindProgram returns the names of the program's stage and of the shared stage. It considers them only if counts
// returns true for the main tables of both.
func (s *Setting) BehindProgram(counts func(Layout) bool) (program, shared string, found bool) {
	if !s.stage.fedByProgram {
		return "", "", false
	}
	passes := func(other *stage) bool {
		layout, err := other.layout(Main)
		return err == nil && counts(layout)
	}
	for i := range s.stage.needs {
		others := slices.Delete(slices.Clone(s.stage.needs), i, i+1)
		for _, external := range above(s.stage.needs[i : i+1]) {
			if !external.kind.External || !passes(external) {
				continue
			}
			beside := above(others, external)
			for _, common := range above(external.needs) {
				if slices.Contains(beside, common) && passes(common) {
					return external.name, common.name, true
				}
			}
		}
	}
	return "", "", false
}
