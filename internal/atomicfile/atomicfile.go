// Package atomicfile writes files that appear whole or not at all, in directories that a group
// may share.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/datline/datline/internal/paths"
)

// MakeDir creates a directory and its parents. Each new directory is group-writable if its parent is, whatever the
// umask.
func MakeDir(dir string) error {
	if info, err := os.Stat(dir); err == nil && info.IsDir() {
		return nil
	}
	parent := filepath.Dir(dir)
	if parent != dir {
		if err := MakeDir(parent); err != nil {
			return err
		}
	}
	if err := os.Mkdir(dir, 0o777); err != nil {
		if info, statErr := os.Stat(dir); statErr == nil && info.IsDir() {
			return nil // Someone else was faster.
		}
		return err
	}
	share(dir, 0o070)
	return nil
}

// share gives the group the permissions in bits, if the group may write to the path's directory. It ignores a failure,
// since a file system without permissions refuses the change and does not need it.
func share(path string, bits fs.FileMode) {
	parent, err := os.Stat(filepath.Dir(path))
	// A sticky directory such as /tmp is open to all, not shared by a group.
	if err != nil || parent.Mode()&0o020 == 0 || parent.Mode()&fs.ModeSticky != 0 && parent.Mode()&0o002 != 0 {
		return
	}
	if info, err := os.Stat(path); err == nil {
		_ = os.Chmod(path, info.Mode()|bits)
	}
}

// Create makes a new file, and fails if it exists.
func Create(path string) (*os.File, error) {
	const flags = os.O_WRONLY | os.O_CREATE | os.O_EXCL | os.O_APPEND
	f, err := os.OpenFile(path, flags, 0o666)
	if errors.Is(err, fs.ErrNotExist) {
		if err = MakeDir(filepath.Dir(path)); err == nil {
			f, err = os.OpenFile(path, flags, 0o666)
		}
	}
	if err == nil {
		share(path, 0o060)
	}
	return f, err
}

// sticky is a writer that remembers its first error, because some libraries drop the error of a write.
type sticky struct {
	w   io.Writer
	err error
}

func (s *sticky) Write(p []byte) (n int, err error) {
	if s.err == nil {
		n, s.err = s.w.Write(p)
	}
	return n, s.err
}

// Fill creates a file, has write fill it, and syncs it. On failure no file is left.
func Fill(path string, write func(io.Writer) error) error {
	f, err := Create(path)
	if err != nil {
		return err
	}
	sink := &sticky{w: f}
	buffered := bufio.NewWriterSize(sink, 1<<16)
	if err = write(buffered); err == nil {
		err = buffered.Flush()
	}
	if sink.err != nil {
		err = sink.err
	}
	if err == nil {
		err = f.Sync()
	}
	if closeErr := f.Close(); err == nil {
		err = closeErr
	}
	if err != nil {
		_ = os.Remove(path)
	}
	return err
}

// Publish renames a finished temporary file to path. If that fails, it removes the temporary file.
func Publish(temporary, path string) error {
	err := os.Rename(temporary, path)
	if errors.Is(err, fs.ErrNotExist) {
		if err = MakeDir(filepath.Dir(path)); err == nil {
			err = os.Rename(temporary, path)
		}
	}
	if err != nil {
		_ = os.Remove(temporary)
	}
	return err
}

// Write replaces the file at path by what write produces.
func Write(path string, write func(io.Writer) error) error {
	return Replace(path, write, func() error { return nil })
}

// Replace is like [Write], but calls makeRoom just before the old file is replaced. The new file is complete by then.
// If makeRoom fails, the old file stays.
func Replace(path string, write func(io.Writer) error, makeRoom func() error) error {
	path = paths.Clean(path)
	temporary := filepath.Join(filepath.Dir(path), ".datline-"+rand.Text()+".tmp")
	if err := Fill(temporary, write); err != nil {
		return err
	}
	if err := makeRoom(); err != nil {
		_ = os.Remove(temporary)
		return err
	}
	return Publish(temporary, path)
}

// Bytes returns a function that writes data.
func Bytes(data []byte) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	}
}

// Copy returns a function that writes all that r yields.
func Copy(r io.Reader) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.Copy(w, r)
		return err
	}
}

// ContentOf returns a function that writes the content of the file at path.
func ContentOf(path string) func(io.Writer) error {
	return func(w io.Writer) error {
		f, err := os.Open(path)
		if err != nil {
			return err
		}
		defer f.Close()
		return Copy(f)(w)
	}
}
