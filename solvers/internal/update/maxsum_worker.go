package update

import (
	"math"
	"math/bits"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/simd"
)

func (r *MaxSum) NewWorker() Worker {
	row := func() []float32 { return aligned[float32](r.padded) }
	w := &MaxSumWorker{
		searcher: newSearcher(r),
		dh:       row(),
		du:       row(),
		r2:       row(),
		records:  aligned[simd.Record](r.n),
		marks:    aligned[int32](r.padded),
		winners:  make([]int32, r.padded+tileSize),
	}
	if r.dropEach {
		w.records = aligned[simd.Record](drops * r.n)
		w.dropped = make([]uint8, r.n)
	}
	return w
}

// MaxSumWorker is the Worker of MaxSum.
type MaxSumWorker struct {
	searcher
	dh, du, r2 []float32
	records    []simd.Record
	marks      []int32
	winners    []int32
	// dropped has a drop for each point of the grid, and byDrop the winners that need each.
	dropped []uint8
	byDrop  [drops][]int32

	// Arguments of kernels, which would otherwise be allocated for each call.
	a     [3]float32
	lanes [tileSize]float32
	at    [tileSize]int32
}

// SquaredDistances returns, for each output of the last site, the squared distance from the
// discrete maximum to a higher stationary point, in reach or not, and 0 where there was none.
func (w *MaxSumWorker) SquaredDistances() []float32 { return w.r2[:w.n] }

func (w *MaxSumWorker) Update(p *Planes, mode Mode, v Variant, sites []Site) {
	k := w.kernels
	h := w.field()
	u := w.best
	stencils := w.stencils[v.Drop]
	sign := sign(v.Positive)
	for i := range sites {
		s := &sites[i]
		w.sumInputs(p, mode, s)
		p.prefetch(k, mode, sites[i+1:])
		w.run(sign)
		if w.dropEach {
			w.fitEach(s.Noise)
		} else {
			// Outputs share their maxima, so only about half of the points need a paraboloid.
			distinct := k.Distinct(w.winners, w.marks, w.arg)
			k.Fit(w.records, stencils, h, w.dh, w.winners[:distinct])
		}
		k.Refine(u, w.du, w.r2, w.arg, w.tiles[sign], w.records, &w.guard)

		top, at := simd.Peak(stencils, u, w.du, w.argmax(u), &w.guard)
		k.Shift(view[float32](p.Row(0, s.Out)), u, top, &w.lanes)
		s.Outcome.Pull = w.pull(u)
		switch mode {
		case Messages:
			s.Outcome.Magnetization = w.spin(w.argmax(h))
		case Walker:
			s.Outcome.Distance, s.Outcome.Size = w.storeWalker(view[float32](p.Row(1, s.Out)))
		default:
			s.Outcome.Distance = w.storePerturbation(view[float32](p.Row(1, s.Out)), at)
		}
	}
}

// sumInputs sets the cavity field h, and its perturbation.
func (w *MaxSumWorker) sumInputs(p *Planes, mode Mode, s *Site) {
	k := w.kernels
	h := w.field()
	w.a = [3]float32{float32(s.Field[0]), float32(s.Field[1]), float32(s.Field[2])}
	k.Linear(h, w.cloud, &w.a)
	clear(w.dh)
	for i := range s.In {
		message, companion := p.input(mode, s, i)
		k.Add(h, view[float32](message))
		if companion != nil {
			k.Add(w.dh, view[float32](companion))
		}
	}
}

// DrawDrops picks, for each maximization, which of six stencils it takes.
func DrawDrops(dropped []uint8, noise repro.Stream) {
	const digits = 16 // In base 6, of one draw. They use 42 of its bits.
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

// fitEach gives every output the paraboloid of its own drop. Those of drop d take the d-th run of
// records, and arg is changed to point there.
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
		w.kernels.Fit(w.records[d*w.n:], w.stencils[d], w.field(), w.dh, winners)
	}
}

// storePerturbation stores du less a constant, which has no effect on a spin, and returns the root
// mean square of that.
func (w *MaxSumWorker) storePerturbation(out []float32, constant float32) float64 {
	for i := w.n; i < w.padded; i++ {
		w.du[i] = constant // The padding must not count in the norm.
	}
	w.kernels.Shift(out, w.du, constant, &w.lanes)
	return math.Sqrt(w.meanOfLanes())
}

// meanOfLanes turns the partial sums that a kernel has left into a mean over the grid.
func (w *MaxSumWorker) meanOfLanes() float64 {
	sum := 0.0
	for _, x := range w.lanes {
		sum += float64(x)
	}
	return sum / float64(w.n)
}

// storeWalker stores du less its mean. Only ratios of norms matter, so it rescales, by an exact
// power of two, only a perturbation that has drifted far from 1.
func (w *MaxSumWorker) storeWalker(out []float32) (norm, stored float64) {
	clear(w.du[w.n:])
	w.kernels.Total(&w.lanes, w.du)
	mean := float32(w.meanOfLanes())
	norm = w.storePerturbation(out, mean)

	const drift = 16 // Bits. The squares must stay within float32.
	_, exponent := math.Frexp(norm)
	if -drift < exponent && exponent < drift {
		return norm, norm
	}
	scale := float32(math.Ldexp(1, -exponent))
	for i := range w.du {
		w.du[i] *= scale
	}
	return norm, w.storePerturbation(out, mean*scale)
}

func (w *MaxSumWorker) spin(i int32) (s grids.Vec) {
	row := len(w.cloud) / simd.CloudRows
	for axis := range s {
		s[axis] = float64(w.cloud[axis*row+int(i)])
	}
	return s
}

// argmax returns the first point at which f is largest.
func (w *MaxSumWorker) argmax(f []float32) int32 {
	w.kernels.Top(&w.lanes, &w.at, f)
	best := w.lanes[0]
	at := w.at[0]
	for lane, x := range w.lanes {
		i := w.at[lane] + int32(lane)
		if x > best || x == best && i < at {
			best = x
			at = i
		}
	}
	return at
}
