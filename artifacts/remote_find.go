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

// readFormat returns the content of the remote's format file. If the file is not where the address says, it tries two
// other readings of the address: an S3 prefix with %-escapes, and a URL that is itself an archive.
func (r *Remote) readFormat(ctx context.Context) ([]byte, error) {
	format, err := r.read(ctx, formatName, longestFormat)
	switch b := r.backend.(type) {
	case *bucket:
		if errors.Is(err, fs.ErrNotExist) {
			return r.readDecodedFormat(ctx, b)
		}
	case web:
		// If the URL is an archive, the server may answer a path below it with an error, with a page, or with the
		// archive.
		if !bytes.HasPrefix(format, []byte("datline")) && !errors.As(err, new(transient)) && ctx.Err() == nil {
			return r.readArchiveFormat(ctx, b, cmp.Or(err, fs.ErrNotExist))
		}
	}
	return format, err
}

// longestFormat is how many bytes of a format file are read.
const longestFormat = 1024

// readDecodedFormat looks for the store under the prefix with its %-escapes decoded. That is where datline 0.2 pushed
// it, since that release took %20 in a prefix for a space.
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

// readArchiveFormat tries the URL as an archive, although its name does not end in .tar.zst. The links of figshare and
// Nextcloud are like that. If there is no archive, it returns asDirectory, the error from trying the URL as a
// directory.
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
