package artifacts

import (
	"bytes"
	"errors"

	"github.com/datline/datline/internal/delimited"
)

// MaxCells is the largest number of cells in a table that is read.
const MaxCells = 20_000_000

// exactBelow is the magnitude below which a float64 holds every whole number exactly.
const exactBelow = 1 << 53

// TextOptions settle what a text file leaves ambiguous.
type TextOptions struct {
	// Decimal is the decimal mark, '.' or ','. If it is 0, the mark is inferred from the file.
	Decimal byte
	// Names are the columns of a file that has no header.
	Names []string
	// Header is the number of the line that names the columns, or 0 to find it.
	Header int
	// Known, if set, reports whether a name is one that a column is expected to have. It helps to tell the header from
	// a remark.
	Known func(name string) bool
	// Parameter, if set, reports whether a name is a parameter, so that rows with different values of it must be kept
	// apart. A comment that sets such a name is never ignored in silence.
	Parameter func(name string) bool
	// Verbatim, if set, reports whether a column holds labels. Labels stay text even if they look like numbers, unless
	// they are all plain whole numbers.
	Verbatim func(name string) bool
	// KeepApostrophes keeps a leading apostrophe such as [Table.WriteCSV] puts before some texts. Otherwise that
	// apostrophe is removed.
	KeepApostrophes bool
}

// unmark returns the text of a field without the apostrophe that WriteCSV may have added, unless KeepApostrophes is
// set.
func (o TextOptions) unmark(field string) string {
	if o.KeepApostrophes {
		return field
	}
	return delimited.Unmark(field)
}

// Parsed is a table as read from someone's file.
type Parsed struct {
	*Table
	// Labels are the columns that come from comments over blocks of rows, such as "# T = 0.2".
	Labels []string
	// Lines has the line number of each row, if the file is text.
	Lines []int
	// Doubts say what was guessed, left out or changed in type.
	Doubts []string
}

// otherFormats are the first bytes of files that cannot be read: zip, old Excel, gzip, HDF5 and numpy's arrays.
var otherFormats = []string{"PK\x03\x04", "\xd0\xcf\x11\xe0", "\x1f\x8b", "\x89HDF", "\x93NUMPY"}

// Parse reads Parquet, or text in which commas, semicolons, tabs, bars or white space separate the
// columns. An error in text starts with the line number.
func Parse(data []byte, options TextOptions) (Parsed, error) {
	if parsed, own, err := parseOwnCSV(string(data), options); own || err != nil {
		return parsed, err
	}
	if bytes.HasPrefix(data, []byte("PAR1")) {
		return parseParquet(data)
	}
	for _, magic := range otherFormats {
		if bytes.HasPrefix(data, []byte(magic)) {
			return Parsed{}, errors.New("this is a spreadsheet, or a compressed or binary file; save it as CSV")
		}
	}
	return parseText(data, options)
}

// ParseTable is like [Parse], but returns only the table.
func ParseTable(data []byte, options TextOptions) (*Table, error) {
	parsed, err := Parse(data, options)
	return parsed.Table, err
}

// newRows returns empty rows that share one allocation.
func newRows(count, width int) [][]Value {
	cells := make([]Value, count*width)
	rows := make([][]Value, count)
	for r := range rows {
		rows[r] = cells[r*width : (r+1)*width : (r+1)*width]
	}
	return rows
}
