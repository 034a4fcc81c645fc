package status

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/datline/datline/cmd/datline/internal/history"
	"github.com/datline/datline/cmd/datline/internal/present"
	"github.com/datline/datline/cmd/datline/internal/slurm"
	"github.com/datline/datline/internal/shell"
	"github.com/datline/datline/internal/units"
	"github.com/datline/datline/pipeline"
)

// mostRows is the largest number of jobs or roots that a status prints, so that each table fits a screen. --json has
// every row.
const mostRows = 40

// Who returns the run's process, user and host, and its overrides.
func (r Run) Who() string {
	text := fmt.Sprint("process ", r.PID)
	if r.User != "" {
		text += " of " + r.User
	}
	if r.Host != "" {
		text += " on " + r.Host
	}
	if len(r.Set) > 0 {
		text += ", with " + shell.Join(shell.Repeat("--set", r.Set)...)
	}
	return present.Clean(text)
}

// Text returns the status as text for people. command returns the command line that runs the spec with the given
// overrides.
func (s Status) Text(spec string, set []string, command func(set []string) string) string {
	var parts []string
	if !s.Live {
		parts = append(parts, line("No run of %s is live.", spec)+s.Last.text())
	}
	for _, r := range s.Runs {
		if r.Live {
			parts = append(parts, r.liveText(spec))
		} else {
			parts = append(parts, r.deadText(command(r.Set)))
		}
	}
	if !s.Live {
		parts = append(parts, s.tables(), s.storedText(command(set)))
	}
	return strings.Join(parts, "\n")
}

func line(format string, args ...any) string {
	return present.Clean(fmt.Sprintf(format, args...)) + "\n"
}

// text returns a line about a run that failed or was interrupted, and "" for any other run.
func (e *Ended) text() string {
	switch {
	case e == nil:
	case e.Ending == history.Interrupted:
		return line("Run %d of the history, from %s, was interrupted.", e.Number, e.began)
	case e.Ending == history.Failed && e.Failure != "":
		return line("Run %d of the history, from %s, has failed: %s", e.Number, e.began, e.Failure)
	case e.Ending == history.Failed:
		return line("Run %d of the history, from %s, has failed.", e.Number, e.began)
	}
	return ""
}

func (r Run) liveText(spec string) string {
	text := line("A run of %s is live: %s. It began at %s.", spec, r.Who(), present.Time(r.Started))
	const overdue = 30 // In seconds. This is three missed heartbeats.
	if r.Silence > overdue {
		text += line("Its last sign of life was %s ago, so it may have died.", units.Seconds(r.Silence))
	}
	n := r.Progress
	if n == nil {
		return text + line("It has posted no progress. It is starting or fetching, or its datline is 0.2.0 or earlier.")
	}
	text += "\n" + n.tables() + "\n"
	work := units.Seconds(n.CoreSeconds())
	switch {
	case n.SecondsLeft == nil:
		return text + line("The time left is not known while no job is running. %s of core time is left.", work)
	case n.Slurm != nil:
		return text + line("About %s left, on the %s that the running jobs have.",
			units.Seconds(*n.SecondsLeft), units.Count(n.Slurm.Cores, "core"))
	}
	return text + line("About %s left.", units.Seconds(*n.SecondsLeft))
}

func (r Run) deadText(resume string) string {
	fate := "has died"
	if !r.Gone {
		fate = "has died, or is suspended"
	}
	text := line("A run that began at %s %s: %s.", present.Time(r.Started), fate, r.Who())
	text += line("Its last sign of life was %s ago. `%s` goes on from there.", units.Seconds(r.Silence), resume)
	if r.Progress == nil || r.Progress.Slurm == nil || len(r.Progress.Slurm.Groups) == 0 {
		return text
	}
	if r.Unsurveyed != "" {
		text += line("These were its Slurm jobs when it last looked. They may have changed, but %s.", r.Unsurveyed)
	} else {
		text += line("It has left these Slurm jobs. To reattach to them, give the run its Slurm flags again.")
	}
	return text + "\n" + jobsText(r.Progress.Slurm)
}

// storedText says how many tasks the store lacks, and how long the command would take to compute them.
func (n News) storedText(command string) string {
	left := 0
	for _, s := range n.Stages {
		left += s.Tasks - s.Done
	}
	if left == 0 {
		return line("Every task is finished.")
	}
	return line("%s to run. `%s` would take about %s here.",
		units.Count(left, "task"), command, units.Seconds(*n.SecondsLeft))
}

