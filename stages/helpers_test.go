package stages

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/rows"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// workspace is a directory with a spec, its data files and a store.
type workspace struct {
	testing.TB
	dir   string
	kinds *pipeline.Registry
}

func newWorkspace(t testing.TB) workspace { return workspace{TB: t, dir: t.TempDir(), kinds: Kinds()} }

func (w workspace) write(name, text string) string {
	path := filepath.Join(w.dir, name)
	must(0, os.WriteFile(path, []byte(text), 0o644))
	return path
}

func (w workspace) store() *artifacts.Store {
	return must(artifacts.Open(filepath.Join(w.dir, "store")))
}

func (w workspace) plan(text string, set ...string) (*pipeline.Plan, error) {
	spec, err := pipeline.Load(w.kinds, w.write("spec.yaml", text), set)
	if err != nil {
		return nil, err
	}
	plan, err := pipeline.NewPlan(w.Context(), spec, pipeline.Options{Store: w.store(), BulkBudget: -1, Memory: 16 << 30})
	if err != nil {
		return nil, err
	}
	return plan, plan.CheckMemory()
}

func (w workspace) run(text string, set ...string) *pipeline.Plan {
	w.Helper()
	plan, err := w.plan(text, set...)
	if err == nil {
		err = errors.Join(plan.Run(w.Context()), plan.Close())
	}
	if err != nil {
		w.Fatal(err)
	}
	for _, stage := range plan.Results() {
		if failures := stage.Failures(); failures != nil {
			w.Fatal(failures)
		}
	}
	return plan
}

func tableOf(p *pipeline.Plan, stage, table string) []row {
	return rowsOf(must(must(p.Result(stage)).Table(table)))
}

func warningsOf(p *pipeline.Plan, stage string) (text string) {
	for _, w := range must(p.Result(stage)).Warnings() {
		text += w.String() + "\n"
	}
	return text
}

// row is a row whose columns a test names by their text, as users do.
type row struct{ rows.Row }

func rowsOf(table *artifacts.Table) (all []row) {
	for _, r := range rows.Of(table) {
		all = append(all, row{r})
	}
	return all
}

func (r row) value(name string) artifacts.Value  { return r.Value(col.Named(name)) }
func (r row) number(name string) (float64, bool) { return r.value(name).Number() }
func (r row) float(name string) float64          { return r.Or(col.Named(name), math.NaN()) }
func (r row) text(name string) string            { return r.value(name).String() }

// groupBy splits rows by the values of a column, in the order in which those come.
func groupBy(all []row, name string) (groups [][]row) {
	for _, r := range all {
		i := slices.IndexFunc(groups, func(group []row) bool { return group[0].value(name) == r.value(name) })
		if i < 0 {
			i, groups = len(groups), append(groups, nil)
		}
		groups[i] = append(groups[i], r)
	}
	return groups
}

// gap is math.Abs, but infinite for the NaN of an empty cell, which would pass every test with >.
func gap(difference float64) float64 {
	if math.IsNaN(difference) {
		return math.Inf(1)
	}
	return math.Abs(difference)
}
