package update

import (
	"math"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/simd"
)

// lanes is the number of functions in a strip.
const lanes = simd.Lanes64

// MaxSpan is the largest span that SumProduct represents. The span is the logarithm of the ratio between a message's
// peak and its tail. A product of messages must keep entries that are e^span times smaller than its own peak. It must
// then multiply them by equally small factors, and the results must not be denormal.
const MaxSpan = 450

// SumProduct is the rule for T > 0 whose messages are probabilities in float64. For each site it multiplies the field's
// weight and the incoming messages into a cavity marginal. It sends the marginals of a batch across the bond together,
// and normalizes the results.
//
// A message spans the factor e^2κ, with κ = mβ|J|. A product of frustrated messages lives in their tails. So every
// entry must be kept to a relative accuracy, however small it is.
type SumProduct struct {
	kernels   *simd.Set
	n, padded int
	// stride is the distance between strips. Each strip ends in spare rows, since the kernel Product writes whole
	// panels.
	stride       int
	points       []float64
	beta, radius float64
	// span bounds the logarithm of the ratio of two entries of a message. A product of messages sets its entries below
	// floor to 0, since one more factor could make them denormal. depth is the logarithm of the ratio between a
	// product's peak and floor.
	span, floor, depth float64
	bond               bond
	probes             [3]probe
}

// bond is the sum over the grid, which turns cavity marginals into unnormalized messages. A batch is loaded strip by
// strip, crosses the bond at once, and is unloaded strip by strip.
type bond interface {
	load(b *buffers, strip int, pack func(into []float64))
	cross(b *buffers, positive, tangent bool)
	unload(b *buffers, strip int, spare []float64) []float64
}

// buffers holds the strips of a batch. in and out have simd.Strips strips each, from before and after the bond. scratch
// has one more strip.
type buffers struct {
	in, out, scratch []float64
	stride, length   int
}

func (b *buffers) strip(all []float64, k int) []float64 { return all[k*b.stride:][:b.length] }

// Thermal is the part of a model that a finite-temperature rule needs.
type Thermal struct {
	// Beta is 1/T.
	Beta float64
	// J is the magnitude of the coupling.
	J float64
	// BothSigns says that a coupling can be positive too. Otherwise every coupling is −J.
	BothSigns bool
}

// Span returns 2κ, where κ = mβJ. It is the logarithm of the largest ratio between two entries of an exact message.
func (t Thermal) Span(dim int) float64 { return float64(2*float64(dim)*t.Beta) * t.J }

func (t Thermal) couplings() []float64 {
	if t.BothSigns {
		return []float64{-t.J, t.J}
	}
	return []float64{-t.J}
}

func newSumProduct(k *simd.Set, g *grids.Grid, beta, span float64, b bond) *SumProduct {
	n := len(g.Points)
	r := &SumProduct{kernels: k, n: n, padded: roundUp(n, lanes), beta: beta, radius: g.Radius(), bond: b}
	// An odd number of cache lines keeps the strips out of each other's cache sets.
	r.stride = (max(r.padded, roundUp(monomials, simd.PanelRows)) + lanes + 1 | 1) * lanes
	r.span = span
	r.floor = 0x1p-1000 * repro.Exp(span) * float64(n)
	r.depth = (simd.Headroom-1)*math.Ln2 - repro.Log(r.floor)
	r.points = aligned[float64](3 * r.padded)
	spins := make([]grids.Vec, r.padded)
	for i := range spins {
		spins[i] = g.Points[min(i, n-1)].Scale(r.radius)
		for axis, x := range spins[i] {
			r.points[(i/lanes*3+axis)*lanes+i%lanes] = x
		}
	}
	r.probes = newProbes(spins)
	return r
}

// RowBytes and Drops implement [Rule].
func (r *SumProduct) RowBytes() int { return 8 * r.padded }

// Drops implements [Rule].
func (r *SumProduct) Drops() int { return 1 }

// BatchSize implements [Rule]. Companions take half of the strips, so a batch with companions has half as many sites.
func (r *SumProduct) BatchSize(mode Mode) int {
	if mode == Messages {
		return simd.Strips * lanes
	}
	return simd.Strips * lanes / 2
}

