package artifacts

import (
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/datline/datline/internal/atomicfile"
	"github.com/datline/datline/internal/nfs"
	"github.com/datline/datline/internal/paths"
)

// The entries of a store's directory.
const (
	formatName     = "format"
	recordsDir     = "records"
	blobsDir       = "blobs"
	bulkDir        = "bulk"
	checkpointsDir = "checkpoints"
	claimsDir      = "claims"
	rootsDir       = "roots"
	temporaryDir   = "tmp"
)

// formatLine is the content of the format file.
const formatLine = "datline store 1"

// Store is a directory of immutable records and blobs. Any number of processes may use a store at once, also over NFS.
// These invariants make that safe:
//
//  1. A file appears whole. It is written under tmp/, synced, and then renamed.
//  2. A record appears after its blobs, and [Store.GC] removes it before them.
//  3. Everything is checked when it is read. A record or blob that fails its check is removed, and is then simply
//     missing.
//  4. Equal keys give equal outputs. So two writers of one record agree, and no lock is needed. [Store.Claim] only
//     saves work.
//  5. A run lists a key in its [Journal] before it computes or fetches the result, and GC keeps whatever is newer
//     than the start of a live run. A run whose journal was removed while it was suspended writes it again.
//  6. Pushed results have a root too. A push into a working store adds a root of its own, and the first run on a
//     remote adds a root for all that the remote held.
type Store struct {
	dir    string
	create func() error // create makes the directory and its format file, if they are missing.
	leases leases
	// now returns the time of the store's file system, against which the ages of files are measured.
	now   func() time.Time
	clock clock
	// fill writes a new file. Tests replace it to simulate a full disk.
	fill func(path string, write func(io.Writer) error) error
}

// DamageError says that a record, blob or checkpoint does not match its name or its checksum.
type DamageError struct {
	// Name is the file's place in the store or remote.
	Name   string
	Reason error
}

// Error names the damaged file, and says what is wrong with it.
func (e *DamageError) Error() string { return fmt.Sprintf("%s is damaged: %v", e.Name, e.Reason) }

// WriteError says that something could not be written to a store. The store stays valid.
type WriteError struct {
	Dir string
	Err error
}

// Error gives the innermost cause, and says what the user can do.
func (e *WriteError) Error() string {
	cause := e.Err
	for errors.Unwrap(cause) != nil {
		cause = errors.Unwrap(cause)
	}
	return fmt.Sprintf(
		"cannot write to the store %s: %v; what it holds is intact: "+
			"free space, fix its permissions or choose another with --store, and run again",
		e.Dir,
		cause,
	)
}

// Unwrap returns the underlying error.
func (e *WriteError) Unwrap() error { return e.Err }

func checkFormat(where string, content []byte) error {
	if found := strings.TrimSpace(string(content)); found != formatLine {
		return fmt.Errorf(
			"%s has the format %.40q, and this datline knows only %q; it was left untouched: "+
				"use the datline that wrote it, or a later one",
			where,
			found,
			formatLine,
		)
	}
	return nil
}

// Open returns the store in dir. Nothing is created until something is written. A store of another format is refused,
// and left untouched.
func Open(dir string) (*Store, error) {
	dir = paths.Clean(dir)
	s := &Store{dir: dir, fill: atomicfile.Fill}
	s.clock = clock{store: dir, host: time.Now}
	s.now = s.clock.now
	content, err := nfs.ReadFile(s.path(formatName))
	switch {
	case err == nil:
		s.create = func() error { return nil }
		return s, checkFormat("the store "+dir, content)
	case errors.Is(err, fs.ErrNotExist):
		s.create = sync.OnceValue(func() error {
			return atomicfile.Write(s.path(formatName), atomicfile.Bytes([]byte(formatLine+"\n")))
		})
		return s, nil
	}
	return nil, fmt.Errorf("opening the store: %w", err)
}

// Dir returns the store's directory.
func (s *Store) Dir() string { return s.dir }

func (s *Store) path(name string) string { return filepath.Join(s.dir, filepath.FromSlash(name)) }

func (s *Store) writeError(err error) error {
	if err == nil {
		return nil
	}
	return &WriteError{Dir: s.dir, Err: err}
}

// write calls fill to write a temporary file, and then renames that file to the name that place returns. A failure of
// the store's disk becomes a [*WriteError]. Any other error from fill or place is returned as it is.
func (s *Store) write(fill func(io.Writer) error, place func() (string, error)) error {
	if err := s.create(); err != nil {
		return s.writeError(err)
	}
	temporary := s.path(temporaryDir + "/" + self().String() + "." + rand.Text())
	var own error
	err := s.fill(temporary, func(w io.Writer) error {
		own = fill(w)
		return own
	})
	var onDisk *fs.PathError
	if err != nil {
		// An error from fill may still be the disk's, since fill passes on the errors of the file that it writes to.
		diskFailed := own == nil || errors.As(err, &onDisk) && onDisk.Path == temporary
		if diskFailed {
			return s.writeError(err)
		}
		return err
	}
	name, err := place()
	if err != nil {
		_ = os.Remove(temporary)
		return err
	}
	return s.writeError(atomicfile.Publish(temporary, s.path(name)))
}

