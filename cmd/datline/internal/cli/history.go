package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/cmd/datline/internal/history"
	"github.com/datline/datline/cmd/datline/internal/present"
	"github.com/datline/datline/internal/suggest"
	"github.com/datline/datline/pipeline"
)

func (a *app) historyCommand() *cobra.Command {
	var run runNumbers
	var file string
	cmd := &cobra.Command{
		Use:   "history SPEC",
		Short: "List the earlier runs of a spec, with what changed and their results",
		Long: `List the runs that changed the spec's results, from the oldest to the newest. The list has the runs with
--set values too. To use one of these runs, give its number to show, report or diff, as in --run 2.

  datline history line.yaml --run 2                   the whole record of run 2
  datline history line.yaml --run 2 --file line.yaml  the text that the spec had then`,
		Args:              expect(1, 1),
		ValidArgsFunction: a.completeSpec(false),
		RunE: func(_ *cobra.Command, args []string) error {
			store, err := a.openStore(args[0])
			switch {
			case err != nil:
				return err
			case len(run) > 0:
				return a.printRun(store, args[0], run, file)
			case file != "":
				return usagef("--file needs --run, to say which text of the file is wanted")
			}
			return a.listRuns(store, args[0])
		},
	}
	cmd.Flags().Var(&run, "run", "print the whole record of the run with this number")
	cmd.Flags().StringVar(&file, "file", "", "with --run, print the text of the spec or of a file that it included")
	return cmd
}

// presence remembers which tasks have a record in the store. That saves asking again, since most tasks belong to many
// runs.
type presence struct {
	store *artifacts.Store
	known map[artifacts.Key]bool
}

func newPresence(store *artifacts.Store) presence {
	return presence{store: store, known: map[artifacts.Key]bool{}}
}

// has reports whether the store has all results of a run.
func (p presence) has(snapshot *pipeline.Snapshot) bool {
	for _, key := range snapshot.Keys() {
		if _, asked := p.known[key]; !asked {
			p.known[key] = p.store.HasRecord(key)
		}
		if !p.known[key] {
			return false
		}
	}
	return !snapshot.Replaced(p.store)
}

func (a *app) entryOf(r *history.Run, stored presence) history.Entry {
	snapshot, err := r.Snapshot()
	if err != nil {
		a.log.Warn().Msgf("the results of run %d cannot be found: %v", r.Number, err)
	}
	return history.Entry{Run: r, Stored: err == nil && stored.has(snapshot)}
}

func (a *app) listRuns(store *artifacts.Store, path string) error {
	book, err := history.Open(store, path)
	if err != nil {
		return err
	}
	numbers, err := book.Numbers()
	if err != nil {
		return err
	}
	if info, err := os.Stat(path); numbers == nil && (err != nil || info.IsDir()) {
		return usagef("there is no spec %s, and the store %s has no recorded run of one", path, store.Dir())
	}
	entries := []history.Entry{}
	stored := newPresence(store)
	for _, n := range numbers {
		if r, err := book.Run(n); err != nil {
			a.log.Warn().Msgf("run %d is left out: %v", n, err)
		} else {
			entries = append(entries, a.entryOf(r, stored))
		}
	}
	switch {
	case a.json:
		return printJSON(entries)
	case len(entries) == 0:
		_, err = fmt.Printf("The store has no recorded run of %s. The history begins with the next run.\n",
			present.Clean(path))
	default:
		_, err = fmt.Print(history.List(entries))
	}
	return err
}

func (a *app) printRun(store *artifacts.Store, path string, run runNumbers, file string) error {
	number, err := run.only()
	if err != nil {
		return err
	}
	r, err := a.findRun(store, path, number)
	if err != nil {
		return err
	}
	if file != "" {
		return printFile(r, path, file)
	}
	entry := a.entryOf(r, newPresence(store))
	if a.json {
		return printJSON(entry)
	}
	fmt.Printf("%s\nThese commands print the text of its spec:\n", entry.Details())
	for _, f := range r.Files {
		fmt.Println(" ", a.commandLine("history", path, "--run", strconv.Itoa(number), "--file", f.Name))
	}
	return nil
}

// printFile prints one of the spec's files as it was in a run. The file may be named relative to the spec's folder, or
// relative to the current folder.
func printFile(r *history.Run, spec, file string) error {
	var names []string
	for _, f := range r.Files {
		if slices.Contains([]string{f.Name, filepath.Join(filepath.Dir(spec), f.Name)}, filepath.Clean(file)) {
			_, err := fmt.Print(f.Text)
			return err
		}
		names = append(names, f.Name)
	}
	return usagef("the spec of run %d has no file %q; %s", r.Number, file, suggest.Hint(file, names))
}
