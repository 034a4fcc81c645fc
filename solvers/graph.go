package solvers

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/datline/datline/internal/repro"
)

// MaxDegree is the largest degree, or mean degree, of a Graph.
const MaxDegree = 1000

// Graph is an ensemble of random graphs, known by its distribution of degrees.
type Graph struct {
	// excess is the distribution of the excess degree, which is the number of other edges of a node that is reached
	// along an edge.
	excess countLaw
	// sides is the distribution of the number of side branches of a node that a chain passes through. A chain can leave
	// a node with d other edges in d ways, so such a node has d times its weight in excess.
	sides           countLaw
	mean, branching float64
}

// Regular returns the random regular graphs of degree z.
func Regular(z int) (Graph, error) {
	if z < 3 || z > MaxDegree {
		return Graph{}, fmt.Errorf("a regular graph needs a degree from 3 to %d, not %d", MaxDegree, z)
	}
	weights := make([]float64, z+1)
	weights[z] = 1
	return WithDegrees(weights)
}

// Poisson returns the Erdős–Rényi graphs of the given mean degree.
func Poisson(mean float64) (Graph, error) {
	if !(mean > 1 && mean <= MaxDegree) {
		return Graph{}, fmt.Errorf("a Poisson graph needs a mean degree above 1 and at most %d, not %v",
			MaxDegree, mean)
	}
	// The excess degree has the same Poisson law. The table reaches about ten deviations above the mean, which leaves
	// out less than 1e-20.
	weights := make([]float64, int(mean)+10*int(math.Sqrt(mean))+30)
	logWeight := -mean
	for d := range weights {
		weights[d] = repro.Exp(logWeight)
		logWeight += repro.Log(mean / float64(d+1))
	}
	return newGraph(weights, mean, mean), nil
}

// WithDegrees returns the graphs in which the share of nodes of degree d is proportional to
// weights[d].
func WithDegrees(weights []float64) (Graph, error) {
	if len(weights) > MaxDegree+1 {
		return Graph{}, fmt.Errorf("degrees go up to %d", MaxDegree)
	}
	var nodes, ends, pairs float64
	var excess []float64
	for d, w := range weights {
		if !(w >= 0) || math.IsInf(w, 0) {
			return Graph{}, fmt.Errorf("degree %d has the weight %v; weights are finite and not negative", d, w)
		}
		nodes += w
		ends = math.FMA(float64(d), w, ends)
		pairs = math.FMA(float64(d*(d-1)), w, pairs)
		if d > 0 {
			excess = append(excess, float64(d)*w)
		}
	}
	if !(pairs > ends) {
		return Graph{}, errors.New(
			"the mean excess degree ⟨d(d−1)⟩/⟨d⟩ must be above 1, or the graph has no giant component",
		)
	}
	return newGraph(excess, ends/nodes, pairs/ends), nil
}

// newGraph returns the ensemble in which the excess degree d has the weight weights[d].
func newGraph(weights []float64, mean, branching float64) Graph {
	biased := make([]float64, len(weights))
	for d, w := range weights {
		biased[d] = float64(d) * w
	}
	return Graph{excess: newCountLaw(weights), sides: newCountLaw(biased[1:]), mean: mean, branching: branching}
}

// cumulative returns the running sums of the weights, scaled so that the last is 1.
func cumulative(weights []float64) []float64 {
	sums := slices.Clone(weights)
	for i := 1; i < len(sums); i++ {
		sums[i] += sums[i-1]
	}
	total := sums[len(sums)-1]
	for i := range sums {
		sums[i] /= total
	}
	return sums
}

// MeanDegree returns the mean number of edges at a node.
func (g Graph) MeanDegree() float64 { return g.mean }

// Branching returns B, the mean excess degree. It is Z − 1 for a regular graph, and Z for a Poisson graph.
func (g Graph) Branching() float64 { return g.branching }

// J returns the magnitude of the couplings, 1/√Branching.
func (g Graph) J() float64 { return 1 / math.Sqrt(g.branching) }

// degrees returns the probability that a node has at most d edges, for each d.
func (g Graph) degrees() []float64 {
	weights := make([]float64, len(g.excess.upTo)+1)
	linked := 0.0
	below := 0.0
	for excess, upTo := range g.excess.upTo {
		weights[excess+1] = g.mean * (upTo - below) / float64(excess+1)
		linked += weights[excess+1]
		below = upTo
	}
	const rounding = 1e-12
	if 1-linked > rounding {
		weights[0] = 1 - linked
	}
	return cumulative(weights)
}

// drawFrom draws an index, given the cumulative probabilities of the indices.
func drawFrom(cumulative []float64, s *repro.Stream) int {
	i, _ := slices.BinarySearch(cumulative, 1-s.Float64())
	return i
}

// countLaw is the distribution of a number of edges.
type countLaw struct {
	// upTo[d] is the probability that the number is at most d.
	upTo []float64
	// least is the lowest number that can occur. certain says that no other number can occur.
	least   int
	certain bool
}

func newCountLaw(weights []float64) countLaw {
	upTo := cumulative(weights)
	least := slices.IndexFunc(upTo, func(p float64) bool { return p > 0 })
	return countLaw{upTo: upTo, least: least, certain: upTo[least] == 1}
}

// draw draws a number of edges. It always advances the stream by one draw, even if the result is certain.
func (l *countLaw) draw(s *repro.Stream) int {
	if l.certain {
		s.Skip()
		return l.least
	}
	return drawFrom(l.upTo, s)
}
