package artifacts

import (
	"cmp"
	"crypto/rand"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"strings"
	"sync"

	"github.com/datline/datline/internal/atomicfile"
	"github.com/datline/datline/internal/paths"
)

// Journal lists the keys that a run needs, as it learns them. While the run lives, the journal
// is also its lease.
//
// A journal is a line of JSON and then a key a line, in roots/<id>.<owner>.<random>; a finished
// one is renamed roots/<id> and stands for all earlier ones of its root.
type Journal struct {
	store *Store
	root  Root
	path  string

	mu   sync.Mutex
	file *os.File // Nil once it has ended.
	// text is all that has been written. Others take a suspended run for dead, and may remove its file.
	text []byte
}

// Begin starts the journal of a run.
func (s *Store) Begin(root Root) (*Journal, error) {
	if err := s.create(); err != nil {
		return nil, s.writeError(err)
	}
	if err := s.adoptRecords(); err != nil {
		return nil, s.writeError(err)
	}
	s.removeAbandoned()

	header, err := s.journalHeader(root)
	if err != nil {
		return nil, err
	}
	name := root.id() + "." + self().String() + "." + rand.Text()
	j := &Journal{store: s, root: root, path: s.path(rootsDir + "/" + name), text: header}
	if err := j.create(); err != nil {
		return nil, s.writeError(err)
	}
	s.leases.hold(j.path, j.revive)
	return j, nil
}

func (s *Store) journalHeader(root Root) ([]byte, error) {
	header := journalHeader{Root: root, Started: s.now().UTC()}
	if !root.Pushed { // These say who is at work, and are not for a remote.
		header.Place = paths.From(s.dir, root.Spec)
		header.Host, _ = os.Hostname()
		header.User = cmp.Or(os.Getenv("USER"), os.Getenv("LOGNAME"))
	}
	line, err := json.Marshal(header)
	return append(line, '\n'), err
}

// create writes the file with all the text so far.
func (j *Journal) create() error {
	f, err := atomicfile.Create(j.path)
	if err != nil {
		return err
	}
	if _, err := f.Write(j.text); err != nil {
		f.Close()
		_ = os.Remove(j.path)
		return err
	}
	if j.file != nil {
		j.file.Close()
	}
	j.file = f
	return nil
}

// restore writes the file again if it has been removed. The caller holds the mutex.
func (j *Journal) restore() error {
	_, err := os.Stat(j.path)
	if j.file != nil && errors.Is(err, fs.ErrNotExist) {
		return j.create()
	}
	return nil
}

func (j *Journal) revive() {
	j.mu.Lock()
	defer j.mu.Unlock()
	_ = j.restore() // The next addition reports any failure.
}

// removeAbandoned clears away the temporary files of processes that were killed on this host.
func (s *Store) removeAbandoned() {
	files, _ := s.temporaryFiles()
	for _, f := range files {
		if o, _ := parseOwner(f.Name()); o.dead() {
			_ = os.Remove(s.path(f.name))
		}
	}
}

func appendLines(text []byte, mark string, keys ...Key) []byte {
	for _, key := range keys {
		text = append(text, mark...)
		text = append(text, key.String()...)
		text = append(text, '\n')
	}
	return text
}

func (j *Journal) add(mark string, keys ...Key) error {
	j.mu.Lock()
	defer j.mu.Unlock()
	if err := j.restore(); err != nil {
		return j.store.writeError(err)
	}
	written := len(j.text)
	j.text = appendLines(j.text, mark, keys...)
	_, err := j.file.Write(j.text[written:])
	return j.store.writeError(err)
}

// Need adds keys. A run calls it before it computes or fetches them.
func (j *Journal) Need(keys ...Key) error { return j.add("", keys...) }

// Hold keeps the bulky outputs of a task from every run's disk budget, until Free or the end of
// this run. The task may be yet to run.
func (j *Journal) Hold(key Key) error { return j.add(holdMark, key) }

// Free undoes Hold.
func (j *Journal) Free(key Key) error { return j.add(freeMark, key) }

// End closes the journal. If the run was complete, its keys replace those of the root's earlier
// runs; otherwise they are kept as well.
func (j *Journal) End(complete bool) error {
	s := j.store
	defer s.removeOldNews()
	s.leases.drop(j.path)
	j.mu.Lock()
	defer j.mu.Unlock()

	// A fresh time keeps others from removing the file between here and the renaming.
	_ = touch(j.path)
	err := j.restore()
	if err == nil && complete {
		err = j.file.Sync() // Before it replaces the only other list.
	}
	err = cmp.Or(err, j.file.Close())
	j.file = nil
	if err != nil {
		return s.writeError(err)
	}
	id := j.root.id()
	if !complete {
		return s.writeError(os.Rename(j.path, s.path(endedName(id))))
	}
	if err := os.Rename(j.path, s.path(rootsDir+"/"+id)); err != nil {
		return s.writeError(err)
	}
	files, _ := s.journalFiles()
	for _, f := range files {
		if strings.HasPrefix(f.Name(), id+".") && !s.live(f) {
			_ = os.Remove(s.path(f.name))
		}
	}
	return nil
}

// endedName returns a new name for a journal that adds to its root, and replaces nothing.
func endedName(id string) string { return rootsDir + "/" + id + ".ended." + rand.Text() }
