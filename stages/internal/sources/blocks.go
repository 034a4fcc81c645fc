package sources

import "fmt"

const (
	// MostCorrelated is the number of rows that may all be correlated in one fit. The time grows as its cube.
	MostCorrelated = 2000
	// mostEntries bounds the memory for all the blocks of a fit's covariance.
	mostEntries = 10 * MostCorrelated * MostCorrelated
)

// Blocks returns the sets of two or more points that are connected by sources. Each list has an error for
// each point; the lists after the first may end early.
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

// CheckLimits refuses blocks whose covariance would take too long, or too much memory.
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

// disjointSets has, for each element, an earlier one of its set, or itself if it is the first.
type disjointSets []int

func (s disjointSets) find(i int) int {
	for s[i] != i {
		s[i] = s[s[i]]
		i = s[i]
	}
	return i
}

func connect(lists [][]Error) disjointSets {
	sets := make(disjointSets, len(lists[0]))
	for i := range sets {
		sets[i] = i
	}
	users := make(map[Source]int, len(sets))
	// use reports whether the source is new.
	use := func(s Source, i int) bool {
		other, known := users[s]
		if !known {
			users[s] = i
			return true
		}
		a, b := sets.find(i), sets.find(other)
		sets[max(a, b)] = min(a, b)
		return false
	}
	useAll := func(e Error, i int) {
		for _, t := range e.terms {
			if t.fit == nil {
				use(t.source, i)
			} else if use(t.fit.source(0), i) {
				for _, k := range t.fit.keys {
					use(k.Source, i)
				}
			}
		}
	}
	for _, errors := range lists {
		for i, e := range errors {
			useAll(e, i)
		}
	}
	return sets
}
