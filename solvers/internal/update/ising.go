package update

import (
	"math"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/solvers/internal/simd"
)

// Ising is the sum-product rule for two states in single precision. It works at any T > 0, and for couplings of any
// size. A row is one float32, which is the field that the message exerts along x. So one vector holds many updates of a
// batch.
type Ising struct {
	kernels *simd.Set
	j, t    float64
	// first is the x component of the grid's first point, which is 1 or −1.
	first float64
}

// NewIsing returns the rule for couplings ±j at the temperature t.
func NewIsing(k *simd.Set, g *grids.Grid, j, t float64) *Ising {
	return &Ising{kernels: k, j: j, t: t, first: g.Points[0][0]}
}

// isingBatch is the size of a batch. It is large, since an update takes only nanoseconds.
const isingBatch = 128

// RowBytes, BatchSize and Drops implement [Rule].
func (*Ising) RowBytes() int { return 4 }

// BatchSize implements [Rule].
func (*Ising) BatchSize(Mode) int { return isingBatch }

// Drops implements [Rule].
func (*Ising) Drops() int { return 1 }

// Read implements [Rule].
func (r *Ising) Read(values []float64, row []byte) {
	values[0] = r.first * float64(view[float32](row)[0])
	values[1] = -values[0]
}

// Write implements [Rule].
func (r *Ising) Write(row []byte, values []float64) {
	view[float32](row)[0] = float32(r.first * (values[0] - values[1]) / 2)
}

// Mix implements [Rule].
func (*Ising) Mix(row, other []byte, share float64) {
	u := &view[float32](row)[0]
	*u += float32(float32(share) * (view[float32](other)[0] - *u))
}

// Scale implements [Rule].
func (*Ising) Scale(rows []byte, factor float64) {
	values := view[float32](rows)
	for i := range values {
		values[i] *= float32(factor)
	}
}

// NewWorker implements [Rule].
func (r *Ising) NewWorker() Worker {
	// A weight below e^−depth counts as 0. The product of two larger weights is then never denormal.
	const depth = 40
	return &isingWorker{Ising: r, heat: softness(r.t/2, depth)}
}

type isingWorker struct {
	*Ising
	heat simd.Softness
	// These are the arguments of simd.Set.TwoStates, which replaces them by its results.
	fields, changes, couplings [isingBatch]float32
}

func (w *isingWorker) Update(p *Planes, mode Mode, v Variant, sites []Site) {
	w.sumInputs(p, mode, v, sites)
	n := roundUp(len(sites), simd.Lanes32)
	w.kernels.TwoStates(w.fields[:n], w.changes[:n], w.couplings[:n], &w.heat)
	messages := view[float32](p.Data[0])
	for i := range sites {
		messages[sites[i].Out] = w.fields[i]
	}
	if mode != Tangent {
		for i := range sites {
			sites[i].Outcome.Pull[0] = float64(w.fields[i])
			sites[i].Outcome.Magnetization[0] = float64(w.couplings[i])
		}
	}
	if mode.linear() {
		w.storeChanges(view[float32](p.Data[1]), mode, sites)
	}
}

// sumInputs sets the kernel's arguments for each site: the cavity field, its perturbation, and the coupling.
func (w *isingWorker) sumInputs(p *Planes, mode Mode, v Variant, sites []Site) {
	j := -w.j
	if v.Positive {
		j = w.j
	}
	messages, changes, background := view[float32](p.Data[0]), view[float32](p.Data[1]), view[float32](p.Background)
	linear := mode.linear()
	for i := range sites {
		s := &sites[i]
		field, change := float32(s.Field[0]), float32(0)
		sides := mode.sides(s)
		for _, row := range s.In[:sides] {
			field += background[row]
		}
		for _, row := range s.In[sides:] {
			field += messages[row]
			if linear {
				change += changes[row]
			}
		}
		w.fields[i] = field
		w.changes[i] = change
		w.couplings[i] = float32(j * s.strength())
	}
}

func (w *isingWorker) storeChanges(changes []float32, mode Mode, sites []Site) {
	for i := range sites {
		s, change := &sites[i], w.changes[i]
		s.Outcome.Distance = math.Abs(float64(change))
		if mode == Walker {
			change *= float32(storageScale(s.Outcome.Distance))
			s.Outcome.Size = math.Abs(float64(change))
		}
		changes[s.Out] = change
	}
}
