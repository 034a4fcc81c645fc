// Package sources follows errors back to the independent measurements that they come from. An [Error] is
// a value's first-order response to each of them, so any two values have a covariance, whatever stages
// lie between. gvar (Lepage) and pyerrors (Joswig, Kuberski, Kuhlmann and Neuendorf, 2023) work this way.
package sources

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"math"
	"slices"

	"github.com/datline/datline/internal/repro"
)

// Source names a random variable with variance 1. Two different ones are independent, unless they are
// [Source.linked].
type Source struct {
	// origin is a hash of the table or the fit that it comes from. Its lowest bit is the flag of linked.
	origin uint64
	row    uint32
	// place is the column times parts, plus a part.
	place uint32
}

// A cell has several sources.
const (
	measuredPart = iota // Its error in the table.
	statedPart          // An error that a formula gives it.
	scatterPart         // The error that a fit finds from the scatter.
	secondPart          // What it does not share with another cell.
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

// Named returns a source that belongs to no stored cell.
func Named(name string) Source { return newSource(originOf(sha256.Sum256([]byte(name))), 0, 0, false) }

// InRow returns the source of that name in another row.
func (s Source) InRow(row int) Source {
	s.row = uint32(row)
	return s
}

// Beside returns a source of that name which is the same wherever the errors have the same sources.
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

// linked reports whether it goes together with the other columns of its row, in a way that is not known.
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

// term is what one standard deviation of a source does to a value.
type term struct {
	source Source
	// fit is set if the source is one of a fit's own, which stands for many measurements.
	fit   *fit
	shift float64
	// shared says that a join has given the source to several rows.
	shared bool
	// growth is the change of the shift, when the other sources raise the value by 1.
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

// Own returns an error of that size, which comes from one source.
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

// Shared returns the error of a value that stands in several rows.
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

// Apart returns the part of an error whose sources the other error lacks.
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

// Times returns the error with another size, and the same correlations.
func (e Error) Times(factor float64) Error {
	e.terms = slices.Clone(e.terms)
	for i := range e.terms {
		e.terms[i].shift = float64(e.terms[i].shift * factor)
		e.terms[i].growth = float64(e.terms[i].growth * math.Abs(factor))
	}
	return e
}

// Sum returns the error of Σ weights[i]·value[i]. It is [Unknown] if an uncertain value has no finite weight.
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

// residue is the share of a sum's terms that rounding may leave of them, where they should cancel.
const residue = 1e-13

// mergeFirst adds up the n terms at the start that have the same source.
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

// cancelsThroughAFit is for a value such as the residual of a line through two points.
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

// Size returns the standard deviation.
func (e Error) Size() float64 {
	if len(e.terms) == 1 {
		return math.Abs(e.terms[0].shift)
	}
	return math.Sqrt(max(Covariance(e, e), 0))
}

// Covariance returns the covariance of two values, given their errors.
func Covariance(a, b Error) float64 { return overlapOf(a, b).known }

// DoubtText ends the warning for an error that is [Error.Doubtful].
const DoubtText = "several results of one run or one exported fit; their table holds no covariance, " +
	"so they are taken as independent, and the error may be too large or too small"

// Doubtful reports whether the size may be wrong by a twentieth, for a covariance that no table holds.
func (e Error) Doubtful() bool {
	if len(e.terms) < 2 {
		return false
	}
	return overlapOf(e, e).matters()
}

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

// overlap is a covariance.
type overlap struct {
	known float64
	// unknown bounds the part that comes from linked sources.
	unknown float64
}

func (o *overlap) add(weight float64, other overlap) {
	o.known = math.FMA(weight, other.known, o.known)
	o.unknown = math.FMA(math.Abs(weight), other.unknown, o.unknown)
}

// matters reports whether the unknown part of a variance is more than a tenth of it.
func (o overlap) matters() bool { return o.unknown > 0.1*o.known }
