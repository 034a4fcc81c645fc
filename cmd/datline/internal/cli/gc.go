package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/cmd/datline/internal/present"
	"github.com/datline/datline/internal/units"
	"github.com/datline/datline/pipeline"
)

// gcSummary is what gc prints under --json.
type gcSummary struct {
	artifacts.GCResult
	// Lost lists the earlier runs whose results this gc removes from the store.
	Lost []recordedRun `json:"lost"`
	// Forgotten counts the records that --forget takes out of the history.
	Forgotten int `json:"forgotten"`
}

func (a *app) gcCommand() *cobra.Command {
	var options artifacts.GCOptions
	var keep int
	cmd := &cobra.Command{
		Use:   "gc [SPEC]",
		Short: "Free disk space by removing the results that no spec needs any more",
		Long: `Remove from the store the results that no spec needs any more. Also remove the oldest populations,
until the rest fit into --population-budget.

The store keeps the last complete run of every spec, for each set of --set values. It also keeps what unfinished
and live runs need. The results of earlier runs are removed, unless --keep spares them.

SPEC only says where the store is. Without it, gc takes the store of the current folder.`,
		Example: `  datline gc --dry-run                     # says which runs would be lost
  datline gc --keep 5                      # spares the last five runs of every spec
  datline gc --population-budget 0         # also removes all populations
  datline gc --forget line.yaml --set Z=4  # also removes the results of that one variant`,
		Args:              expect(0, 1),
		ValidArgsFunction: a.completeSpec(false),
		RunE: func(_ *cobra.Command, args []string) error {
			if keep < 0 {
				return usagef("--keep is a number of runs, not %d", keep)
			}
			return a.gc(firstOr(args, ""), options, keep)
		},
	}
	set := cmd.Flags()
	set.BoolVarP(&options.DryRun, "dry-run", "n", false, "only say what would be removed")
	set.IntVar(&keep, "keep", 0, "keep the results of this many recent runs of each spec")
	set.StringArrayVar(&options.Forget, "forget", nil,
		"remove all results and the history of this spec, or with --set only that variant (may be repeated)")
	return cmd
}

func (a *app) gc(spec string, options artifacts.GCOptions, keep int) error {
	store, err := a.openExistingStore(spec)
	if err != nil {
		return err
	}
	for i, path := range options.Forget {
		options.Forget[i] = pipeline.Canonical(path)
	}
	options.ForgetSet = a.set
	withHistory := options.Forget
	if len(a.set) > 0 {
		withHistory = nil // The history belongs to the whole spec, and only some of its runs are forgotten.
	}
	past, err := readPast(store, withHistory, keep)
	if err != nil {
		return err
	}
	removed := map[artifacts.Key]bool{}
	options.Removing = func(key artifacts.Key) { removed[key] = true }
	options.Keep = past.kept
	options.Budget = int64(a.budget)
	result, err := store.GC(options)
	if err != nil {
		return err
	}
	summary := gcSummary{GCResult: result, Lost: past.lost(store, removed)}
	if summary.Forgotten, err = past.forget(options.DryRun); err != nil {
		return err
	}
	if a.json {
		return printJSON(summary)
	}
	summary.print(keep, options.DryRun)
	return nil
}

// withOverrides returns the path of a spec followed by its --set flags, fit for printing.
func withOverrides(spec string, set []string) string {
	return present.Clean(strings.Join(append([]string{spec}, set...), " --set "))
}

func (s gcSummary) print(keep int, dry bool) {
	for _, root := range s.Kept {
		what := "Keeping the results of"
		if root.Pushed {
			what = "Keeping the pushed results of"
		}
		fmt.Println(what, withOverrides(root.Spec, root.Set))
	}
	if s.LiveRuns > 0 {
		fmt.Printf("Keeping all that is in use by %s under way\n", units.Count(s.LiveRuns, "run"))
	}
	if keep > 0 {
		fmt.Printf("Keeping what the store has of each spec's last %s\n", units.Count(keep, "run"))
	}
	removed, lost := "Removed", "Lost"
	if dry {
		removed, lost = "Would remove", "Would lose"
	}
	enough := 0
	for _, r := range s.Lost {
		enough = max(enough, r.Keep)
		fmt.Printf("%s run %d of %s, from %s\n", lost, r.Number, withOverrides(r.Spec, r.run.Set), r.run.Time())
	}
	if enough > 0 && dry {
		fmt.Printf("--keep %d would spare the results of these runs.\n", enough)
	} else if enough > 0 {
		fmt.Println("The history still has their specs and headline results. --keep N spares the last N runs.")
	}
	if s.Forgotten > 0 {
		fmt.Printf("%s %s from the history, with the text of the spec.\n", removed, units.Count(s.Forgotten, "run"))
	}
	fmt.Printf("%s %s, %s, %s and %s: %s.\n", removed, units.Count(s.Records, "record"), units.Count(s.Blobs, "blob"),
		units.Count(s.Populations, "population"), units.Count(s.Leftovers, "leftover"), units.Bytes(s.Bytes))
}