func (n News) tables() string {
	parts := []string{stagesText(n.Stages)}
	if len(n.Running) > 0 {
		grid := present.Grid{Header: []string{"running", "task", "done"}}
		for _, t := range n.Running {
			grid.Rows = append(grid.Rows, []string{t.Stage, t.Task, fmt.Sprintf("%.0f%%", 100*t.Share)})
		}
		for _, s := range n.Stages {
			grid.More += s.Running
		}
		grid.More -= len(n.Running)
		parts = append(parts, grid.Text(""))
	}
	if n.Slurm != nil {
		parts = append(parts, jobsText(n.Slurm))
	}
	if len(n.Targets) > 0 {
		parts = append(parts, targetsText(n.Targets))
	}
	failures := ""
	for _, f := range n.Failures {
		first, _, _ := strings.Cut(f.String(), "\n")
		failures += line("failed: %s", first)
	}
	if failures != "" {
		parts = append(parts, failures)
	}
	return strings.Join(parts, "\n")
}

func stagesText(stages []pipeline.StageStanding) string {
	grid := present.Grid{Header: []string{"stage", "done", "state", "core time left"}}
	for _, s := range stages {
		left := ""
		if s.CoreSeconds > 0 && s.Kind == "command" {
			left = "not known, so the time below may be far too short"
		} else if s.CoreSeconds > 0 {
			left = units.Seconds(s.CoreSeconds)
		}
		grid.Rows = append(grid.Rows, []string{s.Name, fmt.Sprintf("%d/%d", s.Done, s.Tasks), stateOf(s), left})
	}
	return grid.Text("")
}

func stateOf(s pipeline.StageStanding) string {
	var parts []string
	count := func(n int, what string) {
		if n > 0 {
			parts = append(parts, fmt.Sprint(n, " ", what))
		}
	}
	count(s.Running, "running")
	count(s.Submitted, "with Slurm")
	count(s.Tasks-s.Done-s.Running-s.Submitted-s.Failed-s.Skipped, "to run")
	count(s.Failed, "failed")
	count(s.Skipped, "skipped")
	switch {
	case s.Expected > 0:
		parts = append(parts, fmt.Sprintf("about %d more to come", s.Expected))
	case s.Growing:
		parts = append(parts, "more may come")
	case parts == nil:
		return "finished"
	}
	return strings.Join(parts, ", ")
}

func jobsText(survey *slurm.Survey) string {
	grid := present.Grid{Header: []string{"Slurm job", "state", "reason", "jobs", "tasks"}}
	for _, g := range survey.Groups[:min(len(survey.Groups), mostRows)] {
		id := g.ID
		if len(id) > 40 { // The id of a large array may list many ranges.
			id = id[:36] + "…]"
		}
		grid.Rows = append(grid.Rows, []string{id, g.State, g.Reason, strconv.Itoa(g.Jobs), strconv.Itoa(g.Tasks)})
	}
	grid.More = len(survey.Groups) - len(grid.Rows)
	text := grid.Text("")
	if len(grid.Rows) == 0 {
		text = line("No job is in Slurm's queue.")
	}
	if survey.Unaccepted > 0 {
		text += line("Slurm takes no more jobs for now, and has yet to accept %s.",
			units.Count(survey.Unaccepted, "task"))
	}
	return text
}

func targetsText(targets []pipeline.Target) string {
	grid := present.Grid{Header: []string{"root", "at", "result", "error", "target", "runs", "state"}}
	if len(targets) > mostRows { // Show the unfinished roots first.
		open := slices.DeleteFunc(slices.Clone(targets), func(t pipeline.Target) bool { return t.Final })
		final := slices.DeleteFunc(slices.Clone(targets), func(t pipeline.Target) bool { return !t.Final })
		targets = slices.Concat(open, final)
		grid.More = len(targets) - mostRows
	}
	for _, t := range targets[:len(targets)-grid.More] {
		result, err, state := "", "", "so far"
		if e, known := t.Err.Number(); known {
			result = t.Name + " = " + present.Cell(t.Value, t.Err)
			err = strconv.FormatFloat(e, 'g', 2, 64)
		} else {
			state = "no estimate yet"
		}
		if t.Final {
			state = "finished, " + t.Status
		}
		goal := strconv.FormatFloat(t.Goal, 'g', -1, 64)
		grid.Rows = append(grid.Rows, []string{t.Stage, t.Task, result, err, goal, strconv.Itoa(t.Runs), state})
	}
	return grid.Text("")
}
