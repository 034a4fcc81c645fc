package rows

import (
	"io"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
)

// Annex collects the correlations between the errors of a main table's columns, row by row. A derive stage reads them.
// The annex has a column for each pair of columns, named by their two names with a tab between.
type Annex struct {
	table  artifacts.Table
	places map[col.Column]int
	row    []artifacts.Value
}

// pairMark separates the two names in the name of an annex's column.
const pairMark = "\t"

// Pair splits the name of an annex's column into the two columns whose correlation it holds. ok is false for any other
// name.
func Pair(name string) (a, b string, ok bool) { return strings.Cut(name, pairMark) }

// Correlate sets the correlation between the errors of two columns, in the current row.
func (x *Annex) Correlate(a, b col.Column, correlation float64) {
	pair := col.Named(a.String() + pairMark + b.String())
	if x.places == nil {
		x.places = map[col.Column]int{}
	}
	place, known := x.places[pair]
	if !known {
		place = len(x.table.Columns)
		x.places[pair] = place
		x.table.Columns = append(x.table.Columns, pair.String())
	}
	x.row = padded(x.row, len(x.table.Columns))
	x.row[place] = artifacts.Float(correlation)
}

// EndRow finishes the current row. Call it once for each row of the main table, even if the row has no correlations.
func (x *Annex) EndRow() {
	x.table.Rows = append(x.table.Rows, x.row)
	x.row = nil
}

// Width returns the number of pairs of columns that have a correlation so far.
func (x *Annex) Width() int { return len(x.table.Columns) }

// Put stores the annex, unless it is empty.
func (x *Annex) Put(t *pipeline.Task) error {
	if x.Width() == 0 {
		return nil
	}
	for r, row := range x.table.Rows {
		x.table.Rows[r] = padded(row, x.Width())
	}
	return t.PutBlob(pipeline.Annex, false, func(w io.Writer) error { return x.table.WriteParquet(w, nil) })
}

func padded(row []artifacts.Value, width int) []artifacts.Value {
	return append(row, make([]artifacts.Value, width-len(row))...)
}
