package pipeline

import (
	"fmt"
	"slices"
	"strings"
)

// Setting is the context in which [Kind.Resolve] sees a task. Through it, Resolve asks about the task's inputs, and
// tells the planner what the task will read and write.
type Setting struct {
	// Coordinates are the coordinates that the task inherits from its inputs.
	Coordinates
	// Dir is the directory of the spec file.
	Dir string

	plan  *Plan
	stage *stage
	links []link
	uses
	// promised names the tables for which [Setting.Promise] has replaced the columns that the kind declares.
	promised []string
	// spelt names the columns of the inputs that the task reads by name. See [Setting.UseColumns].
	spelt []string
}

// uses records what a task reads and writes beyond the tables that its kind declares.
type uses struct {
	// asked names the outputs of the inputs that the task has asked for, among those that are shown only on request.
	asked    []string
	attached []attachment
	exports  []File
	// twin is the [Part.Twin] of the task's main table.
	twin int
	// tabular says that the task stores a main table. It is consulted only for a user's program.
	tabular bool
}

// Need is the type of a parameter that names one of the stages under needs. It holds the stage's place in that list,
// counted from 1, so renaming a stage changes no key.
type Need int

// Needs returns the number of stages that the stage needs.
func (s *Setting) Needs() int { return len(s.stage.needs) }

// Name returns the name of a needed stage. A kind whose results depend on that name must put it in the key.
func (s *Setting) Name(need Need) string { return s.stage.needs[need-1].name }

// InputParameters returns the resolved parameters of each input task whose kind has the parameter struct P.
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

// Columns returns the columns that a table of a needed stage can have with any parameters. [Setting.Layout] returns the
// columns that it will really have. It is an error if there is no such table, or if a program has yet to write it.
func (s *Setting) Columns(need Need, table string) ([]string, error) {
	if s.stage.refusal != nil {
		return nil, errUnread
	}
	return s.stage.needs[need-1].possibleColumns(table)
}

// Layout returns the columns that a table of a needed stage will have. Its errors should be returned from Resolve as
// they are, since one of them means only that a program has yet to write the table.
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

// Promise states the columns that one of this task's tables has after the coordinates. They replace the columns that
// the kind declares. A layout without columns means that the task stores no such table.
func (s *Setting) Promise(table string, own Layout) {
	s.promised = append(s.promised, table)
	if own.Columns != nil {
		s.stage.addLayout(table, own)
	}
}

// UseColumns says that the task reads these columns of its inputs. An added parameter at its
// default is in no stored table, and is filled in only for a task that asks for it.
func (s *Setting) UseColumns(columns ...string) { s.spelt = union(s.spelt, columns...) }

// UseFile says that the task reads a user's file. datline then refuses to write anything over that file.
func (s *Setting) UseFile(path string) { s.stage.files = union(s.stage.files, path) }

// Warn records a warning about something that was read during planning. Unlike a warning from [Task.Warn], it is not
// stored. So it goes away when the spec or the file is mended.
func (s *Setting) Warn(format string, args ...any) {
	s.stage.doubts = union(s.stage.doubts, fmt.Sprintf(format, args...))
}

// Note records a text that says how the stage's results are to be read. A note is not a warning, and is not stored. A
// run prints each text once, however many tasks and stages give it.
func (s *Setting) Note(text string) { s.stage.notes = union(s.stage.notes, text) }

// Hint records advice for the command plan, which shows it only while the stage has work to do.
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

// SharedRuns looks for two inputs that depend on the same measurement, and so are not independent. It returns the names
// of the first such pair. It ignores pairs that differ in one of the coordinates named by apart.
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

// usedRun is a measurement behind an input. group has the input's values of the coordinates that keep inputs apart.
type usedRun struct {
	run   lineage
	group string
}

// runs returns the measurements behind a result. They are the nearest tasks, at or above t, whose kind has
// [Info.Random] or [Info.Measures].
//
// The group of each measurement has the values of the named coordinates. Each value comes from the task that is
// furthest down the chain of inputs and has that coordinate, and below has the values found so far. The result's own
// coordinates would not do, since a task that joins tables has the coordinates of its inputs only in its rows.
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

// invalid is an error of Resolve, together with the parameter that it points at.
type invalid struct {
	parameter string
	error
}

func (i invalid) Unwrap() error { return i.error }

// Invalid returns an error of [Kind.Resolve] that points at a parameter in the spec.
func Invalid(parameter string, format string, args ...any) error {
	return invalid{parameter: parameter, error: fmt.Errorf(format, args...)}
}
