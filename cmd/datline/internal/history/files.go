package history

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/datline/datline/internal/atomicfile"
	"github.com/datline/datline/internal/checksum"
	"github.com/datline/datline/internal/nfs"
	"github.com/datline/datline/pipeline"
)

// The two files in the folder of a record.
const (
	// runName is the file with the [Run] as JSON, after a line with the SHA-256 hash of that JSON.
	runName = "run"
	// snapshotName is the file with the [pipeline.Snapshot] as compressed JSON. gzip has its own checksum.
	snapshotName = "snapshot.gz"
)

// write creates the folder of a record, with its two files.
func write(dir string, r *Run, snapshot *pipeline.Snapshot) error {
	body, err := json.Marshal(r)
	if err != nil {
		return err
	}
	text := checksum.Add(append(body, '\n'))
	if err := atomicfile.Fill(filepath.Join(dir, runName), atomicfile.Bytes(text)); err != nil {
		return err
	}
	return atomicfile.Fill(filepath.Join(dir, snapshotName), func(w io.Writer) error {
		packed := gzip.NewWriter(w)
		return errors.Join(json.NewEncoder(packed).Encode(snapshot), packed.Close())
	})
}

// remove deletes the two files of a record, and its folder unless something else is in it.
func remove(dir string) {
	_ = os.Remove(filepath.Join(dir, runName))
	_ = os.Remove(filepath.Join(dir, snapshotName))
	_ = os.Remove(dir)
}

func read(dir string) (*Run, error) {
	path := filepath.Join(dir, runName)
	text, err := nfs.ReadFile(path)
	if err != nil {
		return nil, err
	}
	r := &Run{dir: dir}
	body, intact := checksum.Check(text)
	if !intact || json.Unmarshal(body, r) != nil || len(r.Files) == 0 {
		return nil, fmt.Errorf("%s is damaged", path)
	}
	return r, nil
}

// Snapshot reads the list of the run's stages and tasks.
func (r *Run) Snapshot() (*pipeline.Snapshot, error) {
	path := filepath.Join(r.dir, snapshotName)
	packed, err := nfs.ReadFile(path)
	if err != nil {
		return nil, err
	}
	snapshot := &pipeline.Snapshot{}
	text, err := unpack(packed)
	if err == nil {
		err = snapshot.UnmarshalJSON(text)
	}
	if err != nil {
		return nil, fmt.Errorf("%s is damaged: %w", path, err)
	}
	return snapshot, nil
}

func unpack(packed []byte) ([]byte, error) {
	r, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		return nil, err
	}
	return io.ReadAll(r)
}
