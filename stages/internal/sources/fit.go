package sources

import (
	"cmp"
	"crypto/sha256"
	"math"
	"slices"

	"github.com/datline/datline/internal/repro"
)

// fit holds the dependence of a fit's results on all the measurements behind them. A value that uses a result refers to
// the fit, and does not copy the list of measurements. So a million rows can each use the mean of all rows.
type fit struct {
	origin uint64
	keys   []key
	// basis defines the fit's own sources, which are independent combinations of the measurements. basis[c][i] is the
	// shift of source c for keys[i].
	basis [][]float64
	// overlaps caches the covariances of this fit's sources with the sources of other fits.
	overlaps map[[2]Source]overlap
	// sought and start cache the last search in keys, because a derive stage asks for the same source many times.
	// sought is that source, and start is the index of the first key in its row.
	sought Source
	start  int
}

func (f *fit) source(column int) Source { return newSource(f.origin, 0, column, false) }

func (f *fit) vector(column uint32) vector { return vector{keys: f.keys, shifts: f.basis[column]} }

// numbers returns how many numbers the fit holds, for the limit on stored sources.
func (f *fit) numbers() int { return len(f.keys) * (len(f.basis) + 2) }

func (f *fit) overlap(column uint32, other *fit, otherColumn uint32) overlap {
	const mostRemembered = 4096
	if f.origin == other.origin {
		return overlap{}
	}
	pair := [2]Source{f.source(int(column)), other.source(int(otherColumn))}
	o, known := f.overlaps[pair]
	if known {
		return o
	}
	o = f.vector(column).overlap(other.vector(otherColumn))
	if f.overlaps == nil {
		f.overlaps = map[[2]Source]overlap{}
	}
	if len(f.overlaps) < mostRemembered && min(len(f.keys), len(other.keys)) > 16 {
		f.overlaps[pair] = o
	}
	return o
}

func (f *fit) overlapSource(column uint32, s Source) overlap {
	all := f.vector(column)
	if s != f.sought {
		f.sought, f.start = s, len(f.keys)-len(all.from(s).keys)
	}
	return vector{keys: []key{{Source: s, width: 1}}, shifts: []float64{1}}.overlap(all.slice(f.start, len(f.keys)))
}

// Fitted holds the errors of a fit's results.
type Fitted struct {
	Errors []Error
	// Doubtful says that the errors depend on a covariance that no table holds. See [Error.Doubtful].
	Doubtful bool
}

// Fit returns the errors of a fit's results, given the errors of its points. responses[k][i] is the derivative of
// result k by point i. sizes holds the standard deviations that the fit reports, which it may have widened.
func Fit(points []Error, responses [][]float64, sizes []float64) Fitted {
	keys, shifts := merged(expand(points, responses))
	fitted := Fitted{Errors: make([]Error, len(sizes))}
	variances := make([]float64, len(sizes))
	for k := range shifts {
		v := vector{keys: keys, shifts: shifts[k]}
		o := v.overlap(v)
		variances[k] = o.known
		fitted.Doubtful = fitted.Doubtful || o.matters()
	}
	// The first uncertain result shows by what factor the fit has widened the variances.
	first := max(slices.IndexFunc(sizes, func(size float64) bool { return size > 0 }), 0)
	widening := float64(sizes[first] / variances[first] * sizes[first])
	if !(widening > 0) || math.IsInf(widening, 0) {
		return fitted
	}
	if math.Abs(widening-1) < 1e-6 { // Such a factor is only rounding, and would keep equal keys from merging.
		widening = 1
	}
	for i := range keys {
		keys[i].width = float64(keys[i].width * widening)
	}
	f := &fit{keys: keys}
	coordinates := f.orthogonalize(shifts)
	f.origin = originOf(sha256.Sum256(f.appendTo(nil)))
	for k, along := range coordinates {
		length := math.Sqrt(dot(along, along))
		for column, x := range along {
			if x != 0 && sizes[k] > 0 {
				t := term{source: f.source(column), fit: f, shift: x / length * sizes[k]}
				fitted.Errors[k].terms = append(fitted.Errors[k].terms, t)
			}
		}
	}
	return fitted
}

// Sizes returns the standard deviations that [Fit] finds for the results before any widening.
func Sizes(points []Error, responses [][]float64) (sizes []float64) {
	keys, shifts := merged(expand(points, responses))
	for _, own := range shifts {
		v := vector{keys: keys, shifts: own}
		sizes = append(sizes, math.Sqrt(max(v.covariance(v), 0)))
	}
	return sizes
}

// expand lists the measurements behind the points, and the shift of each result for each measurement. The same key may
// appear several times.
func expand(points []Error, responses [][]float64) (keys []key, shifts [][]float64) {
	keys = make([]key, 0, len(points))
	shifts = matrix(len(responses), 0, len(points))
	// An earlier fit is expanded once, however many points use it.
	var earlier []*fit
	weights := map[uint64][][]float64{}
	for i, point := range points {
		for _, t := range point.terms {
			if t.fit == nil {
				keys = append(keys, key{Source: t.source, width: 1})
				for k, response := range responses {
					shifts[k] = append(shifts[k], float64(response[i]*t.shift))
				}
				continue
			}
			if weights[t.fit.origin] == nil {
				earlier = append(earlier, t.fit)
				weights[t.fit.origin] = matrix(len(responses), len(t.fit.basis), len(t.fit.basis))
			}
			for k, weight := range weights[t.fit.origin] {
				weight[t.source.column()] = math.FMA(responses[k][i], t.shift, weight[t.source.column()])
			}
		}
	}
	for _, f := range earlier {
		start := len(keys)
		keys = append(keys, f.keys...)
		for k, weight := range weights[f.origin] {
			shifts[k] = append(shifts[k], make([]float64, len(f.keys))...)
			for column, w := range weight {
				repro.AddTo(shifts[k][start:], w, f.basis[column])
			}
		}
	}
	return keys, shifts
}

// merged sorts the keys, and adds up the shifts of equal ones.
func merged(keys []key, shifts [][]float64) (distinct []key, sums [][]float64) {
	order := make([]int, len(keys))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Or(keys[i].compare(keys[j]), i-j) })
	distinct = make([]key, 0, len(keys))
	sums = matrix(len(shifts), 0, len(keys))
	for _, i := range order {
		isNew := len(distinct) == 0 || distinct[len(distinct)-1] != keys[i]
		if isNew {
			distinct = append(distinct, keys[i])
		}
		for k := range sums {
			if isNew {
				sums[k] = append(sums[k], 0)
			}
			sums[k][len(distinct)-1] += shifts[k][i]
		}
	}
	return distinct, sums
}

// orthogonalize builds the fit's orthonormal basis from the shifts of the results, and returns the coordinates of each
// result in that basis. The basis is needed for precision: an offset and a slope may be correlated to 13 digits, and
// the error of their sum survives rounding only in this form.
func (f *fit) orthogonalize(shifts [][]float64) (coordinates [][]float64) {
	product := func(a, b []float64) float64 {
		return vector{keys: f.keys, shifts: a}.covariance(vector{keys: f.keys, shifts: b})
	}
	for _, rest := range shifts {
		var along []float64
		for _, unit := range f.basis {
			along = append(along, product(rest, unit))
			repro.AddTo(rest, -along[len(along)-1], unit)
		}
		if length := math.Sqrt(product(rest, rest)); length > residue*math.Sqrt(dot(along, along)) {
			scale(rest, 1/length)
			f.basis = append(f.basis, rest)
			along = append(along, length)
		}
		coordinates = append(coordinates, along)
	}
	return coordinates
}
