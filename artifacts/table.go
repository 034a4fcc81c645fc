// Package artifacts holds results: tables and their file formats, the content-addressed store, and the remotes through
// which stores are shared. docs/store.md describes the files of a store, and [Store] lists its invariants.
//
// # Words
//
//   - A blob is one output of a task, such as a table or a figure. It is named by its [Digest].
//   - A bulky blob, such as a population, is large and can be rebuilt. A store may drop it to save space.
//   - A record lists the blobs of one task. It is named by the task's [Key].
//   - A root is a spec with one set of overrides. gc keeps the results that some root needs.
//   - A journal is the file in which a run lists the keys that its root needs.
//   - A claim is a file that says which process is computing a task.
//   - A lease is a file that its owner touches regularly, to show that it is alive. Claims are leases, and so are
//     the journals of live runs.
//   - A working store is one on which specs are run. A directory that has only been pushed to is a mere remote.
//   - A doubt is a warning about something that had to be guessed, left out or retyped when a user's file was read.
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

// Cell returns a row's value in the named column. The value is empty if there is no such column.
func (t *Table) Cell(row int, column string) Value {
	if c := slices.Index(t.Columns, column); c >= 0 {
		return t.Rows[row][c]
	}
	return Value{}
}

// Append adds the rows of another table. It matches columns by name, and adds any column that t lacks.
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

// columnType returns the narrowest type that holds every cell of a column. A column that mixes truth values with
// numbers is text, and an empty column is real.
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
