package update

import (
	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/simd"
)

// Pruned is sum-product in logarithms: a message is u = T·log ν̂, and
//
//	u(s) = T·log Σ_i exp((J s·s_i + h_i)/T),   δu(s) = the mean of δh under those terms.
//
// It takes only the terms within Cutoff·T of the largest, which max-sum's search finds. So nothing
// underflows, and on a grid that just resolves T its cost is close to linear.
type Pruned struct {
	tiled
	t, cutoff float64
}

// Cutoff returns the one for a grid. Whatever the message, the terms that it leaves out are less
// than e⁻⁷ of the sum. Of a smooth peak they are about e^−Cutoff.
func Cutoff(points int) float64 { return max(repro.Log(float64(points))+7, 12) }

// NewPruned returns the rule for couplings ±j at the temperature t.
func NewPruned(k *simd.Set, g *grids.Grid, j, t float64) *Pruned {
	return &Pruned{tiled: newTiled(k, g, j), t: t, cutoff: Cutoff(len(g.Points))}
}

func (*Pruned) Drops() int { return 1 }

func (r *Pruned) NewWorker() Worker { return &prunedWorker{tiledWorker: r.newWorker(), rule: r} }

type prunedWorker struct {
	tiledWorker
	rule *Pruned

	// Arguments of kernels.
	softness simd.Softness
	moments  [4][tileSize]float32
}

func (w *prunedWorker) Update(p *Planes, mode Mode, v Variant, sites []Site) {
	for i := range sites {
		s := &sites[i]
		w.sumInputs(p, mode, s)
		w.lookAhead(p, mode, sites[i+1:])
		if mode == Messages {
			s.Outcome.Magnetization = w.magnetization()
		}
		w.rescale(w.h, 1/s.strength())
		w.sum(sign(v.Positive), w.rule.t/s.strength())
		w.rescale(w.u, s.strength())

		w.kernels.Shift(view[float32](p.Row(0, s.Out)), w.u, w.u[w.kernels.Argmax(w.u)], &w.lanes)
		w.pull(&s.Outcome.Pull, w.u)
		switch mode {
		case Walker:
			s.Outcome.Distance, s.Outcome.Size = w.storeWalker(view[float32](p.Row(1, s.Out)))
		case Tangent:
			s.Outcome.Distance = w.storePerturbation(view[float32](p.Row(1, s.Out)), w.meanChange())
		}
	}
}

// hidePadding keeps the last point from counting more than once.
func (w *prunedWorker) hidePadding() {
	for i := w.n; i < w.padded; i++ {
		w.h[i] = simd.Nowhere
	}
}

// sum sets u and du at the temperature t.
func (w *prunedWorker) sum(sign int, t float64) {
	w.hidePadding()
	w.softness = softness(t, w.rule.cutoff)
	slack := w.slack - float32(w.softness.Floor*1.0001)
	w.search.run(sign, slack, func() { w.kernels.Soften(w.u, w.du, w.dh, w.tiles[sign], &w.search.last, &w.softness) })
}

// magnetization returns the mean spin under exp(h/T).
func (w *prunedWorker) magnetization() grids.Vec {
	w.hidePadding()
	w.softness = softness(w.rule.t, w.rule.cutoff)
	w.kernels.Weigh(&w.moments, w.search.cloud, w.h[w.kernels.Argmax(w.h)], &w.softness)
	var sums [4]float64
	for i := range sums {
		for _, x := range w.moments[i] {
			sums[i] += float64(x)
		}
	}
	return grids.Vec(sums[:3]).Scale(1 / sums[3])
}
