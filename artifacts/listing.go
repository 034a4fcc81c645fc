package artifacts

import (
	"errors"
	"io/fs"
	"path/filepath"
	"regexp"
	"slices"
)

// entry is a file in one of the store's directories.
type entry struct {
	name string
	hash Key // hash is set if the file is named by a hash.
	fs.FileInfo
}

// randomPattern matches what crypto/rand.Text returns.
const randomPattern = `[A-Z2-7]{26,}`

var temporaryName = regexp.MustCompile(`^tmp/` + ownerPattern + `\.` + randomPattern + `$`)

// list returns the plain files under a directory. If hashed is set, it returns only the files that are named and placed
// exactly as the store would do it. A folder that serves as a store may hold other things too.
func (s *Store) list(dir string, hashed bool) ([]entry, error) {
	var entries []entry
	err := filepath.WalkDir(s.path(dir), func(path string, d fs.DirEntry, err error) error {
		if err != nil || !d.Type().IsRegular() {
			return ignoreMissing(err)
		}
		relative, err := filepath.Rel(s.dir, path)
		if err != nil {
			return err
		}
		e := entry{name: filepath.ToSlash(relative)}
		named := e.hash.UnmarshalText([]byte(d.Name())) == nil
		if hashed && !(named && e.name == placeOf(dir, e.hash)) {
			return nil
		}
		e.FileInfo, err = d.Info()
		if err != nil {
			return ignoreMissing(err)
		}
		entries = append(entries, e)
		return nil
	})
	return entries, err
}

// ignoreMissing returns nil for the error that a file does not exist. The file may never have been made, or another
// process may just have removed it.
func ignoreMissing(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

// placeOf returns the name of the file that a hash has in one of the store's directories.
func placeOf(dir string, hash Key) string {
	if dir == checkpointsDir || dir == claimsDir {
		return dir + "/" + hash.String()
	}
	return sharded(dir, hash)
}

func (s *Store) listMatching(dir string, name *regexp.Regexp) ([]entry, error) {
	entries, err := s.list(dir, false)
	return slices.DeleteFunc(entries, func(e entry) bool { return !name.MatchString(e.name) }), err
}

func (s *Store) temporaryFiles() ([]entry, error) { return s.listMatching(temporaryDir, temporaryName) }
