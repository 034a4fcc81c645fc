package edgelist

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/solvers"
)

// The largest numbers of spins and edges in a sample. They keep its tables small enough to be read again.
const (
	MostSpins = 500_000
	MostEdges = 1_000_000
	// mostStrength is the largest absolute value of a coupling, or of a component of a field.
	mostStrength = 1e9
)

// Graph holds the parts of a sample that files give. Nodes and edges are sorted by their labels, so the order of a
// file's lines does not matter.
type Graph struct {
	// Labels holds the name of each node.
	Labels []string
	solvers.Sample
	// Weighted says that the files give couplings, and HasFields says that they give fields.
	Weighted, HasFields bool
	// Natural says that the list has a column units with the value natural, as an exported list may have.
	Natural bool
	// Doubts holds the warnings that arose while the files were read.
	Doubts []string
}

// Graph reads the sheet as an edge list.
func (s *Sheet) Graph(o Options) (*Graph, error) {
	g := &Graph{}
	counted, err := s.takeFirstLine(g, o.FirstLine)
	if err != nil || len(s.rows) == 0 {
		return nil, cmp.Or(err, fmt.Errorf("%s has no edge", s.path))
	}
	s.dropRemarks(max(len(s.header), 2))
	c, err := s.edgeColumns(g, o.FirstLine)
	if err == nil {
		err = s.findDecimal([]int{c.first, c.second}, []int{c.weight})
	}
	if err != nil {
		return nil, err
	}
	index, err := s.listNodes(g, c, counted)
	if err != nil {
		return nil, err
	}
	reader := edgeReader{Sheet: s, Options: o, graph: g, columns: c, index: index}
	if err := reader.read(); err != nil {
		return nil, err
	}
	if counted.cells != nil {
		if err := s.checkEntries(counted, g); err != nil {
			return nil, err
		}
	}
	isMaxCut := counted.cells != nil && s.banner == nil && g.Weighted
	if (isMaxCut || g.HasFields) && o.Sign != Minus && o.Sign != Plus {
		g.doubt("%s: its numbers enter the energy as −J s_i·s_j, but Max-Cut files and annealers mean +J s_i·s_j; "+
			"give the stage sign: minus or sign: plus", s.path)
	}
	s.doubtLabels(g)
	solvers.SortEdges(g.Edges)
	return g, nil
}

// listNodes sets the graph's labels, and returns a map from each label to its index.
func (s *Sheet) listNodes(g *Graph, c columns, counted counts) (map[string]int32, error) {
	index := map[string]int32{}
	for _, r := range s.rows {
		index[s.label(r, c.first)] = 0
		index[s.label(r, c.second)] = 0
		if len(index) > MostSpins {
			return nil, s.errorf(r, "the list is beyond the limit of %d nodes", MostSpins)
		}
	}
	if counted.cells != nil {
		if err := s.addNodes(counted, c, index); err != nil {
			return nil, err
		}
	}
	g.Labels = slices.SortedFunc(maps.Keys(index), compareLabels)
	for i, label := range g.Labels {
		index[label] = int32(i)
	}
	g.Fields = make([]grids.Vec, len(index))
	return index, nil
}
