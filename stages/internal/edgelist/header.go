package edgelist

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// This file finds the columns of an edge list.

// The names of columns, as bare has them. The likelier come first.
var nodeNames = [][2]string{
	{"source", "target dest destination"}, {"from", "to"}, {"i", "j"}, {"src", "dst dest tgt"}, {"u", "v"},
	{"v1", "v2"}, {"node1", "node2"}, {"nodea", "nodeb"}, {"vertex1", "vertex2"}, {"id1", "id2"}, {"start", "end"},
}

const weightNames = "j jij weight weights coupling w strength value"

// columns are those of an edge list. weight is −1 if there is none.
type columns struct{ first, second, weight int }

// named finds them in a header.
func named(header []string) (c columns, found bool) {
	for _, names := range nodeNames {
		c.first = find(header, names[0])
		c.second = find(header, names[1])
		// Of two columns j and J, the small one is the node. If they look alike, the first is.
		if exact := slices.Index(header, names[1]); exact >= 0 {
			c.second = exact
		}
		if c.first >= 0 && c.second >= 0 {
			c.weight = find(header, weightNames, c.first, c.second)
			return c, true
		}
	}
	return c, false
}

func (g *Graph) doubt(format string, args ...any) {
	g.Doubts = append(g.Doubts, fmt.Sprintf(format, args...))
}

// findEdgeHeader takes the first row for one if its names are known, or if it has words where the next has numbers.
func (s *Sheet) findEdgeHeader(g *Graph) error {
	first := s.rows[0]
	c, known := named(first.cells)
	hasData := slices.ContainsFunc(first.cells, func(cell string) bool { return isNumber(cell) || isAttributes(cell) })
	if hasData || len(s.rows) == 1 && !known {
		return nil
	}
	isNode := func(word string) bool {
		return slices.ContainsFunc(s.rows[1:], func(r row) bool {
			return slices.Contains(r.cells, word) && !slices.Equal(r.cells, first.cells)
		})
	}
	alone := !isNode(first.cell(0)) && !isNode(first.cell(1))
	switch {
	case known && len(first.cells) == 2 && (isNode(first.cells[c.first]) || isNode(first.cells[c.second])):
		return s.errorf(first,
			"this could be a header, or an edge between two nodes; start the file with: source target")
	case known || alone && slices.ContainsFunc(s.rows[1].cells, isNumber):
		s.takeHeader()
	case alone:
		g.doubt("%s: %.60q is taken for an edge, whose nodes have no other; if it is a header, write: source target",
			s.path, strings.Join(first.cells, " "))
	}
	return nil
}

func (s *Sheet) edgeColumns(g *Graph) (c columns, err error) {
	if len(s.rows) > 0 && s.header == nil {
		err = s.findEdgeHeader(g)
	}
	if err != nil || len(s.rows) == 0 {
		return c, cmp.Or(err, fmt.Errorf("%s has no edge", s.path))
	}
	if units := find(s.header, "units"); units >= 0 {
		g.Natural = strings.EqualFold(s.rows[0].cell(units), "natural")
	}
	c, known := named(s.header)
	if !known {
		c, err = s.columnsByPlace(g)
	} else if c.weight < 0 {
		c.weight = slices.IndexFunc(s.rows[0].cells, isAttributes)
	}
	if known && c.weight < 0 {
		s.doubtOtherColumns(g, c)
	}
	first := s.rows[0]
	if isAttributes(first.cell(c.weight)) {
		attributes := strings.Join(first.cells[c.weight:], " ")
		if numericAttribute.MatchString(attributes) && !weightAttribute.MatchString(attributes) {
			g.doubt("%s: the attributes %.40q have no weight; if one is the coupling, name it so", s.path, attributes)
		}
	}
	return c, err
}

// columnsByPlace passes over a first column without a name, in which pandas and R number the rows.
func (s *Sheet) columnsByPlace(g *Graph) (c columns, err error) {
	if s.header != nil && s.header[0] == "" {
		c.first = 1
	}
	c.second = c.first + 1
	c.weight = c.first + 2
	if len(s.header) > c.weight+1 {
		return c, fmt.Errorf("%s: name the columns of the two nodes i and j, and that of the couplings J", s.path)
	} else if s.header != nil {
		g.doubt("%s: %.60q is taken for a header", s.path, strings.Join(s.header, " "))
	}
	return c, nil
}

func (s *Sheet) doubtOtherColumns(g *Graph, c columns) {
	for column, name := range s.header {
		counts := name == "" || bare(name) == "id"
		if column != c.first && column != c.second && !counts && isNumber(s.rows[0].cell(column)) {
			g.doubt("%s: the column %.40q is not taken for the couplings; if it has them, name it J", s.path, name)
		}
	}
}

func isAttributes(cell string) bool { return strings.HasPrefix(cell, "{") }

// These match among an edge's attributes, as networkx prints them.
var (
	weightAttribute  = regexp.MustCompile(`(?i)['"](?:weight|J|coupling)['"]:[ ,]*(?:np\.\w+\()?([^,}) ]*)`)
	numericAttribute = regexp.MustCompile(`['"]:[ ,]*(?:np\.|[-+.\d])`)
)
