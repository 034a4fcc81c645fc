package solvers

import (
	"math"

	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/update"
)

// Order has the order parameters of one sweep, which are means over the cavity magnetizations m of its updates. The
// errors treat the members as independent.
type Order struct {
	// Overlap is q = ⟨|m|²⟩/|s|². It is 1 at T = 0, where every spin is frozen.
	Overlap, OverlapErr float64
	// Alignment is ⟨m·ĥ⟩/|s|, where ĥ is the direction of the site's own field. Unlike q it
	// shows the approach to equilibrium at T = 0 too.
	Alignment, AlignmentErr float64
}

// Equilibrate makes one sweep of the paper's algorithm 1. Each member in turn is replaced by the message computed from
// a random field, a random coupling and randomly chosen members. step is the number of the sweep, and selects its
// random numbers together with the seed.
func (p *Population) Equilibrate(seed uint64, step, cores int) Order {
	p.sweep(repro.Stream(seed).Sub(step), update.Messages, cores)
	var overlap, alignment average
	scale := 1 / p.grid.Radius()
	for n := range p.outcomes {
		m := p.outcomes[n].Magnetization.Scale(scale)
		h := &p.plan.updates[n].field
		overlap.add(m.Dot(m))
		alignment.add(m.Dot(*h) / h.Norm())
	}
	order := Order{
		Overlap:      overlap.mean(),
		OverlapErr:   overlap.err(),
		Alignment:    alignment.mean(),
		AlignmentErr: alignment.err(),
	}
	if p.model.T == 0 {
		order.Overlap = 1
		order.OverlapErr = 0 // The computed values would only show the rounding of float32 coordinates.
	}
	return order
}

// average accumulates the mean of independent values, and its standard error.
type average struct{ n, sum, squares float64 }

func (a *average) add(x float64) {
	a.n++
	a.sum += x
	a.squares = math.FMA(x, x, a.squares)
}
func (a *average) mean() float64 { return a.sum / a.n }

func (a *average) err() float64 {
	return math.Sqrt(max(math.FMA(-a.mean(), a.mean(), a.squares/a.n), 0) / (a.n - 1))
}

// Distances returns a histogram of how far max-sum's interpolation would move a maximum from its point of the grid. It
// makes the given number of trial updates, and leaves the population as it is. At T > 0 it returns nil.
//
// The histogram has bins intervals of the given width. Each entry is a share of all maximizations. A maximization
// counts if the paraboloid's stationary point is higher than the discrete maximum, even if that point is further away
// than [Model.Rho] allows.
func (p *Population) Distances(seed uint64, updates, bins int, width float64) []float64 {
	w, ok := p.rule.NewWorker().(*update.MaxSumWorker)
	if !ok {
		return nil
	}
	shares := make([]float64, bins)
	for n := range updates {
		s := repro.Stream(seed).Sub(surveyStream).Sub(n)
		in, variant := p.draw(&s, nil)
		for i := range in {
			in[i] += p.current
		}
		site := update.Site{
			In:       in,
			Out:      p.fresh(),
			Field:    p.drawField(s),
			Strength: p.drawStrength(s),
			Noise:    s.Sub(0),
			Outcome:  new(update.Outcome),
		}
		w.Update(&p.planes, update.Messages, variant, []update.Site{site})
		for _, r2 := range w.SquaredDistances() {
			if bin := math.Sqrt(float64(r2)) / width; r2 > 0 && bin < float64(bins) {
				shares[int(bin)]++
			}
		}
	}
	for bin := range shares {
		shares[bin] /= float64(updates * len(p.grid.Points))
	}
	return shares
}
