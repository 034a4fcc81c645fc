package solvers

import (
	"math"

	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/update"
)

// Order describes the cavity magnetizations m met in one sweep. The errors are those of a mean
// over independent members.
type Order struct {
	// Overlap is q = ⟨|m|²⟩/|s|². At T = 0 every spin is frozen, and it is 1.
	Overlap, OverlapErr float64
	// Alignment is ⟨m·ĥ⟩/|s|, where ĥ is the direction of the site's own field. Unlike q it
	// shows the approach to equilibrium at T = 0 too.
	Alignment, AlignmentErr float64
}

// Equilibrate makes sweep number step of algorithm 1: each member in turn is replaced by the
// message computed from a random field, a random coupling and randomly chosen members.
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
		order.OverlapErr = 0 // Not the rounding of float32 coordinates.
	}
	return order
}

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

// Distances samples the max-sum interpolation, and leaves the population as it is. It makes
// that many trial updates, and returns the share of their maximizations in which the paraboloid's
// stationary point was above the discrete maximum and at a distance in each of bins intervals of
// the given width, whether within reach or not. At T > 0 it returns nil.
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
