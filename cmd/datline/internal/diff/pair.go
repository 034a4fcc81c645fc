package diff

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
)

// pair is one table, from the first folder and from the second.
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

// columns returns those of either.
func (p pair) columns() []string {
	extra := slices.DeleteFunc(slices.Clone(p[1].Columns), p[0].Has)
	return slices.Concat(p[0].Columns, extra)
}

func (p pair) equal() bool {
	differs := func(column string) bool { return !sameValues(cellsOf(p[0], column), cellsOf(p[1], column)) }
	return !slices.ContainsFunc(p.columns(), differs)
}

// labels tells the rows of each table apart, by as few of the parameters as will do. A parameter
// that is the same in all rows, or follows from the others, is thus free to differ between the two.
func (p pair) labels(parameters []string) (labels [2][]string) {
	counts := [2]int{1, 1}
	for i, t := range p {
		labels[i] = make([]string, len(t.Rows))
	}
	for _, column := range parameters {
		var finer [2][]string
		var finerCounts [2]int
		for i, t := range p {
			seen := map[string]bool{}
			for r, cell := range cellsOf(t, column) {
				finer[i] = append(finer[i], strings.TrimSpace(fmt.Sprintf("%s %s=%v", labels[i][r], column, cell)))
				seen[finer[i][r]] = true
			}
			finerCounts[i] = max(len(seen), 1)
		}
		if finerCounts != counts {
			labels = finer
			counts = finerCounts
		}
	}
	return labels
}

// compare pairs the rows that have the same label, in their order, and lists the cells that differ.
func (p pair) compare(parameters []string) Stage {
	labels := p.labels(parameters)
	waiting := map[string][]int{}
	for r, label := range labels[1] {
		waiting[label] = append(waiting[label], r)
	}
	var results []result
	for _, column := range p.columns() {
		value, isError := strings.CutSuffix(column, "_err")
		if !slices.Contains(parameters, column) && !(isError && slices.Contains(p.columns(), value)) {
			results = append(results, p.result(column))
		}
	}
	s := Stage{Shifts: []Shift{}}
	for first, label := range labels[0] {
		if len(waiting[label]) == 0 {
			continue
		}
		second := waiting[label][0]
		waiting[label] = waiting[label][1:]
		s.Paired++
		if label == "" && len(labels[0]) > 1 {
			label = fmt.Sprint("row ", first+1)
		}
		for _, r := range results {
			if shift, moved := r.shift(first, second); moved {
				shift.Row = label
				s.Shifts = append(s.Shifts, shift)
			}
		}
	}
	s.OnlyFirst = len(p[0].Rows) - s.Paired
	s.OnlySecond = len(p[1].Rows) - s.Paired
	return s
}

// result is a column and its errors, in both tables.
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
		s.Sigmas = artifacts.Float((y - x) / math.Hypot(dx, dy)) // It is empty without errors.
	}
	return s, s.First.Compare(s.Second) != 0 || s.FirstErr.Compare(s.SecondErr) != 0
}
