package artifacts

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"
)

// The Parquet library allocates as much memory as a file asks for. The checks in this file run first, so that a damaged
// file gives an error and does not use up the machine's memory.

// checkFooter checks the last eight bytes of a file, which are the length of the metadata and the mark PAR1.
func checkFooter(data []byte) error {
	const trailer = 8
	if len(data) < 12 || !bytes.HasSuffix(data, []byte("PAR1")) {
		return errors.New("malformed Parquet: the file is cut off")
	}
	if length := binary.LittleEndian.Uint32(data[len(data)-trailer:]); int64(length) > int64(len(data)-trailer) {
		return errors.New("malformed Parquet: its metadata is larger than the file")
	}
	return nil
}

var codecs = []format.CompressionCodec{
	format.Uncompressed,
	format.Snappy,
	format.Gzip,
	format.Brotli,
	format.Zstd,
	format.Lz4Raw,
}

// checkPages checks the header of every page in a column that has the given number of rows.
func checkPages(data []byte, column format.ColumnMetaData, rows int64) error {
	if rows == 0 {
		return nil
	}
	if !slices.Contains(codecs, column.Codec) {
		return fmt.Errorf(
			"the codec %v is obsolete, and not supported; save the file with zstd, snappy, gzip, brotli or lz4_raw",
			column.Codec)
	}
	start := column.DataPageOffset
	if column.DictionaryPageOffset != 0 {
		start = column.DictionaryPageOffset
	}
	size := column.TotalCompressedSize
	if start < 0 || size < 0 || size > int64(len(data))-start {
		return errors.New("malformed Parquet: the column lies outside the file")
	}
	rest := bytes.NewReader(data[start : start+size])
	decoder := thrift.NewDecoder(new(thrift.CompactProtocol).NewReader(rest))
	for rest.Len() > 0 {
		var header format.PageHeader
		if err := decoder.Decode(&header); err != nil {
			return fmt.Errorf("malformed Parquet: %w", err)
		}
		length := int64(header.CompressedPageSize)
		if length < 0 || length > int64(rest.Len()) {
			return errors.New("malformed Parquet: a page lies outside its column")
		}
		at := start + size - int64(rest.Len())
		if err := checkPage(header, data[at:at+length], column.Codec, rows); err != nil {
			return fmt.Errorf("malformed Parquet: %w", err)
		}
		if _, err := rest.Seek(length, io.SeekCurrent); err != nil {
			return err
		}
	}
	return nil
}

func checkPage(header format.PageHeader, page []byte, codec format.CompressionCodec, rows int64) error {
	v2 := header.DataPageHeaderV2.V
	values := max(header.DataPageHeader.V.NumValues, v2.NumValues)
	switch {
	case header.UncompressedPageSize < 0 || header.UncompressedPageSize > maxTextBytes:
		return fmt.Errorf("a page claims to hold %d bytes", header.UncompressedPageSize)
	case int64(values) > rows || header.DictionaryPageHeader.V.NumValues > MaxCells:
		return errors.New("a page claims more values than there are rows")
	case codec != format.Lz4Raw || v2.IsCompressed.Valid && !v2.IsCompressed.V:
		return nil
	}
	// On a damaged block, the library's LZ4 decoder doubles its buffer for ever. So the block is tried here first, with
	// a buffer of fixed size.
	levels := int64(v2.DefinitionLevelsByteLength) + int64(v2.RepetitionLevelsByteLength)
	if levels < 0 || levels > int64(len(page)) {
		return errors.New("a page's levels are larger than the page")
	}
	_, err := lz4.UncompressBlock(page[levels:], make([]byte, header.UncompressedPageSize))
	return err
}
