package status

import (
	"context"
	"encoding/json"
	"slices"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/cmd/datline/internal/history"
	"github.com/datline/datline/cmd/datline/internal/slurm"
	"github.com/datline/datline/pipeline"
)

// Status is what `datline status --json` prints.
type Status struct {
	// Live says that at least one run of the spec is live.
	Live bool `json:"live"`
	// News is the progress that the first live run has posted.
	// If no run is live, News counts the spec's tasks that the store holds.
	News
	// Runs lists the live runs, and then the runs that have died.
	Runs []Run `json:"runs"`
	// Last is the last recorded run with the given overrides. It is looked for only if no run is live.
	Last *Ended `json:"last,omitempty"`
}

// Ended sums up a run from the history. Its fields have the same meaning as in [history.Run].
type Ended struct {
	Number  int    `json:"number"`
	Ending  string `json:"ending"`
	Failure string `json:"failure,omitempty"`
	began   string
}

// RecallLastRun sets Last to the spec's last recorded run with the overrides in set, if there is one.
func (s *Status) RecallLastRun(store *artifacts.Store, spec string, set []string) {
	book, _ := history.Open(store, spec) // A history that cannot be read has no last run.
	if r := book.Last(set); r != nil {
		s.Last = &Ended{Number: r.Number, Ending: r.Ending, Failure: r.Failure, began: r.Time()}
	}
}

// Run is a run that has not ended in good order. It is either live, or has died.
type Run struct {
	artifacts.Activity
	// Progress is the news that the run last posted, or nil.
	Progress *News `json:"progress"`
	// Unsurveyed is the reason why Slurm could not be asked about the jobs of a dead run. Progress then has the jobs as
	// the run last saw them.
	Unsurveyed string `json:"unsurveyed,omitempty"`
}

// MayCompute reports whether the run needs the named stage, as far as is known. "" stands for any stage.
func (r Run) MayCompute(stage string) bool {
	isIt := func(s pipeline.StageStanding) bool { return s.Name == stage }
	return stage == "" || r.Progress == nil || slices.ContainsFunc(r.Progress.Stages, isIt)
}

// Find returns the runs of a spec that have not ended. Live runs come first, and among them those with the given
// overrides.
func Find(store *artifacts.Store, spec string, set []string) (Status, error) {
	activities, err := store.Activities(pipeline.Canonical(spec))
	s := Status{Runs: []Run{}}
	for _, a := range activities {
		run := Run{Activity: a}
		if json.Unmarshal(a.News, &run.Progress) != nil {
			run.Progress = nil
		}
		s.Runs = append(s.Runs, run)
	}
	rank := func(r Run) int {
		switch {
		case !r.Live:
			return 2
		case !history.SameOverrides(r.Set, set):
			return 1
		}
		return 0
	}
	slices.SortStableFunc(s.Runs, func(a, b Run) int { return rank(a) - rank(b) })
	s.Live = len(s.Runs) > 0 && s.Runs[0].Live
	return s, err
}

// SurveyOrphans asks Slurm for the present state of the dead runs' jobs, which go on without their driver.
func (s Status) SurveyOrphans(ctx context.Context, store *artifacts.Store) {
	for i := range s.Runs {
		run := &s.Runs[i]
		if run.Live || run.Progress == nil || run.Progress.Slurm == nil {
			continue
		}
		if survey, err := slurm.SurveyOrphans(ctx, store, run.Progress.Slurm.Folder); err != nil {
			run.Unsurveyed = err.Error()
		} else {
			run.Progress.Slurm = survey
		}
	}
}
