// Package stagetest runs small specs in tests. It lets the internal packages of stages be tested through the kinds that
// use them.
package stagetest

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages"
)

// Files has the content of each input file of a spec, by the name of the file.
type Files map[string]string

// Outcome has the results of a spec that has run. Its methods fail the test if a stage or a column is missing.
type Outcome struct {
	t    testing.TB
	plan *pipeline.Plan
}

// Try runs a spec in a temporary folder with the given files. Each of the lines defines one stage. A file X.csv also
// gets a table stage named X, unless a line defines a stage of that name. Try returns the error of the spec, or of the
// first task that fails.
func Try(t testing.TB, files Files, lines ...string) (Outcome, error) {
	dir := t.TempDir()
	text := "stages:\n  " + strings.Join(lines, "\n  ")
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o644); err != nil {
			return Outcome{}, err
		}
		if stage, isTable := strings.CutSuffix(name, ".csv"); isTable && !strings.Contains(text, "\n  "+stage+":") {
			text += "\n  " + stage + ": {kind: table, path: " + name + "}"
		}
	}
	plan, err := newPlan(t, dir, text)
	if err != nil {
		return Outcome{}, err
	}
	err = errors.Join(plan.Run(t.Context()), plan.Close())
	for _, stage := range plan.Results() {
		if failures := stage.Failures(); failures != nil {
			return Outcome{}, errors.New(failures[0].String())
		}
	}
	return Outcome{t: t, plan: plan}, err
}

func newPlan(t testing.TB, dir, text string) (*pipeline.Plan, error) {
	path := filepath.Join(dir, "spec.yaml")
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		return nil, err
	}
	spec, err := pipeline.Load(stages.Kinds(), path, nil)
	if err != nil {
		return nil, err
	}
	store, err := artifacts.Open(filepath.Join(dir, "store"))
	if err != nil {
		return nil, err
	}
	return pipeline.NewPlan(t.Context(), spec, pipeline.Options{Store: store, BulkBudget: -1, Memory: 16 << 30})
}

// Run runs a spec as [Try] does, and fails the test on any error.
func Run(t testing.TB, files Files, lines ...string) Outcome {
	t.Helper()
	o, err := Try(t, files, lines...)
	if err != nil {
		t.Fatal(err)
	}
	return o
}

func (o Outcome) result(stage string) pipeline.StageResult {
	o.t.Helper()
	r, err := o.plan.Result(stage)
	if err != nil {
		o.t.Fatal(err)
	}
	return r
}

// Cells returns a column of a stage's main table.
func (o Outcome) Cells(stage, column string) (cells []artifacts.Value) {
	o.t.Helper()
	table, err := o.result(stage).Table(pipeline.Main)
	if err != nil || !table.Has(column) {
		o.t.Fatalf("%s has no column %s: %v", stage, column, err)
	}
	for row := range table.Rows {
		cells = append(cells, table.Cell(row, column))
	}
	return cells
}

// Numbers returns a column of a stage's main table as numbers, with NaN for each cell that has no number.
func (o Outcome) Numbers(stage, column string) (numbers []float64) {
	o.t.Helper()
	for _, cell := range o.Cells(stage, column) {
		x, numeric := cell.Number()
		if !numeric {
			x = math.NaN()
		}
		numbers = append(numbers, x)
	}
	return numbers
}

// Expect fails the test unless a column has these numbers, to five digits. NaN stands for an empty cell.
func (o Outcome) Expect(stage, column string, want ...float64) {
	o.t.Helper()
	got := o.Numbers(stage, column)
	agrees := len(got) == len(want)
	for i := 0; agrees && i < len(got); i++ {
		agrees = math.Abs(got[i]-want[i]) <= 1e-5*math.Abs(want[i]) || math.IsNaN(got[i]) && math.IsNaN(want[i])
	}
	if !agrees {
		o.t.Errorf("%s has %s = %v, want %v", stage, column, got, want)
	}
}

// Warns fails the test unless a stage has exactly one warning for each of the texts. The warnings must contain the
// texts, in the same order.
func (o Outcome) Warns(stage string, texts ...string) {
	o.t.Helper()
	got := o.result(stage).Warnings()
	agrees := len(got) == len(texts)
	for i := 0; agrees && i < len(got); i++ {
		agrees = strings.Contains(got[i].Text, texts[i])
	}
	if !agrees {
		o.t.Errorf("%s warns %q, want %q", stage, got, texts)
	}
}

// Notes returns the notes of a stage, one to a line.
func (o Outcome) Notes(stage string) string { return strings.Join(o.result(stage).Notes(), "\n") }
