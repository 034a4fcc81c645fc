package solvers

import (
	"math"

	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/solvers/internal/update"
)

// Cost is an estimate of the resources that a population takes.
type Cost struct {
	// Equilibrate and Measure are the seconds that a sweep takes on one core, without and with perturbations.
	Equilibrate, Measure float64
	// Move is the seconds that a [Chain] takes for each walker in a step.
	Move float64
	// Messages is the size in bytes of one copy of the messages. Tables is the size in bytes of the rule's tables and
	// of the plan of a sweep. An equilibration needs Tables and two copies, and a measurement needs Tables and four
	// copies.
	Messages, Tables int64
}

// slowdown has the time that each set of kernels takes, relative to AVX-512. The first number is for messages that are
// probabilities, and the second is for max-sum and the pruned sum. The numbers for NEON are modelled, for a core with
// four vector units.
var slowdown = map[string][2]float64{"avx512": {1, 1}, "avx2": {1.8, 1.45}, "neon": {2.5, 2.6}, "portable": {16, 22}}

// prunedTerms returns about how many of the n terms of a sum the pruned sum takes.
func (m Model) prunedTerms(dim int, n float64) float64 {
	const beside = 30 // About this many more terms share a tile with the terms of the peak.
	share := physics.SpaceOf(dim).PeakShare(m.T / m.Graph.J())
	return min(math.FMA(share, n, beside), n)
}

// updateTime is the time of a linearized update on n points, in nanoseconds:
//
//	fixed + n·(point + input·inputs + pair·n)
type updateTime struct{ fixed, point, input, pair float64 }

func (t updateTime) on(n, inputs float64) float64 {
	return math.FMA(n, math.FMA(t.pair, n, math.FMA(t.input, inputs, t.point)), t.fixed)
}

// These times are fitted to BenchmarkSweep, for Heisenberg spins on a 3.3 GHz Zen 5 core with AVX-512.
// They serve every model, and enter only estimates of cost.
var (
	quarticTime   = updateTime{fixed: 1500, point: 5, input: 1.45}
	symmetricTime = updateTime{point: 3.2, input: 1.45, pair: 0.0065}
	denseTime     = updateTime{point: 2.5, input: 1.45, pair: 0.047}
	singleTime    = updateTime{fixed: 50, point: 1.6, input: 0.5, pair: 0.028}
	isingTime     = updateTime{fixed: 20, input: 3}
	// leastTime is a lower bound on the time of every rule but single precision. It matters on a small grid, where most
	// of the time goes to handling each member. It is fitted to clocks.
	leastTime = updateTime{fixed: 200, point: 5}
)

// These are the nanoseconds that max-sum and the pruned sum take for each point of the grid. They come from the same
// fit.
const (
	// searchTime is the time of the search on a grid of searchPoints points. It grows as the number of points to the
	// power searchPower.
	searchTime, searchPoints, searchPower = 11, 272, 0.19
	// searchInputTime is added for each input of an update.
	searchInputTime = 0.6
	// prunedTermTime is added for each term that the pruned sum takes.
	prunedTermTime = 0.19
	// dropEachTime is added by [Model.DropEach].
	dropEachTime = 9
)

const (
	// A sweep without companions takes aloneShare of the time of a sweep with them. For max-sum and the pruned sum, the
	// share is aloneShareInLogarithms.
	aloneShare, aloneShareInLogarithms = 0.55, 0.9
	// guidingSeconds is the time in which a chain chooses one move.
	guidingSeconds = 1e-7
	// A rule's tables take tableBytes for each point, in addition to its matrices. The plan of a sweep takes planBytes
	// for each member, in addition to the list of its inputs.
	tableBytes, planBytes = 3000, 130
)

// Cost estimates the time and the memory that a population of size members takes, on a grid with the given dimension
// and number of points.
func (m Model) Cost(dim, points, size int) Cost {
	n := float64(points)
	inputs := m.Graph.Branching()
	signs := 1.0
	if m.Coupling.law().HasPositive() {
		signs = 2
	}
	var nanoseconds, matrices float64
	rowBytes := inCacheLines(8 * points)
	alone := aloneShare
	kernel, _ := Kernel() // An unusable DATLINE_KERNEL is reported later, when a population is made.
	slower := slowdown[kernel][0]
	least := leastTime.on(n, inputs)
	switch {
	case m.InSinglePrecision(dim):
		nanoseconds = singleTime.on(n, inputs)
		rowBytes = inCacheLines(4 * points)
		if dim == 1 {
			nanoseconds = isingTime.on(n, inputs)
			rowBytes = 4
		}
		least = 0
		matrices = 4 * signs * n * n
	case m.InLogarithms(dim):
		nanoseconds = n * math.FMA(searchTime, math.Pow(n/searchPoints, searchPower), searchInputTime*inputs)
		if m.T > 0 {
			nanoseconds = math.FMA(prunedTermTime*n, m.prunedTerms(dim, n), nanoseconds)
		}
		slower = slowdown[kernel][1]
		rowBytes = inCacheLines(4 * points)
		alone = aloneShareInLogarithms
	case m.Ansatz == Quartic:
		nanoseconds = quarticTime.on(n, inputs)
	case update.Symmetric(m.thermal().Span(dim)):
		nanoseconds = symmetricTime.on(n, inputs)
		matrices = 2 * signs * n * n // The symmetries leave at most a quarter of the entries.
	default:
		nanoseconds = denseTime.on(n, inputs)
		matrices = 8 * signs * n * n
	}
	if m.DropEach {
		nanoseconds = math.FMA(dropEachTime, n, nanoseconds)
	}
	each := max(nanoseconds*max(slower, 1), least) * 1e-9
	seconds := each * float64(size)
	return Cost{
		Equilibrate: alone * seconds,
		Measure:     seconds,
		Move:        float64(each) + guidingSeconds,
		Messages:    int64(size) * int64(rowBytes),
		Tables:      int64(matrices+tableBytes*n) + int64(size)*int64(planBytes+8*int(inputs)),
	}
}

// inCacheLines returns the size of a row with that many bytes of values. A row fills whole cache lines.
func inCacheLines(bytes int) int { return (bytes + 63) &^ 63 }

// StarSeconds estimates the seconds that it takes to measure the thermodynamics of one spin with its neighbours.
func (m Model) StarSeconds(dim, points int) float64 {
	// These are seconds for each point of the grid. summing is for the sums over the grid, and logarithm is for taking
	// the logarithm of one message.
	const summing, logarithm = 35e-9, 20e-9
	updates := float64(dim)
	perPoint := summing
	switch {
	case m.T == 0:
		updates = 1
	case !m.InLogarithms(dim):
		perPoint += logarithm * (m.Graph.Branching() + 1)
	}
	return m.Graph.MeanDegree() * (updates*m.Cost(dim, points, 1).Measure + perPoint*float64(points))
}
