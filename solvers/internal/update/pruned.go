package update

import (
	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/simd"
)

// Pruned is the sum-product rule in logarithms. A message is u = T·log ν̂, and
//
//	u(s) = T·log Σ_i exp((J s·s_i + h_i)/T),   δu(s) = the mean of δh under those terms.
//
// The rule takes only the terms within [Cutoff]·T of the largest, and finds them with max-sum's search. So nothing
// underflows. On a grid that just resolves the marginals, the cost is close to linear in the number of points.
//
// Each term is good to 4·10⁻⁶. float32 rounds an energy by about 3·10⁻⁷, which is a relative error of 3·10⁻⁷/T in a
// weight. So package solvers sets a lowest T for this rule, and refuses it for two nearby populations.
type Pruned struct {
	tiled
	t, cutoff float64
}

// Cutoff returns how far below the largest term the pruned sum reaches, in units of T, on a grid of that many points.
// Whatever the message, the terms that are left out make up less than e⁻⁷ of the sum. That worst case is a spike on a
// plateau just below the cutoff. For a smooth peak they make up about e^−Cutoff.
func Cutoff(points int) float64 { return max(repro.Log(float64(points))+7, 12) }

// NewPruned returns the rule for couplings ±j at the temperature t.
func NewPruned(k *simd.Set, g *grids.Grid, j, t float64) *Pruned {
	return &Pruned{tiled: newTiled(k, g, j), t: t, cutoff: Cutoff(len(g.Points))}
}

// Drops implements [Rule].
func (*Pruned) Drops() int { return 1 }

// NewWorker implements [Rule].
func (r *Pruned) NewWorker() Worker { return &prunedWorker{tiledWorker: r.newWorker(), rule: r} }

type prunedWorker struct {
	tiledWorker
	rule *Pruned

	// These are arguments of kernels, which would otherwise be allocated for each call.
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

// hidePadding removes the padding from the sums. It repeats the last point, which would otherwise count more than once.
func (w *prunedWorker) hidePadding() {
	for i := w.n; i < w.padded; i++ {
		w.h[i] = simd.Nowhere
	}
}

// sum computes the new message u and its perturbation du, at the temperature t.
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
