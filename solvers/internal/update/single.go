package update

import (
	"math"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/simd"
)

// MaxSingleSpan is the largest log-ratio between a message's peak and its tail that Single represents.
const MaxSingleSpan = simd.SpanBits * math.Ln2

// Single is the rule for the dense sum in single precision. A vector holds twice as many numbers as in float64. A row
// holds u = T·log ν̂ up to a constant, so a product of any number of messages is a sum, and nothing has to be
// normalized.
//
// An update turns the cavity field into weights. The weights of a group of updates are multiplied by the bond's matrix
// together, and the new message is the logarithm of the result. Every term is positive, so the tails keep their
// relative accuracy.
type Single struct {
	energies
	t float64
	// spins has the layout of simd.Group.Spins. columns is the argument of that name of simd.Set.Cross.
	spins    []float32
	columns  []int32
	matrices [][]float32 // matrices has a matrix for each sign of the coupling.
}

// NewSingle returns the rule in single precision. [Thermal.Span] must be at most [MaxSingleSpan].
func NewSingle(k *simd.Set, g *grids.Grid, t Thermal) *Single {
	n := len(g.Points)
	r := &Single{energies: energies{kernels: k, n: n, padded: roundUp(n, tileSize)}, t: 1 / t.Beta}
	r.spins = aligned[float32](4 * r.padded)
	spins := make([]grids.Vec, r.padded)
	for i := range spins {
		spins[i] = g.Points[min(i, n-1)].Scale(g.Radius())
		at := r.spins[i/tileSize*4*tileSize+i%tileSize:]
		for axis, x := range spins[i] {
			at[axis*tileSize] = round32(x)
		}
		if i < n {
			at[3*tileSize] = 1
			r.order = append(r.order, i)
			r.columns = append(r.columns, int32(simd.InBlock(0, i)))
		}
	}
	r.probes = newProbes(spins)
	for _, coupling := range t.couplings() {
		matrix := aligned[float32](r.padded * n)
		for row, to := range spins {
			for column, from := range spins[:n] {
				exponent := math.FMA(t.Beta*coupling, to.Dot(from), -t.Span(g.Dim)/2)
				at := (row/tileSize*n+column)*tileSize + row%tileSize
				matrix[at] = float32(repro.ScaledExp(exponent, simd.BondHeadroom))
			}
		}
		r.matrices = append(r.matrices, matrix)
	}
	return r
}

// Drops implements [Rule].
func (*Single) Drops() int { return 1 }

// BatchSize implements [Rule].
func (*Single) BatchSize(Mode) int { return 2 * simd.BlockRows }

// NewWorker implements [Rule].
func (r *Single) NewWorker() Worker {
	block := func() []float32 { return aligned[float32](r.padded * simd.BlockRows) }
	return &singleWorker{Single: r, group: simd.Group{
		Members: make([]simd.Member, simd.BlockRows),
		Spins:   r.spins,
		Weights: block(),
		Slopes:  block(),
		Sums:    block(),
		Changes: block(),
		Share:   1 / float32(r.n),
		Heat:    softness(r.t, simd.DepthBits*math.Ln2),
	}}
}

type singleWorker struct {
	*Single
	group simd.Group
}

func (w *singleWorker) Update(p *Planes, mode Mode, v Variant, sites []Site) {
	k, g := w.kernels, &w.group
	matrix := w.matrices[sign(v.Positive)]
	linear := sign(mode.linear())
	for len(sites) > 0 {
		own := sites[:min(len(sites), simd.BlockRows)]
		sites = sites[len(own):]
		w.list(p, mode, own)
		k.Marginals[linear](g)
		k.Cross(g.Sums, g.Weights, matrix, w.columns)
		if mode.linear() {
			k.Cross(g.Changes, g.Slopes, matrix, w.columns)
		} else {
			k.Centres(g)
		}
		k.Energies[linear](g)
		w.report(p, mode, own)
	}
}

// list describes the sites to the kernels, as the members of w.group.
func (w *singleWorker) list(p *Planes, mode Mode, sites []Site) {
	w.group.Members = w.group.Members[:len(sites)]
	for n := range sites {
		s, m := &sites[n], &w.group.Members[n]
		m.Field[0], m.Field[1], m.Field[2] = float32(s.Field[0]), float32(s.Field[1]), float32(s.Field[2])
		messages, changes := m.Messages[:0], m.Changes[:0]
		sides := mode.sides(s)
		for _, row := range s.In[:sides] {
			messages = append(messages, p.first(p.Background, row))
		}
		for _, row := range s.In[sides:] {
			messages = append(messages, p.first(p.Data[0], row))
			if mode.linear() {
				changes = append(changes, p.first(p.Data[1], row))
			}
		}
		m.Messages, m.Changes = messages, changes
		m.Message = p.first(p.Data[0], s.Out)
		if mode.linear() {
			m.Change = p.first(p.Data[1], s.Out)
		}
	}
}

// report sets the outcomes of the group's sites.
func (w *singleWorker) report(p *Planes, mode Mode, sites []Site) {
	for n := range sites {
		s, m := &sites[n], &w.group.Members[n]
		o := s.Outcome
		if mode.linear() {
			o.Distance = math.Sqrt(float64(m.Squares * w.group.Share))
		} else {
			scale := 1 / float64(m.Moments[3])
			for axis := range o.Magnetization {
				o.Magnetization[axis] = scale * float64(m.Moments[axis])
			}
		}
		if mode != Tangent {
			w.pull(&o.Pull, view[float32](p.Row(0, s.Out)))
		}
		if mode == Walker {
			scale := storageScale(o.Distance)
			o.Size = o.Distance * scale
			if scale != 1 {
				w.Scale(p.Row(1, s.Out), scale)
			}
		}
	}
}
