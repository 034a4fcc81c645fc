package artifacts

import (
	"encoding/binary"
	"slices"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// DuckDB computes the differences of 32-bit integers in 64 bits, so its delta encoding can be 33 bits wide. The library
// unpacks such a page wrongly, and reports no error. The encoding is the same for 32-bit and 64-bit integers, so these
// pages are read as 64-bit integers. The lower 32 bits are then the right values, whichever program wrote the file.

// isNarrowDelta reports whether a column's chunk holds 32-bit integers in the delta encoding alone.
func isNarrowDelta(chunk format.ColumnMetaData) bool {
	return chunk.Type == format.Int32 && chunk.DictionaryPageOffset == 0 &&
		slices.Contains(chunk.Encoding, format.DeltaBinaryPacked) && !slices.Contains(chunk.Encoding, format.Plain)
}

// openWidened opens a file as if all its 32-bit integers had 64 bits.
func openWidened(data []byte) (*parquet.File, error) {
	file, err := openParquet(data)
	if err != nil {
		return nil, err
	}
	metadata := file.Metadata()
	for i, element := range metadata.Schema {
		if element.Type.Valid && element.Type.V == format.Int32 {
			wide := format.SchemaElement{Name: element.Name, Type: element.Type, RepetitionType: element.RepetitionType}
			wide.Type.V = format.Int64
			metadata.Schema[i] = wide
		}
	}
	footer, err := thrift.Marshal(new(thrift.CompactProtocol), metadata)
	if err != nil {
		return nil, err
	}
	// A reader finds the footer from the end of the file, so the old footer may stay.
	length := binary.LittleEndian.AppendUint32(nil, uint32(len(footer)))
	return openParquet(slices.Concat(data, footer, length, []byte("PAR1")))
}
