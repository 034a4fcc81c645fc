package edgelist

import (
	"regexp"
	"strings"
)

// This file finds the coupling among an edge's attributes, which networkx prints as {'weight': 0.5}.

func isAttributes(cell string) bool { return strings.HasPrefix(cell, "{") }

// attributesIn returns the text of the attributes that start in a column. It joins all cells from that column on, since
// the row may have been split at the spaces within the attributes.
func (r row) attributesIn(column int) string { return strings.Join(r.cells[column:], " ") }

func attributeNamed(name string) *regexp.Regexp {
	return regexp.MustCompile(`(?i)['"]` + name + `['"]:[ ,]*(?:np\.\w+\()?([^,}) ]*)`)
}

var (
	// couplingAttributes match the attributes that may hold the coupling. They are in the order of weightNames, so the
	// same name wins as in a header.
	couplingAttributes = []*regexp.Regexp{attributeNamed("J"), attributeNamed("weight"), attributeNamed("coupling")}
	numericAttribute   = regexp.MustCompile(`['"]:[ ,]*(?:np\.|[-+.\d])`)
)

// chooseAttribute returns the first of couplingAttributes that any edge has, or nil. Every edge must then have that
// attribute.
func (s *Sheet) chooseAttribute(g *Graph, column int) *regexp.Regexp {
	for _, attribute := range couplingAttributes {
		for _, r := range s.rows {
			if isAttributes(r.cell(column)) && attribute.MatchString(r.attributesIn(column)) {
				return attribute
			}
		}
	}
	if attributes := s.rows[0].attributesIn(column); numericAttribute.MatchString(attributes) {
		g.doubt("%s: the attributes %.40q have no weight; if one is the coupling, name it so", s.path, attributes)
	}
	return nil
}

// attributeOf returns the coupling among a row's attributes, or "" if it has none.
func (c columns) attributeOf(r row) string {
	if c.attribute == nil {
		return ""
	}
	if match := c.attribute.FindStringSubmatch(r.attributesIn(c.weight)); match != nil {
		return match[1]
	}
	return ""
}
