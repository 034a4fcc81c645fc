package artifacts

import (
	"context"
	"io"
	"os"

	"github.com/datline/datline/internal/atomicfile"
)

// directory is a backend in the file system. Another store's directory serves as one.
type directory struct {
	dir   string
	write func(path string, fill func(io.Writer) error) error
}

func (d directory) store() *Store { return &Store{dir: d.dir} }

// announce adds a root for the pushed records if the directory is a working store, so that its gc keeps them. It
// reports whether the directory is a working store. A mere remote gets no root, since a root would reveal the path of
// the pusher's spec.
func (d directory) announce(root Root, records []*Record, bulky bool) (working bool, err error) {
	s, err := Open(d.dir)
	if err != nil || !s.working() {
		return false, err
	}
	var keys []Key
	var bulk []Digest
	for _, r := range records {
		keys = append(keys, r.Key)
		for _, o := range r.Outputs {
			if o.Bulky && bulky {
				bulk = append(bulk, o.Digest)
			}
		}
	}
	return true, s.writeError(s.keep(root, keys, bulk))
}

func (d directory) get(ctx context.Context, name string) (io.ReadCloser, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return os.Open(d.store().path(name))
}

func (d directory) put(ctx context.Context, name string, data content, _ int64) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	return d.write(d.store().path(name), atomicfile.Copy(data))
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
