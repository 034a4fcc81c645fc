package cli

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"

	"github.com/spf13/cobra"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/cmd/datline/internal/export"
	"github.com/datline/datline/cmd/datline/internal/history"
	"github.com/datline/datline/cmd/datline/internal/present"
	"github.com/datline/datline/cmd/datline/internal/status"
	"github.com/datline/datline/internal/machine"
	"github.com/datline/datline/internal/paths"
	"github.com/datline/datline/internal/shell"
	"github.com/datline/datline/internal/units"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/solvers"
)

// flags holds the flags that every command takes. A user can therefore repeat the same flags after any command.
type flags struct {
	store, out, executor string
	jobs                 int
	set                  []string
	json, quiet, verbose bool
	memory, budget       size
}

// size is a flag that takes a number of bytes.
type size int64

func (s *size) Type() string { return "size" }

func (s *size) String() string {
	if *s == 0 {
		return "0"
	}
	return units.Bytes(int64(*s))
}

func (s *size) Set(text string) error {
	n, err := units.ParseBytes(text)
	*s = size(n)
	return err
}

func (f *flags) declare(root *cobra.Command) {
	set := root.PersistentFlags()
	f.budget = 10 << 30
	set.StringVar(&f.store, "store", "",
		"the folder that caches all results (default $DATLINE_STORE, or .datline beside the spec)")
	set.StringVar(&f.out, "out", "", "the folder for tables and figures (default results/<spec name>)")
	set.IntVarP(&f.jobs, "jobs", "j", 0, "the number of cores to use (default all)")
	set.StringArrayVar(&f.set, "set", nil,
		"change the spec for this command: VARIABLE=VALUE, seed=N or STAGE.KEY=VALUE (may be repeated)")
	set.StringVar(&f.executor, "executor", "local", "where the tasks run: local or slurm")
	set.Var(&f.memory, "memory", "the memory that the running tasks may use together (default 80% of the machine's)")
	set.Var(&f.budget, "population-budget", "the disk space that stored populations may use")
	set.BoolVar(&f.json, "json", false, "print the result as JSON")
	set.BoolVarP(&f.quiet, "quiet", "q", false, "log only warnings and errors")
	set.BoolVarP(&f.verbose, "verbose", "v", false, "log every task")
	choices(root, "executor", "local", "slurm")
}

func (f *flags) check() error {
	if _, err := solvers.Kernel(); err != nil {
		return usageError{err}
	}
	switch {
	case f.executor != "local" && f.executor != "slurm":
		return usagef("--executor is local or slurm, not %q", f.executor)
	case f.jobs < 0:
		return usagef("--jobs is a number of cores, not %d", f.jobs)
	case f.jobs == 0:
		f.jobs = runtime.GOMAXPROCS(0)
	}
	return nil
}

// openStore opens the store of a spec. If the path is empty, it opens the store of the current folder.
func (f *flags) openStore(spec string) (*artifacts.Store, error) {
	return artifacts.Open(cmp.Or(f.store, os.Getenv("DATLINE_STORE"), filepath.Join(paths.Dir(spec), ".datline")))
}

// openExistingStore opens a store that must exist already. For gc and verify, a missing store means that the user has
// given a wrong path.
func (f *flags) openExistingStore(spec string) (*artifacts.Store, error) {
	store, err := f.openStore(spec)
	if err != nil {
		return nil, err
	}
	if _, err := os.Stat(store.Dir()); err != nil {
		return nil, usagef("there is no store at %s; name the spec beside which it lies, or give --store", store.Dir())
	}
	return store, nil
}

// directory returns the results folder, into which a plan's tables and figures are written.
func (a *app) directory(s *session, plan *pipeline.Plan) export.Directory {
	return export.Directory{
		Path:       paths.Clean(cmp.Or(a.out, filepath.Join("results", s.spec.Name()))),
		Spec:       s.spec,
		Plan:       plan,
		Store:      s.Store,
		Parameters: a.kinds.CoordinateNames(),
		Warn:       func(text string) { a.log.Warn().Msg(present.Clean(text)) },
	}
}

// checkOutputs refuses a run if its results folder is a file, or if a result would overwrite a spec or an input.
func (a *app) checkOutputs(out export.Directory) error {
	if info, err := os.Stat(out.Path); err == nil && !info.IsDir() {
		return usagef("%s is a file, and the results need a directory; choose another --out", out.Path)
	}
	return out.Check()
}

// session is a spec that has been read, with the options for planning it.
type session struct {
	spec *pipeline.Spec
	pipeline.Options
	// earlier is the record of the run that --run has chosen, or nil for the spec as it stands.
	earlier *history.Run
	// live caches the answer of liveRuns. It is nil until the store has been asked.
	live []status.Run
}

func (a *app) open(path string) (*session, error) {
	spec, err := pipeline.Load(a.kinds, path, a.set)
	if err != nil {
		return nil, err
	}
	spec.Flags = a.placeFlags()
	s := &session{spec: spec, Options: pipeline.Options{Jobs: a.jobs, BulkBudget: int64(a.budget), Log: a.log}}
	s.Memory = cmp.Or(int64(a.memory), machine.Memory()/10*8)
	s.Store, err = a.openStore(path)
	return s, err
}

// placeFlags returns the flags --store and --out as the user gave them. A command that a message suggests needs them,
// so that it finds the same store and results.
func (a *app) placeFlags() (words []string) {
	if a.store != "" {
		words = append(words, "--store", a.store)
	}
	if a.out != "" && filepath.Ext(a.out) != ".html" {
		words = append(words, "--out", a.out)
	}
	return words
}

// commandLine returns the text of a command that a message can suggest. It works without reading the spec.
func (a *app) commandLine(verb, path string, more ...string) string {
	return present.Clean(shell.Join(slices.Concat([]string{"datline", verb, path}, more, a.placeFlags())...))
}

func (a *app) errNoResults(s *session) error {
	if run := s.liveRun(); run != nil {
		return fmt.Errorf("the store %s has no result of this spec yet; %s", s.Store.Dir(), a.aboutRun(s, run))
	}
	return fmt.Errorf(
		"the store %s has no result of this spec; run `%s` first, or give the --set of the run that you mean",
		s.Store.Dir(), s.spec.Command("run"))
}

func (s *session) plan(ctx context.Context) (*pipeline.Plan, error) {
	// Nearly all that planning allocates stays in use, so collecting often would find little.
	defer debug.SetGCPercent(debug.SetGCPercent(400))
	return pipeline.NewPlan(ctx, s.spec, s.Options)
}

// look plans a spec for a command that only reads the store.
func (a *app) look(ctx context.Context, path string, targets ...string) (*session, *pipeline.Plan, error) {
	s, err := a.open(path)
	if err != nil {
		return nil, nil, err
	}
	s.Targets = targets
	plan, err := s.plan(ctx)
	return s, plan, err
}
