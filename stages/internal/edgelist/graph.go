package edgelist

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/solvers"
)

// Limits of a sample, whose tables must stay readable.
const (
	MostSpins = 500_000
	MostEdges = 1_000_000
	// mostStrength bounds a coupling or a field.
	mostStrength = 1e9
)

// Graph is a sample as far as files give it. Its order is that of the labels, not of the lines.
type Graph struct {
	Labels []string
	solvers.Sample
	// Weighted says that it has couplings, and HasFields that it has fields.
	Weighted, HasFields bool
	// Natural says that the list has a column units, with natural units, as an exported list may.
	Natural bool
	Doubts  []string
}

// weight returns NaN for an edge that has none.
func (s *Sheet) weight(r row, column int) (float64, error) {
	cell := r.cell(column)
	if isAttributes(cell) {
		attributes := strings.Join(r.cells[column:], " ") // A table splits them at their spaces.
		m := weightAttribute.FindStringSubmatch(attributes)
		if m == nil {
			return math.NaN(), nil
		}
		cell = m[1]
	} else if len(r.cells) > max(len(s.header), 3) {
		return 0, s.errorf(r, "an edge is two nodes and perhaps a coupling, and this has %d cells", len(r.cells))
	}
	if cell == "" {
		return math.NaN(), nil
	}
	return s.strength(r, cell)
}

func (s *Sheet) strength(r row, cell string) (float64, error) {
	x, numeric := number(cell)
	if !numeric || math.Abs(x) > mostStrength {
		return 0, s.errorf(r, "%.40q is not a number, or is beyond ±%g", cell, float64(mostStrength))
	}
	if x == 0 {
		return 0, nil // Not −0.
	}
	return x, nil
}

// Graph reads the sheet as an edge list.
func (s *Sheet) Graph() (*Graph, error) {
	g := &Graph{}
	c, err := s.edgeColumns(g)
	if err != nil {
		return nil, err
	}
	index := map[string]int32{}
	for _, r := range s.rows {
		index[Label(r.cell(c.first))] = 0
		index[Label(r.cell(c.second))] = 0
	}
	if len(index) > MostSpins || len(s.rows) > MostEdges {
		return nil, fmt.Errorf("%s is beyond the limit of %d nodes and %d edges", s.path, MostSpins, MostEdges)
	}
	g.Labels = slices.SortedFunc(maps.Keys(index), compareLabels)
	for i, label := range g.Labels {
		index[label] = int32(i)
	}
	g.Fields = make([]grids.Vec, len(index))
	if err := s.readEdges(g, c, index); err != nil {
		return nil, err
	}
	solvers.SortEdges(g.Edges)
	return g, nil
}

func (s *Sheet) readEdges(g *Graph, c columns, index map[string]int32) error {
	seen := make(map[[2]int32]int, len(s.rows))
	degrees := make([]int, len(index))
	for n, r := range s.rows {
		a := Label(r.cell(c.first))
		b := Label(r.cell(c.second))
		ends := [2]int32{min(index[a], index[b]), max(index[a], index[b])}
		degrees[ends[0]]++
		degrees[ends[1]]++
		weight, err := s.weight(r, c.weight)
		g.Weighted = g.Weighted || n == 0 && !math.IsNaN(weight)
		switch {
		case a == "" || b == "":
			return s.errorf(r, "an edge needs two nodes, with the separator of the first line between them")
		case err != nil:
			return err
		case s.typed && (isFraction(a) || isFraction(b)):
			return s.errorf(r, "a table reads a label such as 1.10 as a number; name this file under edges instead")
		case a == b:
			return s.errorf(r, "the edge joins %.40q to itself; remove it", a)
		case seen[ends] > 0:
			return s.errorf(
				r,
				"the edge between %.40q and %.40q repeats that of %s %d; list each once, in one direction",
				a,
				b,
				s.unit,
				seen[ends],
			)
		case g.Weighted == math.IsNaN(weight):
			return s.errorf(r, "of this edge and the first, only one has a coupling; give all one, or none")
		case max(degrees[ends[0]], degrees[ends[1]]) > solvers.MaxDegree:
			return s.errorf(r, "with this edge a node has more than the limit of %d", solvers.MaxDegree)
		case !g.Weighted:
			weight = 0
		}
		seen[ends] = r.number
		g.Edges = append(g.Edges, solvers.Edge{I: ends[0], J: ends[1], Coupling: weight})
	}
	return nil
}