// Read and Write implement [Rule].
func (r *SumProduct) Read(values []float64, row []byte) { copy(values, view[float64](row)[:r.n]) }

// Write implements [Rule].
func (r *SumProduct) Write(row []byte, values []float64) { copy(view[float64](row), values[:r.n]) }

// Mix implements [Rule].
func (r *SumProduct) Mix(row, other []byte, share float64) {
	r.kernels.Approach(view[float64](row), view[float64](other), share)
}

// Scale implements [Rule].
func (r *SumProduct) Scale(rows []byte, factor float64) {
	values := view[float64](rows)
	for i := range values {
		values[i] *= factor
	}
}

// Approach moves a message and its twin towards each other, each by weight times their difference.
func (r *SumProduct) Approach(p *Planes, row int32, weight float64) {
	r.kernels.Approach(view[float64](p.Row(0, row)), view[float64](p.Row(1, row)), weight)
}

// NewWorker implements [Rule].
func (r *SumProduct) NewWorker() Worker {
	w := &sumProductWorker{SumProduct: r, sink: aligned[float64](r.padded)}
	w.buffers = buffers{
		in:      aligned[float64](simd.Strips * r.stride),
		out:     aligned[float64](simd.Strips * r.stride),
		scratch: aligned[float64](r.stride),
		stride:  r.stride,
		length:  r.padded * lanes,
	}
	for plane := range w.marginals {
		w.marginals[plane] = aligned[float64](w.length)
		w.spare[plane] = aligned[float64](w.length)
	}
	return w
}

type sumProductWorker struct {
	*SumProduct
	buffers
	marginals [2][]float64 // For each plane, marginals has the rows that fill one strip.
	spare     [2][]float64
	sink      []float64 // sink takes the rows that are not to be stored.

	// These are arguments of kernels, which would otherwise be allocated for each call.
	scale   [2][lanes]float64
	totals  [2][lanes]float64
	field   [4]float64
	moments [4][lanes]float64
	rows    [lanes][]float64
	blend   simd.Blend
	ratios  simd.Ratios
}

func (w *sumProductWorker) Update(p *Planes, mode Mode, v Variant, sites []Site) {
	planes := simd.Strips * lanes / w.BatchSize(mode)
	group := func(first int) []Site { return sites[first:min(first+lanes, len(sites))] }
	for first := 0; first < len(sites); first += lanes {
		for lane := range group(first) {
			p.prefetch(w.kernels, mode, sites[first+lane+1:])
			w.marginal(p, mode, &sites[first+lane], lane)
		}
		for plane := range planes {
			w.bond.load(&w.buffers, first/lanes*planes+plane, w.packer(plane))
		}
	}
	w.bond.cross(&w.buffers, v.Positive, mode.linear())
	for first := 0; first < len(sites); first += lanes {
		var strips [2][]float64
		for plane := range planes {
			strips[plane] = w.bond.unload(&w.buffers, first/lanes*planes+plane, w.spare[plane])
			clear(strips[plane][w.n*lanes:])
			w.kernels.Sums(&w.totals[plane], strips[plane])
		}
		w.normalize(p, mode, group(first), strips[0], strips[1])
	}
}

func (w *sumProductWorker) packer(plane int) func([]float64) {
	return func(strip []float64) { w.kernels.Pack(strip, w.marginals[plane], &w.scale[plane], w.floor) }
}

// matrix is a matrix in the layout that the kernel Product needs.
type matrix struct {
	data    []float64
	columns int
}

func newMatrix(rows, columns int, at func(row, column int) float64) matrix {
	const panel = simd.PanelRows
	m := matrix{data: make([]float64, roundUp(rows, panel)*columns), columns: columns}
	for row := range rows {
		for column := range columns {
			m.data[(row/panel*columns+column)*panel+row%panel] = at(row, column)
		}
	}
	return m
}

// multiply multiplies the strips of in by the matrix, and writes the results to out. It may also write zeros to a few
// rows behind each result.
func (m matrix) multiply(k *simd.Set, out, in []float64, stride int) {
	k.Product(out, in, m.data, m.columns, stride)
}
