package solvers

import (
	"slices"

	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/update"
)

// plan is the order of work in one sweep. Its slices are kept from one sweep to the next.
type plan struct {
	members []planned
	// in has the rows that the members read, one member after another.
	in []int32
	// order has the members by group, and batches cuts it up.
	order   []int32
	batches []batch
	// groupSizes counts the members of each group: those of one level and one variant.
	groupSizes []int
}

// planned is the update of one member.
type planned struct {
	// stream has given all but the field.
	stream repro.Stream
	// first is where its rows start in plan.in, and degree how many they are.
	first  int
	degree int32
	level  int32
	group  int32
}

// batch is members that can be updated together.
type batch struct {
	members []int32
	variant update.Variant
	// after is the number of batches in earlier levels, which must be done first.
	after int64
}

func (p *Population) planSweep(stream repro.Stream, batchSize int) {
	p.drawMembers(stream)
	p.plan.makeBatches(update.Variants(p.rule), batchSize)
}

// drawMembers makes the random choices of every update, and finds its level.
func (p *Population) drawMembers(stream repro.Stream) {
	plan := &p.plan
	plan.members = slices.Grow(plan.members[:0], p.size)[:p.size]
	plan.in = plan.in[:0]
	plan.groupSizes = plan.groupSizes[:0]
	variants := int32(update.Variants(p.rule))
	old := p.current
	fresh := p.fresh()
	for n := range plan.members {
		m := &plan.members[n]
		m.stream = stream.Sub(n)
		m.first = len(plan.in)
		var variant update.Variant
		plan.in, variant = p.draw(&m.stream, plan.in)
		m.degree = int32(len(plan.in) - m.first)

		// Whether k < n is a coin toss, and a branch on it would be mispredicted half the time. So
		// an old message counts as the new one of n itself, whose level is for the moment −1.
		m.level = -1
		level := int32(0)
		for i, k := range plan.in[m.first:] {
			half := old
			if int(k) < n {
				half = fresh
			}
			plan.in[m.first+i] = half + k
			level = max(level, plan.members[min(int(k), n)].level+1)
		}
		m.level = level
		m.group = level*variants + int32(variant.Number())
		for int(m.group) >= len(plan.groupSizes) {
			plan.groupSizes = append(plan.groupSizes, 0)
		}
		plan.groupSizes[m.group]++
	}
}

// makeBatches sorts the members by group, by counting.
func (plan *plan) makeBatches(variants, batchSize int) {
	plan.order = slices.Grow(plan.order[:0], len(plan.members))[:len(plan.members)]
	plan.batches = plan.batches[:0]
	next := make([]int, len(plan.groupSizes)) // The place of each group's next member.
	var start int
	var after int64
	for group, size := range plan.groupSizes {
		if group%variants == 0 { // A level begins.
			after = int64(len(plan.batches))
		}
		variant := update.NumberedVariant(group % variants)
		for members := range slices.Chunk(plan.order[start:start+size], batchSize) {
			plan.batches = append(plan.batches, batch{members: members, variant: variant, after: after})
		}
		next[group] = start
		start += size
	}
	for n := range plan.members {
		group := plan.members[n].group
		plan.order[next[group]] = int32(n)
		next[group]++
	}
}
