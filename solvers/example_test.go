package solvers_test

import (
	"context"
	"fmt"
	"log"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/grids"
	"github.com/datline/datline/solvers"
)

// At T = 0.3 the dAT line is near H = 0.25, so the solution at H = 0.15 is unstable.
func Example() {
	grid, err := grids.Sphere(context.Background(), grids.Lattice{M: 2, N: 2}, 1)
	if err != nil {
		log.Fatal(err)
	}
	graph, err := solvers.Regular(3)
	if err != nil {
		log.Fatal(err)
	}
	population, err := solvers.NewPopulation(grid, solvers.Model{Graph: graph, T: 0.3, H: 0.15}, 2000)
	if err != nil {
		log.Fatal(err)
	}
	defer population.Close()

	const cores = 2
	population.Randomize(1)
	for step := range 30 {
		population.Equilibrate(1, step, cores)
	}
	history, err := population.Perturb(solvers.Linearized{}, 2)
	for err == nil && len(history) <= 100 {
		history, err = population.Measure(solvers.Linearized{}, 2, history, cores)
	}
	if err != nil {
		log.Fatal(err)
	}
	var series []float64
	for _, sweep := range history[31:] {
		series = append(series, sweep.LogLambda)
	}
	logLambda := fitting.Mean(series)
	fmt.Println("unstable:", logLambda.Value > 3*logLambda.Err)
	// Output: unstable: true
}
