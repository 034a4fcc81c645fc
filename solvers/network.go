package solvers

import (
	"cmp"
	"math"
	"slices"

	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/update"
)

// network is the graph of a sample, with each edge as two directed links. Each link has a row for its message, and is
// known by the number of that row. The links into one spin have consecutive rows.
type network struct {
	// The links into spin i have the rows from into[i] to before into[i+1].
	into  []int32
	links []link
}

// link is a directed edge, which carries a message from the spin from.
type link struct {
	from int32
	// back is the row of the link in the opposite direction.
	back     int32
	coupling float64
}

func newNetwork(s Sample) network {
	n := network{into: make([]int32, len(s.Fields)+1), links: make([]link, 2*len(s.Edges))}
	for i, d := range s.Degrees() {
		n.into[i+1] = n.into[i] + int32(d)
	}
	next := slices.Clone(n.into)
	for _, e := range s.Edges {
		toI, toJ := next[e.I], next[e.J]
		n.links[toI] = link{from: e.J, back: toJ, coupling: e.Coupling}
		n.links[toJ] = link{from: e.I, back: toI, coupling: e.Coupling}
		next[e.I]++
		next[e.J]++
	}
	return n
}

func (n network) spins() int { return len(n.into) - 1 }

// inputs appends to in the rows that the update of a link reads. These are all links into the sending spin, except the
// link from the receiving spin.
func (n network) inputs(in []int32, row int32) []int32 {
	l := n.links[row]
	for other := n.into[l.from]; other < n.into[l.from+1]; other++ {
		if other != l.back {
			in = append(in, other)
		}
	}
	return in
}

func (l link) variant() update.Variant { return update.Variant{Positive: !math.Signbit(l.coupling)} }

// levels returns the batches of a sweep, level by level.
//
// The spins send their messages one after another, in a fixed random order. A population's members are updated one
// after another too, so log λ means the same on a graph as in a population. The order of two spins matters only if they
// are neighbours. No two spins of one level are neighbours, so a whole level can be updated at once.
func (n network) levels(batchSize int) (levels [][]batch) {
	order := make([]int32, n.spins())
	for i := range order {
		order[i] = int32(i)
	}
	shuffle(order, new(repro.Stream))
	level := make([]int32, len(order)) // A spin has the level 0 until its turn has come.
	for _, i := range order {
		for _, l := range n.links[n.into[i]:n.into[i+1]] {
			level[i] = max(level[i], level[l.from])
		}
		level[i]++
	}
	// The messages that one spin sends stay together, since their updates read the same rows.
	rows := make([]int32, len(n.links))
	for k, l := range n.links {
		rows[k] = l.back
	}
	group := func(row int32) int { return 2*int(level[n.links[row].from]-1) + n.links[row].variant().Number() }
	slices.SortStableFunc(rows, func(a, b int32) int { return cmp.Compare(group(a), group(b)) })
	levels = make([][]batch, slices.Max(level))
	for len(rows) > 0 {
		size := 1
		for size < min(batchSize, len(rows)) && group(rows[size]) == group(rows[0]) {
			size++
		}
		at := &levels[group(rows[0])/2]
		*at = append(*at, batch{members: rows[:size], variant: n.links[rows[0]].variant()})
		rows = rows[size:]
	}
	return levels
}

// distances returns the number of edges from the given spin to each spin, or −1 where there is no path.
func (n network) distances(from int) []int {
	distances := slices.Repeat([]int{-1}, n.spins())
	distances[from] = 0
	for queue := []int32{int32(from)}; len(queue) > 0; queue = queue[1:] {
		i := queue[0]
		for _, l := range n.links[n.into[i]:n.into[i+1]] {
			if distances[l.from] < 0 {
				distances[l.from] = distances[i] + 1
				queue = append(queue, l.from)
			}
		}
	}
	return distances
}
