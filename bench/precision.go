package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"

	"gonum.org/v1/gonum/stat"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages"
)

// replicas is the number of runs of each method. It fixes each variance to within a third, and the ratio of two
// variances to within a factor of 1.6.
const replicas = 20

const precisionSpec = `stages:
  sphere: {kind: grid, points: %d}
  equilibrium: {kind: equilibrate, needs: sphere, T: %v, H: %v, population: 10000, steps: 20}
  linearized: {kind: lyapunov, needs: equilibrium, discard: 25, steps: 75, replicas: %[4]d}
  chain: {kind: lyapunov, needs: equilibrium, discard: 25, steps: 75, replicas: %[4]d, method: chain}
`

// sample sums up the replicas of one method: the mean and scatter of log λ, and the CPU time of one replica.
type sample struct{ mean, scatter, seconds float64 }

// cost returns the CPU time in which log λ is found to ±0.001.
func (s sample) cost() float64 { return s.seconds * math.Pow(s.scatter/0.001, 2) }

func benchPrecision(dir string) {
	fmt.Printf("\nCPU time to find log λ to ±0.001, Z = 3, 10⁴ members, from the scatter of %d replicas.\n", replicas)
	printHeader("points", "T", "linearized: log λ", "s", "chain: log λ", "s", "ratio", "target")
	for _, c := range []updateCase{
		{points: 272, t: 0.3, h: 0.252, target: 2.5},
		{points: 492, t: 0.05, h: 0.735, target: 5},
		{points: 1082, t: 0, h: 1.125, target: 10},
	} {
		plan := runSpec(dir, fmt.Sprintf(precisionSpec, c.points, c.t, c.h, replicas))
		fmt.Printf("| %d | %v ", c.points, c.t)
		linearized := sampleOf(plan, "linearized")
		chain := sampleOf(plan, "chain")
		for _, s := range []sample{linearized, chain} {
			fmt.Printf("| %.4f ± %.4f | %.1f ", s.mean, s.scatter/math.Sqrt(replicas), s.cost())
		}
		ratio := linearized.cost() / chain.cost()
		fmt.Printf("| %.0f× | %s |\n", ratio, atLeast(ratio, c.target))
	}
}

func runSpec(dir, text string) *pipeline.Plan {
	path := filepath.Join(dir, "precision.yaml")
	check(os.WriteFile(path, []byte(text), 0o644))
	spec := must(pipeline.Load(stages.Kinds(), path, nil))
	store := must(artifacts.Open(filepath.Join(dir, "precision")))
	plan := must(pipeline.NewPlan(context.Background(), spec, pipeline.Options{Store: store, BulkBudget: -1}))
	check(errors.Join(plan.Run(context.Background()), plan.Close()))
	return plan
}

func sampleOf(plan *pipeline.Plan, stage string) (s sample) {
	result := must(plan.Result(stage))
	table := must(result.Table(pipeline.Main))
	var values []float64
	for row, task := range result.Tasks() {
		value, _ := table.Cell(row, "log_lambda").Number()
		values = append(values, value)
		s.seconds += task.Record.Provenance.CoreSeconds / replicas
	}
	s.mean, s.scatter = stat.MeanStdDev(values, nil)
	return s
}
