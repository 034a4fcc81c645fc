package artifacts

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// Audit is the outcome of [Store.Verify].
type Audit struct {
	Records int `json:"records"`
	Blobs   int `json:"blobs"`
	// Problems lists what is damaged or missing. Damaged files have been removed, so that the next
	// run computes them again.
	Problems []string `json:"problems"`
	// Sound are the records that passed.
	Sound []*Record `json:"-"`
}

// Verify reads the records of the given keys, and their blobs, and checks every digest. With nil
// keys it reads everything in the store.
func (s *Store) Verify(ctx context.Context, keys []Key) (Audit, error) {
	audit := Audit{Problems: []string{}}
	verdicts := map[string]error{}
	whole := keys == nil
	if whole {
		records, err := s.list(recordsDir, true)
		if err != nil {
			return audit, err
		}
		for _, e := range records {
			keys = append(keys, e.hash)
		}
	}
	check := func(o Output) error {
		err, done := verdicts[o.blobName()]
		if !done {
			var f *os.File
			f, err = s.OpenBlob(o)
			if err == nil {
				f.Close()
			}
			verdicts[o.blobName()] = err
			if !errors.Is(err, fs.ErrNotExist) {
				audit.Blobs++
			}
		}
		return err
	}
	for _, key := range keys {
		if ctx.Err() != nil {
			return audit, ctx.Err()
		}
		r, err := s.Record(key)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		}
		before := len(audit.Problems)
		audit.Records++
		if err != nil {
			audit.Problems = append(audit.Problems, err.Error())
			continue
		}
		for _, o := range r.Outputs {
			if err := check(o); errors.Is(err, fs.ErrNotExist) && !o.Bulky {
				audit.Problems = append(
					audit.Problems,
					fmt.Sprintf("%s is missing: it is the output %q of %s", o.blobName(), o.Name, key.recordName()),
				)
			} else if err != nil && !errors.Is(err, fs.ErrNotExist) {
				audit.Problems = append(audit.Problems, err.Error())
			}
		}
		if len(audit.Problems) == before {
			audit.Sound = append(audit.Sound, r)
		}
	}
	for _, dir := range []string{blobsDir, bulkDir, checkpointsDir} {
		if !whole {
			break
		}
		files, err := s.list(dir, true)
		if err != nil {
			return audit, err
		}
		for _, e := range files {
			if _, done := verdicts[e.name]; done {
				continue
			} else if dir == checkpointsDir {
				err = s.LoadCheckpoint(e.hash, func(io.Reader) error { return nil })
			} else {
				err = check(Output{Digest: Digest(e.hash), Bulky: dir == bulkDir})
			}
			if err != nil && !errors.Is(err, fs.ErrNotExist) {
				audit.Problems = append(audit.Problems, err.Error())
			}
		}
	}
	return audit, ctx.Err()
}
