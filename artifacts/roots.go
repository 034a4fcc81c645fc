package artifacts

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"strings"
	"sync"
	"time"

	"github.com/datline/datline/internal/atomicfile"
)

// Root is one use of a store: a spec, with the overrides it was run with. gc keeps what the roots
// need.
type Root struct {
	// Spec is the absolute path of the spec.
	Spec string   `json:"spec"`
	Set  []string `json:"set,omitempty"`
}

func (r Root) id() string {
	return Digest(sha256.Sum256(fmt.Appendf(nil, "%q %q", r.Spec, r.Set))).String()[:16]
}

// Journal lists the keys that a run needs, as it learns them. While the run lives, the journal
// is also its lease.
//
// A journal is a line of JSON and then a key a line, in roots/<id>.<owner>.<random>; a finished
// one is renamed roots/<id> and stands for all earlier ones of its root.
type Journal struct {
	store *Store
	root  Root
	mu    sync.Mutex
	file  *os.File
}

type journalHeader struct {
	Root
	Started time.Time `json:"started"`
}

// Begin starts the journal of a run.
func (s *Store) Begin(root Root) (*Journal, error) {
	header, err := json.Marshal(journalHeader{root, s.now().UTC()})
	if err != nil {
		return nil, err
	}
	if err := s.create(); err != nil {
		return nil, s.writeError(err)
	}
	s.removeAbandoned()
	f, err := atomicfile.Create(s.path(rootsDir + "/" + root.id() + "." + self().String() + "." + rand.Text()))
	if err != nil {
		return nil, s.writeError(err)
	}
	if _, err := f.Write(append(header, '\n')); err != nil {
		f.Close()
		_ = os.Remove(f.Name())
		return nil, s.writeError(err)
	}
	s.leases.hold(f.Name())
	return &Journal{store: s, root: root, file: f}, nil
}

// removeAbandoned clears away the temporary files of processes that were killed on this host.
func (s *Store) removeAbandoned() {
	files, _ := s.list(temporaryDir, false)
	for _, f := range files {
		if o, ok := parseOwner(strings.TrimPrefix(f.name, temporaryDir+"/")); ok && o.dead() {
			_ = os.Remove(s.path(f.name))
		}
	}
}

// Need adds keys. A run calls it before it computes or fetches them.
func (j *Journal) Need(keys ...Key) error {
	lines := make([]byte, 0, len(keys)*(2*len(Key{})+1))
	for _, key := range keys {
		lines = append(append(lines, key.String()...), '\n')
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	_, err := j.file.Write(lines)
	return j.store.writeError(err)
}

// End closes the journal. If the run was complete, its keys replace those of the root's earlier
// runs; otherwise they are kept as well.
func (j *Journal) End(complete bool) error {
	s, path := j.store, j.file.Name()
	s.leases.drop(path)
	var err error
	if complete {
		err = j.file.Sync() // Before it replaces the only other list.
	}
	if closeErr := j.file.Close(); err != nil || closeErr != nil {
		return s.writeError(cmp.Or(err, closeErr))
	}
	if !complete {
		return s.writeError(os.Rename(path, strings.Replace(path, "."+self().String()+".", ".ended.", 1)))
	}
	if err := os.Rename(path, s.path(rootsDir+"/"+j.root.id())); err != nil {
		return s.writeError(err)
	}
	files, _ := s.list(rootsDir, false)
	for _, f := range files {
		if strings.HasPrefix(f.Name(), j.root.id()+".") && !s.live(f) {
			_ = os.Remove(s.path(f.name))
		}
	}
	return nil
}

func (s *Store) live(journal entry) bool {
	_, owner, _ := strings.Cut(journal.Name(), ".")
	_, ok := parseOwner(owner)
	return ok && !s.lapsed(owner, journal.ModTime())
}

type journalFile struct {
	entry
	journalHeader
	keys []Key
}

// journals reads every journal. A run that ends meanwhile renames its journal, so the list is
// read again until it holds still.
func (s *Store) journals() (all []journalFile, err error) {
	for range 10 {
		if all, err = s.readJournals(); !errors.Is(err, fs.ErrNotExist) {
			break
		}
	}
	return all, err
}

func (s *Store) readJournals() (all []journalFile, err error) {
	names, err := os.ReadDir(s.path(rootsDir))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	for _, name := range names {
		j := journalFile{entry: entry{name: rootsDir + "/" + name.Name()}}
		if j.FileInfo, err = name.Info(); err != nil {
			return nil, err
		}
		data, err := os.ReadFile(s.path(j.name))
		if err != nil {
			return nil, err
		}
		// A crash may leave any line incomplete; the keys that can be read still count.
		header, rest, _ := bytes.Cut(data, []byte("\n"))
		_ = json.Unmarshal(header, &j.journalHeader)
		for line := range bytes.FieldsSeq(rest) {
			if key := (Key{}); key.UnmarshalText(line) == nil {
				j.keys = append(j.keys, key)
			}
		}
		all = append(all, j)
	}
	return all, nil
}

// LastRun returns the keys that the latest run of a spec needed: with the same overrides if there
// was such a run, and otherwise with any.
func (s *Store) LastRun(root Root) ([]Key, error) {
	all, err := s.journals()
	var keys []Key
	var latest *journalFile
	for i, j := range all {
		if j.id() == root.id() {
			keys = append(keys, j.keys...)
		} else if j.Spec == root.Spec && (latest == nil || j.Started.After(latest.Started)) {
			latest = &all[i]
		}
	}
	if keys == nil && latest != nil {
		keys = latest.keys
	}
	return keys, err
}
