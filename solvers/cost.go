package solvers

import (
	"math"

	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/solvers/internal/update"
)

// Cost is an estimate of the resources that a population takes.
type Cost struct {
	// Equilibrate and Measure are the seconds of one core that a sweep takes.
	Equilibrate, Measure float64
	// Move is the seconds that a [Chain] takes for each walker in a step.
	Move float64
	// Messages is the size of one copy of the messages in bytes. Equilibrating takes two copies
	// and Tables; measuring takes four and Tables.
	Messages, Tables int64
}

// slowdown is the time that a kernel takes, relative to AVX-512: for probabilities, and for
// logarithms. That of NEON is modelled, for a core with four vector units.
var slowdown = map[string][2]float64{"avx512": {1, 1}, "avx2": {1.8, 1.45}, "neon": {2.5, 2.6}, "portable": {16, 22}}

// prunedTerms returns about how many terms of a sum the search lets through.
func (m Model) prunedTerms(dim int, n float64) float64 {
	const beside = 30 // The terms that share a tile with the peak's.
	share := physics.SpaceOf(dim).PeakShare(m.T / m.Graph.J())
	return min(math.FMA(share, n, beside), n)
}

// Cost returns an estimate for a grid with that dimension and number of points. The coefficients
// are fitted to BenchmarkSweep on a 3.3 GHz Zen 5 core.
func (m Model) Cost(dim, points, size int) Cost {
	n := float64(points)
	inputs := m.Graph.Branching()
	signs := 1.0
	if m.Coupling.law().HasPositive() {
		signs = 2
	}
	var nanoseconds, tables float64
	width := 8            // Bytes for each value.
	alone := 0.55         // The cost of a sweep without companions, relative to one with them.
	kernel, _ := Kernel() // An unusable choice is reported when a population is made.
	slower := slowdown[kernel][0]
	switch {
	case m.InLogarithms(dim):
		nanoseconds = n * math.FMA(11, math.Pow(n/272, 0.19), 0.6*inputs)
		if m.T > 0 {
			nanoseconds = math.FMA(0.19*n, m.prunedTerms(dim, n), nanoseconds)
		}
		slower = slowdown[kernel][1]
		tables = 3000 * n
		width = 4
		alone = 0.9
	case m.Ansatz == Quartic:
		nanoseconds = math.FMA(n, math.FMA(1.45, inputs, 5), 1500)
		tables = 3000 * n
	case update.Symmetric(m.thermal().Span(dim)):
		nanoseconds = n * math.FMA(0.0065, n, math.FMA(1.45, inputs, 3.2))
		tables = n * math.FMA(2*signs, n, 3000)
	default:
		nanoseconds = n * math.FMA(0.047, n, math.FMA(1.45, inputs, 2.5))
		tables = n * math.FMA(8*signs, n, 3000)
	}
	if m.DropEach {
		nanoseconds = math.FMA(9, n, nanoseconds)
	}
	each := nanoseconds * 1e-9 * max(slower, 1)
	seconds := each * float64(size)
	const guiding = 4e-7 // Seconds, to choose a move.
	return Cost{
		Equilibrate: alone * seconds,
		Measure:     seconds,
		Move:        float64(each) + guiding,
		Messages:    int64(size) * int64((points*width+63)&^63),
		Tables:      int64(tables) + int64(size)*int64(130+8*int(inputs)),
	}
}

// StarSeconds returns the time in which the thermodynamics of one spin is measured.
func (m Model) StarSeconds(dim, points int) float64 {
	updates := float64(dim)
	perPoint := 35e-9 // For the sums over the grid, and below for each logarithm.
	switch {
	case m.T == 0:
		updates = 1
	case !m.Pruned(dim):
		perPoint += 20e-9 * (m.Graph.Branching() + 1)
	}
	return m.Graph.MeanDegree() * (updates*m.Cost(dim, points, 1).Measure + perPoint*float64(points))
}
