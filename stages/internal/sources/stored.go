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

// This file has the format of a task's [pipeline.Sources], which docs/store.md describes.

const format = "datline sources 1\n"

// scatterMark follows the name of a column, in the name under which its [Table.Scatter] is stored.
const scatterMark = "\tscatter"

// The flags of a stored error, and of a stored term.
const (
	unknownFlag = 1 << iota
	cancelledFlag
	errorFlags = iota
)

const (
	fitFlag = 1 << iota
	sharedFlag
	growthFlag
)

// mostNumbers bounds the size of a task's sources.
const mostNumbers = 100_000_000

// errTooLarge means that they are beyond [mostNumbers].
var errTooLarge = errors.New("the dependence of the results on the measurements takes more than the limit of " +
	"100 million numbers; select fewer rows with where, or make fewer separate fits")

// Writer collects the errors of a main table, row by row.
type Writer struct {
	columns map[string]*storedColumn
	rows    int
	// origins and fits have the place of each in its list.
	origins  map[uint64]int
	fits     map[uint64]int
	fitBytes []byte
	numbers  int
}

type storedColumn struct {
	data []byte
	rows int
}

// fill gives the column exact values up to a row.
func (c *storedColumn) fill(rows int) {
	for ; c.rows < rows; c.rows++ {
		c.data = append(c.data, 0)
	}
}

// NewWriter returns an empty Writer, ready for the first row.
func NewWriter() *Writer {
	return &Writer{columns: map[string]*storedColumn{}, origins: map[uint64]int{}, fits: map[uint64]int{}}
}

// Set gives a column its error in the row that is under way. It may be called once for each column.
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

// SetScatter is [Writer.Set] for the [Table.Scatter] of a value without an error.
func (w *Writer) SetScatter(column string, e Error) { w.Set(column+scatterMark, e) }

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

// EndRow must follow each row of the main table. It fails if the sources have become too large.
func (w *Writer) EndRow() error {
	w.rows++
	if w.numbers > mostNumbers {
		return errTooLarge
	}
	return nil
}

// Put stores the sources.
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

// appendTo leaves out the origin and the width of a key where they are those of the key before it.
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
