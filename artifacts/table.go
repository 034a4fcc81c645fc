// Package artifacts holds results: tables and their file formats, the content-addressed store,
// and the remotes through which stores are shared. docs/store.md specifies the format.
package artifacts

import "slices"

// Table is a list of rows, each with one cell for every column.
type Table struct {
	Columns []string
	Rows    [][]Value
}

// NewTable returns a table with no rows.
func NewTable(columns ...string) *Table { return &Table{Columns: columns} }

// Add appends a row. Cells that are left out at its end are empty.
func (t *Table) Add(cells ...Value) {
	if len(cells) > len(t.Columns) {
		panic("artifacts: a row has more cells than its table has columns")
	}
	row := make([]Value, len(t.Columns))
	copy(row, cells)
	t.Rows = append(t.Rows, row)
}

// Has reports whether the table has the column.
func (t *Table) Has(column string) bool { return slices.Contains(t.Columns, column) }

// Cell returns a row's value in a column, which is empty if there is no such column.
func (t *Table) Cell(row int, column string) Value {
	if c := slices.Index(t.Columns, column); c >= 0 {
		return t.Rows[row][c]
	}
	return Value{}
}

// Append adds the rows of another table, matching columns by name and adding those that are new.
func (t *Table) Append(other *Table) {
	places := make([]int, len(other.Columns))
	for c, name := range other.Columns {
		places[c] = slices.Index(t.Columns, name)
		if places[c] < 0 {
			places[c] = len(t.Columns)
			t.Columns = append(slices.Clip(t.Columns), name)
			for r := range t.Rows {
				t.Rows[r] = append(slices.Clip(t.Rows[r]), Value{})
			}
		}
	}
	for _, from := range other.Rows {
		row := make([]Value, len(t.Columns))
		for c, v := range from {
			row[places[c]] = v
		}
		t.Rows = append(t.Rows, row)
	}
}

// columnType returns the narrowest type that holds every cell of a column.
func (t *Table) columnType(c int) valueType {
	widest := nullType
	bools := false
	for _, row := range t.Rows {
		widest = max(widest, row[c].typ)
		bools = bools || row[c].typ == boolType
	}
	switch {
	case widest == nullType:
		return floatType
	case bools && widest != boolType:
		return textType
	}
	return widest
}
