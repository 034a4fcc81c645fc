package artifacts

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"unicode/utf8"
)

// This file is a fast reader for stored tables with one row. Nearly every table in a store has one row, and planning a
// target error reads thousands of them. The general reader spends its time on their metadata. But the bytes that
// [Table.WriteParquet] writes are frozen, because digests pin them. So this reader simply matches those bytes, and
// leaves any other file to the general reader.

// The fixed parts of the file, in Thrift's compact encoding.
const (
	// Each of these three is followed by a number.
	pageStart   = "\x15\x00\x15" // A page of data, and its size.
	nextNumber  = "\x15"         // The page's size again, or the type of a column.
	optionalAnd = "\x25\x02\x18" // An optional column, and the length of its name.

	// oneValue ends the header of a page with one plain value. It also starts the mark that says whether the value is
	// present.
	oneValue    = "\x2c\x15\x02\x15\x00\x15\x06\x15\x06\x1c\x00\x00\x00" + "\x02\x00\x00\x00\x02"
	schemaStart = "\x15\x04\x19"
	schemaRoot  = "\x35\x00\x18\x06schema\x15"
	isString    = "\x25\x00\x4c\x1c\x00\x00"
	oneRow      = "\x16\x02\x19\x1c" // One row, in one group.
	// noMetadata follows the row group in a file without key-value metadata. Such metadata could add a column, as the
	// index of pandas does.
	noMetadata = "\x19\x0c\x18\x07datline"
)

// Parquet's physical types, doubled as Thrift writes them.
const (
	storedBool   = 0
	storedInt    = 4
	storedDouble = 10
	storedBytes  = 12
)

// cursor takes bytes from the front of a file. After any mismatch it stays failed.
type cursor struct {
	rest   []byte
	failed bool
}

func (c *cursor) accept(text string) bool {
	found := len(c.rest) >= len(text) && string(c.rest[:len(text)]) == text
	if found {
		c.rest = c.rest[len(text):]
	}
	return found
}

func (c *cursor) expect(text string) { c.failed = !c.accept(text) || c.failed }

func (c *cursor) number() uint64 {
	n, size := binary.Uvarint(c.rest)
	c.failed = c.failed || size <= 0
	c.rest = c.rest[max(size, 0):]
	return n
}

func (c *cursor) take(n uint64) []byte {
	if n > uint64(len(c.rest)) {
		c.failed = true
		return nil
	}
	taken := c.rest[:n]
	c.rest = c.rest[n:]
	return taken
}

// mostRowColumns is the largest number of columns that readOneRow accepts, which is far more than any kind writes. It
// limits the cost of the search for a repeated name.
const mostRowColumns = 128

// readOneRow reads a table of one row that a task has stored, and returns the same table as [ReadParquet] would. For
// any other file it returns nil.
func readOneRow(data []byte) *Table {
	if checkFooter(data) != nil {
		return nil
	}
	footerStart := len(data) - 8 - int(binary.LittleEndian.Uint32(data[len(data)-8:]))
	pages := cursor{rest: data[:footerStart]}
	footer := cursor{rest: data[footerStart:]}
	pages.expect("PAR1")
	footer.expect(schemaStart)
	if footer.accept("\xfc") { // The length of a long list has bytes of its own.
		footer.number()
	} else {
		footer.take(1)
	}
	footer.expect(schemaRoot)
	count := footer.number() / 2
	footer.expect("\x00")
	if footer.failed || count == 0 || count > mostRowColumns {
		return nil
	}
	names := make([]string, count)
	row := make([]Value, count)
	for c := range row {
		footer.expect(nextNumber)
		stored := footer.number()
		footer.expect(optionalAnd)
		names[c] = string(footer.take(footer.number()))
		if stored == storedBytes {
			footer.expect(isString)
		}
		footer.expect("\x00")
		row[c] = pages.value(stored)
		if footer.failed || pages.failed || names[c] == "" || slices.Contains(names[:c], names[c]) {
			return nil
		}
	}
	if len(pages.rest) > 0 || !footer.accept(oneRow) || !bytes.Contains(footer.rest, []byte(noMetadata)) {
		return nil
	}
	return &Table{Columns: names, Rows: [][]Value{row}}
}

// value reads the page of one column.
func (c *cursor) value(stored uint64) Value {
	const markSize = 6 // The end of oneValue, and the mark itself.
	c.expect(pageStart)
	size := c.number()
	c.expect(nextNumber)
	c.failed = c.number() != size || size/2 < markSize || c.failed
	c.expect(oneValue)
	present := c.accept("\x01")
	if !present {
		c.expect("\x00")
	}
	data := c.take(size/2 - markSize)
	switch {
	case c.failed || !present:
	case stored == storedBool && len(data) == 1:
		return Bool(data[0]&1 == 1)
	case stored == storedDouble && len(data) == 8:
		return Float(math.Float64frombits(binary.LittleEndian.Uint64(data)))
	case stored == storedInt && len(data) == 8:
		x := float64(int64(binary.LittleEndian.Uint64(data)))
		c.failed = math.Abs(x) >= exactBelow
		return Value{typ: intType, number: x}
	case stored == storedBytes && len(data) >= 4 && int(binary.LittleEndian.Uint32(data)) == len(data)-4:
		c.failed = !utf8.Valid(data[4:])
		return Text(string(data[4:]))
	default:
		c.failed = true
	}
	return Value{}
}
