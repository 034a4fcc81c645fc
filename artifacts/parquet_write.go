package artifacts

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/file"
	"github.com/apache/arrow/go/v15/parquet/metadata"
	"github.com/apache/arrow/go/v15/parquet/schema"
)

// guard turns a panic of the Parquet library, which is how it reports many failures, into an error.
func guard(err *error, doing string) {
	if r := recover(); r != nil {
		*err = fmt.Errorf("%s: %v", doing, r)
	}
}

// newWriter returns a Parquet writer whose bytes depend on the data alone. Dictionaries are off, because the point at
// which the library gives one up varies from run to run. Compression is off, because its output varies with its
// library. Statistics are off and created_by is fixed, since they too can make equal data give different bytes.
func newWriter(w io.Writer, fields schema.FieldList, notes map[string]string) (*file.Writer, error) {
	root, err := schema.NewGroupNode("schema", parquet.Repetitions.Required, fields, -1)
	if err != nil {
		return nil, err
	}
	meta := metadata.NewKeyValueMetadata()
	for _, key := range slices.Sorted(maps.Keys(notes)) {
		if err := meta.Append(key, notes[key]); err != nil {
			return nil, err
		}
	}
	props := parquet.NewWriterProperties(
		parquet.WithDictionaryDefault(false),
		parquet.WithStats(false),
		parquet.WithCreatedBy("datline"),
	)
	// The wrapper hides Close, which the writer would call.
	return file.NewParquetWriter(
		struct{ io.Writer }{w},
		root,
		file.WithWriterProps(props),
		file.WithWriteMetadata(meta),
	), nil
}

// WriteParquet writes the table, with notes as the file's key-value metadata. Equal tables give equal bytes. Those
// bytes are frozen, because stored digests and lock files depend on them.
func (t *Table) WriteParquet(w io.Writer, notes map[string]string) (err error) {
	defer guard(&err, "writing Parquet")
	var fields schema.FieldList
	for c, name := range t.Columns {
		physical := parquet.Types.Double
		logical := schema.LogicalType(schema.NoLogicalType{})
		switch t.columnType(c) {
		case boolType:
			physical = parquet.Types.Boolean
		case intType:
			physical = parquet.Types.Int64
		case textType:
			physical = parquet.Types.ByteArray
			logical = schema.StringLogicalType{}
		}
		node, err := schema.NewPrimitiveNodeLogical(name, parquet.Repetitions.Optional, logical, physical, -1, -1)
		if err != nil {
			return err
		}
		fields = append(fields, node)
	}
	writer, err := newWriter(w, fields, notes)
	if err != nil {
		return err
	}
	const rowsPerGroup = 1 << 18 // Changing this would change the digests of long tables.
	for rows := range slices.Chunk(t.Rows, rowsPerGroup) {
		group := writer.AppendRowGroup()
		for c := range t.Columns {
			column, err := group.NextColumn()
			if err != nil {
				return err
			}
			switch column := column.(type) {
			case *file.BooleanColumnChunkWriter:
				err = writeCells(column.WriteBatch, rows, c, func(v Value) bool { return v.number == 1 })
			case *file.Int64ColumnChunkWriter:
				err = writeCells(column.WriteBatch, rows, c, func(v Value) int64 { return int64(v.number) })
			case *file.Float64ColumnChunkWriter:
				err = writeCells(column.WriteBatch, rows, c, func(v Value) float64 { return v.number })
			case *file.ByteArrayColumnChunkWriter:
				text := func(v Value) parquet.ByteArray { return []byte(v.String()) }
				err = writeCells(column.WriteBatch, rows, c, text)
			}
			if err := errors.Join(err, column.Close()); err != nil {
				return err
			}
		}
		if err := group.Close(); err != nil {
			return err
		}
	}
	return writer.Close()
}

// writeCells writes column c of some rows. Parquet keeps the values apart from the marks of their presence.
func writeCells[T any](
	write func([]T, []int16, []int16) (int64, error),
	rows [][]Value,
	c int,
	convert func(Value) T,
) error {
	values := make([]T, 0, len(rows))
	defined := make([]int16, len(rows))
	for r, row := range rows {
		if !row[c].IsNull() {
			values = append(values, convert(row[c]))
			defined[r] = 1
		}
	}
	_, err := write(values, defined, nil)
	return err
}
