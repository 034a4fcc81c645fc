// Package sources traces errors back to the independent measurements that they come from. Any two values then have a
// covariance, whatever stages lie between them. gvar (Lepage) and pyerrors (Joswig, Kuberski, Kuhlmann and Neuendorf,
// 2023) work in the same way.
//
// The package uses these words:
//   - A [Source] is one independent random variable, such as the noise of one cell of a table.
//   - A shift is the change of a value when one source moves by one standard deviation.
//   - An [Error] lists the shift of a value for each of its sources, to first order.
//   - The growth of a shift is its derivative by the value. It matters for a factor that several rows share.
//   - The scatter of a value without an error is a stand-in source, whose size a fit finds from its residuals.
//   - Sources are linked if they may be correlated, but no table holds their covariance.
//   - A pull is a value divided by its stated error.
//   - A block is a set of points of a fit that are correlated with each other.
package sources

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"math"
	"slices"

	"github.com/datline/datline/internal/repro"
)

// Source identifies a random variable with variance 1. Two different sources are independent, unless they are linked
// columns of one row (see [Source.linked]).
type Source struct {
	// origin is a hash of the table or the fit that the source comes from. Its lowest bit is the flag that
	// [Source.linked] reads. A table's origin comes from its digest, so two stages that read one file into the same
	// table have the same sources.
	origin uint64
	row    uint32
	// place is column·parts + part, where part is one of the constants below.
	place uint32
}

// The parts tell apart the several sources that one cell can have.
const (
	measuredPart = iota // The error that the table states for the cell.
	statedPart          // An error that a formula gives to the cell.
	scatterPart         // The error that a fit finds from the scatter.
	secondPart          // The part of the free energy's error that the energy does not share.
	parts
)

func newSource(origin uint64, row, column int, linked bool) Source {
	origin &^= 1
	if linked {
		origin |= 1
	}
	return Source{origin: origin, row: uint32(row), place: uint32(column * parts)}
}

func originOf(hash [sha256.Size]byte) uint64 { return binary.LittleEndian.Uint64(hash[:]) }

// Named returns a source that belongs to no stored cell. Equal names give the same source.
func Named(name string) Source { return newSource(originOf(sha256.Sum256([]byte(name))), 0, 0, false) }

// InRow returns a source with the same origin and column as s, in the given row.
func (s Source) InRow(row int) Source {
	s.row = uint32(row)
	return s
}

// Beside returns a new source that is determined by the origin of s and by the sources of the given errors. So rows
// whose errors have the same sources get the same new source.
func (s Source) Beside(errors []Error) Source {
	text := binary.LittleEndian.AppendUint64(nil, s.origin)
	for _, e := range errors {
		for _, t := range e.terms {
			text = binary.LittleEndian.AppendUint64(text, t.source.origin)
			text = appendInt(appendInt(text, int(t.source.row)), int(t.source.place))
		}
	}
	return Named(string(text))
}

func (s Source) part(part uint32) Source {
	s.place += part - s.place%parts
	return s
}

func (s Source) column() uint32 { return s.place / parts }

// linked reports whether the source may be correlated with the other columns of its row, by an amount that is not
// stored. That holds for the results of one run, and for a row of an exported fit that was read again.
func (s Source) linked() bool { return s.origin&1 != 0 }

func (s Source) compareRows(t Source) int {
	if s.origin != t.origin {
		return cmp.Compare(s.origin, t.origin)
	}
	return cmp.Compare(s.row, t.row)
}

func (s Source) compare(t Source) int {
	if order := s.compareRows(t); order != 0 {
		return order
	}
	return cmp.Compare(s.place, t.place)
}

// term is the effect of one source on a value. shift is the change of the value for one standard deviation of the
// source.
type term struct {
	source Source
	// fit is set if the source belongs to a fit. Such a source is a combination of many measurements.
	fit   *fit
	shift float64
	// shared says that a join has given the source to several rows.
	shared bool
	// growth is the change of shift when the other sources raise the value by 1. See growth.go.
	growth float64
}

// Error says how a value depends on its sources. An exact value has the zero Error.
type Error struct {
	// terms are sorted by their sources.
	terms              []term
	unknown, cancelled bool
}

// Unknown is the error of a value that is uncertain by an amount that nobody has stated.
var Unknown = Error{unknown: true}

// Own returns an error of the given size that comes from a single source.
func Own(s Source, size float64) Error {
	if size == 0 {
		return Error{}
	}
	return Error{terms: []term{{source: s, shift: size}}}
}

// IsUnknown reports whether the error is [Unknown].
func (e Error) IsUnknown() bool { return e.unknown }

// IsUncertain reports whether the error is known, and is not 0.
func (e Error) IsUncertain() bool { return len(e.terms) > 0 }

// Cancelled reports whether the value is exact because its errors cancel, as those of y/y do.
func (e Error) Cancelled() bool { return e.cancelled }

// Shared returns a copy of the error with every source marked as shared. A join uses it for a value that it puts into
// several rows.
func (e Error) Shared() Error {
	e.terms = slices.Clone(e.terms)
	for i := range e.terms {
		e.terms[i].shared = true
	}
	return e
}

// HasUnshared reports whether the error has a source that no join has given to other rows.
func (e Error) HasUnshared() bool {
	return slices.ContainsFunc(e.terms, func(t term) bool { return !t.shared })
}

// Apart returns the part of e that comes from sources which the other error does not have.
func (e Error) Apart(other Error) Error {
	return e.dropping(func(t term) bool {
		_, found := other.find(t.source)
		return found
	})
}

