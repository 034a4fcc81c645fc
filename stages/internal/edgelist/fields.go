package edgelist

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/datline/datline/grids"
)

// HasFields reports whether the sheet's header names a component of a field.
func (s *Sheet) HasFields() bool { return namesField(s.header) }

func namesField(header []string) bool { return find(header, "hx hy hz") >= 0 }

// fieldColumns returns the indices of the columns with the node and with the field's three components. The index of a
// missing component is −1.
func (s *Sheet) fieldColumns() (node int, components [3]int, err error) {
	if s.header == nil && len(s.rows) > 0 && !slices.ContainsFunc(s.rows[0].cells, isNumber) {
		s.takeHeader()
	}
	if s.header == nil {
		return 0, [3]int{1, 2, 3}, nil
	}
	components = [3]int{find(s.header, "hx x"), find(s.header, "hy y"), find(s.header, "hz z")}
	node = find(s.header, "i node id label name vertex site spin")
	if node < 0 && s.header[0] == "" { // pandas and R leave the column of row names unnamed.
		node = 0
	}
	if node < 0 || slices.Max(components[:]) < 0 {
		return 0, components, fmt.Errorf("%s: name the columns i, h_x, h_y and h_z", s.path)
	}
	return node, components, nil
}

// addLoneSpins adds the nodes of the sheet that are in no edge to the graph. Such a node is more often a misspelt
// label, so the nodes are added only if their total then equals a stated number of spins. That number is spins, from
// the spec. If spins is 0, it comes from the column spins, which datline's own tables have.
func (s *Sheet) addLoneSpins(g *Graph, node, spins int) {
	if column := find(s.header, "spins"); spins == 0 && column >= 0 {
		spins, _ = strconv.Atoi(Label(s.rows[0].cell(column)))
	}
	if spins <= len(g.Labels) || spins > MostSpins {
		return
	}
	labels := slices.Clone(g.Labels)
	for _, r := range s.rows {
		labels = append(labels, s.label(r, node))
	}
	slices.SortFunc(labels, compareLabels)
	labels = slices.Compact(labels)
	if len(labels) != spins || slices.Contains(labels, "") {
		return
	}
	placeOf := func(old int32) int32 {
		i, _ := slices.BinarySearchFunc(labels, g.Labels[old], compareLabels)
		return int32(i)
	}
	for k, e := range g.Edges {
		g.Edges[k].I, g.Edges[k].J = placeOf(e.I), placeOf(e.J)
	}
	g.Labels = labels
	g.Fields = make([]grids.Vec, spins)
}

// AddFields reads the sheet as a list of fields, and adds them to the graph. A node that the sheet does not list has no
// field. spins is the number of spins that the spec states, or 0.
func (s *Sheet) AddFields(g *Graph, spins int) error {
	if g.HasFields {
		return fmt.Errorf("%s: the edge list has given the fields already; keep one of the two", s.path)
	}
	node, components, err := s.fieldColumns()
	if err != nil {
		return err
	} else if len(s.rows) == 0 {
		return fmt.Errorf("%s has no field", s.path)
	}
	for column, name := range s.header {
		if column > node && !slices.Contains(components[:], column) {
			g.doubt("%s: the column %.40q is left out; a field is h_x, h_y and h_z", s.path, name)
		}
	}
	s.dropRemarks(max(len(s.header), 3))
	if err := s.findDecimal([]int{node}, components[:]); err != nil {
		return err
	}
	s.addLoneSpins(g, node, spins)
	s.doubtLabels(g)
	if first := s.rows[0]; s.header == nil && first.number == 1 && isNumbered(first.cells) {
		g.doubt("%s: line 1 is taken for the field of the node 0; if it is the numbered header of pandas, "+
			"name the columns i, h_x, h_y and h_z", s.path)
	}
	g.HasFields = true
	seen := map[int]int{}
	for _, r := range s.rows {
		label := s.label(r, node)
		i, known := slices.BinarySearchFunc(g.Labels, label, compareLabels)
		switch {
		case s.header == nil && (len(r.cells) != len(s.rows[0].cells) || len(r.cells) < 3 || len(r.cells) > 4):
			return s.errorf(r, "each line has a node, h_x, h_y and perhaps h_z, and this has %d cells", len(r.cells))
		case s.header != nil && len(r.cells) > len(s.header):
			return s.errorf(r, "there are more cells than the header has names")
		case !known:
			return s.errorf(r, "the node %.40q is in no edge; check its label, or, if it has no neighbour, "+
				"state the number of all spins with spins", label)
		}
		var field grids.Vec
		for axis, column := range components {
			if column < 0 || s.header == nil && column >= len(r.cells) {
				continue
			}
			field[axis], err = s.strength(r, r.cell(column), s.decimal)
			if err != nil {
				return err
			}
		}
		// A node may appear again with the same field, because the table of a stage lists the fields once for each
		// task.
		if seen[i] > 0 && field != g.Fields[i] {
			return s.errorf(r, "the node %.40q has a field in %s %d already", label, s.unit, seen[i])
		}
		seen[i] = r.number
		g.Fields[i] = field
	}
	return nil
}
