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

// overBudget returns the blobs that must be removed for the rest to fit in the budget. It takes the oldest first, and
// never takes a blob for which spared returns true.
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

// Trim removes the oldest bulky blobs until the rest take at most budget bytes, and returns the size of the rest. It
// keeps the blobs that are pinned, that were pushed, or that a live run holds. The records stay, so no task that has
// read a removed blob is rerun.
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

// claimedBulk returns the bulky blobs that the journals protect. Another run may hold a task that has stored its blob
// but not yet its record, so that the blob's digest is unknown. Any blob that was written after the time since must
// therefore be kept too.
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
		// This process needs no such margin, since its scheduler leaves room for the blobs that it is making.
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
