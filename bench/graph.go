package main

import (
	"fmt"
	"os"
	"time"

	"github.com/datline/datline/solvers"
)

// benchGraph compares the time to update a message in one large sample with the time in a population.
func benchGraph() {
	const spins, members = 100_000, 10_000
	check(os.Unsetenv("DATLINE_KERNEL"))
	ensemble := must(solvers.Regular(3))
	sample := solvers.Sample{Edges: must(ensemble.DrawEdges(spins, 1)), Fields: solvers.Sphere.Draw(spins, 2)}
	solvers.Antiferro.Draw(sample.Edges, ensemble.J(), 3)
	perUpdate := func(updates int, sweeps func()) contender {
		return func() float64 {
			start := time.Now()
			sweeps()
			return time.Since(start).Seconds() * 1e6 / float64(updates)
		}
	}
	fmt.Println("\nOne update of a message, among those of 100,000 spins and in a population: Z = 3, 272 points.")
	printHeader("T", "damping", "graph, µs", "population, µs", "ratio", "target", "two cores against one")
	for _, c := range []solvers.Conditions{
		{T: 0.3, H: 0.5},
		{T: 0.3, H: 0.5, Damping: 0.1},
		{H: 1.5, Rho: 1, Damping: 0.3},
	} {
		graph := must(solvers.NewPropagation(sphere(272), sample, c))
		population := must(solvers.NewPopulation(sphere(272), updateCase{t: c.T, h: c.H}.model(), members))
		step := 0
		r := run(
			perUpdate(3*spins, func() { graph.Sweep(1) }),
			perUpdate(3*spins, func() {
				for range 3 * spins / members {
					population.Equilibrate(1, step, 1)
					step++
				}
			}),
			perUpdate(3*spins, func() { graph.Sweep(2) }),
		)
		graph.Close()
		population.Close()
		fmt.Printf("| %v | %v | %.2f | %.2f | %.2f× | %s | %.2f× |\n",
			c.T, c.Damping, r.median(0), r.median(1), r.ratio(0, 1), atMost(r.ratio(0, 1), 2), r.ratio(0, 2))
	}
}
