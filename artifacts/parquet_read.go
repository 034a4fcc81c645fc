package artifacts

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/apache/arrow/go/v15/arrow/memory"
	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/file"
	"github.com/apache/arrow/go/v15/parquet/schema"
)

// MaxCells is the size of the largest table that is read.
const MaxCells = 20_000_000

// boundedAllocator refuses the absurd sizes that a malformed page header asks for.
type boundedAllocator struct {
	memory.Allocator
	limit int
}

func (a boundedAllocator) check(size int) {
	if size < 0 || size > a.limit {
		panic(fmt.Sprintf("a page claims to hold %d bytes", size))
	}
}

func (a boundedAllocator) Allocate(size int) []byte {
	a.check(size)
	return a.Allocator.Allocate(size)
}

func (a boundedAllocator) Reallocate(size int, b []byte) []byte {
	a.check(size)
	return a.Allocator.Reallocate(size, b)
}

// ReadParquet reads a file with flat columns of numbers, text and truth values. It uses only the
// library's low-level reader, which starts no goroutine, so that its panics can be caught.
func ReadParquet(data []byte) (t *Table, err error) {
	defer guard(&err, "malformed Parquet")
	props := parquet.NewReaderProperties(boundedAllocator{memory.NewGoAllocator(), min(1<<24+1000*len(data), 1<<30)})
	reader, err := file.NewParquetReader(bytes.NewReader(data), file.WithReadProps(props))
	if err != nil {
		return nil, fmt.Errorf("malformed Parquet: %w", err)
	}
	t = &Table{}
	columns := reader.MetaData().Schema
	for c := range columns.NumColumns() {
		column := columns.Column(c)
		if column.MaxRepetitionLevel() > 0 || column.MaxDefinitionLevel() > 1 || slices.Contains(t.Columns, column.Path()) {
			return nil, fmt.Errorf("column %q is nested or repeated; only flat columns with distinct names are read", column.Path())
		}
		t.Columns = append(t.Columns, column.Path())
	}
	if reader.NumRows() < 0 || reader.NumRows() > int64(MaxCells/max(len(t.Columns), 1)) {
		return nil, fmt.Errorf("%d rows of %d columns are beyond the limit of %d cells", reader.NumRows(), len(t.Columns), MaxCells)
	}
	for g := range reader.NumRowGroups() {
		group := reader.RowGroup(g)
		if group.NumRows() < 0 || group.NumRows() > reader.NumRows()-int64(len(t.Rows)) {
			return nil, errors.New("malformed Parquet: its row counts disagree")
		}
		cells := make([][]Value, len(t.Columns))
		for c := range cells {
			if cells[c], err = readColumn(group, c, len(data)); err != nil {
				return nil, fmt.Errorf("column %q: %w", t.Columns[c], err)
			}
		}
		for r := 0; len(cells) > 0 && r < len(cells[0]); r++ {
			row := make([]Value, len(cells))
			for c := range row {
				row[c] = cells[c][r]
			}
			t.Rows = append(t.Rows, row)
		}
	}
	if int64(len(t.Rows)) != reader.NumRows() {
		return nil, errors.New("malformed Parquet: rows are missing")
	}
	return t, nil
}

func readColumn(group *file.RowGroupReader, c, fileSize int) ([]Value, error) {
	chunk, err := group.MetaData().ColumnChunk(c)
	if err != nil {
		return nil, err
	}
	if size := chunk.TotalCompressedSize(); size < 0 || size > int64(fileSize) {
		return nil, errors.New("malformed Parquet: the column is larger than the file")
	}
	column, err := group.Column(c)
	if err != nil {
		return nil, err
	}
	whole := func(i int64) Value { return Int(int(i)) }
	decimal, isDecimal := column.Descriptor().LogicalType().(*schema.DecimalLogicalType)
	if isDecimal {
		whole = func(i int64) Value { return Float(float64(i) / math.Pow10(int(decimal.Scale()))) }
	}
	rows := int(group.NumRows())
	switch column := column.(type) {
	case *file.BooleanColumnChunkReader:
		return readCells(column, column.ReadBatch, rows, Bool)
	case *file.Int32ColumnChunkReader:
		return readCells(column, column.ReadBatch, rows, func(i int32) Value { return whole(int64(i)) })
	case *file.Int64ColumnChunkReader:
		return readCells(column, column.ReadBatch, rows, whole)
	case *file.Float32ColumnChunkReader:
		return readCells(column, column.ReadBatch, rows, shortestFloat)
	case *file.Float64ColumnChunkReader:
		return readCells(column, column.ReadBatch, rows, Float)
	case *file.ByteArrayColumnChunkReader:
		if !isDecimal {
			return readCells(column, column.ReadBatch, rows, func(b parquet.ByteArray) Value { return Text(string(b)) })
		}
	}
	return nil, fmt.Errorf("the type %s is not supported; cast the column to DOUBLE or VARCHAR", column.Type())
}

// shortestFloat widens x as its decimal digits would, so that a float32 0.3 matches T: 0.3.
func shortestFloat(x float32) Value {
	wide, _ := strconv.ParseFloat(strconv.FormatFloat(float64(x), 'g', -1, 32), 64)
	return Float(wide)
}

func readCells[T any](column file.ColumnChunkReader, read func(int64, []T, []int16, []int16) (int64, int, error), rows int, convert func(T) Value) ([]Value, error) {
	size := min(rows, 4096)
	values, defined := make([]T, size), make([]int16, size)
	var cells []Value
	for len(cells) < rows {
		levels, count, err := read(int64(min(size, rows-len(cells))), values, defined, nil)
		if err = errors.Join(err, column.Err()); err != nil || levels <= 0 {
			return nil, errors.Join(errors.New("malformed Parquet: the column ends early"), err)
		}
		next := values[:count:count]
		for _, level := range defined[:levels] {
			var cell Value
			if level == column.Descriptor().MaxDefinitionLevel() {
				cell, next = convert(next[0]), next[1:]
			}
			cells = append(cells, cell)
		}
	}
	return cells, nil
}
