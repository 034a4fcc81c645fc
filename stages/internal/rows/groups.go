package rows

import (
	"cmp"
	"slices"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/rounding"
	"github.com/datline/datline/stages/internal/col"
)

// byColumns returns a function that compares two rows of a table by the given columns. It ignores the columns that the
// table lacks.
func byColumns(table *artifacts.Table, columns []col.Column) func(a, b Row) int {
	var places []int
	for _, c := range columns {
		if i := slices.Index(table.Columns, c.String()); i >= 0 {
			places = append(places, i)
		}
	}
	return func(a, b Row) int {
		for _, i := range places {
			if order := table.Rows[a.index][i].Compare(table.Rows[b.index][i]); order != 0 {
				return order
			}
		}
		return 0
	}
}

// Sort sorts rows of one table by the given columns. Equal rows keep their order.
func Sort(all []Row, columns ...col.Column) {
	if len(all) < 2 {
		return
	}
	compare := byColumns(all[0].Table, columns)
	if slices.IsSortedFunc(all, compare) {
		return
	}
	// The standard library's stable sort takes n·log²n steps, which is slow at a million rows. So this uses the
	// unstable sort, and breaks ties by the original place.
	type placed struct {
		Row
		place int
	}
	numbered := make([]placed, len(all))
	for i, r := range all {
		numbered[i] = placed{Row: r, place: i}
	}
	slices.SortFunc(numbered, func(a, b placed) int { return cmp.Or(compare(a.Row, b.Row), a.place-b.place) })
	for i := range numbered {
		all[i] = numbered[i].Row
	}
}

// Group splits rows of one table into groups that agree in the given columns. The groups come in ascending order.
func Group(all []Row, columns ...col.Column) (groups [][]Row) {
	if len(all) == 0 {
		return nil
	}
	all = slices.Clone(all)
	Sort(all, columns...)
	compare := byColumns(all[0].Table, columns)
	start := 0
	for end := 1; end <= len(all); end++ {
		if end == len(all) || compare(all[start], all[end]) != 0 {
			groups = append(groups, all[start:end:end])
			start = end
		}
	}
	return groups
}

// Count returns the number of different combinations of values that the rows have in the given columns.
func Count(all []Row, columns ...col.Column) int { return len(Group(all, columns...)) }

// Differ reports whether rows of one table have several values in a column. Unlike [Count] it copies
// and sorts nothing.
func Differ(all []Row, c col.Column) bool {
	if len(all) == 0 || !all[0].Table.Has(c.String()) {
		return false
	}
	compare := byColumns(all[0].Table, []col.Column{c})
	return slices.ContainsFunc(all, func(r Row) bool { return compare(r, all[0]) != 0 })
}

// Where returns the rows that pass a test.
func Where(all []Row, pass func(Row) bool) []Row {
	return slices.DeleteFunc(slices.Clone(all), func(r Row) bool { return !pass(r) })
}

// UnifyRoundings makes the numbers in a column equal if they differ only by rounding. They all get the shortest of
// their forms, in the table itself. So one file's 0.30000000000000004 falls in a group with another file's 0.3. Use it
// only on the columns by which rows are grouped.
func UnifyRoundings(some []Row, columns ...col.Column) {
	for _, c := range columns {
		if !Differ(some, c) {
			continue
		}
		var numbers []float64
		for _, r := range some {
			if x, numeric := r.Number(c); numeric {
				numbers = append(numbers, x)
			}
		}
		shortest := shortestForms(numbers)
		place := slices.Index(some[0].Table.Columns, c.String())
		for _, r := range some {
			x, numeric := r.Number(c)
			if form, found := shortest[x]; found && numeric {
				r.Table.Rows[r.index][place] = artifacts.Float(form)
			}
		}
	}
}

// shortestForms maps each number of a column to the shortest number there that differs from it only by rounding. A
// number that is the shortest already has no entry.
func shortestForms(column []float64) map[float64]float64 {
	byLength := func(a, b float64) int { return len(artifacts.Float(a).String()) - len(artifacts.Float(b).String()) }
	forms := map[float64]float64{}
	for _, class := range rounding.Classes(column) {
		shortest := slices.MinFunc(class, byLength)
		for _, x := range class {
			if x != shortest {
				forms[x] = shortest
			}
		}
	}
	return forms
}

// Set puts a value in a column of some rows of one table.
func Set(some []Row, c col.Column, value artifacts.Value) {
	i := slices.Index(some[0].Table.Columns, c.String())
	for _, r := range some {
		r.Table.Rows[r.index][i] = value
	}
}

// SortTable sorts the rows of a table in place, by the given columns. Equal rows keep their order.
func SortTable(table *artifacts.Table, columns ...col.Column) {
	all := Of(table)
	Sort(all, columns...)
	sorted := make([][]artifacts.Value, len(all))
	for i, r := range all {
		sorted[i] = table.Rows[r.index]
	}
	table.Rows = sorted
}
