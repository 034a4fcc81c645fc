package pipeline

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"

	"gopkg.in/yaml.v3"

	"github.com/datline/datline/internal/atomicfile"
	"github.com/datline/datline/internal/textfile"
	"github.com/datline/datline/internal/version"
)

// Lock is the content of a lock file: a few lines for each stage that pin its results.
type Lock struct {
	Format int `yaml:"format"`
	// Datline is the version that last changed the file.
	Datline string                 `yaml:"datline"`
	Set     []string               `yaml:"set,omitempty"`
	Stages  map[string]Fingerprint `yaml:"stages"`
}

// LockPath returns the path of the spec's lock file.
func (s *Spec) LockPath() string {
	return filepath.Join(filepath.Dir(s.Sources[0].Path), s.Name()+".lock")
}

// ReadLock reads a lock file.
func ReadLock(path string) (*Lock, error) {
	data, err := textfile.Read(path, 16<<20)
	if err != nil {
		return nil, err
	}
	lock := &Lock{}
	if err := yaml.Unmarshal([]byte(textfile.Decode(data)), lock); err != nil {
		return nil, fmt.Errorf("%s is not a lock file (%w); after a merge conflict, delete it and run without --locked", path, err)
	}
	if lock.Format != 1 {
		return nil, fmt.Errorf("%s has the lock format %d, and this datline knows 1", path, lock.Format)
	}
	return lock, nil
}

// WriteLock records the finished stages in the spec's lock file, and keeps the entries of the
// others. It leaves a file alone if no result has changed.
func (p *Plan) WriteLock() error {
	lock := Lock{1, version.Release, p.spec.Set, map[string]Fingerprint{}}
	old, err := ReadLock(p.spec.LockPath())
	if err != nil {
		old = &Lock{}
	}
	for _, s := range p.stages {
		if s.finished() {
			lock.Stages[s.name] = p.result(s).Fingerprint()
		} else if entry, ok := old.Stages[s.name]; ok {
			lock.Stages[s.name] = entry
		}
	}
	if maps.Equal(lock.Stages, old.Stages) {
		return nil
	}
	text := bytes.NewBufferString("# Written by datline run. Commit it; `datline run --locked` then checks results against it.\n")
	encoder := yaml.NewEncoder(text)
	encoder.SetIndent(2)
	if err := errors.Join(encoder.Encode(lock), encoder.Close()); err != nil {
		return err
	}
	return atomicfile.Write(p.spec.LockPath(), atomicfile.Bytes(text.Bytes()))
}

func (p *Plan) lockError(stage, what string) error {
	return fmt.Errorf("stage %q differs from %s: %s; run without --locked to accept that", stage, p.spec.LockPath(), what)
}

// checkDefinitions finds, before anything is computed, the stages that are not the locked ones.
func (l *Lock) checkDefinitions(p *Plan) error {
	if l == nil {
		return nil
	}
	for _, r := range p.Results() {
		entry, ok := l.Stages[r.Name]
		switch {
		case !ok:
			return p.lockError(r.Name, "it is not listed there")
		case slices.ContainsFunc(r.stage.tasks, func(t *task) bool { return t.pilot != nil }):
			return nil // The rest is checked when the pilots are done.
		case entry.Definition != r.stage.definitionHash():
			return p.lockError(r.Name, "its parameters, its seed, its inputs or the revision of its kind have changed")
		}
	}
	for _, name := range slices.Sorted(maps.Keys(l.Stages)) {
		if !slices.Contains(p.spec.StageNames(), name) {
			return p.lockError(name, "the spec no longer has it")
		}
	}
	return nil
}

func (l *Lock) checkResults(p *Plan) error {
	if l == nil {
		return nil
	}
	for _, r := range p.Results() {
		if r.Finished && r.Fingerprint() != l.Stages[r.Name] {
			return p.lockError(r.Name, "its results have other digests than those of datline "+l.Datline)
		}
	}
	return nil
}
