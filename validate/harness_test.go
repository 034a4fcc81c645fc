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
	return runWith(t, fmt.Sprintf(format, args...), nil)
}

// runWith computes a spec with overrides as in --set.
func runWith(t *testing.T, text string, overrides []string) results {
	t.Helper()
	dir := t.TempDir()
	defer os.RemoveAll(filepath.Join(dir, "bulk"))
	path := filepath.Join(dir, "spec.yaml")
	must(0, os.WriteFile(path, []byte(text), 0o644))
	spec := must(pipeline.Load(stages.Kinds(), path, overrides))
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

// The largest combined errors with which a comparison still counts. They are about one and a half times
// the errors that runs of these sizes have, and well below the differences between the models compared.
func forGrowth() float64      { return size(0.015, 0.008) }
func forField() float64       { return size(0.02, 0.012) }
func forTemperature() float64 { return size(0.002, 0.001) }

// forExact is for the uniform solution, which has no noise.
const forExact = 2e-5

// compare returns the distance between two values in combined standard deviations. It fails if they are
// further apart than three, or if the combined error is above most: any value agrees with a wide enough error.
func compare(ours, reference fitting.Estimate, most float64) (sigmas float64, err error) {
	combined := math.Hypot(ours.Err, reference.Err)
	sigmas = (ours.Value - reference.Value) / combined
	switch {
	case !(combined <= most):
		return sigmas, fmt.Errorf("the combined error, %.2g, is above %v and so shows nothing", combined, most)
	case !(math.Abs(sigmas) <= 3):
		return sigmas, errors.New("the values disagree")
	}
	return sigmas, nil
}

// agree logs a comparison, and fails the test if compare does.
func agree(t *testing.T, what string, ours, reference fitting.Estimate, most float64) {
	t.Helper()
	sigmas, err := compare(ours, reference, most)
	if t.Logf("%s: %s against %s, %+.1f sigma", what, show(ours), show(reference), sigmas); err != nil {
		t.Errorf("%s: %v", what, err)
	}
}

func TestAWideErrorIsNoAgreement(t *testing.T) {
	for ours, want := range map[fitting.Estimate]bool{pm(1.02, 0.01): true, pm(1.04, 0.01): false, pm(2, 1): false, pm(math.NaN(), 0.01): false, pm(1, math.NaN()): false} {
		if _, err := compare(ours, pm(1, 0), 0.02); (err == nil) != want {
			t.Errorf("%v against 1: %v", ours, err)
		}
	}
}

func pm(value, err float64) fitting.Estimate { return fitting.Estimate{Value: value, Err: err} }
