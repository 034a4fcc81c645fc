package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/cmd/datline/internal/history"
	"github.com/datline/datline/cmd/datline/internal/present"
	"github.com/datline/datline/internal/units"
	"github.com/datline/datline/pipeline"
)

// gcSummary is what gc prints under --json.
type gcSummary struct {
	artifacts.GCResult
	// Lost are the earlier runs that could be read before, and no longer can.
	Lost []lostRun `json:"lost"`
	// Spared counts the runs that --keep has spared.
	Spared int `json:"spared"`
}

type lostRun struct {
	Spec   string `json:"spec"`
	Number int    `json:"number"`
	// Keep is the least --keep that spares the run, or 0 if its spec is to be forgotten.
	Keep int `json:"keep"`
	run  *history.Run
}

func (a *app) gcCommand() *cobra.Command {
	var options artifacts.GCOptions
	var keep int
	cmd := &cobra.Command{
		Use:   "gc [SPEC]",
		Short: "Remove from the store what no spec needs any more",
		Long: `Remove from the store what no spec needs any more, and the oldest populations beyond
--population-budget. The store keeps the last complete run of every spec, for each set of --set values, and all
that unfinished and live runs have asked for. The results of earlier runs are removed, unless --keep spares them.
--dry-run says which runs would be lost. SPEC only says where the store is.`,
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
	set.IntVar(&keep, "keep", 0, "keep the results of this many of each spec's last runs; see datline history")
	set.StringArrayVar(&options.Forget, "forget", nil,
		"a spec whose results and history are no longer wanted; may be repeated")
	return cmd
}

func (a *app) gc(spec string, options artifacts.GCOptions, keep int) error {
	store, err := a.openExistingStore(spec)
	if err != nil {
		return err
	}
	var forgotten []history.Book
	for i, path := range options.Forget {
		options.Forget[i] = pipeline.Canonical(path)
		book, err := history.Open(store, path)
		if err != nil {
			return err
		}
		forgotten = append(forgotten, book)
	}
	runs, err := recordedRuns(store, forgotten, keep)
	if err != nil {
		return err
	}
	summary := gcSummary{Lost: []lostRun{}}
	for _, r := range runs {
		if 0 < r.Keep && r.Keep <= keep {
			keys, err := r.run.Keys()
			if err != nil {
				return errCannotKeep(r.Number, err)
			}
			options.Keep = append(options.Keep, keys...)
			summary.Spared++
		}
	}
	// A record that is removed now was there before, which is what decides whether a run is lost now.
	before := presence{store: store, known: map[artifacts.Key]bool{}}
	removed := map[artifacts.Key]bool{}
	options.Removing = func(key artifacts.Key) { before.known[key], removed[key] = true, true }
	options.Budget = int64(a.budget)
	if summary.GCResult, err = store.GC(options); err != nil {
		return err
	}
	for i := 0; i < len(runs) && len(removed) > 0; i++ {
		keys, _ := runs[i].run.Keys() // Without them the run was lost before.
		if slices.ContainsFunc(keys, func(key artifacts.Key) bool { return removed[key] }) && before.hasAll(keys) {
			summary.Lost = append(summary.Lost, runs[i])
		}
	}
	for i := 0; i < len(forgotten) && !options.DryRun; i++ {
		if err := forgotten[i].Forget(); err != nil {
			return err
		}
	}
	if a.json {
		return printJSON(summary)
	}
	summary.print(options.DryRun)
	return nil
}

func errCannotKeep(number int, cause error) error {
	return fmt.Errorf("--keep cannot tell what run %d needs, so gc has removed nothing: %w; "+
		"remove the folder of that file to go on", number, cause)
}

// recordedRuns returns the runs of every spec. It passes over a damaged record, unless that run is to be kept.
func recordedRuns(store *artifacts.Store, forgotten []history.Book, keep int) (runs []lostRun, err error) {
	books, err := history.All(store)
	if err != nil {
		return nil, err
	}
	for _, book := range books {
		numbers, err := book.Numbers()
		if err != nil {
			return nil, err
		}
		for i, n := range numbers {
			fromEnd := len(numbers) - i
			if slices.ContainsFunc(forgotten, book.Is) {
				fromEnd = 0
			}
			if r, err := book.Run(n); err == nil {
				runs = append(runs, lostRun{Spec: r.Spec, Number: n, Keep: fromEnd, run: r})
			} else if 0 < fromEnd && fromEnd <= keep {
				return nil, errCannotKeep(n, err)
			}
		}
	}
	return runs, nil
}

func (s gcSummary) print(dry bool) {
	for _, root := range s.Kept {
		what := "Keeping the results of"
		if root.Pushed {
			what = "Keeping the pushed results of"
		}
		fmt.Println(what, present.Clean(strings.Join(append([]string{root.Spec}, root.Set...), " --set ")))
	}
	if s.LiveRuns > 0 {
		fmt.Printf("Keeping all that is in use by %s under way\n", units.Count(s.LiveRuns, "run"))
	}
	if s.Spared > 0 {
		fmt.Printf("Keeping the results of %s from the history\n", units.Count(s.Spared, "run"))
	}
	removed, lost := "Removed", "Lost"
	if dry {
		removed, lost = "Would remove", "Would lose"
	}
	enough := 0
	for _, r := range s.Lost {
		enough = max(enough, r.Keep)
		fmt.Println(present.Clean(fmt.Sprintf("%s run %d of %s, from %s", lost, r.Number, r.Spec, r.run.Time())))
	}
	if enough > 0 && dry {
		fmt.Printf("--keep %d would spare the results of these runs.\n", enough)
	} else if enough > 0 {
		fmt.Println("The history still has their specs and headline results. --keep N spares the last N runs.")
	}
	fmt.Printf("%s %s, %s, %s and %s: %s.\n", removed, units.Count(s.Records, "record"), units.Count(s.Blobs, "blob"),
		units.Count(s.Populations, "population"), units.Count(s.Leftovers, "leftover"), units.Bytes(s.Bytes))
}
