package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/datline/datline/cmd/datline/internal/status"
	"github.com/datline/datline/internal/shell"
)

func (a *app) statusCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "status SPEC",
		Short: "Say whether a run is live, how far it has come, and how long is left",
		Long: `Show every live run of the spec, on any host that shares the store: each stage's progress, the Slurm
jobs, each root's error so far against its target, and the time left. If no run is live, show what the store
holds of the spec. The store may be read-only.`,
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

// storedNews says how far the spec has come, by what the store holds.
func (a *app) storedNews(ctx context.Context, path string) (status.News, error) {
	_, plan, err := a.look(ctx, path)
	if err != nil {
		return status.News{}, err
	}
	seconds, err := plan.Seconds()
	return status.News{Standing: plan.Standing(), SecondsLeft: &seconds}, err
}

// liveRun reports whether a run of the spec is live, and returns words that say so.
func (a *app) liveRun(s *session) (words string, live bool) {
	path := s.spec.Sources[0].Path
	found, _ := status.Find(s.Store, path, s.spec.Set) // It only adds to a message.
	if !found.Live || s.earlier != nil {
		return "", false
	}
	command := a.commandLine("status", path)
	return fmt.Sprintf("a run is live (%s), and `%s` shows it", found.Runs[0].Who(), command), true
}

// whyUnfinished returns the end of a message about tasks that have no result.
func (a *app) whyUnfinished(s *session) string {
	if s.earlier != nil {
		return fmt.Sprintf("run %d did not get that far, as `%s` shows", s.earlier.Number,
			a.commandLine("history", s.spec.Sources[0].Path))
	}
	if run, live := a.liveRun(s); live {
		return run
	}
	return fmt.Sprintf("run `%s` first", s.spec.Command("run"))
}
