package artifacts

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"strings"

	"github.com/datline/datline/internal/atomicfile"
	"github.com/datline/datline/internal/paths"
)

// backend is a place that holds named files: a directory, an archive, an S3 bucket or a web server. Its contents are
// not trusted, and Remote checks all that it reads.
type backend interface {
	// get opens a file, or returns fs.ErrNotExist. It may be retried.
	get(ctx context.Context, name string) (io.ReadCloser, error)
	// put adds a file, which others see whole or not at all. It may be retried, and may race with
	// another put of equivalent content.
	put(ctx context.Context, name string, data content, size int64) error
	// list returns the size of every file under a directory, by name.
	list(ctx context.Context, dir string) (map[string]int64, error)
	// close releases the backend. If commit is false, the files that were put may be discarded.
	close(commit bool) error
}

// content is the data of a file that is to be sent. It can be read several times, and in parts.
type content interface {
	io.ReadSeeker
	io.ReaderAt
}

// Remote is another copy of a store's records and blobs, in the same layout. It is safe for
// concurrent use.
type Remote struct {
	backend backend
	name    string
	patience
	// opened says that the remote's format file has been read or written, so the address and any credentials are known
	// to work.
	opened bool
}

// OpenRemote opens a directory, s3://bucket/prefix, a file ending in .tar.zst, or an http or https
// URL, which is read-only. Unless it is opened for writing, it must exist. Long waits for a server
// are logged to the zerolog logger of the context, if it has one.
func OpenRemote(ctx context.Context, address string, writing bool) (*Remote, error) {
	return usualPatience.open(ctx, address, writing)
}

func (p patience) open(ctx context.Context, address string, writing bool) (*Remote, error) {
	r := &Remote{name: address, patience: p}
	var err error
	r.backend, r.name, err = p.dial(ctx, address, writing)
	if err != nil {
		return nil, fmt.Errorf("remote %s: %w", r.name, err)
	}
	format, err := r.readFormat(ctx)
	switch {
	case err == nil:
		err = checkFormat("the remote "+r.name, format)
	case errors.Is(err, fs.ErrNotExist) && writing:
		err = r.write(ctx, formatName, strings.NewReader(formatLine+"\n"), int64(len(formatLine)+1))
	case errors.Is(err, fs.ErrNotExist):
		err = fmt.Errorf("remote %s: there is no datline store there; check the address, or push to it first", r.name)
	}
	if err != nil {
		return nil, errors.Join(err, r.backend.close(false))
	}
	r.opened = true
	return r, nil
}

// dial returns the backend for an address. It also returns a name for messages, which is the address without any
// password or query.
func (p patience) dial(ctx context.Context, address string, writing bool) (b backend, name string, err error) {
	if !strings.Contains(address, "://") {
		// A browser may save an archive under another name, such as "a.tar (1).zst".
		if info, err := os.Stat(address); isArchive(address) || err == nil && info.Mode().IsRegular() {
			b, err := openArchiveFile(ctx, paths.Clean(address), writing)
			return b, address, err
		}
		return directory{dir: paths.Clean(address), write: atomicfile.Write}, address, nil
	}
	if strings.HasPrefix(strings.ToLower(address), s3Scheme) {
		return openS3(ctx, address, p)
	}
	u, err := url.Parse(address)
	if err != nil { // The parser's message would repeat the address, with its password.
		return nil, "address", errors.New("it is not a valid URL; percent-encode any special characters in it")
	}
	name = (&url.URL{Scheme: u.Scheme, Host: u.Host, Path: u.Path}).String()
	switch {
	case u.Scheme == "file" && strings.ContainsAny(address, "#?"):
		err = errors.New("a # or a ? would cut this path short; write the path without file://")
	case u.Scheme == "file":
		return p.dial(ctx, u.Path, writing)
	case u.Scheme != "https" && u.Scheme != "http":
		err = errors.New("a remote is a directory, a .tar.zst file, s3://bucket/prefix or an https URL")
	case writing:
		err = errors.New("a URL is read-only; push to a directory or a .tar.zst file and publish that")
	case isArchiveURL(u):
		b, err = web{base: u, patience: p}.downloadArchive(ctx)
	default:
		b = web{base: u, patience: p}
	}
	return b, name, err
}

// String returns the remote's address without any password or query.
func (r *Remote) String() string { return r.name }

// Close releases the remote. An archive's file is written only at this point, and only if commit is set.
func (r *Remote) Close(commit bool) error { return r.backend.close(commit) }

// do runs an operation on the named file, and tries it again after a transient failure. Its error names the remote.
func (r *Remote) do(ctx context.Context, name string, try func() error) error {
	err := r.retry(ctx, r.opened, try)
	var damage *DamageError
	switch {
	case err == nil || errors.As(err, new(*WriteError)):
		return err
	case errors.As(err, &damage):
		return fmt.Errorf("remote %s: %w; nothing of it entered the store, and push --repair mends it", r.name, damage)
	}
	return fmt.Errorf("remote %s: %s: %w", r.name, name, err)
}

// interruptible is a reader that marks its errors as transient, so that a transfer which is cut off is tried again.
type interruptible struct{ io.Reader }

func (i interruptible) Read(p []byte) (int, error) {
	n, err := i.Reader.Read(p)
	if err != nil && err != io.EOF {
		err = transient{error: fmt.Errorf("the transfer was cut off: %w", withoutURL(err))}
	}
	return n, err
}

// stream passes use a reader of at most limit bytes of a file. After a transient failure it calls use again, from the
// start of the file.
//
// Once the format file has been read, a 403 counts as a missing file. A public bucket that cannot be listed gives that
// answer for a file that it lacks.
func (r *Remote) stream(ctx context.Context, name string, limit int64, use func(io.Reader) error) error {
	return r.do(ctx, name, func() error {
		body, err := r.backend.get(ctx, name)
		if r.opened && errors.As(err, new(forbidden)) {
			return fs.ErrNotExist // We may read the store, so the refusal means that this file is missing.
		}
		if err != nil {
			return err
		}
		defer body.Close()
		return use(io.LimitReader(interruptible{body}, limit))
	})
}

func (r *Remote) read(ctx context.Context, name string, limit int64) (data []byte, err error) {
	err = r.stream(ctx, name, limit, func(body io.Reader) (err error) {
		data, err = io.ReadAll(body)
		return err
	})
	return data, err
}

func (r *Remote) write(ctx context.Context, name string, data content, size int64) error {
	return r.do(ctx, name, func() error {
		if _, err := data.Seek(0, io.SeekStart); err != nil {
			return err
		}
		return r.backend.put(ctx, name, data, size)
	})
}
