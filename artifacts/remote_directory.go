package artifacts

import (
	"context"
	"errors"
	"io"
	"os"
)

// directory is a backend in the file system. Another store's directory serves as one.
type directory struct {
	dir   string
	write func(path string, fill func(io.Writer) error) error
}

func (d directory) store() *Store { return &Store{dir: d.dir} }

// working reports whether specs are run on the directory, as a store.
func (d directory) working() bool {
	_, err := os.Stat(d.store().path(rootsDir))
	return err == nil
}

// announce begins a journal that needs the records.
func (d directory) announce(root Root, records []*Record) (*Journal, error) {
	s, err := Open(d.dir)
	if err != nil {
		return nil, err
	}
	journal, err := s.Begin(root)
	if err != nil {
		return nil, err
	}
	keys := make([]Key, len(records))
	for i, r := range records {
		keys[i] = r.Key
	}
	if err := journal.Need(keys...); err != nil {
		return nil, errors.Join(err, journal.End(false))
	}
	return journal, nil
}

func (d directory) get(ctx context.Context, name string) (io.ReadCloser, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return os.Open(d.store().path(name))
}

func (d directory) put(ctx context.Context, name string, content io.ReadSeeker, _ int64) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	return d.write(d.store().path(name), copyFrom(content))
}

func (d directory) list(_ context.Context, dir string) (map[string]int64, error) {
	entries, err := d.store().list(dir, true)
	sizes := map[string]int64{}
	for _, e := range entries {
		sizes[e.name] = e.Size()
	}
	return sizes, err
}

func (directory) close(bool) error { return nil }
