package edgelist

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/delimited"
	"github.com/datline/datline/internal/numeral"
)

func isNumber(cell string) bool {
	c := numeral.Read(cell)
	return c.Class == numeral.Number && c.Err == ""
}

func isFraction(label string) bool { return isNumber(label) && strings.Contains(label, ".") }

// Label returns a node's name. numpy writes the node 3 as 3.0 or 3.000e+00, but 003 is a word.
func Label(cell string) string {
	c := numeral.Read(cell)
	if c.Class != numeral.Number || c.Mark == 0 || c.Err != "" {
		return cell
	}
	if x, _, ok := numeral.Parse(c.Value, c.Mark); ok && x == math.Trunc(x) && math.Abs(x) < 1<<53 {
		return strconv.FormatInt(int64(x), 10)
	}
	return cell
}

// label returns the name of the node in a column. A mark that is not the decimal one may group thousands.
func (s *Sheet) label(r row, column int) string {
	cell := r.cell(column)
	if c := numeral.Read(cell); c.Grouped && c.Mark != s.decimal {
		return strings.Replace(c.Value, string(c.Mark), "", 1)
	}
	return Label(cell)
}

// findDecimal settles the decimal mark as for a table, by the columns of numbers. A label counts
// only if its mark may group thousands, since 3,4 may be a place on a lattice.
func (s *Sheet) findDecimal(labels, numbers []int) (err error) {
	var marks numeral.Marks
	for _, r := range s.rows {
		for column, field := range r.cells {
			isValue := slices.Contains(numbers, column)
			if !isValue && !slices.Contains(labels, column) {
				continue
			}
			if c := numeral.Read(field); isValue || c.Grouped {
				marks.Note(r.number, field, c)
			}
		}
	}
	s.decimal, err = marks.Choose(s.decimal, s.separator)
	if err != nil {
		return fmt.Errorf("%s: %w", s.path, err)
	}
	return nil
}

// strength reads a coupling, or a component of a field.
func (s *Sheet) strength(r row, cell string, decimal byte) (float64, error) {
	c := numeral.Read(cell)
	x, _, ok := numeral.Parse(c.Value, decimal)
	if c.Divisor != "" {
		divisor, _, _ := numeral.Parse(c.Divisor, decimal)
		x /= divisor
	}
	if !ok || !isNumber(cell) || math.Abs(x) > mostStrength {
		return 0, s.errorf(r, "%.40q is not a number, or is beyond ±%g", cell, float64(mostStrength))
	}
	if x == 0 {
		return 0, nil // Not −0.
	}
	return x, nil
}

// dropRemarks cuts off a remark that stands in a cell of its own, behind the columns of the list.
func (s *Sheet) dropRemarks(columns int) {
	for i, r := range s.rows {
		for c := columns; c < len(r.cells); c++ {
			if strings.HasPrefix(r.cells[c], "#") {
				s.rows[i].cells = r.cells[:c]
				break
			}
		}
	}
}

// doubtLabels points out a # or a space that may be read in two ways, in a list whose labels are not all numbers.
func (s *Sheet) doubtLabels(g *Graph) {
	if s.typed || !slices.ContainsFunc(g.Labels, func(label string) bool { return !isNumber(label) }) {
		return
	}
	couldBeRow := func(r row) bool { return len(r.cells) == len(s.rows[0].cells) }
	if i := slices.IndexFunc(s.hidden, couldBeRow); i >= 0 {
		g.doubt("%s: %s", s.path, delimited.HiddenRowDoubt(s.hidden[i].number))
	}
	numbered := slices.ContainsFunc(g.Labels, isNumber)
	for _, r := range s.rows {
		for _, cell := range r.cells {
			end := strings.IndexAny(cell, " \t#")
			runsOn := numbered && end > 0 && isNumber(cell[:end]) || strings.Contains(cell, " # ")
			if _, isLabel := slices.BinarySearchFunc(g.Labels, cell, compareLabels); runsOn && isLabel {
				g.doubt("%s: line %d: %.40q is taken for one label; if it is more, use one separator throughout, "+
					"and give a remark a line of its own", s.path, r.number, cell)
				return
			}
		}
	}
}

// Values returns labels as the cells of a table: as numbers, if all are whole ones.
func Values(labels []string) []artifacts.Value {
	values := make([]artifacts.Value, len(labels))
	for i, label := range labels {
		n, whole := wholeNumber(label)
		if !whole {
			return asTexts(labels)
		}
		values[i] = artifacts.Int(n)
	}
	return values
}

func asTexts(labels []string) (values []artifacts.Value) {
	for _, label := range labels {
		values = append(values, artifacts.Text(label))
	}
	return values
}

func wholeNumber(label string) (int, bool) {
	n, err := strconv.Atoi(label)
	return n, err == nil && strconv.Itoa(n) == label && n > -1<<53 && n < 1<<53
}

// compareLabels puts 9 before 10.
func compareLabels(a, b string) int { return cmp.Or(cmp.Compare(len(a), len(b)), cmp.Compare(a, b)) }

// bare drops what people vary in a column's name.
func bare(name string) string {
	return strings.ToLower(strings.NewReplacer("_", "", " ", "", "-", "", ".", "").Replace(name))
}

// find returns the column, not among those taken, whose name comes first in a list, or −1.
func find(header []string, names string, taken ...int) int {
	for name := range strings.FieldsSeq(names) {
		for c, written := range header {
			if bare(written) == name && !slices.Contains(taken, c) {
				return c
			}
		}
	}
	return -1
}

func (r row) cell(column int) string {
	if column < 0 || column >= len(r.cells) {
		return ""
	}
	return r.cells[column]
}

// takeHeader makes the first row the header. R's write.table names no column for its row names.
func (s *Sheet) takeHeader() {
	s.header = s.rows[0].cells
	s.rows = slices.DeleteFunc(s.rows, func(r row) bool { return slices.Equal(r.cells, s.header) })
	longer := func(r row) bool { return len(r.cells) == len(s.header)+1 && isNumber(r.cells[0]) }
	if len(s.rows) > 0 && !slices.ContainsFunc(s.rows, func(r row) bool { return !longer(r) }) {
		s.header = append([]string{""}, s.header...)
	}
}
