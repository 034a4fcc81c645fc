package artifacts

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/datline/datline/internal/atomicfile"
)

// GCOptions say what [Store.GC] removes.
type GCOptions struct {
	// DryRun counts what would be removed, and removes nothing.
	DryRun bool
	// Forget lists absolute paths of specs whose results are no longer wanted.
	Forget []string
	// ForgetSet narrows Forget to the runs that had exactly these overrides, in any order. If it is empty, the runs
	// with any overrides are forgotten.
	ForgetSet []string
	// Budget is the largest total size of the bulky blobs, in bytes.
	Budget int64
	// Keep lists further tasks whose results stay, even if no root needs them. Their bulky blobs still count against
	// Budget.
	Keep []Key
	// Removing, if set, is called with the key of each record that is removed, or that a dry run would remove.
	Removing func(Key)
}

// GCResult says what [Store.GC] removed, or would remove.
type GCResult struct {
	Records     int   `json:"records"`
	Blobs       int   `json:"blobs"`
	Populations int   `json:"populations"`
	Leftovers   int   `json:"leftovers"` // Checkpoints, claims and temporary files.
	Bytes       int64 `json:"bytes"`
	// Kept lists the roots whose results stay.
	Kept     []Root `json:"kept"`
	LiveRuns int    `json:"live_runs"`
}

// collector is the state of one GC.
type collector struct {
	*Store
	GCOptions
	GCResult
	// needed has the keys that some root lists, and busy has those that a live run lists. finished has the keys whose
	// records stay.
	needed, busy, finished map[Key]bool
	// named has the blobs of the records that stay, and released has the blobs of the records that were removed.
	named, released map[Digest]bool
	// pinned has the bulky blobs that must stay even if they exceed the budget.
	pinned map[Digest]bool
	// recent is leaseLife before the start of the earliest live run, or else the start of this GC. A record or blob
	// that was written after it is never removed, since it may be the work of a live run.
	recent time.Time
	err    error
}

// GC removes the records that no root needs, and then the blobs that no record names. Records go first, so that an
// interrupted GC leaves no record without its blobs. GC then removes the oldest bulky blobs beyond the budget, and
// whatever dead runs have left behind.
//
// A root needs the results of its last complete run, and all that its unfinished and live runs have asked for. GC keeps
// those results even if the spec's file is gone, until [GCOptions.Forget] names the spec. It also keeps what was pushed
// into the store, and whatever is newer than the start of a live run.
//
// The directory may hold other things, so GC removes a file only if its name, and its checksum if it has one, show that
// a store wrote it. GC refuses a directory that is only a remote, since no root says what is needed there.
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
	// A step that fails may have overlooked a needed file, so the later steps are not safe to run.
	for _, step := range []func(){c.markRoots, c.sweepRecords, c.sweepBlobs, c.sweepLeftovers} {
		step()
		if c.err != nil {
			break
		}
	}
	return c.GCResult, c.err
}

// markRoots notes what the roots need, and removes the journals of the specs that are to be forgotten.
func (c *collector) markRoots() {
	journals, err := c.journals()
	c.fail(err)
	if len(journals) == 0 && len(c.files(recordsDir)) > 0 {
		c.fail(fmt.Errorf(
			"no spec has been run on %s, so gc cannot tell what is needed, and has removed nothing; is it a remote?",
			c.dir))
	}
	for _, spec := range c.Forget {
		if !slices.ContainsFunc(journals, func(j journalFile) bool { return j.Spec == spec && c.forgets(j.Root) }) {
			c.fail(c.errUnused(spec))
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
		if !live && c.forgets(j.Root) {
			c.remove(j.entry, new(int))
		} else {
			c.mark(j, live)
		}
	}
}

// forgets reports whether the results of a root are no longer wanted.
func (c *collector) forgets(r Root) bool {
	sameSet := slices.Equal(slices.Sorted(slices.Values(r.Set)), slices.Sorted(slices.Values(c.ForgetSet)))
	return slices.Contains(c.Forget, r.Spec) && (len(c.ForgetSet) == 0 || sameSet)
}

// errUnused returns the error for a spec that is to be forgotten, but has no root in the store.
func (c *collector) errUnused(spec string) error {
	overrides := ""
	if len(c.ForgetSet) > 0 {
		overrides = " with --set " + strings.Join(c.ForgetSet, " --set ")
	}
	return fmt.Errorf("the spec %s has not used this store%s; gc --dry-run lists those that have", spec, overrides)
}

func (c *collector) mark(j journalFile, live bool) {
	if live {
		c.LiveRuns++
		began := j.Started.Add(-leaseLife) // The margin is for datline 0.1, which noted its own host's time.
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

// settled reports whether a file is too old to be the work of a live run.
func (c *collector) settled(e entry) bool { return e.ModTime().Before(c.recent) }

func (c *collector) sweepRecords() {
	for _, e := range c.files(recordsDir) {
		data, err := readSmall(c.path(e.name))
		c.fail(ignoreMissing(err))
		r, err := decodeRecord(e.hash, data)
		if err != nil {
			continue // Damage is left to verify, and the file may be no record at all.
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

// garbage reports whether a file is a blob that no remaining record names. Unless a removed record named it, the file
// must match its digest to count as a blob.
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

// abandonedAfter is the age at which a temporary file is removed even if its writer may still be alive.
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
