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

// Root is one use of a store: a spec, together with the overrides that it was run with. gc keeps the results that some
// root needs.
type Root struct {
	// Spec is the absolute path of the spec. The results that a store held before its first run belong to a root whose
	// Spec is the path of the store.
	Spec string   `json:"spec"`
	Set  []string `json:"set,omitempty"`
	// Pushed says that the root stands for results that were pushed into the store. They are kept whatever later runs
	// of the spec need.
	Pushed bool `json:"pushed,omitempty"`
}

func (r Root) id() string {
	text := fmt.Appendf(nil, "%q %q", r.Spec, r.Set)
	if r.Pushed {
		text = append(text, " pushed"...)
	}
	return Digest(sha256.Sum256(text)).String()[:16]
}

// journalHeader is the first line of a journal.
type journalHeader struct {
	Root
	Started time.Time `json:"started"`
	// Place is the path of the spec relative to the store. Place, Host and User are missing before release 0.3.0.
	Place string `json:"place,omitempty"`
	Host  string `json:"host,omitempty"`
	User  string `json:"user,omitempty"`
}

// After the header, each line of a journal is either a key that is needed, or one of these marks followed by a hash.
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

// live reports whether the run that writes a journal is still under way.
func (s *Store) live(journal entry) bool {
	_, owner, _ := strings.Cut(journal.Name(), ".")
	_, ok := parseOwner(owner)
	return ok && !s.lapsed(owner, journal.ModTime())
}

// journals reads every journal. A run that ends meanwhile renames its journal, which would then be missed. So if a file
// vanishes, the reading starts again.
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
	// journalFiles will not do here, because it silently skips a file that vanishes.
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

// parseJournal decodes a journal. It skips the lines that cannot be read, since a crash may leave any line incomplete.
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

// keep writes a root that makes gc keep the given records and bulky blobs, because they were pushed.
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

// adoptRecords adds a root for everything that a remote holds, when the remote is first used as a store. No run has
// asked for those results, so gc would otherwise remove them.
func (s *Store) adoptRecords() error {
	if s.working() {
		return nil
	}
	records, err := s.list(recordsDir, true)
	// working is asked again because another run may have begun meanwhile, and the records may be that run's.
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
		dir = filepath.Join(parent, filepath.Base(dir)) // gc --forget spells the path in this way.
	}
	return s.keep(Root{Spec: dir}, keys, bulk)
}

// LastRun returns the keys that a spec needed when it last ran with the same overrides. That includes the keys of any
// unfinished runs since its last complete run. If the spec has never run with these overrides, LastRun returns the keys
// of its latest run with any overrides.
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

// RecentKeys returns up to most distinct keys from the latest runs of any spec. If a run has more keys than there is
// room for, RecentKeys takes evenly spaced ones, so that they come from all its stages.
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
