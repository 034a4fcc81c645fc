package update

import (
	"math/bits"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/simd"
)

// NewWorker implements [Rule].
func (r *MaxSum) NewWorker() Worker {
	w := &MaxSumWorker{
		tiledWorker: r.newWorker(),
		rule:        r,
		r2:          aligned[float32](r.padded),
		arg:         aligned[int32](r.padded),
		records:     aligned[simd.Record](r.n),
		marks:       aligned[int32](r.padded),
		winners:     make([]int32, r.padded+tileSize),
	}
	if r.dropEach {
		w.records = aligned[simd.Record](drops * r.n)
		w.dropped = make([]uint8, r.n)
	}
	return w
}

// MaxSumWorker is the Worker of MaxSum.
type MaxSumWorker struct {
	tiledWorker
	rule *MaxSum
	r2   []float32
	// arg has the point that wins for each output. winners lists each winning point once, and marks is scratch space
	// for making that list.
	arg, winners, marks []int32
	records             []simd.Record
	// With dropEach, dropped has the drop of each output, in the order of the grid. byDrop lists the winners that need
	// a paraboloid with each drop.
	dropped []uint8
	byDrop  [drops][]int32
}

// SquaredDistances returns an entry for each output of the last site that was updated. The entry is the squared
// distance from the discrete maximum to the paraboloid's stationary point, even if that point is out of reach. It is 0
// if the stationary point is not higher than the discrete maximum.
func (w *MaxSumWorker) SquaredDistances() []float32 { return w.r2[:w.n] }

// Update implements [Worker].
func (w *MaxSumWorker) Update(p *Planes, mode Mode, v Variant, sites []Site) {
	for i := range sites {
		s := &sites[i]
		w.sumInputs(p, mode, s)
		w.lookAhead(p, mode, sites[i+1:])
		w.rescale(w.h, 1/s.strength())
		w.maximize(sign(v.Positive))
		w.interpolate(v, s.Noise)
		w.rescale(w.u, s.strength())

		top, at := w.peak(v.Drop)
		w.kernels.Shift(view[float32](p.Row(0, s.Out)), w.u, top, &w.lanes)
		w.pull(&s.Outcome.Pull, w.u)
		switch mode {
		case Messages:
			s.Outcome.Magnetization = w.spin(w.kernels.Argmax(w.h))
		case Walker:
			s.Outcome.Distance, s.Outcome.Size = w.storeWalker(view[float32](p.Row(1, s.Out)))
		default:
			s.Outcome.Distance = w.storePerturbation(view[float32](p.Row(1, s.Out)), at)
		}
	}
}

// maximize finds the discrete maximum for each output. It leaves the values in u, and the winning points in arg.
func (w *MaxSumWorker) maximize(sign int) {
	w.search.run(sign, w.slack, func() { w.kernels.Search(w.u, w.arg, w.tiles[sign], &w.search.last) })
}

// interpolate moves the maxima in u off the grid, and sets du to the perturbation at each maximum.
func (w *MaxSumWorker) interpolate(v Variant, noise repro.Stream) {
	k := w.kernels
	if w.rule.dropEach {
		w.fitEach(noise)
	} else {
		// Outputs share their maxima, so only about half of the points need a paraboloid.
		distinct := k.Distinct(w.winners, w.marks, w.arg)
		k.Fit(w.records, w.rule.stencils[v.Drop], w.h, w.dh, w.winners[:distinct])
	}
	k.Refine(w.u, w.du, w.r2, w.arg, w.tiles[sign(v.Positive)], w.records, &w.rule.guard)
}

// peak returns the interpolated maximum of u, and du at that place.
func (w *MaxSumWorker) peak(drop int) (top, at float32) {
	w.winners[0] = w.kernels.Argmax(w.u)
	w.kernels.Fit(w.records, w.rule.stencils[drop], w.u, w.du, w.winners[:1])
	return w.records[w.winners[0]].Peak(&w.rule.guard)
}

// DrawDrops draws, for each maximization, which of a point's six neighbours its stencil leaves out.
func DrawDrops(dropped []uint8, noise repro.Stream) {
	const digits = 16 // One draw gives this many digits in base 6, which use 42 of its bits.
	var rest uint64
	for i := range dropped {
		if i%digits == 0 {
			rest = noise.Uint64()
		}
		var digit uint64
		digit, rest = bits.Mul64(rest, drops)
		dropped[i] = uint8(digit)
	}
}

// fitEach draws a drop for every output, and fits the paraboloid of its winner with that drop. The paraboloids with the
// drop d go to the d-th run of n records. arg is changed to index those records.
func (w *MaxSumWorker) fitEach(noise repro.Stream) {
	DrawDrops(w.dropped, noise)
	for d := range w.byDrop {
		w.byDrop[d] = w.byDrop[d][:0]
	}
	for j, winner := range w.arg {
		d := w.dropped[w.order[min(j, w.n-1)]]
		w.byDrop[d] = append(w.byDrop[d], winner)
		w.arg[j] += int32(d) * int32(w.n)
	}
	for d, winners := range w.byDrop {
		w.kernels.Fit(w.records[d*w.n:], w.rule.stencils[d], w.h, w.dh, winners)
	}
}

func (w *MaxSumWorker) spin(i int32) (s grids.Vec) {
	for axis := range s {
		s[axis] = float64(w.points[axis*w.padded+int(i)])
	}
	return s
}
