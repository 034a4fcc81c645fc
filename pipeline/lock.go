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

// Lock is the content of a lock file: a few lines for each stage that pin the results of a whole run.
type Lock struct {
	Format int `yaml:"format,omitempty"`
	// Datline is the version that last changed the entry.
	Datline string                 `yaml:"datline"`
	Set     []string               `yaml:"set,omitempty"`
	Stages  map[string]Fingerprint `yaml:"stages"`
	// Variant is the last run with overrides, where the rest describes one without.
	Variant *Lock `yaml:"variant,omitempty"`
}

const (
	lockFormat   = 1
	lockHeading  = "# Written by datline run. Commit it; `datline run --locked` then checks results against it.\n"
	maxLockBytes = 16 << 20
)

// errLaterLock marks a lock that a later datline wrote.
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

// readLock also reports whether the file holds nothing but what datline would write.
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

// with returns the lock after a run, or nil if it describes that run already.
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

func (l Lock) beside(variant Lock) *Lock {
	variant.Format = 0 // It is stated once, at the top.
	variant.Variant = nil
	l.Variant = &variant
	return &l
}

// WriteLock records the run in the spec's lock file, if every stage of the spec is finished. The
// file has one entry for the spec as it stands, and one for the last run with overrides.
//
// It leaves the file alone if no result has changed, or if it is of a later format. One that is
// edited, or is no lock at all, is set aside.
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
