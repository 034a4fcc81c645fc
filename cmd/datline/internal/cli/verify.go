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

type verifyFlags struct {
	recompute int
	task      string
}

type verifySummary struct {
	artifacts.Audit
	Recomputed int `json:"recomputed"`
	// differing counts the tasks whose recomputation failed, or gave other bytes.
	differing int
}

func (a *app) verifyCommand() *cobra.Command {
	var f verifyFlags
	cmd := &cobra.Command{
		Use:   "verify [SPEC [STAGE...]]",
		Short: "Check the stored results for damage, or compute some of them again",
		Long: `Check every file of the store against its checksum. If you name a spec or some of its stages, check only
their files. Damaged files are removed, so that the next run computes them again.`,
		Example:           "  datline verify line.yaml stability --recompute 1 --task T=0.3",
		ValidArgsFunction: a.completeSpec(true),
		RunE: func(cmd *cobra.Command, args []string) error {
			if f.recompute < 0 {
				return usagef("--recompute is a number of tasks, not %d", f.recompute)
			}
			return a.verify(cmd.Context(), f, args)
		},
	}
	set := cmd.Flags()
	set.IntVar(&f.recompute, "recompute", 0,
		"also compute this many tasks again, chosen at random, and compare their bytes")
	set.StringVar(&f.task, "task", "",
		"recompute only tasks with these parameters, as in 'T=0.3 points=272', or with this start of a key")
	return cmd
}

func (a *app) verify(ctx context.Context, f verifyFlags, args []string) error {
	var keys []artifacts.Key // Nil stands for the whole store.
	var damaged bool
	worker := pipeline.Worker{Kinds: a.kinds, Cores: a.jobs, Log: a.log}
	mend := "datline run"
	if len(args) > 0 {
		s, plan, err := a.look(ctx, args[0], args[1:]...)
		if err != nil {
			return err
		}
		mend = s.spec.Command("run")
		keys = plan.TargetKeys()
		worker.Plan = plan
		damaged = plan.SawDamage()
	}
	store, err := a.openExistingStore(firstOr(args, ""))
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
	worker.Store = store
	if err := a.recompute(ctx, f, worker, &summary); err != nil {
		return err
	}
	if a.json {
		err = printJSON(summary)
	} else {
		summary.print()
	}
	if summary.differing > 0 && summary.differing == len(summary.Problems) {
		return errors.New("the store is whole, but not every result can be reproduced")
	} else if len(summary.Problems) > 0 {
		return fmt.Errorf("the store did not verify; `%s` recomputes what is damaged or missing", mend)
	}
	return err
}

func (s verifySummary) print() {
	for _, problem := range s.Problems {
		fmt.Println(present.Clean(problem))
	}
	fmt.Printf("Checked %s and %s, recomputed %s: %s.\n",
		units.Count(s.Records, "record"), units.Count(s.Blobs, "blob"),
		units.Count(s.Recomputed, "task"), units.Count(len(s.Problems), "problem"))
}

// chooses reports whether --task selects a task. Each of its words must be a word of the task's name, or the start of
// the task's key.
func (f verifyFlags) chooses(name string, key artifacts.Key) bool {
	words := strings.Fields(name)
	for _, word := range strings.Fields(f.task) {
		if !slices.Contains(words, word) && !strings.HasPrefix(key.String(), word) {
			return false
		}
	}
	return true
}

// recompute computes some undamaged tasks again. It adds a problem to the summary for each task whose bytes differ.
func (a *app) recompute(ctx context.Context, f verifyFlags, worker pipeline.Worker, summary *verifySummary) error {
	if f.recompute == 0 {
		return nil
	}
	for _, i := range rand.Perm(len(summary.Sound)) {
		if summary.Recomputed == f.recompute {
			break
		}
		record := summary.Sound[i]
		name := pipeline.Describe(record)
		if !f.chooses(name, record.Key) {
			continue
		}
		a.log.Info().Str("key", record.Key.String()[:12]).Msg("recomputing " + name)
		err := worker.Recompute(ctx, record)
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case errors.Is(err, pipeline.ErrNotRecomputable):
			a.log.Info().Msg("passed over: " + err.Error())
			continue
		case err != nil:
			summary.Problems = append(summary.Problems, fmt.Sprintf("%s (key %v): %v", name, record.Key, err))
			summary.differing++
		}
		summary.Recomputed++
	}
	if summary.Recomputed == 0 && len(summary.Problems) == 0 {
		return errors.New("there is no task to recompute; check the spec, its --set and --task")
	}
	// Recomputing may have rebuilt populations as inputs. If trimming them fails here, the next run trims them.
	_, _ = worker.Store.Trim(int64(a.budget), func(artifacts.Digest) bool { return false })
	return nil
}
