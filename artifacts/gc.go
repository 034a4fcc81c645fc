package artifacts

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"
	"time"
)

// GCOptions say what [Store.GC] removes.
type GCOptions struct {
	DryRun bool
	// Forget lists absolute paths of specs whose results are no longer wanted.
	Forget []string
	// Budget is the most bytes that bulky blobs may take.
	Budget int64
}

// GCResult says what [Store.GC] removed, or would remove.
type GCResult struct {
	Records     int   `json:"records"`
	Blobs       int   `json:"blobs"`
	Populations int   `json:"populations"`
	Leftovers   int   `json:"leftovers"` // Checkpoints, claims and temporary files.
	Bytes       int64 `json:"bytes"`
	// Kept are the uses of the store whose results stay.
	Kept     []Root `json:"kept"`
	LiveRuns int    `json:"live_runs"`
}

// collector is the state of one GC.
type collector struct {
	*Store
	GCOptions
	GCResult
	needed map[Key]bool
	// Files changed after recent may belong to a record that a live run is about to write.
	recent time.Time
	// busy are the keys that live runs have asked for.
	busy map[Key]bool
	err  error
}

// GC removes the records that no root needs, then the blobs that no record names, then the oldest
// bulky blobs beyond the budget, and whatever dead runs left behind.
func (s *Store) GC(options GCOptions) (GCResult, error) {
	c := &collector{Store: s, GCOptions: options, needed: map[Key]bool{}, busy: map[Key]bool{}, recent: s.now()}
	if err := c.markRoots(); err != nil {
		return c.GCResult, err
	}
	named, pinned, finished := map[Digest]bool{}, map[Digest]bool{}, map[Key]bool{}
	for _, e := range c.files(recordsDir, true) {
		if !c.needed[e.hash] && e.ModTime().Before(c.recent) {
			c.remove(e, &c.Records)
			continue
		}
		data, err := readSmall(s.path(e.name))
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return c.GCResult, err // Its blobs are unknown, so none is safe to remove.
		}
		if r, err := decodeRecord(e.hash, data); err == nil {
			finished[e.hash] = true
			for _, o := range r.Outputs {
				named[o.Digest], pinned[o.Digest] = true, pinned[o.Digest] || c.busy[e.hash]
			}
		}
	}
	if c.err != nil {
		return c.GCResult, c.err
	}
	unused := func(e entry) bool { return !named[Digest(e.hash)] && e.ModTime().Before(c.recent) }
	for _, e := range c.files(blobsDir, true) {
		if unused(e) {
			c.remove(e, &c.Blobs)
		}
	}
	var bulk []entry
	for _, e := range c.files(bulkDir, true) {
		if unused(e) {
			c.remove(e, &c.Populations)
		} else {
			pinned[Digest(e.hash)] = pinned[Digest(e.hash)] || !e.ModTime().Before(c.recent)
			bulk = append(bulk, e)
		}
	}
	for _, e := range overBudget(bulk, c.Budget, func(d Digest) bool { return pinned[d] }) {
		c.remove(e, &c.Populations)
	}
	c.sweepLeftovers(finished)
	return c.GCResult, c.err
}

func (c *collector) markRoots() error {
	journals, err := c.journals()
	if err != nil {
		return err
	}
	if len(journals) == 0 && len(c.files(recordsDir, true)) > 0 {
		return fmt.Errorf("no spec has been run on %s, so gc cannot tell what is needed, and has removed nothing; is it a remote?", c.dir)
	}
	for _, spec := range c.Forget {
		if !slices.ContainsFunc(journals, func(j journalFile) bool { return j.Spec == spec }) {
			return fmt.Errorf("the spec %s has not used this store; gc --dry-run lists those that have", spec)
		}
	}
	for _, j := range journals {
		live := c.live(j.entry)
		if live {
			// The margin is for the clocks of other hosts.
			if c.LiveRuns++; j.Started.Add(-leaseLife).Before(c.recent) {
				c.recent = j.Started.Add(-leaseLife)
			}
		} else if slices.Contains(c.Forget, j.Spec) {
			c.remove(j.entry, new(int))
			continue
		}
		if !slices.ContainsFunc(c.Kept, func(r Root) bool { return r.id() == j.id() }) {
			c.Kept = append(c.Kept, j.Root)
		}
		for _, key := range j.keys {
			c.needed[key], c.busy[key] = true, c.busy[key] || live
		}
	}
	return nil
}

func (c *collector) sweepLeftovers(finished map[Key]bool) {
	for _, e := range c.files(checkpointsDir, true) {
		if (!c.needed[e.hash] || finished[e.hash]) && e.ModTime().Before(c.recent) {
			c.remove(e, &c.Leftovers)
		}
	}
	for _, e := range c.files(claimsDir, true) {
		if holder, _ := os.ReadFile(c.path(e.name)); c.lapsed(string(holder), e.ModTime()) {
			c.remove(e, &c.Leftovers)
		}
	}
	for _, e := range c.files(temporaryDir, false) {
		if o, ok := parseOwner(strings.TrimPrefix(e.name, temporaryDir+"/")); ok && (o.dead() || e.ModTime().Before(c.recent.Add(-24*time.Hour))) {
			c.remove(e, &c.Leftovers)
		}
	}
}

func (c *collector) files(dir string, hashed bool) []entry {
	entries, err := c.list(dir, hashed)
	c.err = cmp.Or(c.err, err)
	return entries
}

func (c *collector) remove(e entry, count *int) {
	if !c.DryRun {
		if err := os.Remove(c.path(e.name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			c.err = cmp.Or(c.err, c.writeError(err))
			return
		}
	}
	*count++
	c.Bytes += e.Size()
}

// overBudget returns the oldest blobs, other than pinned ones, that must go for the rest to fit.
func overBudget(blobs []entry, budget int64, pinned func(Digest) bool) (excess []entry) {
	for _, e := range blobs {
		budget -= e.Size()
	}
	slices.SortFunc(blobs, func(a, b entry) int { return a.ModTime().Compare(b.ModTime()) })
	for _, e := range blobs {
		if budget < 0 && !pinned(Digest(e.hash)) {
			excess, budget = append(excess, e), budget+e.Size()
		}
	}
	return excess
}

// Trim removes the oldest bulky blobs, other than pinned ones, until they take at most budget
// bytes, and returns what they then take. Their records stay, so nothing downstream is rerun.
func (s *Store) Trim(budget int64, pinned func(Digest) bool) (used int64, err error) {
	blobs, err := s.list(bulkDir, true)
	for _, e := range blobs {
		used += e.Size()
	}
	for _, e := range overBudget(blobs, budget, pinned) {
		if removeErr := os.Remove(s.path(e.name)); removeErr == nil || errors.Is(removeErr, fs.ErrNotExist) {
			used -= e.Size()
		} else {
			err = s.writeError(removeErr)
		}
	}
	return used, err
}
