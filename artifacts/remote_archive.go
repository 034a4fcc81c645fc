package artifacts

import (
	"archive/tar"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"

	"github.com/klauspost/compress/zstd"

	"github.com/datline/datline/internal/atomicfile"
)

func isArchive(path string) bool { return strings.HasSuffix(strings.ToLower(path), ".tar.zst") }

// archive is a backend in one .tar.zst file. It is unpacked into a temporary directory when
// opened and, if anything was put, packed again when closed.
type archive struct {
	directory
	path    string
	existed bool
	changed atomic.Bool
}

// These limits keep a malformed archive from filling the disk or the memory.
const (
	// maxExpansion is the largest ratio of the unpacked bytes to the bytes read from the archive. A real bundle expands
	// about tenfold.
	maxExpansion = 1000
	// expansionAllowed is the number of unpacked bytes that are allowed on top of that ratio.
	expansionAllowed = 64 << 20
	// maxWindow is the zstd window with which archives are written. The reader accepts up to twice that size.
	maxWindow = 64 << 20
)

// entryName matches the names of a store's files. No such name can lead outside the store's directory.
var entryName = regexp.MustCompile(`^(format|(records|blobs|bulk)/[0-9a-f]{2}/[0-9a-f]{64})$`)

// ours reports whether an entry is one that datline reads and writes.
func ours(name string) bool { return entryName.MatchString(name) || isProjectEntry(name) }

// writeScratch writes a file that need not survive a crash.
func writeScratch(path string, fill func(io.Writer) error) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	return errors.Join(fill(f), f.Close())
}

// unpackArchive reads an archive, or with a nil reader starts an empty one.
func unpackArchive(ctx context.Context, r io.Reader) (*archive, error) {
	dir, err := os.MkdirTemp("", "datline-archive-")
	if err != nil {
		return nil, err
	}
	a := &archive{directory: directory{dir: dir, write: writeScratch}}
	if r != nil {
		if err := a.unpack(ctx, r); err != nil {
			return nil, errors.Join(
				fmt.Errorf("cannot unpack the archive, which may be damaged or cut off: %w", err),
				a.close(false),
			)
		}
	}
	return a, nil
}

func openArchiveFile(ctx context.Context, path string, writing bool) (backend, error) {
	var content io.Reader
	if f, err := os.Open(path); err == nil {
		defer f.Close()
		content = f
	} else if !writing || !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	a, err := unpackArchive(ctx, content)
	if err != nil {
		return nil, err
	}
	a.path = path
	if content == nil {
		return a, nil
	}
	if _, err := os.Stat(a.store().path(formatName)); err != nil {
		return nil, errors.Join(
			errors.New("this archive holds no datline store, and was left untouched; choose another name"),
			a.close(false),
		)
	}
	// If the name is a link, the archive that it leads to is the one to add to.
	a.path, err = filepath.EvalSymlinks(path)
	if err != nil {
		return nil, errors.Join(err, a.close(false))
	}
	a.existed = true
	return a, nil
}

// expansion is a reader that fails once it has yielded far more bytes than were read from the archive.
type expansion struct {
	io.Reader
	in  *counter
	out int64
}

func (e *expansion) Read(p []byte) (int, error) {
	n, err := e.Reader.Read(p)
	e.out += int64(n)
	if e.out > expansionAllowed+maxExpansion*int64(*e.in) {
		return n, fmt.Errorf("it expands more than %d-fold", maxExpansion)
	}
	return n, err
}

// eachEntry hands every entry of an archive to use, and checks the whole against zstd's checksum.
func eachEntry(r io.Reader, use func(header *tar.Header, content io.Reader) error) error {
	var read counter
	decoder, err := zstd.NewReader(io.TeeReader(r, &read),
		zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(2*maxWindow), zstd.WithDecoderLowmem(true))
	if err != nil {
		return err
	}
	defer decoder.Close()
	stream := &expansion{Reader: decoder, in: &read}
	entries := tar.NewReader(stream)
	for {
		header, err := entries.Next()
		if err == io.EOF {
			_, err = io.Copy(io.Discard, stream) // To reach the checksum.
			return err
		}
		if err != nil {
			return err
		}
		// A sparse entry yields more bytes than the tar stream holds, so each entry gets a limit of its own.
		if err := use(header, &expansion{Reader: entries, in: &read}); err != nil {
			return err
		}
	}
}

func nameOf(header *tar.Header) string { return strings.TrimPrefix(header.Name, "./") }

func (a *archive) unpack(ctx context.Context, r io.Reader) error {
	return eachEntry(r, func(header *tar.Header, content io.Reader) error {
		name := nameOf(header)
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case header.Typeflag == tar.TypeDir || header.Typeflag == tar.TypeXGlobalHeader:
			return nil
		case header.Typeflag != tar.TypeReg || !filepath.IsLocal(name):
			return fmt.Errorf("the entry %.80q is not a plain file inside the archive", header.Name)
		case !ours(name): // Such as a README.
			return nil
		}
		return a.write(a.store().path(name), atomicfile.Copy(content))
	})
}

// copyOthers copies the files that someone else has added, such as a README, from the old archive into the new one.
func (a *archive) copyOthers(out *tar.Writer) error {
	if !a.existed {
		return nil
	}
	f, err := os.Open(a.path)
	if err != nil {
		return err
	}
	defer f.Close()
	return eachEntry(f, func(header *tar.Header, content io.Reader) error {
		if header.Typeflag != tar.TypeReg || ours(nameOf(header)) {
			return nil
		}
		if err := out.WriteHeader(header); err != nil {
			return err
		}
		return atomicfile.Copy(content)(out)
	})
}

func (a *archive) put(ctx context.Context, name string, data content, size int64) error {
	a.changed.Store(true)
	return a.directory.put(ctx, name, data, size)
}

func (a *archive) close(commit bool) error {
	defer os.RemoveAll(a.dir)
	if !commit || !a.changed.Load() {
		return nil
	}
	return atomicfile.Write(a.path, a.pack)
}

// pack writes the entries in order and without dates or owners, so equal content gives equal bytes.
func (a *archive) pack(w io.Writer) error {
	encoder, err := zstd.NewWriter(
		w,
		zstd.WithEncoderLevel(zstd.SpeedBetterCompression),
		zstd.WithWindowSize(maxWindow),
		zstd.WithEncoderConcurrency(1),
	)
	if err != nil {
		return err
	}
	out := tar.NewWriter(encoder)
	if err := a.copyOthers(out); err != nil {
		return err
	}
	for _, dir := range []string{formatName, projectList, projectDir, blobsDir, bulkDir, recordsDir} {
		entries, err := a.store().list(dir, false)
		if err != nil {
			return err
		}
		for _, e := range entries {
			f, err := os.Open(a.store().path(e.name))
			if err != nil {
				return err
			}
			err = out.WriteHeader(&tar.Header{Name: e.name, Size: e.Size(), Mode: 0o644, Typeflag: tar.TypeReg})
			if err == nil {
				_, err = io.Copy(out, f)
			}
			if err := errors.Join(err, f.Close()); err != nil {
				return err
			}
		}
	}
	return errors.Join(out.Close(), encoder.Close())
}
