package solvers

import (
	"slices"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/update"
)

// plan has the random choices of one sweep, and the order in which its updates are made. Its slices are reused from one
// sweep to the next.
type plan struct {
	choices
	// levels and groups have the level and the group of each member. A group is the members that have the same level
	// and the same variant.
	levels, groups []int32
	groupSizes     []int
	// order has the members, sorted by group. Each batch is a piece of it.
	order   []int32
	batches []batch

	// The rest is scratch space.
	dice         dice
	coins, drops []uint64
}

// choices are the random choices of many updates.
type choices struct {
	// updates has an entry for each update, and an extra entry at the end. So the rows of update n always end at
	// updates[n+1].first.
	updates []chosen
	// in has the rows that the updates read, one update after another.
	in []int32
}

// chosen is the disorder of one update.
type chosen struct {
	// stream is the source of the coupling's strength, and of any further choices.
	stream repro.Stream
	// field is the external field, at unit strength.
	field grids.Vec
	// first is the index in choices.in at which the update's rows start.
	first int
}

// reset makes room for that many updates.
func (c *choices) reset(count int) {
	c.updates = resized(c.updates, count+1)
	c.updates[0].first = 0
	c.in = c.in[:0]
}

// take copies the streams and fields of the dice to the updates, starting at the update number from. It returns the
// part of c.in that the caller must fill with the rows of these updates. Each update has room there for its members,
// and then for extra further rows.
func (c *choices) take(d *dice, from, extra int) (in []int32) {
	start := len(c.in)
	updates := c.updates[from:][:len(d.streams)+1]
	x, y, z := d.fields[0], d.fields[1], d.fields[2]
	for n, s := range d.streams {
		u := &updates[n]
		u.stream = s
		u.field[0], u.field[1], u.field[2] = x[n], y[n], z[n]
		updates[n+1].first = start + d.ends[n] + (n+1)*extra
	}
	end := updates[len(d.streams)].first
	c.in = slices.Grow(c.in, end-start)[:end]
	return c.in[start:]
}

// batch is a set of members that have one level and one variant, and so can be updated together. In a propagation the
// members are links.
type batch struct {
	members []int32
	variant update.Variant
	// after is the number of batches in earlier levels, which must be done first.
	after int64
}

// planSweep makes the plan of the sweep whose random numbers come from the stream.
func (p *Population) planSweep(stream repro.Stream, batchSize int) {
	p.drawMembers(stream)
	p.plan.makeBatches(update.Variants(p.rule), batchSize)
}

// drawMembers makes the random choices of every update of a sweep, and finds the level and the group of each update.
func (p *Population) drawMembers(stream repro.Stream) {
	plan := &p.plan
	plan.reset(p.size)
	plan.levels = resized(plan.levels, p.size)
	plan.groups = resized(plan.groups, p.size)
	plan.groupSizes = plan.groupSizes[:0]
	d := &plan.dice
	for from := 0; from < p.size; from += diceChunk {
		d.spawn(stream, from, min(from+diceChunk, p.size))
		d.drawMembers(&p.model.Graph.excess, p.size)
		plan.coins = d.choose(plan.coins, 2)
		plan.drops = d.choose(plan.drops, p.rule.Drops())
		d.drawFields(p.model.Field, p.grid.Dim)
		p.findLevels(plan.take(d, from, 0), from)
		p.findGroups(from)
	}
}

// findLevels sets the levels of the updates in the dice, which start at the member number from. It also fills in with
// the rows that they read: the new row of an earlier member, and the old row of any other member.
func (p *Population) findLevels(in []int32, from int) {
	levels, members := p.plan.levels, p.plan.dice.members
	old, fresh := p.current, p.fresh()
	next := 0
	for i, end := range p.plan.dice.ends {
		n := int32(from + i)
		level := int32(0)
		for ; next < end; next++ {
			// k < n holds at random, so a branch on it would be mispredicted half the time. isNew is a mask instead. It
			// has all bits set if k < n, and no bit set otherwise.
			k := int32(members[next])
			isNew := (k - n) >> 31
			in[next] = k + old + isNew&(fresh-old)
			level = max(level, isNew&(levels[k]+1))
		}
		levels[n] = level
	}
}

// findGroups draws the signs of the updates in the dice, which start at the member number from. It sets the group of
// each update, and counts the sizes of the groups.
func (p *Population) findGroups(from int) {
	plan := &p.plan
	streams, signs := plan.dice.streams, plan.coins
	if p.law.Bias() != 0 {
		for i, s := range streams {
			signs[i] = uint64(oneIf(p.law.Positive(signs[i] == 1, s)))
		}
	} else {
		byCoin := [2]uint64{uint64(oneIf(p.law.Positive(false, 0))), uint64(oneIf(p.law.Positive(true, 0)))}
		for i, coin := range signs {
			signs[i] = byCoin[coin&1]
		}
	}
	variants := update.Variants(p.rule)
	levels, groups, drops := plan.levels[from:][:len(signs)], plan.groups[from:][:len(signs)], plan.drops[:len(signs)]
	for i, sign := range signs {
		group := int(levels[i])*variants + update.Variant{Positive: sign == 1, Drop: int(drops[i])}.Number()
		for group >= len(plan.groupSizes) {
			plan.groupSizes = append(plan.groupSizes, 0)
		}
		plan.groupSizes[group]++
		groups[i] = int32(group)
	}
}

// makeBatches sorts the members by group with a counting sort, and cuts each group into batches.
func (plan *plan) makeBatches(variants, batchSize int) {
	plan.order = resized(plan.order, len(plan.groups))
	plan.batches = plan.batches[:0]
	next := make([]int, len(plan.groupSizes)) // next has the place in order of each group's next member.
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
	for n, group := range plan.groups {
		plan.order[next[group]] = int32(n)
		next[group]++
	}
}
