package sources

import (
	"fmt"
	"slices"
)

const (
	// MostCorrelated is the largest number of rows in one fit that may all be correlated with each other. The time to
	// factorize their covariance grows as the cube of their number.
	MostCorrelated = 2000
	// mostEntries is the largest number of covariances in all blocks of one fit together. It bounds the memory.
	mostEntries = 10 * MostCorrelated * MostCorrelated
)

// Blocks returns the sets of two or more points that are connected by shared sources. Points in different sets are
// independent. The first list holds the error of each point's value. Further lists hold the errors of the variables,
// and may end early.
func Blocks(lists ...[]Error) (blocks [][]int) {
	sets := connect(lists)
	members := map[int][]int{}
	for i := range sets {
		if first := sets.find(i); first != i {
			members[first] = append(members[first], i)
		}
	}
	for i := range sets {
		if members[i] != nil {
			blocks = append(blocks, append([]int{i}, members[i]...))
		}
	}
	return blocks
}

// CheckLimits returns an error if the covariance of the blocks would take too much time or memory. It is cheap, so a
// fit can fail before it computes any covariance.
func CheckLimits(blocks [][]int) error {
	const advice = "fit fewer rows, or fit the independent values and apply what they share to the result"
	entries := 0
	for _, block := range blocks {
		entries += len(block) * len(block)
		if len(block) > MostCorrelated {
			return fmt.Errorf("%d rows of one fit are correlated with each other, and the limit is %d; %s",
				len(block), MostCorrelated, advice)
		}
	}
	if entries > mostEntries {
		return fmt.Errorf("the correlated rows of one fit have more than the limit of %d covariances; %s",
			mostEntries, advice)
	}
	return nil
}

// disjointSets is a union-find structure. Each entry is the index of an earlier element of the same set. The first
// element of a set has its own index.
type disjointSets []int

func (s disjointSets) find(i int) int {
	for s[i] != i {
		s[i] = s[s[i]]
		i = s[i]
	}
	return i
}

func (s disjointSets) join(i, j int) {
	a, b := s.find(i), s.find(j)
	s[max(a, b)] = min(a, b)
}

// connect joins the points that use the same source, directly or through a fit.
func connect(lists [][]Error) disjointSets {
	sets := make(disjointSets, len(lists[0]))
	for i := range sets {
		sets[i] = i
	}
	// users maps each source to the first point that uses it.
	users := make(map[Source]int, len(sets))
	use := func(s Source, point int) (isNew bool) {
		if other, known := users[s]; known {
			sets.join(point, other)
			return false
		}
		users[s] = point
		return true
	}
	var fits []*fit
	for _, errors := range lists {
		for point, e := range errors {
			for _, t := range e.terms {
				if t.fit == nil {
					use(t.source, point)
				} else if use(t.fit.source(0), point) {
					fits = append(fits, t.fit)
				}
			}
		}
	}
	large, small := splitLarge(fits, len(sets))
	for _, f := range small {
		for _, k := range f.keys {
			use(k.Source, users[f.source(0)])
		}
	}
	for n, f := range large {
		for s, point := range users {
			if f.has(s) {
				sets.join(point, users[f.source(0)])
			}
		}
		for _, other := range large[:n] {
			if f.touches(other) {
				sets.join(users[f.source(0)], users[other.source(0)])
			}
		}
	}
	return sets
}

// splitLarge separates a few fits that have many more measurements than there are points. For such a large fit, connect
// looks up the points' sources, and does not read through all the measurements. That matters when thousands of small
// groups each use one fit of all rows.
func splitLarge(fits []*fit, points int) (large, small []*fit) {
	const most, ratio = 4, 16
	slices.SortStableFunc(fits, func(a, b *fit) int { return len(b.keys) - len(a.keys) })
	n := 0
	for n < min(most, len(fits)) && len(fits[n].keys) > ratio*points {
		n++
	}
	return fits[:n], fits[n:]
}

// has reports whether the source is among the measurements behind the fit.
func (f *fit) has(s Source) bool {
	_, found := slices.BinarySearchFunc(f.keys, s, func(k key, s Source) int { return k.Source.compare(s) })
	return found
}

// touches reports whether any results of the two fits are correlated.
func (f *fit) touches(other *fit) bool {
	for a := range f.basis {
		for b := range other.basis {
			if f.overlap(uint32(a), other, uint32(b)).known != 0 {
				return true
			}
		}
	}
	return false
}
