package edgelist

import (
	"fmt"
	"slices"
)

// HasFields reports whether the sheet's header names a component of a field.
func (s *Sheet) HasFields() bool { return find(s.header, "hx hy hz") >= 0 }

// fieldColumns returns that of the node, and those of the components, or −1 for one that is left out.
func (s *Sheet) fieldColumns() (node int, components [3]int, err error) {
	if s.header == nil && len(s.rows) > 0 && !slices.ContainsFunc(s.rows[0].cells, isNumber) {
		s.takeHeader()
	}
	if s.header == nil {
		return 0, [3]int{1, 2, 3}, nil
	}
	components = [3]int{find(s.header, "hx x"), find(s.header, "hy y"), find(s.header, "hz z")}
	node = find(s.header, "i node id label name vertex site spin")
	if node < 0 && s.header[0] == "" { // The row names of pandas and R.
		node = 0
	}
	if node < 0 || slices.Max(components[:]) < 0 {
		return 0, components, fmt.Errorf("%s: name the columns i, h_x, h_y and h_z", s.path)
	}
	return node, components, nil
}

// AddFields reads the sheet as the fields of a graph. A node that it does not list has none.
func (s *Sheet) AddFields(g *Graph) error {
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
	g.HasFields = true
	seen := map[int]int{}
	for _, r := range s.rows {
		label := Label(r.cell(node))
		i, known := slices.BinarySearchFunc(g.Labels, label, compareLabels)
		switch {
		case s.header == nil && (len(r.cells) != len(s.rows[0].cells) || len(r.cells) < 3 || len(r.cells) > 4):
			return s.errorf(r, "each line has a node, h_x, h_y and perhaps h_z, and this has %d cells", len(r.cells))
		case s.header != nil && len(r.cells) > len(s.header):
			return s.errorf(r, "there are more cells than the header has names")
		case !known:
			return s.errorf(r, "the node %.40q is in no edge; check its label", label)
		case seen[i] > 0:
			return s.errorf(r, "the node %.40q has a field in %s %d already", label, s.unit, seen[i])
		}
		seen[i] = r.number
		for axis, column := range components {
			if column < 0 || s.header == nil && column >= len(r.cells) {
				continue
			}
			g.Fields[i][axis], err = s.strength(r, r.cell(column))
			if err != nil {
				return err
			}
		}
	}
	return nil
}
