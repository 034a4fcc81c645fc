package artifacts

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"

	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/file"
	"github.com/apache/arrow/go/v15/parquet/schema"
)

// Matrix describes an array, such as a population, that is too large to hold twice in memory. The array is written and
// read a few rows at a time. It is stored as Parquet with the one column "value", row after row.
type Matrix struct {
	Rows, Columns int
	// Single stores the values as float32.
	Single bool
}

// rowsPerGroup returns the number of rows in a row group. A group then takes about 4 MB in float64.
func (m Matrix) rowsPerGroup() int { return max(1, 1<<19/m.Columns) }

// Write writes the array to w. It calls fill for each row in turn, to get that row's values.
func (m Matrix) Write(w io.Writer, fill func(row int, values []float64)) (err error) {
	defer guard(&err, "writing Parquet")
	field := schema.NewFloat64Node("value", parquet.Repetitions.Required, -1)
	if m.Single {
		field = schema.NewFloat32Node("value", parquet.Repetitions.Required, -1)
	}
	notes := map[string]string{"datline.row_length": strconv.Itoa(m.Columns)}
	writer, err := newWriter(w, schema.FieldList{field}, notes)
	if err != nil {
		return err
	}
	values := make([]float64, m.Columns)
	singles := make([]float32, m.Columns)
	for first := 0; first < m.Rows; first += m.rowsPerGroup() {
		group := writer.AppendRowGroup()
		column, err := group.NextColumn()
		for row := first; row < min(first+m.rowsPerGroup(), m.Rows) && err == nil; row++ {
			fill(row, values)
			if m.Single {
				for i, x := range values {
					singles[i] = float32(x)
				}
				_, err = column.(*file.Float32ColumnChunkWriter).WriteBatch(singles, nil, nil)
			} else {
				_, err = column.(*file.Float64ColumnChunkWriter).WriteBatch(values, nil, nil)
			}
		}
		if err != nil {
			return err
		}
		if err := errors.Join(column.Close(), group.Close()); err != nil {
			return err
		}
	}
	return writer.Close()
}

// Read reads a file that Write made, and calls use for each row in turn. The slice of values is reused between calls.
func (m Matrix) Read(f *os.File, use func(row int, values []float64)) (err error) {
	defer guard(&err, "malformed Parquet")
	reader, err := file.NewParquetReader(f)
	if err != nil {
		return err
	}
	if reader.NumRows() != int64(m.Rows)*int64(m.Columns) {
		return fmt.Errorf("the array has %d values, not %d × %d", reader.NumRows(), m.Rows, m.Columns)
	}
	values := make([]float64, m.Columns)
	singles := make([]float32, m.Columns)
	row := 0
	for g := range reader.NumRowGroups() {
		group := reader.RowGroup(g)
		column, err := group.Column(0)
		if err != nil {
			return err
		}
		for range int(group.NumRows()) / m.Columns {
			var count int
			if m.Single {
				_, count, err = column.(*file.Float32ColumnChunkReader).ReadBatch(int64(m.Columns), singles, nil, nil)
				for i, x := range singles {
					values[i] = float64(x)
				}
			} else {
				_, count, err = column.(*file.Float64ColumnChunkReader).ReadBatch(int64(m.Columns), values, nil, nil)
			}
			err = errors.Join(err, column.Err())
			if err != nil || count != m.Columns {
				return errors.Join(fmt.Errorf("row %d of the array is cut short", row), err)
			}
			use(row, values)
			row++
		}
	}
	if row != m.Rows {
		return fmt.Errorf("read %d rows of the array's %d", row, m.Rows)
	}
	return nil
}
