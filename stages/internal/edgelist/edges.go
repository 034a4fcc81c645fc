package edgelist

import (
	"fmt"
	"math"

	"github.com/datline/datline/solvers"
)

// edgeReader turns the rows of a list into the edges of a graph, whose nodes are known.
type edgeReader struct {
	*Sheet
	Options
	graph   *Graph
	columns columns
	index   map[string]int32
	// seen holds each line read so far. The key is the line's two nodes, in the order in which the line names them.
	seen    map[[2]int32]entry
	degrees []int
}

// entry holds the number of a line of the list, and its coupling.
type entry struct {
	number int
	weight float64
}

func (e *edgeReader) read() error {
	e.seen = make(map[[2]int32]entry, len(e.rows))
	e.degrees = make([]int, len(e.index))
	for n, r := range e.rows {
		if err := e.readRow(r, n == 0); err != nil {
			return err
		}
	}
	if len(e.graph.Edges) == 0 {
		return fmt.Errorf("%s has no edge", e.path)
	}
	if e.BothDirections {
		return e.checkReturns()
	}
	return nil
}

// ends returns the indices of a row's two nodes.
func (e *edgeReader) ends(r row) (i, j int32) {
	return e.index[e.label(r, e.columns.first)], e.index[e.label(r, e.columns.second)]
}

// weight returns the coupling of a row with datline's sign, or NaN if the row has no coupling.
func (e *edgeReader) weight(r row) (float64, error) {
	cell, decimal := r.cell(e.columns.weight), e.decimal
	if isAttributes(cell) {
		cell, decimal = e.columns.attributeOf(r), '.'
	} else if len(r.cells) > max(len(e.header), 3) {
		return 0, e.errorf(r, "an edge is two nodes and perhaps a coupling, and this has %d cells", len(r.cells))
	}
	if cell == "" {
		return math.NaN(), nil
	}
	x, err := e.strength(r, cell, decimal)
	if e.Sign == Plus && x != 0 {
		x = -x
	}
	return x, err
}

func (e *edgeReader) readRow(r row, isFirst bool) error {
	g := e.graph
	i, j := e.ends(r)
	a, b := g.Labels[i], g.Labels[j]
	weight, err := e.weight(r)
	if isFirst {
		g.Weighted = !math.IsNaN(weight)
	}
	switch {
	case a == "" || b == "":
		return e.lacksNode(r)
	case err != nil:
		return err
	case e.typed && (isFraction(a) || isFraction(b)):
		return e.errorf(r, "a table reads a label such as 1.10 as a number; name this file under edges instead")
	case g.Weighted == math.IsNaN(weight):
		return e.errorf(r, "of this edge and the first, only one has a coupling; give all one, or none")
	case !g.Weighted:
		weight = 0
	}
	if i == j {
		return e.addDiagonal(r, i, weight)
	}
	return e.addEdge(r, i, j, weight)
}

// lacksNode returns the error for a row without two nodes. If the row has a single cell, the error also names the line
// that has set the separator, since the mistake is often there.
func (e *edgeReader) lacksNode(r row) error {
	if e.typed || r.number == e.firstLine || len(r.cells) > 1 {
		return e.errorf(r, "an edge needs two nodes; if this is a title, a line of units or a total, put it behind #")
	}
	return e.errorf(r, "an edge needs two nodes, separated as in line %d; if that is a title, put it behind #",
		e.firstLine)
}

func (e *edgeReader) addDiagonal(r row, i int32, weight float64) error {
	g := e.graph
	earlier, repeats := e.seen[[2]int32{i, i}]
	switch {
	case e.Diagonal == DiagonalIgnored:
		return nil
	case !g.Weighted:
		return e.errorf(r, "the edge joins %.40q to itself; remove it, or give the stage diagonal: ignore", g.Labels[i])
	case e.Diagonal != DiagonalField:
		return e.errorf(r, "the edge joins %.40q to itself; if such a line is a field, give the stage "+
			"diagonal: field, and otherwise diagonal: ignore", g.Labels[i])
	case repeats:
		return e.errorf(r, "the node %.40q has a field in %s %d already", g.Labels[i], e.unit, earlier.number)
	}
	e.seen[[2]int32{i, i}] = entry{number: r.number}
	g.HasFields = true
	g.Fields[i][0] = weight // Ising spins point along x.
	return nil
}

func (e *edgeReader) addEdge(r row, i, j int32, weight float64) error {
	g := e.graph
	same, repeats := e.seen[[2]int32{i, j}]
	back, returns := e.seen[[2]int32{j, i}]
	e.seen[[2]int32{i, j}] = entry{number: r.number, weight: weight}
	conflict := func(earlier entry, relation, advice string) error {
		return e.errorf(r, "the edge between %.40q and %.40q %s that of %s %d; %s",
			g.Labels[i], g.Labels[j], relation, e.unit, earlier.number, advice)
	}
	switch {
	case repeats:
		return conflict(same, "repeats", "list it once")
	case returns && !e.BothDirections:
		return conflict(back, "repeats", "list each once, or, if all stand twice, give the stage both_directions: true")
	case returns && back.weight != weight:
		return conflict(back, "has another coupling than", "a coupling is the same in both directions")
	case returns:
		return nil
	}
	e.degrees[i]++
	e.degrees[j]++
	if max(e.degrees[i], e.degrees[j]) > solvers.MaxDegree {
		return e.errorf(r, "with this edge a node has more than the limit of %d", solvers.MaxDegree)
	}
	if len(g.Edges) == MostEdges {
		return e.errorf(r, "the list is beyond the limit of %d edges", MostEdges)
	}
	g.Edges = append(g.Edges, solvers.Edge{I: min(i, j), J: max(i, j), Coupling: weight})
	return nil
}

// checkReturns refuses an edge that is listed in one direction only, as in a directed graph or in a list that is cut
// short.
func (e *edgeReader) checkReturns() error {
	for _, r := range e.rows {
		i, j := e.ends(r)
		if _, returns := e.seen[[2]int32{j, i}]; !returns && i != j {
			return e.errorf(r, "no edge leads back from %.40q to %.40q; add that edge, or remove both_directions",
				e.graph.Labels[j], e.graph.Labels[i])
		}
	}
	return nil
}
