package artifacts

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/datline/datline/internal/atomicfile"
)

// GCOptions say what [Store.GC] removes.
type GCOptions struct {
	DryRun bool
	// Forget lists absolute paths of specs whose results are no longer wanted.
	Forget []string
	// Budget is the most bytes that bulky blobs may take.
	Budget int64
	// Keep lists further tasks whose results stay, although no root may need them.
	Keep []Key
	// Removing, if set, is told the key of each record that is removed, or would be.
	Removing func(Key)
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
	// needed are the keys that some root lists, busy those of live runs, and finished those with a record.
	needed, busy, finished map[Key]bool
	// named are the blobs of the records that stay, and released those of the records removed.
	named, released map[Digest]bool
	// pinned are the bulky blobs that the budget may not take.
	pinned map[Digest]bool
	// Files changed after recent may belong to a record that a live run is about to write.
	recent time.Time
	err    error
}

// GC removes the records that no root needs, then the blobs that no record names, then the oldest
// bulky blobs beyond the budget, and whatever dead runs left behind. It removes only files whose
// name, and checksum if they have one, show that a store wrote them.
func (s *Store) GC(options GCOptions) (GCResult, error) {
	if _, err := os.Stat(s.path(formatName)); err != nil {
		return GCResult{}, fmt.Errorf("%s is not a datline store, and gc has removed nothing", s.dir)
	}
	c := &collector{
		Store:     s,
		GCOptions: options,
		needed:    map[Key]bool{},
		busy:      map[Key]bool{},
		finished:  map[Key]bool{},
		named:     map[Digest]bool{},
		released:  map[Digest]bool{},
		pinned:    map[Digest]bool{},
		recent:    s.now(),
	}
	// A step that fails may have missed a need, so none after it is safe.
	for _, step := range []func(){c.markRoots, c.sweepRecords, c.sweepBlobs, c.sweepLeftovers} {
		step()
		if c.err != nil {
			break
		}
	}
	return c.GCResult, c.err
}

func (c *collector) markRoots() {
	journals, err := c.journals()
	c.fail(err)
	if len(journals) == 0 && len(c.files(recordsDir)) > 0 {
		c.fail(fmt.Errorf(
			"no spec has been run on %s, so gc cannot tell what is needed, and has removed nothing; is it a remote?",
			c.dir))
	}
	for _, spec := range c.Forget {
		if !slices.ContainsFunc(journals, func(j journalFile) bool { return j.Spec == spec }) {
			c.fail(fmt.Errorf("the spec %s has not used this store; gc --dry-run lists those that have", spec))
		}
	}
	if c.err != nil {
		return
	}
	for _, key := range c.Keep {
		c.needed[key] = true
	}
	for _, j := range journals {
		live := c.live(j.entry)
		if !live && slices.Contains(c.Forget, j.Spec) {
			c.remove(j.entry, new(int))
		} else {
			c.mark(j, live)
		}
	}
}

func (c *collector) mark(j journalFile, live bool) {
	if live {
		c.LiveRuns++
		began := j.Started.Add(-leaseLife) // Datline 0.1 noted the time of its own host.
		if began.Before(c.recent) {
			c.recent = began
		}
	}
	if !slices.ContainsFunc(c.Kept, func(r Root) bool { return r.id() == j.id() }) {
		c.Kept = append(c.Kept, j.Root)
	}
	for _, key := range j.keys {
		c.needed[key] = true
		c.busy[key] = c.busy[key] || live
	}
	for _, digest := range j.kept {
		c.pinned[digest] = true
	}
}

func (c *collector) settled(e entry) bool { return e.ModTime().Before(c.recent) }

func (c *collector) sweepRecords() {
	for _, e := range c.files(recordsDir) {
		data, err := readSmall(c.path(e.name))
		c.fail(ignoreMissing(err))
		r, err := decodeRecord(e.hash, data)
		if err != nil {
			continue // Damage is for verify, and this may be no record at all.
		}
		if !c.needed[e.hash] && c.settled(e) {
			c.remove(e, &c.Records)
			if c.Removing != nil {
				c.Removing(e.hash)
			}
			for _, o := range r.Outputs {
				c.released[o.Digest] = true
			}
			continue
		}
		c.finished[e.hash] = true
		for _, o := range r.Outputs {
			c.named[o.Digest] = true
			c.pinned[o.Digest] = c.pinned[o.Digest] || c.busy[e.hash]
		}
	}
}

// garbage reports whether a file is a blob, and one that nothing names.
func (c *collector) garbage(e entry) bool {
	digest := Digest(e.hash)
	if c.named[digest] || !c.settled(e) {
		return false
	} else if c.released[digest] {
		return true
	}
	f, err := os.Open(c.path(e.name))
	if err != nil {
		return false
	}
	defer f.Close()
	found, _, err := measure(io.Discard, atomicfile.Copy(f))
	return err == nil && found == digest
}

func (c *collector) sweepBlobs() {
	for _, e := range c.files(blobsDir) {
		if c.garbage(e) {
			c.remove(e, &c.Blobs)
		}
	}
	var bulk []entry
	for _, e := range c.files(bulkDir) {
		if c.garbage(e) {
			c.remove(e, &c.Populations)
		} else {
			bulk = append(bulk, e)
		}
	}
	spared := func(e entry) bool {
		digest := Digest(e.hash)
		return c.pinned[digest] || !c.named[digest] || !c.settled(e)
	}
	for _, e := range overBudget(bulk, c.Budget, spared) {
		c.remove(e, &c.Populations)
	}
}

// abandonedAfter is the age at which a temporary file is given up although its writer may live.
const abandonedAfter = 24 * time.Hour

func (c *collector) sweepLeftovers() {
	for _, e := range c.files(checkpointsDir) {
		useless := !c.needed[e.hash] || c.finished[e.hash]
		if useless && c.settled(e) && c.isCheckpoint(e.hash) {
			c.remove(e, &c.Leftovers)
		}
	}
	for _, e := range c.files(claimsDir) {
		holder, err := os.ReadFile(c.path(e.name))
		if err == nil && claimText.Match(holder) && c.lapsed(string(holder), e.ModTime()) {
			c.remove(e, &c.Leftovers)
		}
	}
	if !c.DryRun {
		c.removeOldNews()
	}
	temporary, err := c.temporaryFiles()
	c.fail(err)
	for _, e := range temporary {
		writer, _ := parseOwner(e.Name())
		if writer.dead() || e.ModTime().Before(c.recent.Add(-abandonedAfter)) {
			c.remove(e, &c.Leftovers)
		}
	}
}

func (c *collector) fail(err error) { c.err = cmp.Or(c.err, err) }

func (c *collector) files(dir string) []entry {
	entries, err := c.list(dir, true)
	c.fail(err)
	return entries
}

func (c *collector) remove(e entry, count *int) {
	if !c.DryRun {
		if err := ignoreMissing(os.Remove(c.path(e.name))); err != nil {
			c.fail(c.writeError(err))
			return
		}
	}
	*count++
	c.Bytes += e.Size()
}
