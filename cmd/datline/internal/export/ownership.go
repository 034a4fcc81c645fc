package export

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/datline/datline/internal/aside"
	"github.com/datline/datline/internal/atomicfile"
	"github.com/datline/datline/internal/units"
	"github.com/datline/datline/pipeline"
)

// keeper writes and removes files in a directory. The only files that it destroys are a spec's own unedited files.
type keeper struct {
	dir  string
	plan *pipeline.Plan
	// own holds the files that the spec wrote last, by name. others holds the files of the other specs, by the path of
	// the spec.
	own    map[string]File
	others map[string]map[string]File
	// unsure says that own may be the files of another spec of the same name.
	unsure bool
	// moved says which files were set aside, and why.
	moved []string
}

// found is a file as it lies in the directory.
type found struct {
	fs.FileInfo
	digest string
}

// inspect returns the file with that name in the directory, or nil if there is none.
func (k *keeper) inspect(name string) (*found, error) {
	path := filepath.Join(k.dir, name)
	info, err := os.Lstat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	f := &found{FileInfo: info}
	if info.Mode().IsRegular() {
		f.digest = digestOf(path)
	}
	return f, nil
}

// digestOf returns the SHA-256 hash of a file. For a file that cannot be read it returns "", which matches no digest.
func digestOf(path string) string {
	f, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer f.Close()
	hash := sha256.New()
	if _, err := io.Copy(hash, f); err != nil {
		return ""
	}
	return fmt.Sprintf("%x", hash.Sum(nil))
}

// untouched reports whether a file still has its recorded size and time. It is a quick test that the file is unedited.
func (f File) untouched(info fs.FileInfo) bool {
	return info.Mode().IsRegular() && info.Size() == f.Size && info.ModTime().UnixNano() == f.Modified
}

// is reports whether a file in the directory has the recorded content. This sure test comes before any file is
// destroyed.
func (f File) is(there *found) bool {
	if f.Digest == "" {
		return f.untouched(there)
	}
	return f.Digest == there.digest
}

// otherOwner reports whether a file is the export of another spec, and returns that spec's path.
func (k *keeper) otherOwner(name string, there *found) (spec string, owned bool) {
	for spec, files := range k.others {
		if f, listed := files[name]; listed && f.is(there) {
			return spec, true
		}
	}
	return "", false
}

// write writes a file. It first sets aside any file in the way, unless that file has the same content or is the spec's
// own unedited file.
func (k *keeper) write(name string, fill func(io.Writer) error) (File, error) {
	path := filepath.Join(k.dir, name)
	hash := sha256.New()
	written := File{Name: name}
	err := atomicfile.Replace(path,
		func(w io.Writer) error { return fill(io.MultiWriter(w, hash)) },
		func() error {
			written.Digest = fmt.Sprintf("%x", hash.Sum(nil))
			return k.makeRoom(written)
		})
	if err != nil {
		return written, fmt.Errorf(
			"cannot write %s: %w; the results are safe in the store, so choose another --out and run again",
			path, err)
	}
	info, err := os.Stat(path)
	if err != nil {
		return written, err
	}
	written.Size = info.Size()
	written.Modified = info.ModTime().UnixNano()
	return written, nil
}

func (k *keeper) makeRoom(coming File) error {
	name := coming.Name
	if err := k.plan.CheckOutput(filepath.Join(k.dir, name)); err != nil {
		return err
	}
	there, err := k.inspect(name)
	if there == nil || coming.is(there) {
		return err
	}
	own, listed := k.own[name]
	other, theirs := k.otherOwner(name, there)
	switch {
	case theirs:
		return k.setAside(name, "was written by another spec, "+filepath.Join(k.dir, other))
	case !listed:
		return k.setAside(name, "was not written by datline")
	case !own.is(there):
		return k.setAside(name, "was edited")
	case k.unsure:
		return k.setAside(name, "may be another spec's")
	}
	return nil
}

// retire removes one of the spec's files that is out of date. It sets the file aside instead if it was edited, or may
// be another spec's.
func (k *keeper) retire(own File) error {
	path := filepath.Join(k.dir, own.Name)
	there, err := k.inspect(own.Name)
	if there == nil {
		return err
	}
	_, theirs := k.otherOwner(own.Name, there)
	isInput := k.plan.CheckOutput(path) != nil
	switch {
	case theirs || isInput:
		return nil
	case !own.is(there):
		return k.setAside(own.Name, "was edited, and is out of date")
	case k.unsure:
		return k.setAside(own.Name, "is out of date, or another spec's")
	}
	return os.Remove(path)
}

func (k *keeper) setAside(name, why string) error {
	path := filepath.Join(k.dir, name)
	moved, err := aside.Move(path)
	if errors.Is(err, fs.ErrNotExist) { // Another run was faster.
		return nil
	} else if err != nil {
		return err
	}
	k.moved = append(k.moved, fmt.Sprintf("%s %s; it is now %s", path, why, filepath.Base(moved)))
	return nil
}

// notices returns a line for each of the first few files that were set aside.
func (k *keeper) notices() []string {
	const most = 6
	if len(k.moved) <= most {
		return k.moved
	}
	rest := fmt.Sprintf("%s in %s went the same way, each to NAME.aside-N",
		units.Count(len(k.moved)-most, "more file"), k.dir)
	return append(k.moved[:most:most], rest)
}
