package update

import (
	"math"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/solvers/internal/simd"
)

// Ising is sum-product for two states, at any T and for couplings of any size. A row is one float32: the
// field that the message exerts along x. The updates of a batch lie side by side in the vectors.
type Ising struct {
	kernels *simd.Set
	j, t    float64
	// first is the first point's x, which is 1 or −1.
	first float64
}

// NewIsing returns the rule for couplings ±j at the temperature t.
func NewIsing(k *simd.Set, g *grids.Grid, j, t float64) *Ising {
	return &Ising{kernels: k, j: j, t: t, first: g.Points[0][0]}
}

// isingBatch is large, since an update takes only nanoseconds.
const isingBatch = 128

func (*Ising) RowBytes() int      { return 4 }
func (*Ising) BatchSize(Mode) int { return isingBatch }
func (*Ising) Drops() int         { return 1 }

func (r *Ising) Read(values []float64, row []byte) {
	values[0] = r.first * float64(view[float32](row)[0])
	values[1] = -values[0]
}

func (r *Ising) Write(row []byte, values []float64) {
	view[float32](row)[0] = float32(r.first * (values[0] - values[1]) / 2)
}

func (*Ising) Mix(row, other []byte, share float64) {
	u := &view[float32](row)[0]
	*u += float32(float32(share) * (view[float32](other)[0] - *u))
}

func (*Ising) Scale(rows []byte, factor float64) {
	values := view[float32](rows)
	for i := range values {
		values[i] *= float32(factor)
	}
}

func (r *Ising) NewWorker() Worker {
	// A weight below e^−depth counts as 0. The product of two others is then a normal number.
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
	for i := range sites {
		s := &sites[i]
		*p.first(p.Data[0], s.Out) = w.fields[i]
		o := s.Outcome
		o.Pull = grids.Vec{float64(w.fields[i])}
		if mode == Messages {
			o.Magnetization = grids.Vec{float64(w.couplings[i])}
			continue
		}
		change := w.changes[i]
		o.Distance = math.Abs(float64(change))
		if mode == Walker {
			scale := restoring(o.Distance)
			o.Size = o.Distance * scale
			change *= float32(scale)
		}
		*p.first(p.Data[1], s.Out) = change
	}
}

func (w *isingWorker) sumInputs(p *Planes, mode Mode, v Variant, sites []Site) {
	j := -w.j
	if v.Positive {
		j = w.j
	}
	for i := range sites {
		s := &sites[i]
		field, change := float32(s.Field[0]), float32(0)
		sides, own := mode.split(s.In)
		for _, row := range sides {
			field += *p.first(p.Background, row)
		}
		for _, row := range own {
			field += *p.first(p.Data[0], row)
			if mode.linear() {
				change += *p.first(p.Data[1], row)
			}
		}
		w.fields[i] = field
		w.changes[i] = change
		w.couplings[i] = float32(j * s.strength())
	}
}
