package edgelist

import (
	"slices"
	"strconv"
	"strings"
)

// This file reads a first line that counts the nodes and the edges, as in the files of Gset, rudy and MatrixMarket.

// counts is a first line that counts the nodes and the entries. The zero value stands for a list without such a line.
type counts struct {
	row
	nodes, entries int
}

// bannerOf returns the words that describe a MatrixMarket file, or nil for any other file.
func bannerOf(text string) []string {
	first, _, _ := strings.Cut(text[:min(len(text), 200)], "\n")
	words := strings.Fields(strings.ToLower(first))
	if len(words) == 0 || words[0] != "%%matrixmarket" && words[0] != "%matrixmarket" {
		return nil
	}
	return words
}

// checkBanner refuses the matrices whose entries are not a list of real couplings.
func (s *Sheet) checkBanner() error {
	allowed := [][]string{
		{"matrix"}, {"coordinate"}, {"real", "double", "integer", "pattern"}, {"general", "symmetric"},
	}
	for i, choices := range allowed {
		if i+1 >= len(s.banner) || !slices.Contains(choices, s.banner[i+1]) {
			return s.errorf(row{number: 1}, "this matrix is not a list of couplings; save it as a sparse one, "+
				"with the banner %%%%MatrixMarket matrix coordinate real symmetric")
		}
	}
	return nil
}

// asCounts reads a row as NODES EDGES, or as the ROWS COLUMNS ENTRIES of a square matrix.
func asCounts(r row) (c counts, ok bool) {
	var numbers []int
	for _, cell := range r.cells {
		n, whole := wholeNumber(cell)
		if !whole || n < 0 {
			return c, false
		}
		numbers = append(numbers, n)
	}
	if len(numbers) != 2 && (len(numbers) != 3 || numbers[0] != numbers[1]) {
		return c, false
	}
	return counts{row: r, nodes: numbers[0], entries: numbers[len(numbers)-1]}, true
}

// takeCounts removes and returns the first row, which has to be a line of counts.
func (s *Sheet) takeCounts() (counts, error) {
	c, ok := asCounts(s.rows[0])
	if !ok {
		return c, s.errorf(s.rows[0], "this should count the nodes and the edges, as in 800 1600, "+
			"or the rows, columns and entries of a square matrix")
	}
	if c.nodes > MostSpins {
		return c, s.errorf(c.row, "%d nodes are beyond the limit of %d", c.nodes, MostSpins)
	}
	s.rows = s.rows[1:]
	return c, nil
}

// startsWithCounts reports whether the first row is a line of counts, for a list whose spec does not say. If the row
// could be either counts or an edge, it returns an error that asks the user to decide.
func (s *Sheet) startsWithCounts(g *Graph) (bool, error) {
	c, ok := asCounts(s.rows[0])
	rest := s.rows[1:]
	if !ok || len(rest) == 0 || c.nodes < 2 {
		return false, nil
	}
	if len(c.cells) == 2 && len(rest[0].cells) == 3 && isNumber(rest[0].cells[2]) {
		return true, nil // An edge would have a coupling too.
	}
	beyond := func(r row) bool { return !c.covers(r.cell(0)) || !c.covers(r.cell(1)) }
	if slices.ContainsFunc(rest, beyond) {
		return false, nil
	}
	const advice = "give the stage first_line: counts or first_line: edge"
	isLoop := c.cells[0] == c.cells[1]
	if c.entries == len(rest) || 2*c.entries == len(rest) || isLoop {
		return false, s.errorf(c.row, "this could count the nodes and the edges, or be an edge itself; %s", advice)
	}
	if c.entries > c.nodes { // As an edge, this row would be the only edge of its second node.
		g.doubt("%s: line %d is taken for an edge, though it could be the counts of a list that is cut short; %s",
			s.path, c.number, advice)
	}
	return false, nil
}

// covers reports whether a label could be the number of a counted node, whether the nodes count from 0 or from 1.
func (c counts) covers(label string) bool {
	n, whole := wholeNumber(label)
	return whole && 0 <= n && n <= c.nodes
}

// addNodes adds the counted nodes that are in no edge to index. The nodes count from 1, unless a node is named 0.
func (s *Sheet) addNodes(c counts, at columns, index map[string]int32) error {
	first := 1
	if _, found := index["0"]; found {
		first = 0
	}
	for _, r := range s.rows {
		for _, label := range []string{s.label(r, at.first), s.label(r, at.second)} {
			if n, whole := wholeNumber(label); !whole || n < first || n >= first+c.nodes {
				return s.errorf(r, "the node %.40q is not among the %d that line %d counts, which are %d to %d",
					label, c.nodes, c.number, first, first+c.nodes-1)
			}
		}
	}
	for n := range c.nodes {
		index[strconv.Itoa(first+n)] = 0
	}
	return nil
}

// checkEntries refuses a list whose length disagrees with its line of counts, since the list may be cut short. The line
// may count the rows or, except in a MatrixMarket file, only the distinct edges.
func (s *Sheet) checkEntries(c counts, g *Graph) error {
	if c.entries == len(s.rows) || c.entries == len(g.Edges) && s.banner == nil {
		return nil
	}
	return s.errorf(c.row, "this counts %d entries, but %d follow; the file may be cut short", c.entries, len(s.rows))
}
