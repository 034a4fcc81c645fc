package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/export"
	"github.com/datline/datline/internal/present"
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
		Use: "run SPEC [STAGE...]", Short: "Compute what is missing, and write the tables and figures",
		Args: expect(1, -1), ValidArgsFunction: a.completeSpec(true),
		RunE: func(cmd *cobra.Command, args []string) error { return a.run(cmd, &f, args[0], args[1:]) },
	}
	cmd.Flags().BoolVar(&f.locked, "locked", false, "fail if the results would differ from the spec's lock file")
	cmd.Flags().StringVar(&f.remote, "remote", "", "fetch from this remote before computing")
	cmd.Flags().DurationVar(&f.checkpointEvery, "checkpoint-every", time.Minute, "time between a task's checkpoints; 0 for none but on a signal")
	f.slurm.declare(cmd)
	return cmd
}

// runSummary is what --json prints.
type runSummary struct {
	pipeline.Counts
	// Fetched counts the cached tasks that came from the remote.
	Fetched  int64             `json:"fetched"`
	Seconds  float64           `json:"seconds"`
	Out      string            `json:"out"`
	Warnings []pipeline.Notice `json:"warnings"`
	Failures []pipeline.Notice `json:"failures"`
}

func (a *app) run(cmd *cobra.Command, f *runFlags, path string, targets []string) (err error) {
	ctx, start := cmd.Context(), time.Now()
	if f.checkpointEvery < 0 {
		return usagef("--checkpoint-every is a time such as 30s or 5m, not %v", f.checkpointEvery)
	}
	s, err := a.open(path)
	if err != nil {
		return err
	}
	s.Targets, s.CheckpointEvery, s.Progress = targets, f.checkpointEvery, a.display.Reporter(a.jobs)
	if f.locked {
		if s.Lock, err = pipeline.ReadLock(s.spec.LockPath()); err != nil {
			return fmt.Errorf("--locked: %w; a run without --locked writes the lock file", err)
		}
	}
	if f.remote != "" {
		if s.Remote, err = artifacts.OpenRemote(ctx, f.remote, false); err != nil {
			return err
		}
		defer s.Remote.Close(false)
	}
	if a.executor == "slurm" {
		cluster, err := f.slurm.open(cmd, a, s)
		if err != nil {
			return err
		}
		defer cluster.Close()
		s.Executor = cluster
	}
	plan, err := s.plan(ctx)
	if err != nil {
		return err
	}
	exported, err := a.complete(ctx, s, plan)
	a.display.Close()
	if err = cmp.Or(err, plan.Close()); pipeline.IsSpecError(err) {
		return err
	}

	summary := runSummary{plan.Counts(), plan.Traffic.Records.Load(), time.Since(start).Round(time.Millisecond).Seconds(), a.outDir(s.spec), []pipeline.Notice{}, []pipeline.Notice{}}
	for _, r := range plan.Results() {
		summary.Warnings, summary.Failures = append(summary.Warnings, r.Warnings()...), append(summary.Failures, r.Failures()...)
	}
	if err == nil && !f.locked {
		if err := plan.WriteLock(); err != nil {
			a.log.Warn().Msg("the lock file was not written: " + err.Error())
		}
	}
	if err == nil && summary.Failed > 0 {
		err = fmt.Errorf("%s failed; the first: %v", units.Count(summary.Failed, "task"), summary.Failures[0])
	}
	if a.json {
		return cmp.Or(err, printJSON(summary))
	}
	if exported != nil {
		printResults(plan.Results(), exported, summary)
	}
	return err
}

// complete runs the plan and exports it. Exporting may come upon damage, which another run mends.
func (a *app) complete(ctx context.Context, s *session, plan *pipeline.Plan) (exported map[string]export.Stage, err error) {
	out := export.Directory{Path: a.outDir(s.spec), Spec: s.spec, Store: s.Store, Parameters: a.kinds.CoordinateNames()}
	for range 4 {
		if err := plan.Run(ctx); err != nil {
			return nil, err
		}
		exported, err = out.Write(plan.Results())
		if !errors.As(err, new(*artifacts.DamageError)) && !errors.Is(err, fs.ErrNotExist) {
			break
		}
	}
	return exported, err
}

func printResults(results []pipeline.StageResult, exported map[string]export.Stage, summary runSummary) {
	var figures []string
	for _, r := range results {
		stage := exported[r.Name]
		if len(stage.Headline.Rows) > 0 && present.IsHeadline(r, results) {
			fmt.Printf("%s\n%s\n", r.Name, stage.Headline.Text("  "))
		}
		for _, f := range stage.Files {
			if filepath.Ext(f.Name) == ".pdf" {
				figures = append(figures, filepath.Join(summary.Out, f.Name))
			}
		}
	}
	const perStage = 4
	shown := map[string]int{}
	for _, w := range summary.Warnings {
		if shown[w.Stage]++; shown[w.Stage] <= perStage {
			fmt.Println("warning:", present.Clean(w.String()))
		} else if shown[w.Stage] == perStage+1 {
			fmt.Printf("warning: %s has more; see --json or datline report\n", w.Stage)
		}
	}
	if len(summary.Warnings) > 0 {
		fmt.Println()
	}
	fmt.Printf("%d ran, %d cached, %d failed", summary.Ran, summary.Cached, summary.Failed)
	if summary.Skipped > 0 {
		fmt.Printf(", %d skipped", summary.Skipped)
	}
	fmt.Printf(" in %s. Tables are in %s\n", units.Seconds(summary.Seconds), summary.Out)
	if len(figures) == 1 {
		fmt.Printf("The figure is %s, also as .svg and .png\n", figures[0])
	} else if len(figures) > 1 {
		fmt.Printf("So are %d figures, as .pdf, .svg and .png\n", len(figures))
	}
}
