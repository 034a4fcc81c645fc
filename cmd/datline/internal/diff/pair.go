package diff

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
)

// pair holds the same table from the first folder and from the second.
type pair [2]*artifacts.Table

func readPair(a, b *stage, table string) (p pair, err error) {
	for i, s := range []*stage{a, b} {
		p[i], err = s.read(table)
		if err != nil {
			return p, err
		}
	}
	return p, nil
}

// columns returns the columns that either table has.
func (p pair) columns() []string {
	extra := slices.DeleteFunc(slices.Clone(p[1].Columns), p[0].Has)
	return slices.Concat(p[0].Columns, extra)
}

// isMeasured reports whether a column has errors, or is itself a column of errors.
func (p pair) isMeasured(column string) bool {
	return strings.HasSuffix(column, "_err") || p[0].Has(column+"_err") || p[1].Has(column+"_err")
}

// equal reports whether the tables have the same rows, in any order.
func (p pair) equal() bool {
	columns := p.columns()
	differs := func(column string) bool { return !sameValues(cellsOf(p[0], column), cellsOf(p[1], column)) }
	if !slices.ContainsFunc(columns, differs) {
		return true
	}
	var rows [2][]int
	for i, t := range p {
		for row := range t.Rows {
			rows[i] = append(rows[i], row)
		}
	}
	var all []result
	for _, column := range columns {
		all = append(all, p.result(column))
	}
	return countEqual(rows, all) == max(len(rows[0]), len(rows[1]))
}

// compare pairs the rows that have the same keys, and lists the cells that differ.
func (p pair) compare(k keys, parameters []string) Stage {
	var results []result
	columns := p.columns()
	for _, column := range columns {
		value, isError := strings.CutSuffix(column, "_err")
		if !slices.Contains(parameters, column) && !(isError && slices.Contains(columns, value)) {
			results = append(results, p.result(column))
		}
	}
	s := Stage{Shifts: []Shift{}, Assumed: k.assumed}
	for _, group := range k.groups() {
		first, second := group.rows[0], group.rows[1]
		if len(first) != 1 || len(second) != 1 {
			// The keys do not tell these rows apart, so only equal rows are paired.
			equal := countEqual(group.rows, results)
			s.Paired += equal
			s.Ambiguous = s.Ambiguous || equal < min(len(first), len(second))
			continue
		}
		s.Paired++
		for _, r := range results {
			if shift, moved := r.shift(first[0], second[0]); moved {
				shift.Row = group.label
				s.Shifts = append(s.Shifts, shift)
			}
		}
	}
	s.OnlyFirst = len(p[0].Rows) - s.Paired
	s.OnlySecond = len(p[1].Rows) - s.Paired
	return s
}

// countEqual returns the number of pairs of equal rows, one from each table. No row is in two pairs.
func countEqual(rows [2][]int, results []result) int {
	var texts [2][]string
	for i := range rows {
		for _, row := range rows[i] {
			var text []byte
			for _, r := range results {
				text = fmt.Appendf(text, "%q %v ", r.values[i][row], r.errors[i][row])
			}
			texts[i] = append(texts[i], string(text))
		}
	}
	return common(texts)
}

// result holds the values and the errors of one column, in both tables.
type result struct {
	name           string
	values, errors [2][]artifacts.Value
}

func (p pair) result(column string) result {
	r := result{name: column}
	for i, t := range p {
		r.values[i] = cellsOf(t, column)
		r.errors[i] = cellsOf(t, column+"_err")
	}
	return r
}

func (r result) shift(first, second int) (s Shift, moved bool) {
	s = Shift{
		Column:    r.name,
		First:     r.values[0][first],
		FirstErr:  r.errors[0][first],
		Second:    r.values[1][second],
		SecondErr: r.errors[1][second],
	}
	x, hasFirst := s.First.Number()
	y, hasSecond := s.Second.Number()
	if hasFirst && hasSecond {
		dx, _ := s.FirstErr.Number()
		dy, _ := s.SecondErr.Number()
		s.Sigmas = artifacts.Float((y - x) / math.Hypot(dx, dy)) // Without errors the result is empty.
	}
	return s, s.First.Compare(s.Second) != 0 || s.FirstErr.Compare(s.SecondErr) != 0
}
