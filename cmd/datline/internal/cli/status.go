package cli

import (
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/datline/datline/cmd/datline/internal/history"
	"github.com/datline/datline/cmd/datline/internal/status"
	"github.com/datline/datline/internal/shell"
)

func (a *app) statusCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "status SPEC",
		Short: "Say whether a run is live, how far it has come, and how long is left",
		Long: `Show every live run of the spec, on any host that shares the store. For each run, print the
progress of its stages, its Slurm jobs, the error that each root has reached so far, and the time left.

If no run is live, show how much of the spec the store holds. The store may be read-only.`,
		Args:              expect(1, 1),
		ValidArgsFunction: a.completeSpec(false),
		RunE:              func(cmd *cobra.Command, args []string) error { return a.status(cmd.Context(), args[0]) },
	}
}

func (a *app) status(ctx context.Context, path string) error {
	store, err := a.openStore(path)
	if err != nil {
		return err
	}
	found, err := status.Find(store, path, a.set)
	if err != nil {
		return err
	}
	found.SurveyOrphans(ctx, store)
	if !found.Live {
		found.RecallLastRun(store, path, a.set)
		found.News, err = a.storedNews(ctx, path)
	} else if posted := found.Runs[0].Progress; posted != nil {
		found.News = *posted
	}
	switch {
	case err != nil:
		return err
	case a.json:
		return printJSON(found)
	}
	command := func(set []string) string { return a.commandLine("run", path, shell.Repeat("--set", set)...) }
	_, err = fmt.Print(found.Text(path, a.set, command))
	return err
}

// storedNews says how much of the spec is finished, judging by the results in the store.
func (a *app) storedNews(ctx context.Context, path string) (status.News, error) {
	_, plan, err := a.look(ctx, path)
	if err != nil {
		return status.News{}, err
	}
	seconds, err := plan.Seconds()
	return status.News{Standing: plan.Standing(), SecondsLeft: &seconds}, err
}

// liveRuns returns the live runs of the spec. The runs that have the session's overrides come first. The store is asked
// only once, so that all messages of a command agree.
func (s *session) liveRuns() []status.Run {
	if s.live == nil && s.earlier == nil {
		found, _ := status.Find(s.Store, s.spec.Sources[0].Path, s.spec.Set) // An error only leaves some runs out.
		s.live = slices.DeleteFunc(found.Runs, func(r status.Run) bool { return !r.Live })
	}
	return s.live
}

// liveRun returns the first live run, or nil.
func (s *session) liveRun() *status.Run {
	if runs := s.liveRuns(); len(runs) > 0 {
		return &runs[0]
	}
	return nil
}

// computing reports whether a live run with the session's overrides is going to compute the stage.
func (s *session) computing(stage string) bool {
	return slices.ContainsFunc(s.liveRuns(), func(r status.Run) bool {
		return history.SameOverrides(r.Set, s.spec.Set) && r.MayCompute(stage)
	})
}

// aboutRun returns the part of a message that tells the user of a live run.
func (a *app) aboutRun(s *session, run *status.Run) string {
	command := a.commandLine("status", s.spec.Sources[0].Path)
	return fmt.Sprintf("a run is live (%s), and `%s` shows it", run.Who(), command)
}

// whyUnfinished returns the end of a message about an unfinished stage: why it is unfinished, or what to run. An empty
// name stands for any stage.
func (a *app) whyUnfinished(s *session, stage string) string {
	run := s.liveRun()
	switch {
	case s.earlier != nil:
		return fmt.Sprintf("run %d did not get that far, as `%s` shows",
			s.earlier.Number, a.commandLine("history", s.spec.Sources[0].Path))
	case run == nil:
		return fmt.Sprintf("run `%s` first", s.spec.Command("run"))
	case s.computing(stage):
		return a.aboutRun(s, run)
	}
	return fmt.Sprintf("the live run (%s) is for other stages or other --set values; give its --set, or run `%s`",
		run.Who(), s.spec.Command("run"))
}
