package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/cmd/datline/internal/history"
	"github.com/datline/datline/cmd/datline/internal/present"
	"github.com/datline/datline/internal/version"
	"github.com/datline/datline/pipeline"
)

// This file records a run in the history, and opens an earlier run for the commands that take --run.

// runNumbers holds the values of the flag --run. It is empty if the command is about the spec as it stands now.
type runNumbers []int

func (r *runNumbers) Type() string   { return "N" }
func (r *runNumbers) String() string { return "" }

func (r *runNumbers) Set(text string) error {
	for part := range strings.SplitSeq(text, ",") {
		n, err := strconv.Atoi(strings.TrimSpace(part))
		if err != nil || n < 1 {
			return errors.New("runs are numbered from 1, as `datline history` lists them")
		}
		*r = append(*r, n)
	}
	return nil
}

func (r *runNumbers) declare(cmd *cobra.Command, usage string) {
	cmd.Flags().Var(r, "run", usage+" (datline history lists the runs)")
}

// only returns the run that --run names, for a command that takes no more than one run.
func (r runNumbers) only() (int, error) {
	if len(r) > 1 {
		return 0, usagef("--run takes one run here; only diff takes two")
	}
	return r[0], nil
}

// remember adds a run to the history, if the run has changed any result. stop is the error that ended the run, or nil.
func (a *app) remember(s *session, plan *pipeline.Plan, start time.Time, revision func() history.Revision, stop error) {
	counts := plan.Counts()
	planned := len(plan.AllResults()) == len(s.spec.StageNames())
	if !planned || stop != nil && counts.Ran == 0 {
		return
	}
	err := a.record(s, plan, start, revision, stop)
	// A run that computes nothing may be reading someone else's store, so its failure to write there is no news.
	if err != nil && counts.Ran > 0 {
		a.log.Warn().Msg("this run is missing from the history: " + present.Clean(err.Error()))
	}
}

// record writes the history record for remember. If the results are the same as in the last run, it returns before it
// waits for git or reads any table.
func (a *app) record(
	s *session,
	plan *pipeline.Plan,
	start time.Time,
	revision func() history.Revision,
	stop error,
) error {
	book, err := history.Open(s.Store, s.spec.Sources[0].Path)
	if err != nil {
		return err
	}
	results := history.ResultsOf(plan)
	if book.Last(s.spec.Set).Gave(results) {
		return nil
	}
	r := &history.Run{
		Started:  start.UTC().Truncate(time.Second),
		Seconds:  time.Since(start).Round(time.Millisecond).Seconds(),
		Version:  version.String(),
		Revision: revision(),
		Results:  results,
	}
	if err := r.Describe(s.spec, plan, a.kinds.CoordinateNames(), stop); err != nil {
		return err
	}
	return book.Add(r, plan.Snapshot())
}

// findRun reads the record of an earlier run.
func (a *app) findRun(store *artifacts.Store, path string, number int) (*history.Run, error) {
	book, err := history.Open(store, path)
	if err != nil {
		return nil, err
	}
	numbers, err := book.Numbers()
	switch {
	case err != nil:
		return nil, err
	case numbers == nil:
		return nil, usagef("the store %s has no recorded run of %s", store.Dir(), path)
	case !slices.Contains(numbers, number):
		return nil, usagef("there is no run %d of %s; the last is run %d, and `%s` lists them",
			number, path, slices.Max(numbers), a.commandLine("history", path))
	}
	return book.Run(number)
}

// lookAt opens the earlier run that --run names. Without that flag it plans the spec as it stands, as look does.
func (a *app) lookAt(
	ctx context.Context,
	path string,
	run runNumbers,
	targets ...string,
) (*session, *pipeline.Plan, error) {
	if len(run) == 0 {
		return a.look(ctx, path, targets...)
	}
	number, err := run.only()
	if err != nil {
		return nil, nil, err
	}
	s, plan, err := a.lookBack(path, number)
	if err == nil && len(a.set) > 0 && !history.SameOverrides(a.set, s.earlier.Set) {
		return nil, nil, usagef("run %d had its own overrides, which --set cannot change; leave out --set", number)
	}
	return s, plan, err
}

// lookBack opens the results of an earlier run. It does not read the spec, which may have changed or gone.
func (a *app) lookBack(path string, number int) (*session, *pipeline.Plan, error) {
	s := &session{Options: pipeline.Options{Log: a.log}}
	var err error
	if s.Store, err = a.openStore(path); err != nil {
		return nil, nil, err
	}
	if s.earlier, err = a.findRun(s.Store, path, number); err != nil {
		return nil, nil, err
	}
	spec, plan, err := s.earlier.Restore(a.kinds, path, s.Options)
	if err != nil {
		return nil, nil, err
	}
	spec.Flags = append(a.placeFlags(), "--run", strconv.Itoa(number))
	s.spec = spec
	return s, plan, nil
}

// checkStored returns an error if an earlier run had finished one of the stages, but the store no longer has that
// stage's results.
func (a *app) checkStored(s *session, stages ...pipeline.StageResult) error {
	for _, stage := range stages {
		if s.earlier == nil || stage.Finished || slices.Contains(s.earlier.Unfinished, stage.Name) {
			continue
		}
		number := strconv.Itoa(s.earlier.Number)
		return fmt.Errorf("the store no longer has the stage %q of run %s, since it was removed or computed anew; "+
			"`%s` still has the headline results, and says how to get the spec",
			stage.Name, number, a.commandLine("history", s.spec.Sources[0].Path, "--run", number))
	}
	return nil
}
