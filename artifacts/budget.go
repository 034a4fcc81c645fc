package artifacts

import (
	"os"
	"slices"
	"strings"
	"time"
)

func totalSize(entries []entry) (size int64) {
	for _, e := range entries {
		size += e.Size()
	}
	return size
}

// overBudget returns the oldest blobs, other than spared ones, that must go for the rest to fit.
func overBudget(blobs []entry, budget int64, spared func(entry) bool) (excess []entry) {
	room := budget - totalSize(blobs)
	slices.SortFunc(blobs, func(a, b entry) int { return a.ModTime().Compare(b.ModTime()) })
	for _, e := range blobs {
		if room < 0 && !spared(e) {
			excess = append(excess, e)
			room += e.Size()
		}
	}
	return excess
}

// Trim removes the oldest bulky blobs until they take at most budget bytes, and returns what they
// then take. It spares those that are pinned, were pushed, or are held by a live run. The records
// stay, so nothing downstream is rerun.
func (s *Store) Trim(budget int64, pinned func(Digest) bool) (used int64, err error) {
	blobs, err := s.list(bulkDir, true)
	used = totalSize(blobs)
	if err != nil || used <= budget {
		return used, err
	}
	claimed, since, err := s.claimedBulk()
	if err != nil {
		return used, err
	}
	spared := func(e entry) bool {
		return pinned(Digest(e.hash)) || claimed[Digest(e.hash)] || e.ModTime().After(since)
	}
	for _, e := range overBudget(blobs, budget, spared) {
		if failure := ignoreMissing(os.Remove(s.path(e.name))); failure != nil {
			err = s.writeError(failure)
			continue
		}
		used -= e.Size()
	}
	return used, err
}

// claimedBulk returns the bulky blobs that the journals protect. A blob is stored before the record
// that names it, so any written after since may be one that another run holds.
func (s *Store) claimedBulk() (claimed map[Digest]bool, since time.Time, err error) {
	journals, err := s.journals()
	claimed = map[Digest]bool{}
	since = s.now().Add(time.Hour) // Later than any file, even by another host's clock.
	for _, j := range journals {
		for _, digest := range j.kept {
			claimed[digest] = true
		}
		if !s.live(j.entry) {
			continue
		}
		// This process's scheduler leaves room for the blobs that it is making.
		own := strings.Contains(j.Name(), "."+self().String()+".")
		for key := range j.held {
			r, err := s.Record(key)
			if err != nil && !own {
				since = s.now().Add(-leaseLife)
			}
			for i := 0; err == nil && i < len(r.Outputs); i++ {
				claimed[r.Outputs[i].Digest] = true
			}
		}
	}
	return claimed, since, err
}
