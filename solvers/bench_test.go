package solvers

import (
	"fmt"
	"testing"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/solvers/internal/simd"
)

// BenchmarkSweep reports the cost of one update of a message and its perturbation.
func BenchmarkSweep(b *testing.B) {
	size := 10000
	for _, c := range []struct {
		points int
		model  Model
	}{
		{272, Model{Graph: z3, T: 0.3, H: 0.25}},
		{272, Model{Graph: z3, T: 0.1, H: 0.59}},
		{1082, Model{Graph: z3, T: 0.3, H: 0.25}},
		{1082, Model{Graph: z3, T: 0.025, H: 0.85}},
		{272, Model{Graph: z20, T: 0.3, H: 0.7}},
		{272, Model{Graph: z20, T: 0.3, H: 0.7, Ansatz: Quartic}},
		{1082, Model{Graph: z20, T: 0.3, H: 0.7, Ansatz: Quartic}},
		{272, Model{Graph: z3, H: 1.03, Rho: 1}},
		{1082, Model{Graph: z3, H: 1.12, Rho: 1}},
		{1922, Model{Graph: z3, H: 1.15, Rho: 1}},
		{10242, Model{Graph: z3, H: 1.2, Rho: 1}},
	} {
		if c.points > 1500 {
			size = 2000
		}
		for cores := 1; cores <= 2; cores++ {
			b.Run(fmt.Sprintf("points=%d,Z=%v,T=%v,ansatz=%d,cores=%d", c.points, c.model.Graph.mean, c.model.T, c.model.Ansatz, cores), func(b *testing.B) {
				p, history := scenario{"", sphere(c.points), c.model, Linearized{}}.prepared(b, must(simd.Select()), size, 2)
				for b.Loop() {
					history = must(p.Measure(Linearized{}, 2, history, cores))
				}
				b.ReportMetric(b.Elapsed().Seconds()*1e6/float64(b.N*size), "µs/update")
			})
		}
	}
}

// BenchmarkChain reports the cost of one move of a walker, with its share of the background.
func BenchmarkChain(b *testing.B) {
	for _, c := range []struct {
		points int
		model  Model
	}{
		{272, Model{Graph: z3, T: 0.3, H: 0.25}},
		{272, Model{Graph: z3, T: 0.05, H: 0.74}},
		{272, Model{Graph: z3, H: 1.03, Rho: 1}},
		{272, Model{Graph: z3, H: 1.03, Rho: 1, DropEach: true}},
		{1082, Model{Graph: z3, H: 1.12, Rho: 1}},
	} {
		for cores := 1; cores <= 2; cores++ {
			b.Run(fmt.Sprintf("points=%d,T=%v,each=%v,cores=%d", c.points, c.model.T, c.model.DropEach, cores), func(b *testing.B) {
				schedule := c.model.Schedule(3, 5000, 0, 0)
				chain := scenario{"", sphere(c.points), c.model, nil}.chain(b, must(simd.Select()), 5000, schedule)
				for b.Loop() {
					must(chain.Step(cores))
				}
				b.ReportMetric(b.Elapsed().Seconds()*1e6/float64(b.N*schedule.Walkers), "µs/move")
			})
		}
	}
}

// BenchmarkSmallGrids reports the cost of a linearized update, and of a walker's move, in both precisions.
func BenchmarkSmallGrids(b *testing.B) {
	for _, c := range []struct {
		grid *grids.Grid
		t, h float64
	}{
		{states(2), 0.3, 0.3}, {states(4), 0.3, 0.3}, {states(32), 0.3, 0.3}, {states(64), 0.1, 0.6},
		{sphere(12), 0.5, 0.06}, {sphere(42), 0.3, 0.25}, {sphere(72), 0.2, 0.39}, {sphere(162), 0.1, 0.59},
		{sphere(272), 0.05, 0.74}, {sphere(272), 0.3, 0.25}, {sphere(492), 0.05, 0.74}, {sphere(492), 0.3, 0.25},
	} {
		for _, single := range []bool{false, true} {
			model := Model{Graph: z3, T: c.t, H: c.h, Coupling: PlusMinus, Single: single}
			s := scenario{"", c.grid, model, Linearized{}}
			name := fmt.Sprintf("points=%d,T=%v,single=%v", len(c.grid.Points), c.t, single)
			b.Run(name+",sweep", func(b *testing.B) {
				p, history := s.prepared(b, must(simd.Select()), 10000, 1)
				for b.Loop() {
					history = must(p.Measure(Linearized{}, 2, history, 1))
				}
				b.ReportMetric(b.Elapsed().Seconds()*1e9/float64(b.N*p.size), "ns/update")
			})
			b.Run(name+",chain", func(b *testing.B) {
				schedule := Schedule{Walkers: 2000, rate: 0.125}
				chain := s.chain(b, must(simd.Select()), 4000, schedule)
				for b.Loop() {
					must(chain.Step(1))
				}
				b.ReportMetric(b.Elapsed().Seconds()*1e9/float64(b.N*schedule.Walkers), "ns/move")
			})
		}
	}
}
