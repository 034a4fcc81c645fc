package solvers

import (
	"slices"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/update"
)

// plan is the order of work in one sweep. Its slices are kept from one sweep to the next.
type plan struct {
	choices
	// levels and groups have an entry for each member. A group is the members of one level and one variant.
	levels, groups []int32
	groupSizes     []int
	// order has the members by group, and batches cuts it up.
	order   []int32
	batches []batch

	// The rest is scratch space.
	dice         dice
	coins, drops []uint64
}

// choices are the random choices of many updates.
type choices struct {
	// updates has one more entry, whose first ends the rows of the last update.
	updates []chosen
	// in has the rows that the updates read, one update after another.
	in []int32
}

// chosen is the disorder of one update.
type chosen struct {
	// stream gives the coupling and any further choices.
	stream repro.Stream
	// field has unit strength.
	field grids.Vec
	// first is where its rows start in choices.in.
	first int
}

// reset makes room for that many updates.
func (c *choices) reset(count int) {
	c.updates = resized(c.updates, count+1)
	c.updates[0].first = 0
	c.in = c.in[:0]
}

// take copies the streams and fields of some dice to the updates from number from on. It returns the room for
// their rows, which has that many extra rows behind the members of each update.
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

// drawMembers makes the random choices of every update, and finds its group.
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

// findLevels takes the updates of the dice, from number from on. It fills in their rows, and sets their levels.
func (p *Population) findLevels(in []int32, from int) {
	levels, members := p.plan.levels, p.plan.dice.members
	old, fresh := p.current, p.fresh()
	next := 0
	for i, end := range p.plan.dice.ends {
		n := int32(from + i)
		level := int32(0)
		for ; next < end; next++ {
			// Whether k < n is a coin toss, and a branch on it would be mispredicted half the time.
			// So isNew has all bits set if it is, and none otherwise.
			k := int32(members[next])
			isNew := (k - n) >> 31
			in[next] = k + old + isNew&(fresh-old)
			level = max(level, isNew&(levels[k]+1))
		}
		levels[n] = level
	}
}

// findGroups draws the signs of the same updates, and counts each update in its group.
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

// makeBatches sorts the members by group, by counting.
func (plan *plan) makeBatches(variants, batchSize int) {
	plan.order = resized(plan.order, len(plan.groups))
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
	for n, group := range plan.groups {
		plan.order[next[group]] = int32(n)
		next[group]++
	}
}
