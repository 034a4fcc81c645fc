package edgelist

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// This file finds the columns of an edge list.

// nodeNames lists the known names for the columns of the two nodes, in the spelling that [bare] returns. Likelier names
// come first.
var nodeNames = [][2]string{
	{"source", "target dest destination"}, {"from", "to"}, {"i", "j"}, {"src", "dst dest tgt"}, {"u", "v"},
	{"v1", "v2"}, {"node1", "node2"}, {"nodea", "nodeb"}, {"vertex1", "vertex2"}, {"id1", "id2"}, {"start", "end"},
}

// weightNames lists the known names for the column of the couplings, in the same way.
const weightNames = "j jij weight weights coupling w strength value"

// columns holds the indices of the columns of an edge list. weight is −1 if there are no couplings.
type columns struct {
	first, second, weight int
	// attribute matches the coupling, if the column weight holds an edge's attributes.
	attribute *regexp.Regexp
}

// named finds the columns of an edge list by their names in a header.
func named(header []string) (c columns, found bool) {
	for _, names := range nodeNames {
		c.first = find(header, names[0])
		c.second = find(header, names[1])
		// If there are two columns j and J, the lower-case j is the node. If both are spelt alike, the first is.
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

// hasKnownNames reports whether cells are the header of a list of edges or of fields.
func hasKnownNames(cells []string) bool {
	_, known := named(cells)
	return (known || namesField(cells)) && !slices.ContainsFunc(cells, isNumber)
}

func (g *Graph) doubt(format string, args ...any) {
	g.Doubts = append(g.Doubts, fmt.Sprintf(format, args...))
}

// findEdgeHeader takes the first row as the header if its names are known, or if it has only words while the next row
// has numbers.
func (s *Sheet) findEdgeHeader(g *Graph) error {
	first := s.rows[0]
	if isNumbered(first.cells) {
		return s.findNumberedHeader(g)
	}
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
			"this could be a header, or an edge between two nodes; %s", headerAdvice)
	case known || alone && slices.ContainsFunc(s.rows[1].cells, isNumber):
		s.takeHeader()
	case alone:
		g.doubt("%s: %.60q is taken for an edge, whose nodes have no other; if it is a header, give the stage "+
			"first_line: header",
			s.path, strings.Join(first.cells, " "))
	}
	return nil
}

const headerAdvice = "give the stage first_line: header or first_line: edge"

// isNumbered reports whether cells are the header that pandas writes for columns without names.
func isNumbered(cells []string) bool {
	if cells[0] == "" { // pandas leaves the column of its index unnamed.
		cells = cells[1:]
	}
	for i, cell := range cells {
		if cell != strconv.Itoa(i) {
			return false
		}
	}
	return len(cells) > 1
}

// findNumberedHeader decides whether a first row such as 0,1 is the numbered header of pandas or an edge. Such a row is
// also the likeliest first edge of a list. pandas writes its header on the first line, and rarely separates it with
// spaces.
func (s *Sheet) findNumberedHeader(g *Graph) error {
	first := s.rows[0]
	spaced := s.separator == ' '
	switch {
	case first.cells[0] == "": // An edge would not have an empty node.
		s.takeHeader()
	case first.number > 1 || len(s.rows) == 1:
	case spaced && len(first.cells) == 2 && isNumber(s.rows[1].cells[0]): // Most lists of networkx start like this.
	case spaced || len(first.cells) == 2:
		g.doubt("%s: line 1 is taken for an edge, though it could be the numbered header of pandas; %s",
			s.path, headerAdvice)
	default:
		return s.errorf(first, "this could be the numbered header of pandas, or an edge; %s", headerAdvice)
	}
	return nil
}

// takeFirstLine removes a header or a line of counts from the rows.
func (s *Sheet) takeFirstLine(g *Graph, stated FirstLine) (c counts, err error) {
	switch {
	case s.header != nil || len(s.rows) == 0:
	case s.banner != nil:
		if err := s.checkBanner(); err != nil {
			return c, err
		}
		return s.takeCounts()
	case stated == CountsLine:
		return s.takeCounts()
	case stated == HeaderLine:
		s.takeHeader()
	case stated != EdgeLine:
		counted, err := s.startsWithCounts(g)
		if counted {
			return s.takeCounts()
		}
		return c, cmp.Or(err, s.findEdgeHeader(g))
	}
	return c, nil
}

func (s *Sheet) edgeColumns(g *Graph, stated FirstLine) (c columns, err error) {
	if units := find(s.header, "units"); units >= 0 {
		g.Natural = strings.EqualFold(s.rows[0].cell(units), "natural")
	}
	c, known := named(s.header)
	if !known {
		c, err = s.columnsByPlace(g, stated)
	} else if c.weight < 0 {
		c.weight = slices.IndexFunc(s.rows[0].cells, isAttributes)
	}
	if known && c.weight < 0 {
		s.doubtOtherColumns(g, c)
	}
	if isAttributes(s.rows[0].cell(c.weight)) {
		c.attribute = s.chooseAttribute(g, c.weight)
	}
	return c, err
}

// columnsByPlace finds the columns of a list without known names: two nodes, and then the coupling. It skips a first
// column without a name, in which pandas and R number the rows.
func (s *Sheet) columnsByPlace(g *Graph, stated FirstLine) (c columns, err error) {
	if s.header != nil && s.header[0] == "" {
		c.first = 1
	}
	c.second = c.first + 1
	c.weight = c.first + 2
	if len(s.header) > c.weight+1 {
		return c, fmt.Errorf("%s: name the columns of the two nodes i and j, and that of the couplings J", s.path)
	} else if s.header != nil && stated != HeaderLine && !isNumbered(s.header) {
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
