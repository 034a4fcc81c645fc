package stages

import (
	"cmp"
	"slices"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/rounding"
	"github.com/datline/datline/pipeline"
)

func floats(values ...float64) []artifacts.Value {
	cells := make([]artifacts.Value, len(values))
	for i, x := range values {
		cells[i] = artifacts.Float(x)
	}
	return cells
}

func texts(values ...string) []artifacts.Value {
	cells := make([]artifacts.Value, len(values))
	for i, s := range values {
		if s != "" {
			cells[i] = artifacts.Text(s)
		}
	}
	return cells
}

type output struct {
	name  string
	table *artifacts.Table
}

func putAll(t *pipeline.Task, outputs ...output) error {
	for _, o := range outputs {
		if err := t.Put(o.name, o.table); err != nil {
			return err
		}
	}
	return nil
}

// row is one row of an input table.
type row struct {
	table *artifacts.Table
	index int
}

func rowsOf(table *artifacts.Table) []row {
	rows := make([]row, len(table.Rows))
	for i := range rows {
		rows[i] = row{table, i}
	}
	return rows
}

// Value returns a cell, which is empty if the table has no such column.
func (r row) Value(column string) artifacts.Value { return r.table.Cell(r.index, column) }

func (r row) number(column string) (float64, bool) { return r.Value(column).Number() }
func (r row) text(column string) string            { return r.Value(column).String() }

func (r row) float(column string) float64 {
	x, _ := r.number(column)
	return x
}

// byColumns returns the order of a table's rows by some of its columns.
func byColumns(table *artifacts.Table, columns []string) func(a, b row) int {
	var places []int
	for _, column := range columns {
		if c := slices.Index(table.Columns, column); c >= 0 {
			places = append(places, c)
		}
	}
	return func(a, b row) int {
		for _, c := range places {
			if order := table.Rows[a.index][c].Compare(table.Rows[b.index][c]); order != 0 {
				return order
			}
		}
		return 0
	}
}

// sortRows sorts rows of one table, and keeps the order of equal ones.
func sortRows(rows []row, columns ...string) {
	if len(rows) < 2 {
		return
	}
	compare := byColumns(rows[0].table, columns)
	if slices.IsSortedFunc(rows, compare) {
		return
	}
	// The library's stable sort takes n·log²n, which shows at a million rows.
	type placed struct {
		row
		place int
	}
	all := make([]placed, len(rows))
	for i, r := range rows {
		all[i] = placed{row: r, place: i}
	}
	slices.SortFunc(all, func(a, b placed) int { return cmp.Or(compare(a.row, b.row), a.place-b.place) })
	for i := range all {
		rows[i] = all[i].row
	}
}

// groupBy splits rows of one table into those that agree in the columns, in ascending order.
func groupBy(rows []row, columns ...string) (groups [][]row) {
	if len(rows) == 0 {
		return nil
	}
	rows = slices.Clone(rows)
	sortRows(rows, columns...)
	compare := byColumns(rows[0].table, columns)
	start := 0
	for end := 1; end <= len(rows); end++ {
		if end == len(rows) || compare(rows[start], rows[end]) != 0 {
			groups = append(groups, rows[start:end:end])
			start = end
		}
	}
	return groups
}

// unifyRoundings gives the numbers in a column that differ only by rounding the shortest of their
// forms, so that one file's 0.30000000000000004 falls in a group with another's 0.3.
func unifyRoundings(table *artifacts.Table, columns ...string) {
	for _, column := range columns {
		c := slices.Index(table.Columns, column)
		if c < 0 {
			continue
		}
		values := groupBy(rowsOf(table), column)
		for len(values) > 0 {
			first, numeric := values[0][0].number(column)
			n := 1
			for numeric && n < len(values) && values[n][0].isNear(column, first) {
				n++
			}
			if n > 1 {
				unify(slices.Concat(values[:n]...), c)
			}
			values = values[n:]
		}
	}
}

func (r row) isNear(column string, x float64) bool {
	y, numeric := r.number(column)
	return numeric && rounding.Equal(x, y)
}

func unify(rows []row, c int) {
	cells := rows[0].table.Rows
	length := func(r row) int { return len(cells[r.index][c].String()) }
	shortest := slices.MinFunc(rows, func(a, b row) int { return length(a) - length(b) })
	for _, r := range rows {
		cells[r.index][c] = cells[shortest.index][c]
	}
}
