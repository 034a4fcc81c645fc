package artifacts

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"path"
	"slices"
	"sync/atomic"

	"github.com/datline/datline/internal/atomicfile"
	"golang.org/x/sync/errgroup"
)

// Traffic counts what a transfer moved. It is safe for concurrent use.
type Traffic struct{ Records, Blobs, Bytes atomic.Int64 }

func (t *Traffic) count(kind *atomic.Int64, size int64) {
	kind.Add(1)
	t.Bytes.Add(size)
}

// Fetch copies a key's record from the remote into the store. It first copies the record's blobs, except the bulky
// blobs and the blobs that the store has already. The error is [fs.ErrNotExist] if the remote has no such record.
func (r *Remote) Fetch(ctx context.Context, s *Store, key Key, t *Traffic) (*Record, error) {
	var record *Record
	var size int64
	err := r.stream(ctx, key.recordName(), maxRecordSize, func(body io.Reader) error {
		data, err := io.ReadAll(body)
		if err != nil {
			return err
		}
		record, err = decodeRecord(key, data)
		if err != nil {
			return &DamageError{Name: key.recordName(), Reason: err}
		}
		size = int64(len(data))
		return nil
	})
	if err != nil {
		return nil, err
	}
	// If the store already has the record and only lacks a blob, its own record stays. The keys of later tasks depend
	// on the digests in it.
	local, err := s.Record(key)
	if err == nil {
		record = local
	}
	for _, o := range record.Outputs {
		if o.Bulky {
			continue
		}
		err := r.FetchBlob(ctx, s, o, t)
		if errors.Is(err, fs.ErrNotExist) {
			damage := &DamageError{Name: key.recordName(), Reason: fmt.Errorf("its blob %s is missing", o.blobName())}
			return nil, fmt.Errorf("remote %s: %w; push to it again", r.name, damage)
		}
		if err != nil {
			return nil, err
		}
	}
	if local != nil {
		return local, nil
	}
	t.count(&t.Records, size)
	return record, s.Commit(record)
}

// FetchBlob copies a blob from the remote into the store, unless the store has it. The blob enters the store only if it
// matches its digest.
func (r *Remote) FetchBlob(ctx context.Context, s *Store, want Output, t *Traffic) error {
	if s.Has(want) {
		return nil
	}
	// Reading one byte more than expected reveals a blob that is too long.
	err := r.stream(ctx, want.blobName(), want.Size+1, func(body io.Reader) error {
		_, err := s.put(want, atomicfile.Copy(body), func(got Output) error {
			if got != want {
				return &DamageError{Name: want.blobName(), Reason: errDigest}
			}
			return nil
		})
		return err
	})
	if err == nil {
		t.count(&t.Blobs, want.Size)
	}
	return err
}

// PushOptions say what [Remote.Push] sends.
type PushOptions struct {
	// Bulky includes the bulky blobs that the store has.
	Bulky bool
	// Repair sends every file, even one that the remote seems to have.
	Repair bool
	// Replace lists records that replace an archive's own copies. It is for tasks whose outputs can vary under the same
	// key.
	Replace map[Key]bool
	// For is the spec whose results are pushed. If the remote is someone's working store, it gets a root for this spec,
	// so that its gc keeps the records.
	For Root
}

// contents returns the sizes of the remote's records and blobs, by name.
func (r *Remote) contents(ctx context.Context) (map[string]int64, error) {
	all := map[string]int64{}
	for _, dir := range []string{recordsDir, blobsDir, bulkDir} {
		err := r.do(ctx, dir, func() error {
			sizes, err := r.backend.list(ctx, dir)
			maps.Copy(all, sizes)
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return all, nil
}

// Sample returns up to most of the remote's records. It returns none if the remote cannot be listed.
func (r *Remote) Sample(ctx context.Context, most int) (records []*Record) {
	sizes, _ := r.backend.list(ctx, recordsDir)
	for _, name := range slices.Sorted(maps.Keys(sizes)) {
		var key Key
		if len(records) == most || ctx.Err() != nil {
			break
		}
		if key.UnmarshalText([]byte(path.Base(name))) != nil {
			continue
		}
		data, err := r.read(ctx, name, maxRecordSize)
		if record, damage := decodeRecord(key, data); err == nil && damage == nil {
			records = append(records, record)
		}
	}
	return records
}

// Push sends the records that the remote lacks, after their blobs.
func (r *Remote) Push(ctx context.Context, s *Store, records []*Record, options PushOptions, t *Traffic) error {
	d, isDirectory := r.backend.(directory)
	if !isDirectory {
		return r.send(ctx, s, records, options, t)
	}
	working, err := d.announce(options.For, records, options.Bulky)
	if err != nil {
		return err
	}
	if !working {
		if err := r.send(ctx, s, records, options, t); err != nil {
			return err
		}
		_, err = d.announce(options.For, records, options.Bulky) // A first run may have begun there meanwhile.
		return err
	}
	// The push keeps a journal, as a live run does. So gc leaves alone the blobs whose records are yet to come.
	theirs, err := Open(d.dir)
	if err != nil {
		return err
	}
	options.For.Pushed = true
	journal, err := theirs.Begin(options.For)
	if err != nil {
		return err
	}
	return errors.Join(r.send(ctx, s, records, options, t), journal.End(false))
}

// send writes all blobs before any record, so that a reader never finds a record without them.
func (r *Remote) send(ctx context.Context, s *Store, records []*Record, options PushOptions, t *Traffic) (err error) {
	present := map[string]int64{}
	if !options.Repair {
		present, err = r.contents(ctx)
		if err != nil {
			return err
		}
	}
	const transfers = 8
	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(transfers)
	for _, record := range records {
		for _, o := range record.Outputs {
			size, listed := present[o.blobName()]
			there := listed && size == o.Size
			wanted := !o.Bulky || options.Bulky && s.Has(o)
			if there || !wanted {
				continue
			}
			present[o.blobName()] = o.Size
			group.Go(func() error {
				f, err := s.OpenBlob(o)
				if err != nil {
					return fmt.Errorf("%w; run the spec again to mend the store", err)
				}
				defer f.Close()
				t.count(&t.Blobs, o.Size)
				return r.write(groupCtx, o.blobName(), f, o.Size)
			})
		}
	}
	if err := group.Wait(); err != nil {
		return err
	}
	group, groupCtx = errgroup.WithContext(ctx)
	group.SetLimit(transfers)
	for _, record := range records {
		name := record.Key.recordName()
		size, listed := present[name]
		replaces := options.Replace[record.Key] && r.IsArchive() && size > 0
		if listed && !replaces {
			continue
		}
		present[name] = 0
		group.Go(func() error {
			data, err := record.encode()
			if err != nil {
				return err
			}
			t.count(&t.Records, int64(len(data)))
			return r.write(groupCtx, name, bytes.NewReader(data), int64(len(data)))
		})
	}
	return group.Wait()
}
