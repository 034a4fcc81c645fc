package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"time"

	"github.com/spf13/cobra"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/cmd/datline/internal/export"
	"github.com/datline/datline/cmd/datline/internal/history"
	"github.com/datline/datline/cmd/datline/internal/slurm"
	"github.com/datline/datline/cmd/datline/internal/status"
	"github.com/datline/datline/internal/units"
	"github.com/datline/datline/pipeline"
)

type runFlags struct {
	locked          bool
	remote          string
	checkpointEvery time.Duration
	slurm           slurmFlags
}

func (a *app) runCommand() *cobra.Command {
	var f runFlags
	cmd := &cobra.Command{
		Use:   "run SPEC [STAGE...]",
		Short: "Compute a spec, and write its tables and figures",
		Long: `Compute the tasks of the spec that the store does not have yet. Then write every table and figure to the
results folder, and print the main results and any warnings. If you name stages, compute only those stages and
the stages that they need.

You can stop a run at any time. The same command resumes it.`,
		Example: `  datline run line.yaml
  datline run line.yaml --set Z=4 --out results/z4
  datline run line.yaml --executor slurm --slurm-partition long`,
		Args:              expect(1, -1),
		ValidArgsFunction: a.completeSpec(true),
		RunE: func(cmd *cobra.Command, args []string) error {
			return a.run(cmd, &f, args[0], args[1:])
		},
	}
	set := cmd.Flags()
	set.BoolVar(&f.locked, "locked", false, "fail if the results would differ from the spec's lock file")
	set.StringVar(&f.remote, "remote", "", "first fetch the results that this folder, archive or URL has")
	set.DurationVar(
		&f.checkpointEvery,
		"checkpoint-every",
		time.Minute,
		"the time between a task's checkpoints (0 saves one only when the run is interrupted)",
	)
	f.slurm.declare(cmd)
	return cmd
}

// run opens the spec, and the lock, remote and cluster that the flags ask for. It then calls carryOut.
func (a *app) run(cmd *cobra.Command, f *runFlags, path string, targets []string) error {
	ctx := cmd.Context()
	start := time.Now()
	if f.checkpointEvery < 0 {
		return usagef("--checkpoint-every is a time such as 30s or 5m, not %v", f.checkpointEvery)
	}
	s, err := a.open(path)
	if err != nil {
		return err
	}
	s.Targets = targets
	s.CheckpointEvery = f.checkpointEvery
	if f.locked {
		s.Lock, err = pipeline.ReadLock(s.spec.LockPath())
		if errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("--locked: %w; `%s` writes the lock file", err, s.spec.Command("run"))
		} else if err != nil {
			return fmt.Errorf("--locked: %w", err)
		}
	}
	if f.remote != "" {
		s.Remote, err = artifacts.OpenRemote(ctx, f.remote, false)
		if err != nil {
			return err
		}
		defer s.Remote.Close(false)
	}
	var cluster *slurm.Cluster
	if a.executor == "slurm" {
		cluster, err = f.slurm.open(cmd, a, s)
		if err != nil {
			return err
		}
		defer cluster.Close()
		s.Executor = cluster
		a.display.Waiting = cluster.Waiting
	}
	return a.carryOut(ctx, s, cluster, start)
}

// carryOut plans and runs a spec, writes its results and its lock, and prints the summary.
// cluster is nil for a local run.
func (a *app) carryOut(ctx context.Context, s *session, cluster *slurm.Cluster, start time.Time) error {
	var herald *status.Herald
	display := a.display.Reporter(a.jobs)
	s.Progress = func(stages []pipeline.Progress) {
		display(stages)
		herald.Update(stages)
	}
	plan, err := s.plan(ctx)
	if err != nil {
		return err
	}
	out := a.directory(s, plan)
	if err := a.checkOutputs(out); err != nil {
		return errors.Join(err, plan.Close())
	}
	revision := history.AskGit(plan.UserFiles())
	herald = status.NewHerald(plan, a.jobs, cluster)
	exported, err := a.complete(ctx, plan, out)
	herald.Close()
	a.display.Close()
	a.remember(s, plan, start, revision, err)
	err = cmp.Or(err, plan.Close())
	if pipeline.IsSpecError(err) {
		return err
	}
	if err == nil && s.Lock == nil {
		if err := plan.WriteLock(); err != nil {
			a.log.Warn().Msg("the lock file was not written: " + err.Error())
		}
	}

	summary := summarize(plan, out.Path, time.Since(start))
	err = cmp.Or(err, plan.Refusal())
	if err == nil && summary.Failed > 0 {
		err = fmt.Errorf("%s failed; the first: %v", units.Count(summary.Failed, "task"), summary.Failures[0])
	}
	if a.json {
		return cmp.Or(err, printJSON(summary))
	}
	if exported != nil {
		printResults(s, plan.Results(), exported, summary)
	}
	return err
}

// complete runs the plan, and writes its tables and figures to the results folder.
func (a *app) complete(
	ctx context.Context,
	plan *pipeline.Plan,
	out export.Directory,
) (exported map[string]export.Stage, err error) {
	// The export may find a damaged file in the store. Running the plan again mends that file, and may find further
	// damage, so there are several rounds.
	const rounds = 4
	for range rounds {
		if err := plan.Run(ctx); err != nil {
			a.tidyAfter(err, out)
			return nil, err
		}
		exported, err = out.Write()
		if !errors.As(err, new(*artifacts.DamageError)) && !errors.Is(err, fs.ErrNotExist) {
			break
		}
	}
	a.refreshReport(out)
	return exported, err
}

// tidyAfter removes outdated files from the results folder after a run has stopped early. A run that was refused leaves
// the folder as it is.
func (a *app) tidyAfter(stop error, out export.Directory) {
	if pipeline.IsSpecError(stop) || pipeline.IsLockError(stop) {
		return
	}
	changed, err := out.Prune()
	if err != nil {
		a.log.Warn().Msgf("%s may hold outdated results: %v", out.Path, err)
	}
	if changed {
		a.refreshReport(out)
	}
}

func (a *app) refreshReport(out export.Directory) {
	if err := out.RefreshReport(reportOf(out, nil)); err != nil {
		a.log.Warn().Msg(err.Error())
	}
}
