// Package rows reads and writes the rows of tables by the names of their columns. A [Row] is a view of an existing row,
// and [Cells] builds a new row. The package also sorts and groups rows.
package rows

import (
	"fmt"
	"math"
	"slices"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/fitting"
	"github.com/datline/datline/internal/rounding"
	"github.com/datline/datline/stages/internal/col"
)

// Row is one row of a table.
type Row struct {
	Table *artifacts.Table
	index int
}

// Of returns the rows of a table.
func Of(table *artifacts.Table) []Row {
	all := make([]Row, len(table.Rows))
	for i := range all {
		all[i] = Row{Table: table, index: i}
	}
	return all
}

// Index returns the place of the row in its table, counted from 0.
func (r Row) Index() int { return r.index }

// Value returns a cell, which is empty if the table has no such column.
func (r Row) Value(c col.Column) artifacts.Value { return r.Table.Cell(r.index, c.String()) }

// Number returns a cell's number, if it has one.
func (r Row) Number(c col.Column) (float64, bool) { return r.Value(c).Number() }

// Text returns a cell as text.
func (r Row) Text(c col.Column) string { return r.Value(c).String() }

// Float returns the number in a cell that must have one. It panics otherwise, because a 0 would pass for a result.
func (r Row) Float(c col.Column) float64 {
	x, ok := r.Number(c)
	if !ok {
		panic(fmt.Sprintf("row %d has no number in the column %v", r.index+1, c))
	}
	return x
}

// Or returns a cell's number, or else the fallback.
func (r Row) Or(c col.Column, fallback float64) float64 {
	if x, ok := r.Number(c); ok {
		return x
	}
	return fallback
}

// Near reports whether a cell holds the number x, apart from rounding.
func (r Row) Near(c col.Column, x float64) bool {
	y, numeric := r.Number(c)
	return numeric && rounding.Equal(x, y)
}

// Cells are the values of a new row. Columns that are left out stay empty.
type Cells map[col.Column]artifacts.Value

// Number sets a cell to a number. NaN leaves the cell empty.
func (cells Cells) Number(c col.Column, x float64) { cells[c] = artifacts.Float(x) }

// Text sets a cell to a text. An empty text leaves the cell as it is.
func (cells Cells) Text(c col.Column, text string) {
	if text != "" {
		cells[c] = artifacts.Text(text)
	}
}

// Estimate sets a cell and the cell of its error. An error of 0 means that there is no error, and leaves that cell
// empty.
func (cells Cells) Estimate(c col.Column, e fitting.Estimate) {
	if e.Err == 0 {
		e.Err = math.NaN()
	}
	cells.Number(c, e.Value)
	cells.Number(c.Err(), e.Err)
}

// Copy copies the given columns from an existing row.
func (cells Cells) Copy(from Row, columns ...col.Column) {
	for _, c := range columns {
		cells[c] = from.Value(c)
	}
}

// AddTo appends the cells to a table as a new row. It panics if the table lacks one of their columns.
func (cells Cells) AddTo(table *artifacts.Table) {
	values := make([]artifacts.Value, len(table.Columns))
	for c, v := range cells {
		i := slices.Index(table.Columns, c.String())
		if i < 0 {
			panic(fmt.Sprintf("the table does not declare the column %v", c))
		}
		values[i] = v
	}
	table.Rows = append(table.Rows, values)
}

// Floats returns numbers as cells, for [artifacts.Table.Add].
func Floats(values ...float64) []artifacts.Value {
	cells := make([]artifacts.Value, len(values))
	for i, x := range values {
		cells[i] = artifacts.Float(x)
	}
	return cells
}
