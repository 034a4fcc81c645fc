package artifacts

import (
	"bufio"
	"crypto/sha256"
	"errors"
	"io"
	"os"
	"time"

	"github.com/datline/datline/internal/atomicfile"
	"github.com/datline/datline/internal/nfs"
)

func checkpointName(key Key) string { return checkpointsDir + "/" + key.String() }

// keyedChecksum passes what write produces to w, and returns the checksum of the key followed by that data. The key
// ties the checksum to one task. It is not written to w.
func keyedChecksum(key Key, w io.Writer, write func(io.Writer) error) (Digest, error) {
	hash := sha256.New()
	hash.Write(key[:])
	err := write(io.MultiWriter(w, hash))
	return Digest(hash.Sum(nil)), err
}

// SaveCheckpoint replaces a task's checkpoint by what write produces, followed by a checksum.
func (s *Store) SaveCheckpoint(key Key, write func(io.Writer) error) error {
	return s.writeFile(checkpointName(key), func(w io.Writer) error {
		digest, err := keyedChecksum(key, w, write)
		if err == nil {
			_, err = w.Write(digest[:])
		}
		return err
	})
}

var errChecksum = errors.New("its checksum is wrong")

// checkedState returns the state in a checkpoint's file, or errChecksum.
func checkedState(key Key, f *os.File) (io.Reader, error) {
	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	var stated Digest
	size := max(info.Size()-int64(len(stated)), 0)
	found, err := keyedChecksum(key, io.Discard, atomicfile.Copy(io.NewSectionReader(f, 0, size)))
	if err != nil {
		return nil, err
	}
	if _, err := f.ReadAt(stated[:], size); err != nil || found != stated {
		return nil, errChecksum
	}
	return bufio.NewReader(io.NewSectionReader(f, 0, size)), nil
}

// LoadCheckpoint checks a task's checkpoint and hands it to read. The error is [fs.ErrNotExist] if there is no
// checkpoint, and a [*DamageError] if its checksum is wrong.
func (s *Store) LoadCheckpoint(key Key, read func(io.Reader) error) error {
	f, err := os.Open(s.path(checkpointName(key)))
	if err != nil {
		return err
	}
	defer f.Close()
	state, err := checkedState(key, f)
	if errors.Is(err, errChecksum) {
		return s.damaged(checkpointName(key), err)
	}
	if err != nil {
		return err
	}
	return read(state)
}

// isCheckpoint reports whether the file under the name of a task's checkpoint has a valid checksum.
func (s *Store) isCheckpoint(key Key) bool {
	f, err := os.Open(s.path(checkpointName(key)))
	if err != nil {
		return false
	}
	defer f.Close()
	_, err = checkedState(key, f)
	return err == nil
}

// CheckpointTime returns when a task's checkpoint was saved, or zero if it has none.
func (s *Store) CheckpointTime(key Key) time.Time {
	info, err := nfs.Stat(s.path(checkpointName(key)))
	if err != nil {
		return time.Time{}
	}
	return info.ModTime()
}

// DropCheckpoint removes a task's checkpoint. It ignores a failure, since gc removes any checkpoints that are left.
func (s *Store) DropCheckpoint(key Key) { _ = os.Remove(s.path(checkpointName(key))) }
