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

func (a *app) gcCommand() *cobra.Command {
	var options artifacts.GCOptions
	cmd := &cobra.Command{
		Use:   "gc [SPEC]",
		Short: "Remove from the store what no spec needs any more",
		Long: `Remove from the store what no spec needs any more, and the oldest populations beyond
--population-budget. The store remembers the last complete run of every spec, for each set of --set
values, and all that unfinished and live runs have asked for. SPEC only says where the store is.`,
		Args:              expect(0, 1),
		ValidArgsFunction: a.completeSpec(false),
		RunE: func(_ *cobra.Command, args []string) error {
			store, err := a.openExistingStore(firstOr(args, ""))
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
			}
			if a.json {
				return printJSON(result)
			}
			printGC(result, options.DryRun)
			return nil
		},
	}
	cmd.Flags().BoolVarP(&options.DryRun, "dry-run", "n", false, "only say what would be removed")
	cmd.Flags().StringArrayVar(&options.Forget, "forget", nil,
		"a spec whose results are no longer wanted; may be repeated")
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
