package artifacts

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
)

// Audit is the outcome of [Store.Verify].
type Audit struct {
	// Records and Blobs count the files that were read.
	Records int `json:"records"`
	Blobs   int `json:"blobs"`
	// Problems lists what is damaged or missing. Damaged files have been removed, so that the next
	// run computes them again.
	Problems []string `json:"problems"`
	// Sound are the records that passed.
	Sound []*Record `json:"-"`
}

// verifier is one pass of [Store.Verify].
type verifier struct {
	store    *Store
	audit    Audit
	verdicts map[string]error // verdicts has the outcome for each blob read so far, by name.
}

// Verify reads the records of the given keys and their blobs, and checks every digest. If keys is nil, it checks every
// record, blob and checkpoint in the store. It removes the damaged files, so that the next run computes them again.
func (s *Store) Verify(ctx context.Context, keys []Key) (Audit, error) {
	v := verifier{store: s, audit: Audit{Problems: []string{}}, verdicts: map[string]error{}}
	whole := keys == nil
	if whole {
		records, err := s.list(recordsDir, true)
		if err != nil {
			return v.audit, err
		}
		for _, e := range records {
			keys = append(keys, e.hash)
		}
	}
	for _, key := range keys {
		if ctx.Err() != nil {
			return v.audit, ctx.Err()
		}
		v.checkRecord(key)
	}
	if whole {
		if err := v.checkTheRest(); err != nil {
			return v.audit, err
		}
	}
	return v.audit, ctx.Err()
}

// checkBlob reads a blob once, however many records name it.
func (v *verifier) checkBlob(o Output) error {
	if err, done := v.verdicts[o.blobName()]; done {
		return err
	}
	f, err := v.store.OpenBlob(o)
	if err == nil {
		f.Close()
	}
	v.verdicts[o.blobName()] = err
	if !errors.Is(err, fs.ErrNotExist) {
		v.audit.Blobs++
	}
	return err
}

func (v *verifier) checkRecord(key Key) {
	r, err := v.store.Record(key)
	if errors.Is(err, fs.ErrNotExist) {
		return
	}
	v.audit.Records++
	if err != nil {
		v.report(err.Error())
		return
	}
	before := len(v.audit.Problems)
	for _, o := range r.Outputs {
		err := v.checkBlob(o)
		missing := errors.Is(err, fs.ErrNotExist)
		switch {
		case missing && o.Bulky: // A bulky blob may be dropped at any time.
		case missing:
			v.report(fmt.Sprintf("%s is missing: it is the output %q of %s", o.blobName(), o.Name, key.recordName()))
		case err != nil:
			v.report(err.Error())
		}
	}
	if len(v.audit.Problems) == before {
		v.audit.Sound = append(v.audit.Sound, r)
	}
}

// checkTheRest reads the checkpoints, and the blobs that no record names.
func (v *verifier) checkTheRest() error {
	for _, dir := range []string{blobsDir, bulkDir, checkpointsDir} {
		files, err := v.store.list(dir, true)
		if err != nil {
			return err
		}
		for _, e := range files {
			if _, done := v.verdicts[e.name]; done {
				continue
			}
			if dir == checkpointsDir {
				err = v.store.LoadCheckpoint(e.hash, func(io.Reader) error { return nil })
			} else {
				err = v.checkBlob(Output{Digest: Digest(e.hash), Bulky: dir == bulkDir})
			}
			if err != nil && !errors.Is(err, fs.ErrNotExist) {
				v.report(err.Error())
			}
		}
	}
	return nil
}

func (v *verifier) report(problem string) { v.audit.Problems = append(v.audit.Problems, problem) }
