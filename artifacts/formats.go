package artifacts

import (
	"bufio"
	"encoding/json"
	"errors"
	"io"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/apache/arrow/go/v15/arrow/memory"
)

// MarshalJSON returns the table as a JSON array with one object for each row. Each object is on a line of its own.
func (t *Table) MarshalJSON() ([]byte, error) {
	var names [][]byte
	for _, name := range t.Columns {
		quoted, err := json.Marshal(name)
		if err != nil {
			return nil, err
		}
		names = append(names, append(quoted, ':'))
	}
	out := []byte("[")
	for r, row := range t.Rows {
		if r > 0 {
			out = append(out, ',')
		}
		out = append(out, "\n{"...)
		for c, v := range row {
			cell, err := v.MarshalJSON()
			if err != nil {
				return nil, err
			}
			if c > 0 {
				out = append(out, ',')
			}
			out = append(out, names[c]...)
			out = append(out, cell...)
		}
		out = append(out, '}')
	}
	return append(out, "\n]"...), nil
}

// WriteArrow writes the table as an Arrow IPC stream.
func (t *Table) WriteArrow(w io.Writer) error {
	types := map[valueType]arrow.DataType{
		boolType:  arrow.FixedWidthTypes.Boolean,
		intType:   arrow.PrimitiveTypes.Int64,
		floatType: arrow.PrimitiveTypes.Float64,
		textType:  arrow.BinaryTypes.String,
	}
	var fields []arrow.Field
	for c, name := range t.Columns {
		fields = append(fields, arrow.Field{Name: name, Type: types[t.columnType(c)], Nullable: true})
	}
	builder := array.NewRecordBuilder(memory.DefaultAllocator, arrow.NewSchema(fields, nil))
	defer builder.Release()
	for _, row := range t.Rows {
		for c, v := range row {
			if v.IsNull() {
				builder.Field(c).AppendNull()
				continue
			}
			switch b := builder.Field(c).(type) {
			case *array.BooleanBuilder:
				b.Append(v.number == 1)
			case *array.Int64Builder:
				b.Append(int64(v.number))
			case *array.Float64Builder:
				b.Append(v.number)
			case *array.StringBuilder:
				b.Append(v.String())
			}
		}
	}
	record := builder.NewRecord()
	defer record.Release()
	buffered := bufio.NewWriter(w)
	writer := ipc.NewWriter(buffered, ipc.WithSchema(record.Schema()))
	return errors.Join(writer.Write(record), writer.Close(), buffered.Flush())
}
