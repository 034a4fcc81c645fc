package sources

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
)

// stored is the parsed output of a [Writer]. The errors stay in their compact form until they are asked for.
type stored struct {
	origins []uint64
	fits    []*fit
	// cells holds, for each column and row, the offset in data at which the error starts.
	cells map[string][]int
	data  []byte
}

var errMalformed = errors.New("the sources of an input's errors are not in a form that datline writes")

func parse(data []byte, rows int) (*stored, error) {
	rest, known := bytes.CutPrefix(data, []byte(format))
	d := &decoder{rest: rest, failed: !known}
	s := &stored{data: data, cells: map[string][]int{}}
	for range d.count() {
		s.origins = append(s.origins, d.fixed())
	}
	for n := d.count(); n > 0 && !d.failed; n-- {
		s.fits = append(s.fits, d.fit())
	}
	var scratch []term
	for n := d.count(); n > 0 && !d.failed; n-- {
		name := string(d.take(d.count()))
		starts := make([]int, rows)
		for row := range starts {
			starts[row] = len(data) - len(d.rest)
			scratch = s.decode(d, scratch[:0]).terms
		}
		s.cells[name] = starts
	}
	if d.failed || len(d.rest) > 0 {
		return nil, errMalformed
	}
	return s, nil
}

// errorAt returns the stored error of a cell, or the zero Error if none is stored. s may be nil.
func (s *stored) errorAt(column string, row int) Error {
	if s == nil || s.cells[column] == nil {
		return Error{}
	}
	return s.decode(&decoder{rest: s.data[s.cells[column][row]:]}, nil)
}

// decode reads one error. It appends the error's terms to buffer, so that a caller can reuse the memory.
func (s *stored) decode(d *decoder, buffer []term) Error {
	head := d.below(math.MaxInt32)
	e := Error{terms: buffer, unknown: head&unknownFlag != 0, cancelled: head&cancelledFlag != 0}
	for range head >> errorFlags {
		flags := d.below(growthFlag << 1)
		t := term{shared: flags&sharedFlag != 0}
		if flags&fitFlag == 0 {
			t.source.origin = element(d, s.origins)
			t.source.row = uint32(d.below(math.MaxInt32))
			t.source.place = uint32(d.below(math.MaxInt32))
		} else if t.fit = element(d, s.fits); t.fit != nil {
			t.source = t.fit.source(d.below(len(t.fit.basis)*parts) / parts)
		}
		t.shift = d.float()
		if flags&growthFlag != 0 {
			t.growth = d.float()
		}
		if d.failed {
			break
		}
		e.terms = append(e.terms, t)
	}
	return e
}

// decoder reads the numbers of the stored format. After the first malformed number it sets failed and returns only
// zeros, so callers need to check just once.
type decoder struct {
	rest   []byte
	failed bool
}

func (d *decoder) take(n int) []byte {
	if d.failed = d.failed || n > len(d.rest); d.failed {
		return make([]byte, 8)
	}
	taken := d.rest[:n]
	d.rest = d.rest[n:]
	return taken
}

// below reads a varint, and fails unless it is less than limit.
func (d *decoder) below(limit int) int {
	i, n := binary.Uvarint(d.rest)
	if d.failed = d.failed || n <= 0 || i >= uint64(limit); d.failed {
		return 0
	}
	d.rest = d.rest[n:]
	return int(i)
}

// count reads the length of a list. Each element takes at least one byte, so a length beyond the remaining data is
// malformed.
func (d *decoder) count() int { return d.below(len(d.rest)) }

func (d *decoder) fixed() uint64  { return binary.LittleEndian.Uint64(d.take(8)) }
func (d *decoder) float() float64 { return math.Float64frombits(d.fixed()) }

func element[T any](d *decoder, list []T) (found T) {
	if i := d.below(len(list)); !d.failed {
		found = list[i]
	}
	return found
}

func (d *decoder) fit() *fit {
	f := &fit{origin: d.fixed(), keys: make([]key, d.count())}
	columns := d.below(len(d.rest)/max(8*len(f.keys), 1) + 1)
	var k key
	for i := range f.keys {
		row := d.below(math.MaxInt32)
		k.row = uint32(row >> 1)
		k.place = uint32(d.below(math.MaxInt32))
		if row&1 != 0 {
			k.origin = d.fixed()
			k.width = d.float()
		}
		f.keys[i] = k
	}
	f.basis = matrix(columns, len(f.keys), len(f.keys))
	for _, shifts := range f.basis {
		for i := range shifts {
			shifts[i] = d.float()
		}
	}
	return f
}
