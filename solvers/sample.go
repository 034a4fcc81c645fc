package solvers

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
)

// Sample is one spin glass: a simple graph with its couplings, and a field for each spin.
type Sample struct {
	Edges  []Edge
	Fields []grids.Vec
}

// Edge couples the spins I and J. Its energy is −Coupling·s_I·s_J.
type Edge struct {
	I, J     int32
	Coupling float64
}

// ends returns the spins of an edge, the lower first.
func (e Edge) ends() [2]int32 { return [2]int32{min(e.I, e.J), max(e.I, e.J)} }

// SortEdges puts the lower spin of each edge first, and then sorts the edges by their spins.
func SortEdges(edges []Edge) {
	for k, e := range edges {
		edges[k].I, edges[k].J = e.ends()[0], e.ends()[1]
	}
	slices.SortFunc(edges, func(a, b Edge) int { return cmp.Or(cmp.Compare(a.I, b.I), cmp.Compare(a.J, b.J)) })
}

// Degrees returns the number of edges at each spin.
func (s Sample) Degrees() []int {
	degrees := make([]int, len(s.Fields))
	for _, e := range s.Edges {
		degrees[e.I]++
		degrees[e.J]++
	}
	return degrees
}

// Branching returns the mean excess degree.
func (s Sample) Branching() float64 {
	pairs := 0
	for _, d := range s.Degrees() {
		pairs += d * (d - 1)
	}
	return float64(pairs) / float64(max(2*len(s.Edges), 1))
}

// Check returns an error for the first edge that does not join two different spins, or that repeats another edge. It
// also refuses a sample without spins, or with a degree above [MaxDegree].
func (s Sample) Check() error {
	seen := make(map[[2]int32]bool, len(s.Edges))
	for k, e := range s.Edges {
		ends := e.ends()
		if ends[0] < 0 || int(ends[1]) >= len(s.Fields) || e.I == e.J || seen[ends] {
			return fmt.Errorf("edge %d, from %d to %d, is a loop, a repeat, or not between spins", k, e.I, e.J)
		}
		seen[ends] = true
	}
	if len(s.Fields) == 0 || slices.Max(s.Degrees()) > MaxDegree {
		return fmt.Errorf("a sample needs a spin, and no degree above %d", MaxDegree)
	}
	return nil
}

// CheckSize returns an error if no graph of the ensemble can have that many spins.
func (g Graph) CheckSize(spins int) error {
	allOdd := true
	below := 0.0
	for d, upTo := range g.degrees() {
		allOdd = allOdd && (d%2 == 1 || upTo == below)
		below = upTo
	}
	switch {
	case allOdd && spins%2 == 1:
		return errors.New("every degree is odd, so the number of spins must be even")
	case float64(spins) < 2*(g.branching+1):
		return fmt.Errorf("a sparse graph with these degrees needs at least %.0f spins", math.Ceil(2*(g.branching+1)))
	}
	return nil
}

// DrawEdges draws a simple graph from the ensemble, and returns its edges without couplings. It uses the configuration
// model of Bollobás (1980). Each loop or repeated edge then exchanges an end with a random edge.
func (g Graph) DrawEdges(spins int, seed uint64) ([]Edge, error) {
	if err := g.CheckSize(spins); err != nil {
		return nil, err
	}
	s := repro.Stream(seed)
	stubs, err := g.drawStubs(spins, &s)
	if err != nil {
		return nil, err
	}
	shuffle(stubs, &s)
	edges := make([]Edge, len(stubs)/2)
	copies := make(map[[2]int32]int, len(edges))
	for k := range edges {
		edges[k] = Edge{I: stubs[2*k], J: stubs[2*k+1]}
		copies[edges[k].ends()]++
	}
	const patience = 10_000
	for k := range edges {
		for tries := 0; edges[k].I == edges[k].J || copies[edges[k].ends()] > 1; tries++ {
			if tries == patience {
				return nil, errTooSmall
			}
			trySwitch(&edges[k], &edges[s.IntN(len(edges))], copies, &s)
		}
	}
	SortEdges(edges)
	return edges, nil
}

var errTooSmall = errors.New("no simple graph was found with the degrees that were drawn; take more spins")

// drawStubs draws the degree of each node, such that their sum is even. It returns a list that has each node once for
// each of its edges.
func (g Graph) drawStubs(spins int, s *repro.Stream) (stubs []int32, err error) {
	law := g.degrees()
	degrees := make([]int, spins)
	total := 0
	for i := range degrees {
		degrees[i] = drawFrom(law, s)
		total += degrees[i]
	}
	for tries := 0; total%2 == 1; tries++ {
		if tries == 1_000_000 {
			return nil, errTooSmall
		}
		i := s.IntN(spins)
		total -= degrees[i]
		degrees[i] = drawFrom(law, s)
		total += degrees[i]
	}
	for i, d := range degrees {
		stubs = append(stubs, slices.Repeat([]int32{int32(i)}, d)...)
	}
	return stubs, nil
}

// trySwitch exchanges an end of the edge a with an end of the edge b. It does nothing if that would make a loop or a
// repeated edge. copies counts the edges between each pair of spins.
func trySwitch(a, b *Edge, copies map[[2]int32]int, s *repro.Stream) {
	if s.IntN(2) == 1 {
		b.I, b.J = b.J, b.I
	}
	c := Edge{I: a.I, J: b.I}
	d := Edge{I: a.J, J: b.J}
	if a == b || c.I == c.J || d.I == d.J || c.ends() == d.ends() || copies[c.ends()]+copies[d.ends()] > 0 {
		return
	}
	copies[a.ends()]--
	copies[b.ends()]--
	copies[c.ends()]++
	copies[d.ends()]++
	*a, *b = c, d
}

func shuffle(values []int32, s *repro.Stream) {
	for i := range values {
		k := s.IntN(i + 1)
		values[i], values[k] = values[k], values[i]
	}
}

// Draw draws a coupling for each of the edges. The mean square of the couplings is j².
func (c Coupling) Draw(edges []Edge, j float64, seed uint64) { c.DrawBiased(edges, j, 0, seed) }

// DrawBiased does what [Coupling.Draw] does, for a law with a bias. [Model.Bias] says what the bias means.
func (c Coupling) DrawBiased(edges []Edge, j, bias float64, seed uint64) {
	law := c.law().WithBias(bias)
	for k := range edges {
		edges[k].Coupling = j * law.Draw(repro.Stream(seed).Sub(k))
	}
}

// Draw draws a field of unit strength for each of that many spins. The fields have three components.
func (f Field) Draw(spins int, seed uint64) []grids.Vec {
	fields := make([]grids.Vec, spins)
	for i := range fields {
		fields[i] = f.draw(repro.Stream(seed).Sub(i), 3)
	}
	return fields
}
