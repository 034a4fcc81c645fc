package main

import (
	"fmt"
	"math"
	"os/exec"
	"strings"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/solvers"
)

// smallCase is a model with few states, at Z = 3 with ±J.
type smallCase struct {
	name   string
	states int
	field  solvers.Field
	target float64 // The least acceptable speed-up of single precision over the baseline, or 0 for none.
}

// Both programs run every small case with these values. T and H are in the paper's units.
const (
	smallT, smallH  = 0.3, 0.3
	smallPopulation = 10000
)

func benchSmallGrids(dir string) {
	for _, t := range tuningsHere() {
		clock := must(compile(dir, "clock", "-O3", t.flag, "-lm"))
		fmt.Printf("\nOne update of a message and its perturbation, Z = 3: kernel %s, and clock.c with %s.\n",
			t.kernel, t.flag)
		printHeader("spins", "clock.c, ns", "double, ns", "ratio", "single, ns", "ratio", "target")
		for _, c := range []smallCase{
			{name: "Ising", states: 2, field: solvers.Uniform, target: 2},
			{name: "clock of 4", states: 4},
			{name: "clock of 32", states: 32, target: 3},
		} {
			r := c.race(clock, t.kernel)
			fmt.Printf("| %s | %.0f | %.0f | %.1f× | %.0f | %.1f× | %s |\n", c.name, 1000*r.median(0),
				1000*r.median(1), r.ratio(0, 1), 1000*r.median(2), r.ratio(0, 2), atLeast(r.ratio(0, 2), c.target))
		}
	}
}

// race times clock.c, and then datline in double and in single precision.
func (c smallCase) race(clock, kernel string) race {
	g := must(grids.Discrete(c.states))
	m := solvers.NewModel(must(solvers.Regular(3)), smallT, smallH)
	m.Field, m.Coupling = c.field, solvers.PlusMinus
	field := []contender{c.baseline(clock, g.Dim)}
	for _, m.Single = range []bool{false, true} {
		onCores, done := ours(g, m, kernel, smallPopulation)
		defer done()
		field = append(field, onCores(1))
	}
	return run(field...)
}

// baseline returns a contender that runs clock.c on spins with dim components.
func (c smallCase) baseline(clock string, dim int) contender {
	const (
		measured = 90
		sweeps   = measured + measured/3 // The program first discards a third as many.
	)
	// The program has spins of unit length and |J| = 1, so T and H have to be converted.
	coupling := 1 / math.Sqrt2
	t := smallT / (float64(dim) * coupling)
	h := smallH / (math.Sqrt(float64(dim)) * coupling)
	law := map[solvers.Field]string{solvers.Sphere: "s", solvers.Uniform: "u"}[c.field]
	args := strings.Fields(fmt.Sprintln(c.states, 3, t, h, law, 0.5, smallPopulation, measured, 1))
	return func() float64 {
		return cpuSeconds(exec.Command(clock, args...)) * 1e6 / (sweeps * smallPopulation)
	}
}
