package sources

import (
	"encoding/binary"
	"errors"
	"io"
	"maps"
	"math"
	"slices"

	"github.com/datline/datline/pipeline"
)

// This file writes the output [pipeline.Sources] of a task, and stored_read.go reads it. Stores keep this output, so
// later releases must still be able to read it.
//
// Counts, flags, rows, places and indices are unsigned varints. Origins and floats take eight bytes, little-endian. A
// measurement is identified by an origin, a row and a place, as in [Source]. The origin is the start of its table's
// digest. The place is four times its column, plus a part that tells apart the errors of one cell.
//
// The output has four sections, in this order:
//   - The line in [format].
//   - The origins: their count, and each origin.
//   - The fits: their count, and each fit as [fit.appendTo] writes it.
//   - The columns, sorted by name: their count, and for each column the length of its name, the name, and an
//     error for every row of the main table.
//
// An error starts with one varint, which holds the number of its terms above the [errorFlags] bits of its flags. The
// terms follow, as [Writer.appendTerm] writes them. The scatter of a value without an error is listed as a column of
// its own, whose name ends in [scatterMark].

// format is the first line of the output, with the version of the format.
const format = "datline sources 1\n"

// scatterMark is appended to the name of a column to give the name under which its [Table.Scatter] is stored.
const scatterMark = "\tscatter"

// The flags of a stored error. errorFlags is the number of bits that they take.
const (
	unknownFlag = 1 << iota
	cancelledFlag
	errorFlags = iota
)

// The flags of a stored term. They say that its source belongs to a fit, that it is shared, and that a growth follows
// its shift.
const (
	fitFlag = 1 << iota
	sharedFlag
	growthFlag
)

// mostNumbers is the largest count of numbers in the sources of one task. A term counts as two numbers. For each
// measurement behind it, a fit counts two numbers and one more for each of its own sources.
const mostNumbers = 100_000_000

// errTooLarge means that the sources of a task exceed [mostNumbers].
var errTooLarge = errors.New("the dependence of the results on the measurements takes more than the limit of " +
	"100 million numbers; select fewer rows with where, or make fewer separate fits")

// Writer collects the errors of a task's main table, row by row, and stores them as the output [pipeline.Sources].
type Writer struct {
	columns map[string]*storedColumn
	rows    int
	// origins and fits map an origin to its index in the stored list of origins or of fits.
	origins  map[uint64]int
	fits     map[uint64]int
	fitBytes []byte
	numbers  int
}

type storedColumn struct {
	data []byte
	rows int
}

// fill pads the column with exact values until it has the given number of rows.
func (c *storedColumn) fill(rows int) {
	for ; c.rows < rows; c.rows++ {
		c.data = append(c.data, 0)
	}
}

// NewWriter returns an empty Writer, ready for the first row.
func NewWriter() *Writer {
	return &Writer{columns: map[string]*storedColumn{}, origins: map[uint64]int{}, fits: map[uint64]int{}}
}

// Set records the error of a column in the current row. It may be called at most once for each column and row. A cell
// for which it is not called is stored as exact.
func (w *Writer) Set(column string, e Error) {
	c := w.columns[column]
	if c == nil {
		c = &storedColumn{}
		w.columns[column] = c
	}
	c.fill(w.rows)
	c.rows++
	head := len(e.terms)<<errorFlags | flag(e.unknown, unknownFlag) | flag(e.cancelled, cancelledFlag)
	c.data = appendInt(c.data, head)
	for _, t := range e.terms {
		c.data = w.appendTerm(c.data, t)
	}
	w.numbers += 2 * len(e.terms)
}

// SetScatter records the [Table.Scatter] of a value without an error, in the current row.
func (w *Writer) SetScatter(column string, e Error) { w.Set(column+scatterMark, e) }

// appendTerm encodes a term. It writes the flags, then the index of the origin and the row, then the place, the shift
// and any growth. For a source of a fit, the index of the fit replaces the origin and the row.
func (w *Writer) appendTerm(data []byte, t term) []byte {
	data = appendInt(data, flag(t.fit != nil, fitFlag)|flag(t.shared, sharedFlag)|flag(t.growth != 0, growthFlag))
	if t.fit == nil {
		data = appendInt(data, placeIn(w.origins, t.source.origin))
		data = appendInt(data, int(t.source.row))
	} else {
		if _, known := w.fits[t.fit.origin]; !known {
			w.fitBytes = t.fit.appendTo(w.fitBytes)
			w.numbers += t.fit.numbers()
		}
		data = appendInt(data, placeIn(w.fits, t.fit.origin))
	}
	data = appendInt(data, int(t.source.place))
	data = appendFloat(data, t.shift)
	if t.growth != 0 {
		data = appendFloat(data, t.growth)
	}
	return data
}

// EndRow ends the current row, and must be called after each row of the main table. It fails if the sources have become
// too large.
func (w *Writer) EndRow() error {
	w.rows++
	if w.numbers > mostNumbers {
		return errTooLarge
	}
	return nil
}

// Put stores the collected errors as the task's output [pipeline.Sources].
func (w *Writer) Put(t *pipeline.Task) error { return t.PutBlob(pipeline.Sources, false, w.write) }

func (w *Writer) write(out io.Writer) error {
	head := appendInt([]byte(format), len(w.origins))
	origins := make([]uint64, len(w.origins))
	for origin, place := range w.origins {
		origins[place] = origin
	}
	for _, origin := range origins {
		head = binary.LittleEndian.AppendUint64(head, origin)
	}
	pieces := [][]byte{appendInt(head, len(w.fits)), w.fitBytes, appendInt(nil, len(w.columns))}
	for _, name := range slices.Sorted(maps.Keys(w.columns)) {
		w.columns[name].fill(w.rows)
		pieces = append(pieces, append(appendInt(nil, len(name)), name...), w.columns[name].data)
	}
	for _, piece := range pieces {
		if _, err := out.Write(piece); err != nil {
			return err
		}
	}
	return nil
}

// appendTo encodes a fit. It writes the origin, the counts of the measurements and of the fit's own sources, the
// measurements, and then the shifts of each own source. A measurement is its row and its place. Its origin and width
// follow only if they differ from those of the previous measurement, and a flag below the row says so.
func (f *fit) appendTo(data []byte) []byte {
	data = binary.LittleEndian.AppendUint64(data, f.origin)
	data = appendInt(appendInt(data, len(f.keys)), len(f.basis))
	var last key
	for _, k := range f.keys {
		changes := k.origin != last.origin || k.width != last.width
		data = appendInt(data, int(k.row)<<1|flag(changes, 1))
		data = appendInt(data, int(k.place))
		if changes {
			data = appendFloat(binary.LittleEndian.AppendUint64(data, k.origin), k.width)
		}
		last = k
	}
	for _, shifts := range f.basis {
		for _, shift := range shifts {
			data = appendFloat(data, shift)
		}
	}
	return data
}

func placeIn(list map[uint64]int, origin uint64) int {
	if _, known := list[origin]; !known {
		list[origin] = len(list)
	}
	return list[origin]
}

func flag(set bool, value int) int {
	if set {
		return value
	}
	return 0
}

func appendInt(data []byte, i int) []byte { return binary.AppendUvarint(data, uint64(i)) }

func appendFloat(data []byte, x float64) []byte {
	return binary.LittleEndian.AppendUint64(data, math.Float64bits(x))
}
