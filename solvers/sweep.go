package solvers

import (
	"runtime"
	"sync/atomic"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/update"
)

// A sweep updates the members 0, 1, 2, … in place. So member n reads the new message of a member k < n, and the old
// message of any other member. The order matters: with constant J < 0 a synchronous sweep oscillates.
//
// The code gets exactly the same result in another order, which is much faster. It draws every random choice first,
// writes the new messages to a second buffer, and takes the members by level. Level 0 reads only old messages, level 1
// also reads new messages of level 0, and so on. There are few levels, and the members of one level are independent. So
// they can be batched into matrix products, and shared among cores. sweep_plan.go makes the batches.

// draw makes the random choices of one update, except for its field, which comes next in the stream. It appends the
// members that the update reads to in, and returns the update's variant too. A sweep makes the same choices for many
// updates at once, with [dice].
func (p *Population) draw(s *repro.Stream, in []int32) ([]int32, update.Variant) {
	for range p.model.Graph.excess.draw(s) {
		in = append(in, int32(s.IntN(p.size)))
	}
	// The coin is tossed even if the law ignores it, so that every law sees the same fields.
	coin := s.IntN(2) == 1
	drop := s.IntN(p.rule.Drops())
	return in, update.Variant{Positive: p.law.Positive(coin, *s), Drop: drop}
}

func (p *Population) drawField(s repro.Stream) grids.Vec {
	return p.model.Field.draw(s, p.grid.Dim).Scale(p.model.H)
}

// drawStrength returns the size of an update's coupling, in units of J. Pass it the stream as [Population.draw] leaves
// it.
func (p *Population) drawStrength(s repro.Stream) float64 {
	return max(p.law.Strength(s), update.WeakestStrength)
}

// fresh returns the first row of the half of a plane that the next sweep writes.
func (p *Population) fresh() int32 { return int32(p.size) - p.current }

// sweep updates every member once, and leaves the outcome of each update in p.outcomes.
func (p *Population) sweep(stream repro.Stream, mode update.Mode, cores int) {
	p.planSweep(stream, p.rule.BatchSize(mode))
	batches := p.plan.batches
	// The cores take the batches in order. So when a batch waits for an earlier level, all batches of that level are
	// under way.
	var claimed, done atomic.Int64
	p.parallel(min(cores, len(batches)), func(w *worker) {
		for {
			next := int(claimed.Add(1)) - 1
			if next >= len(batches) {
				return
			}
			b := batches[next]
			p.list(w, &p.plan.choices, b.members, p.fresh(), p.outcomes)
			for done.Load() < b.after { // The wait is for one batch at most, which is too short to sleep.
				runtime.Gosched()
			}
			p.update(w, &p.planes, mode, b.variant)
			done.Add(1)
		}
	})
	p.current = p.fresh()
}

// update makes the updates in the worker's list of sites, and then applies the population's adjustment.
func (p *Population) update(w *worker, planes *update.Planes, mode update.Mode, v update.Variant) {
	w.Update(planes, mode, v, w.sites)
	if p.adjust != nil {
		p.adjust(w, planes, mode, v)
	}
}

// list fills the worker's list of sites with the updates that have the given numbers in c. Update n will write the row
// out + n, and outcomes[n].
func (p *Population) list(w *worker, c *choices, numbers []int32, out int32, outcomes []update.Outcome) {
	w.sites = resized(w.sites, len(numbers))
	sites, updates, in, h := w.sites[:len(numbers)], c.updates, c.in, p.model.H
	for i, n := range numbers {
		s, u := &sites[i], &updates[n]
		s.In = in[u.first:updates[n+1].first]
		s.Out = out + n
		s.Field[0], s.Field[1], s.Field[2] = h*u.field[0], h*u.field[1], h*u.field[2]
		s.Strength = 1
		s.Outcome = &outcomes[n]
	}
	// Most models need neither a strength nor further random numbers.
	if !p.law.OneSize() || p.adjust != nil || p.model.DropEach {
		for i, n := range numbers {
			sites[i].Strength = p.drawStrength(updates[n].stream)
			sites[i].Noise = updates[n].stream.Sub(0)
		}
	}
}
