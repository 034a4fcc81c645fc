package pipeline

import (
	"fmt"
	"slices"
	"strings"
)

// Setting is what [Kind.Resolve] can know about a task, and what it can tell the planner.
type Setting struct {
	// Coordinates are those inherited from the inputs.
	Coordinates
	// Dir is the directory of the spec file.
	Dir string

	plan  *Plan
	stage *stage
	links []link
	uses
	// promised are the tables whose declared columns do not apply to this task.
	promised []string
	// spelt are the columns that the task reads by name.
	spelt []string
}

// uses is what a task takes and gives beyond the tables of its kind.
type uses struct {
	// asked names the outputs of its inputs that a task sees only on request.
	asked    []string
	attached []attachment
	exports  []File
	// twin is the [Part.Twin] of its main table.
	twin int
	// tabular says that it puts a main table.
	tabular bool
}

// Need is the type of a parameter that names one of the stages under needs. It holds the place
// in that list, from 1, so that renaming a stage changes no key.
type Need int

// Needs returns the number of stages that the stage needs.
func (s *Setting) Needs() int { return len(s.stage.needs) }

// Name returns that of a needed stage. A kind whose results depend on it must put it in the key.
func (s *Setting) Name(need Need) string { return s.stage.needs[need-1].name }

// InputParameters returns the resolved parameters of those inputs whose kind declares them as P.
func InputParameters[P any](s *Setting) (all []*P) {
	for _, l := range s.links {
		if params, is := l.task.params.Interface().(*P); is {
			all = append(all, params)
		}
	}
	return all
}

// Filters reports whether the stage has a where.
func (s *Setting) Filters() bool { return s.stage.where != nil }

// UseAnnex says that the task reads the [Annex] of its inputs.
func (s *Setting) UseAnnex() { s.asked = union(s.asked, Annex) }

// UseSources says that the task reads the [Sources] of its inputs.
func (s *Setting) UseSources() { s.asked = union(s.asked, Sources) }

// Kind returns the kind of a needed stage.
func (s *Setting) Kind(need Need) string { return s.stage.needs[need-1].kind.Name }

// Columns returns the columns that a table of a needed stage can have, or an error if there is no
// such table, or a program has yet to write it. [Setting.Layout] has those that it does.
func (s *Setting) Columns(need Need, table string) ([]string, error) {
	if s.stage.refusal != nil {
		return nil, errUnread
	}
	return s.stage.needs[need-1].possibleColumns(table)
}

// Layout returns the columns that a table of a needed stage will have.
func (s *Setting) Layout(need Need, table string) (Layout, error) {
	if s.stage.refusal != nil {
		return Layout{}, errUnread
	}
	from := s.stage.needs[need-1]
	if from.kind.addedLater(table) {
		s.asked = union(s.asked, table)
	}
	return from.layout(table)
}

// Declare announces columns of the main table that the kind could not list beforehand.
func (s *Setting) Declare(columns ...string) {
	s.stage.tolerated = union(s.stage.tolerated, columns...)
	s.stage.addLayout(Main, Layout{Columns: columns})
}

// Promise states the columns that follow the coordinates in one of this task's tables, in place
// of those that the kind declares. A layout without columns means that the task puts no such table.
func (s *Setting) Promise(table string, own Layout) {
	s.promised = append(s.promised, table)
	if own.Columns != nil {
		s.stage.addLayout(table, own)
	}
}

// UseColumns says that the task reads these columns of its inputs. An added parameter at its
// default is in no stored table, and is filled in only for a task that asks for it.
func (s *Setting) UseColumns(columns ...string) { s.spelt = union(s.spelt, columns...) }

// UseFile says that the task reads a file of the user's, which nothing may then be written over.
func (s *Setting) UseFile(path string) { s.stage.files = union(s.stage.files, path) }

// Warn records a doubt about what was read while planning. Unlike [Task.Warn] it is not stored,
// so it goes away when the file is mended.
func (s *Setting) Warn(format string, args ...any) {
	s.stage.doubts = union(s.stage.doubts, fmt.Sprintf(format, args...))
}

// Note says how the stage's results are to be read. It raises no doubt, and it is not stored. A run
// prints each text once, however many tasks and stages give it.
func (s *Setting) Note(text string) { s.stage.notes = union(s.stage.notes, text) }

// Hint records advice that only a plan shows, and only while the stage has work to do.
func (s *Setting) Hint(format string, args ...any) {
	const most = 8
	if len(s.stage.hints) < most {
		s.stage.hints = union(s.stage.hints, fmt.Sprintf(format, args...))
	}
}

// Matching counts the input tasks from a needed stage that meet the conditions, for a kind that
// gathers All. The count is not known if it depends on results.
func (s *Setting) Matching(need Need, where Where) (tasks int, known bool) {
	for _, c := range s.stage.where {
		if !slices.Contains(s.stage.needs[need-1].coordinates, c.Name) {
			return 0, false
		}
	}
	for _, l := range s.links {
		if l.need != need {
			continue
		}
		admitted, undecided := where.admitsTask(l.task)
		if l.task.guess != "" || len(undecided) > 0 {
			return 0, false
		}
		if admitted {
			tasks++
		}
	}
	return tasks, true
}

// SharedRuns looks for two inputs that rest on the same random task, and so are not independent.
// It passes over pairs that differ in one of the coordinates named by apart.
func (s *Setting) SharedRuns(apart ...string) (first, second string, shared bool) {
	users := map[usedRun]*plannedTask{}
	for _, l := range s.links {
		for _, u := range l.task.runs(apart, nil) {
			if other := users[u]; other != nil && other != l.task {
				return other.String(), l.task.String(), true
			}
			users[u] = l.task
		}
	}
	return "", "", false
}

// usedRun is a random task, and the values that its result goes by.
type usedRun struct {
	run   lineage
	group string
}

// runs returns the measurements behind a result: the nearest tasks, at or above this one, that are
// random or that [Info.Measures].
// Each goes by the lowest value that the names have on the way, since a task that joins tables has
// its inputs' coordinates only in its rows.
func (t *plannedTask) runs(names []string, below Coordinates) (runs []usedRun) {
	at := slices.Concat(below, t.description.Coordinates.only(names).without(below.names()))
	if t.stage.kind.Random || t.stage.kind.Measures {
		slices.SortFunc(at, func(a, b Coordinate) int { return strings.Compare(a.Name, b.Name) })
		return []usedRun{{run: t.lineage, group: string(at.appendTo(nil))}}
	}
	for _, l := range t.inputs {
		runs = append(runs, l.task.runs(names, at)...)
	}
	return runs
}

type invalid struct {
	parameter string
	error
}

func (i invalid) Unwrap() error { return i.error }

// Invalid returns an error of [Kind.Resolve] that points at a parameter in the spec.
func Invalid(parameter string, format string, args ...any) error {
	return invalid{parameter: parameter, error: fmt.Errorf(format, args...)}
}
