package solvers_test

import (
	"context"
	"fmt"
	"log"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/grids"
	"github.com/datline/datline/solvers"
)

// At T = 0.3 the dAT line is near H = 0.25, so the solution at H = 0.15 is unstable. This is the
// paper's method, with the sizes that a spec has by default.
func Example() {
	grid, err := grids.Sphere(context.Background(), grids.Lattice{M: 2, N: 0}, 1)
	if err != nil {
		log.Fatal(err)
	}
	graph, err := solvers.Regular(3)
	if err != nil {
		log.Fatal(err)
	}
	model := solvers.NewModel(graph, 0.3, 0.15)
	found, err := solvers.LogLambda(context.Background(), grid, model, solvers.NewMeasurement(solvers.Linearized{}))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("log λ = %.3f ± %.3f\n", found.LogLambda.Value, found.LogLambda.Err)
	// Output: log λ = 0.045 ± 0.001
}

// The chain measures log λ of XY spins at three fields, and a fit finds where it is zero.
func ExampleLogLambda_chain() {
	clock, err := grids.Clock(32)
	if err != nil {
		log.Fatal(err)
	}
	graph, err := solvers.Regular(3)
	if err != nil {
		log.Fatal(err)
	}
	var points []fitting.Point
	for i, h := range []float64{0.32, 0.35, 0.38} {
		how := solvers.NewMeasurement(solvers.AlongChain{})
		how.Seed = uint64(i) // The points of a fit must be independent.
		found, err := solvers.LogLambda(context.Background(), clock, solvers.NewModel(graph, 0.3, h), how)
		if err != nil {
			log.Fatal(err)
		}
		for _, warning := range found.Warnings {
			fmt.Println("warning:", warning)
		}
		points = append(points, fitting.Point{X: h, Y: found.LogLambda.Value, Err: found.LogLambda.Err})
	}
	root, err := fitting.FindRoot(points, fitting.RootOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("H_c = %.4f ± %.4f\n", root.Value, root.Err)
	// Output: H_c = 0.3506 ± 0.0007
}

// Belief propagation solves one graph of 1000 Heisenberg spins.
func ExamplePropagation() {
	const spins, cores, mostSweeps = 1000, 2, 1000
	grid, err := grids.Sphere(context.Background(), grids.Lattice{M: 2, N: 0}, 1)
	if err != nil {
		log.Fatal(err)
	}
	graph, err := solvers.Regular(3)
	if err != nil {
		log.Fatal(err)
	}
	edges, err := graph.DrawEdges(spins, 1)
	if err != nil {
		log.Fatal(err)
	}
	solvers.PlusMinus.Draw(edges, graph.J(), 2)
	sample := solvers.Sample{Edges: edges, Fields: solvers.Sphere.Draw(spins, 3)}

	conditions := solvers.NewConditions(0.4, 1)
	solver, err := solvers.NewPropagation(grid, sample, conditions)
	if err != nil {
		log.Fatal(err)
	}
	defer solver.Close()
	for sweeps := 0; !solver.Converged(conditions.Tolerance()); sweeps++ {
		if sweeps == mostSweeps {
			log.Fatal("the messages have no stable fixed point")
		}
		solver.Sweep(cores)
	}
	energy := 0.0
	for _, spin := range solver.Spins(cores) {
		energy += spin.Energy / spins
	}
	fmt.Printf("energy for each spin: %.4f\n", energy)
	// Output: energy for each spin: -3.0657
}
