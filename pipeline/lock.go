package pipeline

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"

	"github.com/datline/datline/internal/aside"
	"github.com/datline/datline/internal/atomicfile"
	"github.com/datline/datline/internal/paths"
	"github.com/datline/datline/internal/textfile"
	"github.com/datline/datline/internal/version"
	"github.com/datline/datline/pipeline/internal/document"
)

// Lock is the content of a lock file. It has a [Fingerprint] for each stage, and so pins the results of a whole run.
type Lock struct {
	// Format is the version of the file's format. It is 0 in a Variant.
	Format int `yaml:"format,omitempty"`
	// Datline is the release that last changed this entry.
	Datline string `yaml:"datline"`
	// Set lists the --set overrides of the run.
	Set    []string               `yaml:"set,omitempty"`
	Stages map[string]Fingerprint `yaml:"stages"`
	// Variant describes the last run with overrides, if the other fields describe a run without any. A locked run may
	// match either entry.
	Variant *Lock `yaml:"variant,omitempty"`
}

const (
	// lockFormat is the version of the lock file's format. A lock of a later format is left alone.
	lockFormat = 1
	// lockHeading is the first line of every lock file.
	lockHeading = "# Written by datline run. Commit it; `datline run --locked` then checks results against it.\n"
	// maxLockBytes is the size beyond which a file is not read as a lock.
	maxLockBytes = 16 << 20
)

// errLaterLock is the error for a lock file of a later format, which must not be overwritten.
var errLaterLock = errors.New("it was left untouched: use the datline that wrote it, or a later one")

// LockPath returns the path of the spec's lock file.
func (s *Spec) LockPath() string {
	return filepath.Join(paths.Dir(s.Sources[0].Path), s.Name()+".lock")
}

// ReadLock reads a lock file.
func ReadLock(path string) (*Lock, error) {
	lock, _, err := readLock(path)
	return lock, err
}

// readLock reads a lock file. pristine says that the file is exactly as datline would write it, and so has not been
// edited.
func readLock(path string) (lock *Lock, pristine bool, err error) {
	data, err := textfile.Read(path, maxLockBytes)
	if err != nil {
		return nil, false, err
	}
	text := []byte(textfile.Decode(data))

	// A later format may have any shape, so its number is read alone.
	var head struct {
		Format float64 `yaml:"format"`
	}
	err = document.Unmarshal(text, &head)
	if err == nil && head.Format > lockFormat {
		return nil, false, fmt.Errorf("%s has the lock format %v, and this datline knows %d; %w",
			path, head.Format, lockFormat, errLaterLock)
	}
	lock = &Lock{}
	if err == nil {
		err = document.Unmarshal(text, lock)
	}
	if err == nil && lock.Format != lockFormat {
		err = errors.New("it states no format")
	}
	if err != nil {
		return nil, false, fmt.Errorf("%s is not a lock file (%w); after a merge conflict, run without --locked",
			path, err)
	}
	again, err := lock.encode()
	return lock, bytes.Equal(again, text), err
}

func (l *Lock) encode() ([]byte, error) {
	text, err := document.Marshal(l)
	return append([]byte(lockHeading), text...), err
}

// with returns the lock as it should be after a run, or nil if the lock already describes that run. A run without
// overrides takes the main entry, and a run with overrides becomes the variant. If the spec has been run only with
// overrides, the last such run has the main entry.
func (l *Lock) with(run Lock) *Lock {
	if l == nil {
		return &run
	}
	same := func(entry *Lock) bool { return entry != nil && maps.Equal(entry.Stages, run.Stages) }
	plain := len(run.Set) == 0
	hasPlain := len(l.Set) == 0
	switch {
	case same(l) && (hasPlain || !plain), same(l.Variant) && !plain:
		return nil
	case plain && hasPlain:
		run.Variant = l.Variant
		return &run
	case plain:
		return run.beside(*l)
	case hasPlain:
		return l.beside(run)
	}
	return &run
}

// beside returns a copy of l that has variant as its Variant.
func (l Lock) beside(variant Lock) *Lock {
	variant.Format = 0 // It is stated once, at the top.
	variant.Variant = nil
	l.Variant = &variant
	return &l
}

// WriteLock records the run in the spec's lock file. It does so only if every stage of the spec is finished, so a lock
// always describes a whole run. The file has one entry for the spec without overrides, and one for the last run with
// overrides.
//
// WriteLock leaves the file alone if no result has changed. It returns an error for a file of a later format. A file
// that was edited, or is no lock at all, is renamed to NAME.aside-1.lock or the like before it is replaced.
func (p *Plan) WriteLock() error {
	run := Lock{Format: lockFormat, Datline: version.Release, Set: p.spec.Set, Stages: map[string]Fingerprint{}}
	for _, s := range p.stages {
		if !s.finished() {
			return nil
		}
		run.Stages[s.name] = p.result(s).Fingerprint()
	}
	path := p.spec.LockPath()
	if err := p.CheckOutput(path); err != nil {
		return err
	}
	old, pristine, err := readLock(path)
	if errors.Is(err, errLaterLock) {
		return err
	}
	absent := errors.Is(err, fs.ErrNotExist)
	lock := old.with(run)
	if lock == nil {
		return nil
	}
	text, err := lock.encode()
	if err != nil {
		return err
	}
	if pristine {
		// The lock may be a link into a shared folder, and should stay one.
		path, err = filepath.EvalSymlinks(path)
		if err != nil {
			return err
		}
	} else if _, dangling := os.Readlink(path); !absent || dangling == nil {
		moved, err := aside.Move(path)
		if err != nil {
			return err
		}
		p.options.Log.Warn().Msgf("%s was edited, or is not datline's; it is now %s", path, moved)
	}
	return atomicfile.Write(path, atomicfile.Bytes(text))
}
