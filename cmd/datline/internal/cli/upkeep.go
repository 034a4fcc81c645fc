package cli

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/cmd/datline/internal/present"
	"github.com/datline/datline/internal/units"
	"github.com/datline/datline/pipeline"
)

type verifySummary struct {
	artifacts.Audit
	Recomputed int `json:"recomputed"`
}

func (a *app) verifyCommand() *cobra.Command {
	var count int
	var only string
	cmd := &cobra.Command{
		Use: "verify [SPEC [STAGE...]]", Short: "Check every digest in the store, or those of a spec or its stages",
		Long:              "Check every digest in the store, or those of a spec or its stages. Damaged files are removed, so\nthat the next run computes them again.",
		ValidArgsFunction: a.completeSpec(true),
		RunE: func(cmd *cobra.Command, args []string) error {
			if count < 0 {
				return usagef("--recompute is a number of tasks, not %d", count)
			}
			return a.verify(cmd.Context(), args, count, only)
		},
	}
	cmd.Flags().
		IntVar(&count, "recompute", 0, "also compute this many tasks again, chosen at random, and compare their bytes")
	cmd.Flags().
		StringVar(&only, "task", "", "choose those from the tasks with these parameters, as in 'T=0.3 points=272', or whose key starts so")
	return cmd
}

func (a *app) verify(ctx context.Context, args []string, count int, only string) error {
	var keys []artifacts.Key
	var damaged bool
	mend := "datline run"
	if len(args) > 0 {
		s, plan, err := a.look(ctx, args[0], args[1:]...)
		if err != nil {
			return err
		}
		mend = s.spec.Command("run")
		keys = plan.TargetKeys()
		damaged = plan.SawDamage()
	}
	store, err := a.openExistingStore(append(args, "")[0])
	if err != nil {
		return err
	}
	var summary verifySummary
	summary.Audit, err = store.Verify(ctx, keys)
	if err != nil {
		return err
	}
	if damaged {
		summary.Problems = append(summary.Problems, "a record or a pilot's table was damaged, as the log says")
	}
	if err := a.recompute(ctx, store, &summary, count, only); err != nil {
		return err
	}
	if a.json {
		err = printJSON(summary)
	} else {
		for _, problem := range summary.Problems {
			fmt.Println(present.Clean(problem))
		}
		fmt.Printf("Checked %s and %s, recomputed %s: %s.\n", units.Count(summary.Records, "record"), units.Count(summary.Blobs, "blob"),
			units.Count(summary.Recomputed, "task"), units.Count(len(summary.Problems), "problem"))
	}
	if len(summary.Problems) > 0 {
		return fmt.Errorf("the store did not verify; `%s` recomputes what is damaged or missing", mend)
	}
	return err
}

func (a *app) recompute(
	ctx context.Context,
	store *artifacts.Store,
	summary *verifySummary,
	count int,
	only string,
) error {
	worker := pipeline.Worker{Kinds: a.kinds, Store: store, Cores: a.jobs, Log: a.log}
	for _, i := range rand.Perm(len(summary.Sound)) {
		if summary.Recomputed == count {
			break
		}
		record := summary.Sound[i]
		name := pipeline.Describe(record)
		words := strings.Fields(name)
		if slices.ContainsFunc(
			strings.Fields(only),
			func(w string) bool { return !slices.Contains(words, w) && !strings.HasPrefix(record.Key.String(), w) },
		) {
			continue
		}
		a.log.Info().Str("key", record.Key.String()[:12]).Msg("recomputing " + name)
		switch err := worker.Recompute(ctx, record); {
		case ctx.Err() != nil:
			return ctx.Err()
		case errors.Is(err, pipeline.ErrNotRecomputable):
			a.log.Info().Msg("passed over: " + err.Error())
			continue
		case err != nil:
			summary.Problems = append(summary.Problems, fmt.Sprintf("%s (key %v): %v", name, record.Key, err))
		}
		summary.Recomputed++
	}
	if count > 0 && summary.Recomputed == 0 && len(summary.Problems) == 0 {
		return errors.New("there is no task to recompute; check the spec, its --set and --task")
	}
	if count > 0 { // Inputs may have been rebuilt.
		_, _ = store.Trim(int64(a.budget), func(artifacts.Digest) bool { return false })
	}
	return nil
}

func (a *app) gcCommand() *cobra.Command {
	var options artifacts.GCOptions
	cmd := &cobra.Command{
		Use: "gc [SPEC]", Short: "Remove from the store what no spec needs any more",
		Long: `Remove from the store what no spec needs any more, and the oldest populations beyond
--population-budget. The store remembers the last complete run of every spec, for each set of --set
values, and all that unfinished and live runs have asked for. SPEC only says where the store is.`,
		Args: expect(0, 1), ValidArgsFunction: a.completeSpec(false),
		RunE: func(_ *cobra.Command, args []string) error {
			store, err := a.openExistingStore(append(args, "")[0])
			if err != nil {
				return err
			}
			for i, path := range options.Forget {
				options.Forget[i] = pipeline.Canonical(path)
			}
			options.Budget = int64(a.budget)
			result, err := store.GC(options)
			if err != nil {
				return err
			} else if a.json {
				return printJSON(result)
			}
			printGC(result, options.DryRun)
			return nil
		},
	}
	cmd.Flags().BoolVarP(&options.DryRun, "dry-run", "n", false, "only say what would be removed")
	cmd.Flags().
		StringArrayVar(&options.Forget, "forget", nil, "a spec whose results are no longer wanted; may be repeated")
	return cmd
}

func printGC(r artifacts.GCResult, dry bool) {
	for _, root := range r.Kept {
		what := "Keeping the results of"
		if root.Pushed {
			what = "Keeping the pushed results of"
		}
		fmt.Println(what, present.Clean(strings.Join(append([]string{root.Spec}, root.Set...), " --set ")))
	}
	if r.LiveRuns > 0 {
		fmt.Printf("Keeping all that is in use by %s under way\n", units.Count(r.LiveRuns, "run"))
	}
	verb := "Removed"
	if dry {
		verb = "Would remove"
	}
	fmt.Printf("%s %s, %s, %s and %s: %s.\n", verb, units.Count(r.Records, "record"), units.Count(r.Blobs, "blob"),
		units.Count(r.Populations, "population"), units.Count(r.Leftovers, "leftover"), units.Bytes(r.Bytes))
}
