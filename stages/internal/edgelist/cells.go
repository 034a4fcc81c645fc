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

// Label returns the name of the node that a cell names. numpy writes the node 3 as 3.0 or 3.000e+00, so both become 3.
// Any other cell, such as 003, is left as it is.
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

// label returns the name of the node in a column of a row. It removes a point or comma that groups thousands.
func (s *Sheet) label(r row, column int) string {
	cell := r.cell(column)
	if c := numeral.Read(cell); c.Grouped && c.Mark != s.decimal {
		return strings.Replace(c.Value, string(c.Mark), "", 1)
	}
	return Label(cell)
}

// findDecimal decides the decimal mark by the same rules as for a table. labels and numbers are the indices of the
// columns with nodes and with numbers. A label counts as evidence only if its mark could group thousands, since a label
// such as 3,4 may be a place on a lattice.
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
		return 0, nil // This turns −0 into 0.
	}
	return x, nil
}

// dropRemarks removes comments at the ends of rows. Such a comment starts with # in a cell after the given number of
// columns.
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

// doubtLabels warns about a # or a space that could be read in two ways. It checks only lists whose labels are not all
// numbers.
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

// Values returns labels as the cells of a table. The cells are integers if all labels are whole numbers, and otherwise
// text.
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

// compareLabels orders labels by length first, so that 9 comes before 10.
func compareLabels(a, b string) int { return cmp.Or(cmp.Compare(len(a), len(b)), cmp.Compare(a, b)) }

// bare returns a column's name in lower case, without the spaces and punctuation in which people's spellings differ.
func bare(name string) string {
	return strings.ToLower(strings.NewReplacer("_", "", " ", "", "-", "", ".", "").Replace(name))
}

// find returns the index of a column that has one of the names, or −1. names is separated by spaces, and earlier names
// win. The columns in taken are skipped.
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

// takeHeader makes the first row the header, and drops any repetition of it. R's write.table gives its column of row
// names no name, so takeHeader adds an empty name if every row has such a column.
func (s *Sheet) takeHeader() {
	s.header = s.rows[0].cells
	s.rows = slices.DeleteFunc(s.rows, func(r row) bool { return slices.Equal(r.cells, s.header) })
	longer := func(r row) bool { return len(r.cells) == len(s.header)+1 && isNumber(r.cells[0]) }
	if len(s.rows) > 0 && !slices.ContainsFunc(s.rows, func(r row) bool { return !longer(r) }) {
		s.header = append([]string{""}, s.header...)
	}
}