func (s *Store) writeFile(name string, fill func(io.Writer) error) error {
	return s.write(fill, func() (string, error) { return name, nil })
}

// damaged removes a damaged file, so that it is made again, and returns a [*DamageError] for it. In a read-only store
// the file stays, and the damage is found again at each reading.
func (s *Store) damaged(name string, reason error) error {
	_ = os.Remove(s.path(name))
	return &DamageError{Name: name, Reason: reason}
}

// Record returns the record of a key. The error is [fs.ErrNotExist] if there is no record, and a [*DamageError] if it
// is damaged. In both cases the task has to be computed.
func (s *Store) Record(key Key) (*Record, error) {
	data, err := readSmall(s.path(key.recordName()))
	if err != nil {
		return nil, err
	}
	r, err := decodeRecord(key, data)
	if err != nil {
		return nil, s.damaged(key.recordName(), err)
	}
	return r, nil
}

// HasRecord reports whether a task has a record. It does not read the record.
func (s *Store) HasRecord(key Key) bool {
	_, err := nfs.Stat(s.path(key.recordName()))
	return err == nil
}

// Commit adds a record to the store. Its blobs must have been stored first.
func (s *Store) Commit(r *Record) error {
	data, err := r.encode()
	if err == nil {
		err = s.writeFile(r.Key.recordName(), atomicfile.Bytes(data))
	}
	// A rename reaches the disk within seconds anyway, so a crash loses little. The directories are synced only for
	// work that took longer than a second.
	if err == nil && r.Provenance.CoreSeconds > 1 {
		for _, o := range r.Outputs {
			s.syncDir(o.blobName())
		}
		s.syncDir(r.Key.recordName())
	}
	return err
}

// syncDir makes a file's name durable, on the file systems that can sync a directory.
func (s *Store) syncDir(name string) {
	if dir, err := os.Open(filepath.Dir(s.path(name))); err == nil {
		_ = dir.Sync()
		dir.Close()
	}
}

// Put stores what write produces as a blob.
func (s *Store) Put(name string, bulky bool, write func(io.Writer) error) (Output, error) {
	return s.put(Output{Name: name, Bulky: bulky}, write, func(Output) error { return nil })
}

// Measure returns the Output that [Store.Put] would return, without storing anything.
func Measure(name string, bulky bool, write func(io.Writer) error) (o Output, err error) {
	o = Output{Name: name, Bulky: bulky}
	o.Digest, o.Size, err = measure(io.Discard, write)
	return o, err
}

// put stores a blob. Once its digest is known it calls accept, and an error from accept discards the blob.
func (s *Store) put(o Output, write func(io.Writer) error, accept func(Output) error) (Output, error) {
	fill := func(w io.Writer) (err error) {
		o.Digest, o.Size, err = measure(w, write)
		return err
	}
	place := func() (string, error) { return o.blobName(), accept(o) }
	err := s.write(fill, place)
	return o, err
}

// counter is a writer that only counts bytes.
type counter int64

func (c *counter) Write(p []byte) (int, error) {
	*c += counter(len(p))
	return len(p), nil
}

// measure passes what write produces to w, and returns its digest and size.
func measure(w io.Writer, write func(io.Writer) error) (Digest, int64, error) {
	hash := sha256.New()
	size := counter(0)
	err := write(io.MultiWriter(w, hash, &size))
	return Digest(hash.Sum(nil)), int64(size), err
}

var errDigest = errors.New("its content does not match its digest")

// Has reports whether the blob is present with the right size. It does not read it.
func (s *Store) Has(o Output) bool {
	info, err := nfs.Stat(s.path(o.blobName()))
	return err == nil && info.Size() == o.Size
}

// Read returns the content of a blob. The error is [fs.ErrNotExist] if the blob is missing, and a [*DamageError] if it
// does not match its digest.
func (s *Store) Read(o Output) ([]byte, error) {
	data, err := readSmall(s.path(o.blobName()))
	if err == nil && sha256.Sum256(data) != o.Digest {
		return nil, s.damaged(o.blobName(), errDigest)
	}
	return data, err
}

// Table reads a blob as a table. A missing or damaged blob gives the same errors as in [Store.Read].
func (s *Store) Table(o Output) (*Table, error) {
	data, err := s.Read(o)
	if err != nil {
		return nil, err
	}
	if table := readOneRow(data); table != nil {
		return table, nil
	}
	return ReadParquet(data)
}

// OpenBlob checks a blob against its digest, and returns it as an open file. It is for a blob that is too large for
// [Store.Read].
func (s *Store) OpenBlob(o Output) (*os.File, error) {
	return nfs.Retry(func() (*os.File, error) { return s.openChecked(o) })
}

func (s *Store) openChecked(o Output) (*os.File, error) {
	f, err := os.Open(s.path(o.blobName()))
	if err != nil {
		return nil, err
	}
	digest, _, err := measure(io.Discard, atomicfile.Copy(f))
	if err == nil && digest != o.Digest {
		err = s.damaged(o.blobName(), errDigest)
	}
	if err == nil {
		_, err = f.Seek(0, io.SeekStart)
	}
	if err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}
