package artifacts

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io/fs"
	"net/url"
	"regexp"
	"syscall"

	"github.com/rs/zerolog"
)

// This file finds the store behind a remote's address, by looking for its format file.

// readFormat also finds a store that an address names in another way.
func (r *Remote) readFormat(ctx context.Context) ([]byte, error) {
	format, err := r.read(ctx, formatName, longestFormat)
	switch b := r.backend.(type) {
	case *bucket:
		if errors.Is(err, fs.ErrNotExist) {
			return r.readDecodedFormat(ctx, b)
		}
	case web:
		// A server may answer any path below a file with an error, with a page, or with that file.
		if !bytes.HasPrefix(format, []byte("datline")) && !errors.As(err, new(transient)) && ctx.Err() == nil {
			return r.readArchiveFormat(ctx, b, cmp.Or(err, fs.ErrNotExist))
		}
	}
	return format, err
}

// longestFormat is how many bytes of a format file are read.
const longestFormat = 1024

// readDecodedFormat finds a store that datline 0.2 has pushed. That release took %20 in a prefix for a space.
func (r *Remote) readDecodedFormat(ctx context.Context, b *bucket) ([]byte, error) {
	literal := b.prefix
	if decoded, err := url.PathUnescape(literal); err == nil && decoded != literal {
		b.prefix = decoded
		if format, err := r.read(ctx, formatName, longestFormat); err == nil {
			zerolog.Ctx(ctx).Warn().Msgf("remote %s: the store is under the prefix %q; write it so", r.name, decoded)
			return format, nil
		}
		b.prefix = literal
	}
	return nil, fs.ErrNotExist
}

// readArchiveFormat finds an archive behind a URL that does not look like one, as those of figshare and
// Nextcloud do not. If there is none, it returns the error of the URL as a directory.
func (r *Remote) readArchiveFormat(ctx context.Context, site web, asDirectory error) ([]byte, error) {
	archive, err := site.downloadArchive(ctx)
	if sharePage.MatchString(site.base.Path) && err != nil && !errors.As(err, new(transient)) {
		site.base = site.base.JoinPath("download")
		archive, err = site.downloadArchive(ctx)
	}
	if errors.As(err, new(transient)) || errors.Is(err, syscall.ENOSPC) {
		return nil, err
	} else if err != nil {
		return nil, asDirectory
	}
	r.backend = archive
	return r.read(ctx, formatName, longestFormat)
}

// sharePage matches the path of a link that Nextcloud or ownCloud shares. Its file is under /download.
var sharePage = regexp.MustCompile(`/s/[\w-]+/?$`)
