package solvers

import (
	"runtime"
	"sync/atomic"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/update"
)

// A sweep updates members 0, 1, 2, … in place, so member n sees the new message of k < n and the
// old message of any other k. The order matters: with constant J < 0 a synchronous sweep
// oscillates.
//
// The result is the same, exactly, if every random choice is drawn first, new messages go to a
// second buffer, and members are taken by level: level 0 reads only old messages, level 1 also
// those of level 0, and so on. There are few levels, and within one the members are independent,
// so they can be batched and shared among cores. sweep_plan.go makes the batches.

// draw makes the random choices of one update, but for the field, which s yields next. It appends
// the members whose messages come in. A sweep makes the same choices with [dice].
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

// drawStrength returns the size of an update's coupling in units of J. It takes the stream as it
// was before the field.
func (p *Population) drawStrength(s repro.Stream) float64 {
	return max(p.law.Strength(s), update.WeakestStrength)
}

// fresh returns the first row of the half that a sweep writes.
func (p *Population) fresh() int32 { return int32(p.size) - p.current }

// sweep updates every member once and leaves what it measured in p.outcomes.
func (p *Population) sweep(stream repro.Stream, mode update.Mode, cores int) {
	p.planSweep(stream, p.rule.BatchSize(mode))
	batches := p.plan.batches
	// The cores take the batches in order, so those that a batch waits for are all under way.
	var claimed, done atomic.Int64
	p.parallel(min(cores, len(batches)), func(w *worker) {
		for {
			next := int(claimed.Add(1)) - 1
			if next >= len(batches) {
				return
			}
			b := batches[next]
			p.list(w, &p.plan.choices, b.members, p.fresh(), p.outcomes)
			for done.Load() < b.after { // For one batch at most, too short to sleep.
				runtime.Gosched()
			}
			p.update(w, &p.planes, mode, b.variant)
			done.Add(1)
		}
	})
	p.current = p.fresh()
}

// update makes the updates that a worker has listed.
func (p *Population) update(w *worker, planes *update.Planes, mode update.Mode, v update.Variant) {
	w.Update(planes, mode, v, w.sites)
	if p.adjust != nil {
		p.adjust(w, planes, mode, v)
	}
}

// list makes a worker's sites those of some updates, whose choices have been made. Update n writes the row
// out + n, and outcome n.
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
	// Most models need neither of these.
	if !p.law.OneSize() || p.adjust != nil || p.model.DropEach {
		for i, n := range numbers {
			sites[i].Strength = p.drawStrength(updates[n].stream)
			sites[i].Noise = updates[n].stream.Sub(0)
		}
	}
}
