package solvers

import (
	"runtime"
	"slices"
	"sync"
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
// so they can be batched and shared among cores.

// draw makes the random choices of one update, but for the field, which s yields next. It appends
// the members whose messages come in.
func (p *Population) draw(s *repro.Stream, in []int32) ([]int32, update.Variant) {
	for range p.model.Graph.drawExcess(s) {
		in = append(in, int32(s.IntN(p.size)))
	}
	positive := s.IntN(2) == 1
	return in, update.Variant{Positive: positive && p.model.Coupling == PlusMinus, Drop: s.IntN(p.rule.Drops())}
}

func (p *Population) drawField(s repro.Stream) grids.Vec {
	return p.model.Field.draw(&s, p.grid.Dim).Scale(p.model.H)
}

// plan is the order of work in one sweep.
type plan struct {
	members []planned
	in      []int32 // The rows that the members read, one after another.
	order   []int32 // Members by level, then by variant.
	batches []batch
}

type planned struct {
	stream   repro.Stream
	first    int // In plan.in.
	degree   int32
	level    int32
	variant  update.Variant
	sortedBy int32
}

type batch struct {
	members []int32
	after   int64 // The number of batches in earlier levels.
}

func (p *Population) schedule(stream repro.Stream, batchSize int) {
	plan := &p.plan
	plan.members, plan.order = slices.Grow(plan.members[:0], p.size)[:p.size], slices.Grow(plan.order[:0], p.size)[:p.size]
	plan.in, plan.batches = plan.in[:0], plan.batches[:0]
	old, fresh, variants := p.current, int32(p.size)-p.current, int32(2*p.rule.Drops())
	var counts []int
	for n := range plan.members {
		m := &plan.members[n]
		m.stream, m.first = stream.Sub(n), len(plan.in)
		plan.in, m.variant = p.draw(&m.stream, plan.in)
		m.degree, m.level = int32(len(plan.in)-m.first), -1 // So that an update of n that reads n itself, or later, adds nothing.
		level := int32(0)
		for i, k := range plan.in[m.first:] {
			half := old
			if int(k) < n {
				half = fresh
			}
			level, plan.in[m.first+i] = max(level, plan.members[min(int(k), n)].level+1), half+k
		}
		m.level, m.sortedBy = level, level*variants+2*int32(m.variant.Drop)
		if m.variant.Positive {
			m.sortedBy++
		}
		for int(m.sortedBy) >= len(counts) {
			counts = append(counts, 0)
		}
		counts[m.sortedBy]++
	}
	// A counting sort. Afterwards counts holds where each group starts.
	start, after := 0, int64(0)
	for group, count := range counts {
		if int32(group)%variants == 0 {
			after = int64(len(plan.batches))
		}
		for members := range slices.Chunk(plan.order[start:start+count], batchSize) {
			plan.batches = append(plan.batches, batch{members, after})
		}
		counts[group], start = start, start+count
	}
	for n := range plan.members {
		group := plan.members[n].sortedBy
		plan.order[counts[group]] = int32(n)
		counts[group]++
	}
}

type worker struct {
	update.Worker
	sites []update.Site
}

// sweep updates every member once and leaves what it measured in p.outcomes.
func (p *Population) sweep(stream repro.Stream, mode update.Mode, cores int) {
	p.schedule(stream, p.rule.BatchSize(mode))
	plan, fresh := &p.plan, int32(p.size)-p.current
	var claimed, done atomic.Int64
	p.parallel(min(cores, len(plan.batches)), func(w *worker) {
		for next := claimed.Add(1); next <= int64(len(plan.batches)); next = claimed.Add(1) {
			b := plan.batches[next-1]
			w.sites = w.sites[:0]
			for _, n := range b.members {
				m := &plan.members[n]
				w.sites = append(w.sites, update.Site{In: plan.in[m.first:][:m.degree], Out: fresh + n, Field: p.drawField(m.stream), Outcome: &p.outcomes[n]})
			}
			for done.Load() < b.after { // For one batch at most, too short to sleep.
				runtime.Gosched()
			}
			w.Update(&p.planes, mode, plan.members[b.members[0]].variant, w.sites)
			done.Add(1)
		}
	})
	p.current = fresh
}

// parallel runs work on that many cores, at least one, and waits for it.
func (p *Population) parallel(cores int, work func(*worker)) {
	for len(p.workers) < max(cores, 1) {
		p.workers = append(p.workers, &worker{Worker: p.rule.NewWorker()})
	}
	var others sync.WaitGroup
	for _, w := range p.workers[1:max(cores, 1)] {
		others.Go(func() { work(w) })
	}
	work(p.workers[0])
	others.Wait()
}