// dropping returns the error without the chosen terms.
func (e Error) dropping(chosen func(term) bool) Error {
	return Error{terms: slices.DeleteFunc(slices.Clone(e.terms), chosen)}
}

// Times returns the error of the value times a factor. The sources, and so the correlations, stay the same.
func (e Error) Times(factor float64) Error {
	e.terms = slices.Clone(e.terms)
	for i := range e.terms {
		e.terms[i].shift = float64(e.terms[i].shift * factor)
		e.terms[i].growth = float64(e.terms[i].growth * math.Abs(factor))
	}
	return e
}

// Sum returns the error of Σ weights[i]·value[i], given the error of each value. The result is [Unknown] if any of
// those errors is unknown, or if an uncertain value has a weight that is not finite.
func Sum(weights []float64, errors []Error) Error {
	var sum Error
	size := 0
	for i, e := range errors {
		if e.unknown || e.IsUncertain() && !repro.IsFinite(weights[i]) {
			return Unknown
		}
		size += len(e.terms)
		sum.cancelled = sum.cancelled || e.cancelled
	}
	all := make([]term, 0, size)
	for i, e := range errors {
		for _, t := range e.terms {
			t.shift = float64(t.shift * weights[i])
			t.growth = float64(t.growth * weights[i])
			all = append(all, t)
		}
	}
	slices.SortStableFunc(all, func(a, b term) int { return a.source.compare(b.source) })
	sum.terms = all[:0]
	for len(all) > 0 {
		merged, n, cancels := mergeFirst(all)
		all = all[n:]
		sum.cancelled = sum.cancelled || cancels
		if merged.shift != 0 && !cancels {
			sum.terms = append(sum.terms, merged)
		}
	}
	if sum.cancelsThroughAFit() {
		return Error{cancelled: true}
	}
	sum.cancelled = sum.cancelled && !sum.IsUncertain()
	return sum
}

// residue is the relative size below which a sum counts as cancelled. Rounding may leave that share of terms that
// should add up to 0.
const residue = 1e-13

// mergeFirst adds up the leading terms that have the same source. It returns their sum, their number, and whether they
// cancel.
func mergeFirst(sorted []term) (sum term, n int, cancels bool) {
	sum = sorted[0]
	gross := math.Abs(sum.shift)
	for n = 1; n < len(sorted) && sorted[n].source == sum.source; n++ {
		sum.shift += sorted[n].shift
		sum.growth += sorted[n].growth
		sum.shared = sum.shared || sorted[n].shared
		gross += math.Abs(sorted[n].shift)
	}
	return sum, n, gross > 0 && math.Abs(sum.shift) <= residue*gross
}

// cancelsThroughAFit reports whether the terms cancel once the sources of fits are traced to their measurements. The
// residual of a line through two points is an example.
func (e Error) cancelsThroughAFit() bool {
	if len(e.terms) < 2 || !slices.ContainsFunc(e.terms, func(t term) bool { return t.fit != nil }) {
		return false
	}
	gross := 0.0
	for _, t := range e.terms {
		gross = math.FMA(t.shift, t.shift, gross)
	}
	return Covariance(e, e) <= residue*gross
}

// Size returns the standard deviation of the value.
func (e Error) Size() float64 {
	if len(e.terms) == 1 {
		return math.Abs(e.terms[0].shift)
	}
	return math.Sqrt(max(Covariance(e, e), 0))
}

// Covariance returns the covariance of two values, given their errors.
func Covariance(a, b Error) float64 { return overlapOf(a, b).known }

// DoubtText is the end of the warning about an error for which [Error.Doubtful] is true.
const DoubtText = "several results of one run or one exported fit; their table holds no covariance, " +
	"so they are taken as independent, and the error may be too large or too small"

// Doubtful reports whether the error combines linked sources, whose unknown covariance could change the variance by
// more than a tenth. The size of the error could then be wrong by a twentieth.
func (e Error) Doubtful() bool {
	if len(e.terms) < 2 {
		return false
	}
	return overlapOf(e, e).matters()
}

// overlapOf returns the covariance of two values, with a bound on its unknown part.
func overlapOf(a, b Error) (sum overlap) {
	for i := range a.terms {
		for j := range b.terms {
			t, u := &a.terms[i], &b.terms[j]
			sum.add(t.shift*u.shift, t.overlap(u))
		}
	}
	return sum
}

// overlap returns the covariance of the two terms' sources.
func (t *term) overlap(u *term) overlap {
	s := t.source
	switch {
	case s == u.source:
		return overlap{known: 1}
	case t.fit != nil && u.fit != nil:
		return t.fit.overlap(s.column(), u.fit, u.source.column())
	case t.fit != nil:
		return t.fit.overlapSource(s.column(), u.source)
	case u.fit != nil:
		return u.fit.overlapSource(u.source.column(), s)
	case s.linked() && s.compareRows(u.source) == 0 && s.column() != u.source.column():
		return overlap{unknown: 1}
	}
	return overlap{}
}

// overlap is a covariance, in a known and an unknown part.
type overlap struct {
	known float64
	// unknown is an upper bound on the size of the part that comes from linked sources.
	unknown float64
}

func (o *overlap) add(weight float64, other overlap) {
	o.known = math.FMA(weight, other.known, o.known)
	o.unknown = math.FMA(math.Abs(weight), other.unknown, o.unknown)
}

// matters reports whether the unknown part of a variance is more than a tenth of the known part.
func (o overlap) matters() bool { return o.unknown > 0.1*o.known }
