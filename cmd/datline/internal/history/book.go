package history

import (
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/nfs"
	"github.com/datline/datline/internal/paths"
	"github.com/datline/datline/pipeline"
)

// historyDir is the folder of the store that holds the books.
const historyDir = "history"

// Book holds the records of one spec. It is a folder, in which each record is a folder named by its number. Runs are
// numbered from 1, whatever their overrides.
type Book struct {
	dir string
	// spec and place are the values of [Run.Spec] and [Run.Place] for a new record.
	spec, place string
}

var bookName = regexp.MustCompile(`^[0-9a-f]{8}-[0-9a-f]{8}$`)

func shortHash(texts ...string) string {
	return fmt.Sprintf("%.4x", sha256.Sum256(fmt.Appendf(nil, "%q", texts)))
}

// Open returns the book of a spec, which may have no record yet. The spec's file need not exist.
//
// A book belongs to the path of its spec. It stays with the spec if the store is moved, and if the spec and the store
// are moved together. The name of its folder has two hashes: of the spec's file name, and of the paths under which the
// spec was first run.
func Open(store *artifacts.Store, path string) (Book, error) {
	b := Book{spec: pipeline.Canonical(path)}
	b.place = paths.From(store.Dir(), b.spec)
	// The first part of the name narrows the search below to the specs that have the same file name.
	prefix := shortHash(filepath.Base(b.spec)) + "-"
	b.dir = filepath.Join(store.Dir(), historyDir, prefix+shortHash(b.spec, b.place))
	if _, err := os.Stat(b.dir); err == nil {
		return b, nil
	}
	books, err := All(store)
	for _, other := range books {
		if !strings.HasPrefix(filepath.Base(other.dir), prefix) {
			continue
		}
		last := other.latest(func(*Run) bool { return true })
		if last != nil && (last.Place == b.place || last.Spec == b.spec) {
			b.dir = other.dir
			break
		}
	}
	return b, err
}

// All returns the books of every spec that has used the store. They are only for reading, since they do not know their
// specs' paths.
func All(store *artifacts.Store) (books []Book, err error) {
	dir := filepath.Join(store.Dir(), historyDir)
	names, err := namesIn(dir)
	for _, name := range names {
		if bookName.MatchString(name) {
			books = append(books, Book{dir: filepath.Join(dir, name)})
		}
	}
	return books, err
}

// namesIn returns the names of the subfolders of dir. A dir that does not exist has none.
func namesIn(dir string) (names []string, err error) {
	entries, err := nfs.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	for _, e := range entries {
		if e.IsDir() {
			names = append(names, e.Name())
		}
	}
	return names, err
}

// Is reports whether two books are the same.
func (b Book) Is(other Book) bool { return b.dir == other.dir }

// Numbers returns the numbers of the records, in ascending order.
func (b Book) Numbers() (numbers []int, err error) {
	names, err := namesIn(b.dir)
	for _, name := range names {
		if n, err := strconv.Atoi(name); err == nil && n > 0 && strconv.Itoa(n) == name {
			numbers = append(numbers, n)
		}
	}
	slices.Sort(numbers)
	return numbers, err
}

func (b Book) folder(number int) string { return filepath.Join(b.dir, strconv.Itoa(number)) }

// Run reads the record with the given number.
func (b Book) Run(number int) (*Run, error) { return read(b.folder(number)) }

// latest returns the last record for which wanted is true, or nil. It skips records that cannot be read.
func (b Book) latest(wanted func(*Run) bool) *Run {
	numbers, _ := b.Numbers()
	for _, n := range slices.Backward(numbers) {
		if r, err := b.Run(n); err == nil && wanted(r) {
			return r
		}
	}
	return nil
}

// Last returns the last run that had these overrides, in any order. It returns nil if there is none.
func (b Book) Last(set []string) *Run {
	return b.latest(func(r *Run) bool { return SameOverrides(r.Set, set) })
}

// SameOverrides reports whether two lists of overrides differ at most in their order.
func SameOverrides(a, b []string) bool {
	return slices.Equal(slices.Sorted(slices.Values(a)), slices.Sorted(slices.Values(b)))
}

// Gave reports whether the run's [Run.Results] equals results. It is false for a nil run.
func (r *Run) Gave(results string) bool { return r != nil && r.Results == results }

// Add gives a run the next number, finds what has changed since the run before, and records it. It does nothing if the
// last run with the same overrides gave the same results. So an edit of a comment adds no record.
//
// The record is written in a folder of its own, which is then renamed. A folder cannot be renamed onto another that has
// files. So if two runs take the same number, one renaming fails, and that run tries again with the next number.
func (b Book) Add(r *Run, snapshot *pipeline.Snapshot) error {
	r.Spec, r.Place = b.spec, b.place
	for {
		// List the numbers before reading the last run. If another run is recorded after that, the renaming fails.
		numbers, err := b.Numbers()
		if err != nil {
			return err
		}
		last := b.Last(r.Set)
		if last.Gave(r.Results) {
			return nil
		}
		r.Number = slices.Max(append(numbers, r.Number)) + 1 // NFS may not yet list the number that was taken.
		r.Since = r.Number - 1
		if last != nil {
			r.Since = last.Number
		}
		r.Changes = b.changes(r, snapshot)
		draft := filepath.Join(b.dir, ".draft-"+rand.Text())
		err = write(draft, r, snapshot)
		if err == nil {
			err = os.Rename(draft, b.folder(r.Number))
		}
		if err == nil {
			return nil
		}
		remove(draft)
		if !errors.Is(err, fs.ErrExist) {
			return err
		}
	}
}

// changes describes how a run differs from the earlier run with the number r.Since.
func (b Book) changes(r *Run, snapshot *pipeline.Snapshot) []string {
	if r.Number == 1 {
		return []string{"the first recorded run"}
	}
	before, err := b.Run(r.Since)
	var earlier *pipeline.Snapshot
	if err == nil {
		earlier, err = before.Snapshot()
	}
	if err != nil {
		return []string{"not known, since the record of the run before cannot be read"}
	}
	switch changes := snapshot.Changes(earlier); {
	case changes != nil:
		return changes
	case before.Results == r.Results:
		return []string{"the overrides differ, but the results are the same"}
	case len(before.Unfinished) > 0:
		return []string{fmt.Sprint("the spec is the same; this run continues run ", before.Number)}
	}
	return []string{"the spec and its files are the same, but some task gave another result"}
}

// Forget removes every record. It leaves the files that it cannot read as a record.
func (b Book) Forget() error {
	numbers, err := b.Numbers()
	for _, n := range numbers {
		if r, err := b.Run(n); err == nil {
			remove(r.dir)
		}
	}
	_ = os.Remove(b.dir) // This fails unless the folder is empty.
	return err
}
