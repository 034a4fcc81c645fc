package validate

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/fitting"
	"github.com/datline/datline/internal/units"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages"
)

var full = flag.Bool("full", false, "run at full size")

// size picks the quick or the full value.
func size[T any](quick, whole T) T {
	if *full {
		return whole
	}
	return quick
}

// slow leaves a check to make validate: at a size that takes seconds, it could tell little.
func slow(t *testing.T) {
	if !*full {
		t.Skip("make validate runs this")
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

type results struct{ *pipeline.Plan }

// run computes a spec, given as a format and its arguments, with the default seed unless it names one.
func run(t *testing.T, format string, args ...any) results {
	t.Helper()
	dir := t.TempDir()
	defer os.RemoveAll(filepath.Join(dir, "bulk"))
	path := filepath.Join(dir, "spec.yaml")
	must(0, os.WriteFile(path, fmt.Appendf(nil, format, args...), 0o644))
	spec := must(pipeline.Load(stages.Kinds(), path, nil))
	plan := must(pipeline.NewPlan(t.Context(), spec, pipeline.Options{Store: must(artifacts.Open(dir)), BulkBudget: 1 << 30}))
	if err := errors.Join(plan.Run(t.Context()), plan.Close()); err != nil || plan.Counts().Failed > 0 {
		t.Fatalf("%+v: %v", plan.Counts(), err)
	}
	return results{plan}
}

// get returns a column and its error from the one row that has the given names and values.
func (r results) get(stage, column string, where ...any) fitting.Estimate {
	table := must(must(r.Result(stage)).Table(pipeline.Main))
	var found []fitting.Estimate
rows:
	for row := range table.Rows {
		for i := 0; i < len(where); i += 2 {
			if table.Cell(row, where[i].(string)).String() != fmt.Sprint(where[i+1]) {
				continue rows
			}
		}
		value, ok := table.Cell(row, column).Number()
		if !ok {
			panic(fmt.Sprintf("%s %v has no %s: %v", stage, where, column, table.Cell(row, "note")))
		}
		err, _ := table.Cell(row, column+"_err").Number()
		found = append(found, fitting.Estimate{Value: value, Err: err})
	}
	if len(found) != 1 {
		panic(fmt.Sprintf("%s has %d rows with %v", stage, len(found), where))
	}
	return found[0]
}

func show(e fitting.Estimate) string { return units.Measured(e.Value, e.Err) }

// agree fails unless two values are within three combined standard deviations.
func agree(t *testing.T, what string, ours, reference fitting.Estimate) {
	t.Helper()
	sigmas := (ours.Value - reference.Value) / math.Hypot(ours.Err, reference.Err)
	if t.Logf("%s: %s against %s, %+.1f sigma", what, show(ours), show(reference), sigmas); !(math.Abs(sigmas) <= 3) {
		t.Errorf("%s disagrees", what)
	}
}

func pm(value, err float64) fitting.Estimate { return fitting.Estimate{Value: value, Err: err} }
