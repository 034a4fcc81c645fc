package stages

import (
	"slices"

	"github.com/datline/datline/artifacts"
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

func byColumns(columns ...string) func(a, b row) int {
	return func(a, b row) int {
		for _, column := range columns {
			if c := a.Value(column).Compare(b.Value(column)); c != 0 {
				return c
			}
		}
		return 0
	}
}

// groupBy splits rows into those that agree in the columns, in ascending order.
func groupBy(rows []row, columns ...string) (groups [][]row) {
	rows = slices.Clone(rows)
	slices.SortStableFunc(rows, byColumns(columns...))
	for i, r := range rows {
		if i == 0 || byColumns(columns...)(rows[i-1], r) != 0 {
			groups = append(groups, nil)
		}
		groups[len(groups)-1] = append(groups[len(groups)-1], r)
	}
	return groups
}

// parameterColumns returns the columns of a table that hold parameters, but for the excluded ones.
func parameterColumns(table *artifacts.Table, excluded ...string) []string {
	return slices.DeleteFunc(registry().CoordinateNames(), func(name string) bool { return !table.Has(name) || slices.Contains(excluded, name) })
}
