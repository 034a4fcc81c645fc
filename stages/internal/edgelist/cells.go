package edgelist

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/datline/datline/artifacts"
)

var (
	decimal = regexp.MustCompile(`^[-+]?(\d+[.,]?\d*|[.,]\d+)([eEdD][-+]?\d+)?$`)
	plain   = strings.NewReplacer(",", ".", "d", "e", "D", "e")
)

func number(cell string) (float64, bool) {
	cell = strings.ReplaceAll(cell, "−", "-")
	if !decimal.MatchString(cell) {
		return 0, false
	}
	x, err := strconv.ParseFloat(plain.Replace(cell), 64)
	return x, err == nil
}

func isNumber(cell string) bool {
	_, is := number(cell)
	return is
}

func isFraction(label string) bool { return isNumber(label) && strings.Contains(label, ".") }

// Label returns a node's name. numpy writes the node 3 as 3.0 or 3.000e+00, but 003 is a word.
func Label(cell string) string {
	x, numeric := number(cell)
	if numeric && strings.ContainsAny(cell, ".,") && x == math.Trunc(x) && math.Abs(x) < 1<<53 {
		return strconv.FormatInt(int64(x), 10)
	}
	return cell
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
