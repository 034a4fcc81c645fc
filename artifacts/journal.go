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

// Journal lists the keys that a run needs, as the run learns them, so that gc keeps their results. While the run is
// alive, the journal is also its lease.
//
// The file has one line of JSON, and then one key on each line. During the run it is roots/<id>.<owner>.<random>, where
// id is a hash of the [Root]. The journal of a complete run is renamed to roots/<id>, and replaces all earlier journals
// of that root. Any other journal is renamed to roots/<id>.ended.<random>.
type Journal struct {
	store *Store
	root  Root
	path  string

	mu   sync.Mutex
	file *os.File // file is nil once the journal has ended.
	// text is all that has been written to the file. Other processes take a suspended run for dead, and may remove its
	// journal. The run then writes the file again from this text.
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
	if !root.Pushed { // These fields say who is at work, which a remote is not told.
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

// Need adds keys to the journal. A run must call it before it computes or fetches their results, so that a concurrent
// gc keeps them.
func (j *Journal) Need(keys ...Key) error { return j.add("", keys...) }

// Hold protects the bulky outputs of a task from the disk budget of every run, until Free is called or this run ends.
// It may be called before the task has run.
func (j *Journal) Hold(key Key) error { return j.add(holdMark, key) }

// Free undoes Hold.
func (j *Journal) Free(key Key) error { return j.add(freeMark, key) }

// End closes the journal. If the run was complete, its keys replace those of the root's earlier runs. Otherwise its
// keys are kept in addition to the earlier ones.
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
		err = j.file.Sync() // The file must be on disk before it replaces the earlier journal.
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

// endedName returns a new name for an ended journal whose keys are added to those of its root, and replace none.
func endedName(id string) string { return rootsDir + "/" + id + ".ended." + rand.Text() }
