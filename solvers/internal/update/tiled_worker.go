package update

import (
	"math"
	"unsafe"
)

// tiledWorker has the steps of an update that come before and after the search.
type tiledWorker struct {
	*tiled
	search searcher
	// h is the cavity field and u the new message, each with its perturbation.
	h, dh, u, du []float32
	zero         []float32

	// These are arguments of kernels, which would otherwise be allocated for each call.
	a     [3]float32
	lanes [tileSize]float32
}

func (t *tiled) newWorker() tiledWorker {
	row := func() []float32 { return aligned[float32](t.padded) }
	search := t.newSearcher()
	return tiledWorker{tiled: t, search: search, h: search.field(), dh: row(), u: row(), du: row(), zero: row()}
}

// sumInputs sets the cavity field h to the term of the site's field plus its incoming messages. It sets dh to the sum
// of their perturbations.
func (w *tiledWorker) sumInputs(p *Planes, mode Mode, s *Site) {
	k := w.kernels
	w.a = [3]float32{float32(s.Field[0]), float32(s.Field[1]), float32(s.Field[2])}
	k.Linear(w.h, w.search.cloud, &w.a)
	changes := w.zero
	for i := range s.In {
		message, companion := p.input(mode, s, i)
		k.Add(w.h, w.h, view[float32](message))
		if companion != nil {
			k.Add(w.dh, changes, view[float32](companion))
			changes = w.dh
		}
	}
	if &changes[0] == &w.zero[0] {
		clear(w.dh)
	}
}

// lookAhead tells the search to prefetch the first rows that the next site will read. These rows lie anywhere in a
// population that is far larger than the cache, so the processor cannot guess them.
func (w *tiledWorker) lookAhead(p *Planes, mode Mode, next []Site) {
	ahead := &w.search.last.Ahead
	for i := range ahead {
		var rows [2][]byte
		if len(next) > 0 && i/2 < len(next[0].In) {
			rows[0], rows[1] = p.input(mode, &next[0], i/2)
		}
		// If there is no such row, h is fetched. It is in the cache, so that costs nothing.
		ahead[i] = (*byte)(unsafe.Pointer(&w.h[0]))
		if rows[i%2] != nil {
			ahead[i] = &rows[i%2][0]
		}
	}
}

// rescale multiplies a row by a site's strength, or by its inverse. That is how one set of tables serves couplings of
// any size: h and T are divided by the strength before the update, and u is multiplied by it afterwards.
func (w *tiledWorker) rescale(row []float32, factor float64) {
	if factor != 1 {
		w.kernels.Scale(row, float32(factor))
	}
}

// storePerturbation stores du less a constant in out, and returns the root mean square of the stored values. A constant
// has no effect on a spin.
func (w *tiledWorker) storePerturbation(out []float32, constant float32) float64 {
	for i := w.n; i < w.padded; i++ {
		w.du[i] = constant // The padding must not count in the norm.
	}
	w.kernels.Shift(out, w.du, constant, &w.lanes)
	return math.Sqrt(w.meanOfLanes())
}

// meanOfLanes turns the partial sums that a kernel has left into a mean over the grid.
func (w *tiledWorker) meanOfLanes() float64 {
	sum := 0.0
	for _, x := range w.lanes {
		sum += float64(x)
	}
	return sum / float64(w.n)
}

// storeWalker stores du less its mean in out, multiplied by [storageScale]. It returns the norm before and after that
// multiplication.
func (w *tiledWorker) storeWalker(out []float32) (norm, stored float64) {
	mean := w.meanChange()
	norm = w.storePerturbation(out, mean)
	scale := float32(storageScale(norm))
	if scale == 1 {
		return norm, norm
	}
	for i := range w.du {
		w.du[i] *= scale
	}
	return norm, w.storePerturbation(out, mean*scale)
}

// meanChange returns the mean of du over the grid.
func (w *tiledWorker) meanChange() float32 {
	clear(w.du[w.n:])
	w.kernels.Total(&w.lanes, w.du)
	return float32(w.meanOfLanes())
}
