package artifacts

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/datline/datline/internal/atomicfile"
	"github.com/datline/datline/internal/nfs"
	"github.com/datline/datline/internal/paths"
)

// Root is one use of a store: a spec, with the overrides it was run with. gc keeps what the roots
// need.
type Root struct {
	// Spec is the absolute path of the spec. For results that were there before any run, it is
	// that of the store.
	Spec string   `json:"spec"`
	Set  []string `json:"set,omitempty"`
	// Pushed results are kept whatever later runs of the spec need.
	Pushed bool `json:"pushed,omitempty"`
}

func (r Root) id() string {
	text := fmt.Appendf(nil, "%q %q", r.Spec, r.Set)
	if r.Pushed {
		text = append(text, " pushed"...)
	}
	return Digest(sha256.Sum256(text)).String()[:16]
}

type journalHeader struct {
	Root
	Started time.Time `json:"started"`
	// Place is the path of the spec from the store. It and the next two are missing before release 0.3.0.
	Place string `json:"place,omitempty"`
	Host  string `json:"host,omitempty"`
	User  string `json:"user,omitempty"`
}

// A line of a journal is a key that is needed, or a hash behind one of these marks.
const (
	holdMark = "+" // A key whose bulky outputs the run is going to read.
	freeMark = "-" // The same key, once it has read them.
	keepMark = "=" // The digest of a bulky blob that was pushed.
)

// journalFile is a journal as read back.
type journalFile struct {
	entry
	journalHeader
	keys []Key
	held map[Key]bool
	kept []Digest
}

var journalName = regexp.MustCompile(`^roots/[0-9a-f]{16}(\.(ended|` + ownerPattern + `)\.` + randomPattern + `)?$`)

func (s *Store) journalFiles() ([]entry, error) { return s.listMatching(rootsDir, journalName) }

// live reports whether a journal is that of a run under way.
func (s *Store) live(journal entry) bool {
	_, owner, _ := strings.Cut(journal.Name(), ".")
	_, ok := parseOwner(owner)
	return ok && !s.lapsed(owner, journal.ModTime())
}

// journals reads every journal. A run that ends meanwhile renames its journal, so the list is
// read again until it holds still.
func (s *Store) journals() (all []journalFile, err error) {
	for range 10 {
		all, err = s.readJournals()
		if !errors.Is(err, fs.ErrNotExist) {
			break
		}
	}
	return all, err
}

func (s *Store) readJournals() (all []journalFile, err error) {
	// Not journalFiles, which passes over a file that vanishes.
	files, err := nfs.ReadDir(s.path(rootsDir))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	for _, file := range files {
		name := rootsDir + "/" + file.Name()
		if !journalName.MatchString(name) {
			continue
		}
		info, err := file.Info()
		if err != nil {
			return nil, err
		}
		data, err := nfs.ReadFile(s.path(name))
		if err != nil {
			return nil, err
		}
		j := parseJournal(data)
		j.entry = entry{name: name, FileInfo: info}
		all = append(all, j)
	}
	return all, nil
}

// parseJournal takes the lines that can be read: a crash may leave any of them incomplete.
func parseJournal(data []byte) journalFile {
	j := journalFile{held: map[Key]bool{}}
	header, rest, _ := bytes.Cut(data, []byte("\n"))
	_ = json.Unmarshal(header, &j.journalHeader)
	for line := range bytes.FieldsSeq(rest) {
		digits := bytes.TrimLeft(line, holdMark+freeMark+keepMark)
		var hash Key
		if hash.UnmarshalText(digits) != nil {
			continue
		}
		switch mark := string(line[:len(line)-len(digits)]); mark {
		case holdMark:
			j.held[hash] = true
		case freeMark:
			delete(j.held, hash)
		case keepMark:
			j.kept = append(j.kept, Digest(hash))
		default:
			j.keys = append(j.keys, hash)
		}
	}
	return j
}

// working reports whether specs are run on the store. If not, it is only a remote, or empty.
func (s *Store) working() bool {
	files, _ := s.journalFiles()
	return len(files) > 0
}

// keep writes a root for results that were pushed, with the bulky blobs that came with them.
func (s *Store) keep(root Root, keys []Key, bulk []Digest) error {
	root.Pushed = true
	text, err := s.journalHeader(root)
	if err != nil {
		return err
	}
	text = appendLines(text, "", keys...)
	for _, digest := range bulk {
		text = appendLines(text, keepMark, Key(digest))
	}
	return atomicfile.Write(s.path(endedName(root.id())), atomicfile.Bytes(text))
}

// adoptRecords gives a root to what a remote holds, when it is first used as a store. No run
// has asked for those results, so gc would take them for garbage.
func (s *Store) adoptRecords() error {
	if s.working() {
		return nil
	}
	records, err := s.list(recordsDir, true)
	// Asked again, since another run may have begun meanwhile, and these be its records.
	if err != nil || len(records) == 0 || s.working() {
		return err
	}
	blobs, err := s.list(bulkDir, true)
	if err != nil {
		return err
	}
	var keys []Key
	for _, e := range records {
		keys = append(keys, e.hash)
	}
	var bulk []Digest
	for _, e := range blobs {
		bulk = append(bulk, Digest(e.hash))
	}
	dir := paths.Abs(s.dir)
	if parent, err := filepath.EvalSymlinks(filepath.Dir(dir)); err == nil {
		dir = filepath.Join(parent, filepath.Base(dir)) // As gc --forget spells it.
	}
	return s.keep(Root{Spec: dir}, keys, bulk)
}

// LastRun returns the keys that the latest run of a spec needed: with the same overrides if there
// was such a run, and otherwise with any.
func (s *Store) LastRun(root Root) ([]Key, error) {
	all, err := s.journals()
	all = slices.DeleteFunc(all, func(j journalFile) bool { return j.Pushed || j.Spec != root.Spec })
	var keys []Key
	for _, j := range all {
		if j.id() == root.id() {
			keys = append(keys, j.keys...)
		}
	}
	if keys == nil && len(all) > 0 {
		latest := slices.MaxFunc(all, func(a, b journalFile) int { return a.Started.Compare(b.Started) })
		keys = latest.keys
	}
	return keys, err
}

// RecentKeys returns some of the keys that the latest runs of any spec needed, each once. If a run has
// too many, it takes evenly spaced ones, so that they come from all its stages.
func (s *Store) RecentKeys(most int) (keys []Key, err error) {
	all, err := s.journals()
	slices.SortFunc(all, func(a, b journalFile) int { return b.Started.Compare(a.Started) })
	seen := map[Key]bool{}
	for _, j := range all {
		room := most - len(keys)
		for i := range min(room, len(j.keys)) {
			key := j.keys[i*len(j.keys)/min(room, len(j.keys))]
			if !seen[key] {
				seen[key] = true
				keys = append(keys, key)
			}
		}
	}
	return keys, err
}
