package artifacts

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"strings"
)

// web is a read-only backend: a directory remote behind any static web server.
type web struct {
	base *url.URL
	patience
}

// isArchiveURL reports whether a URL names a .tar.zst file. It allows for the /content that Zenodo's API puts after the
// name of a file.
func isArchiveURL(u *url.URL) bool {
	return isArchive(strings.TrimSuffix(strings.TrimSuffix(u.Path, "/"), "/content"))
}

// keepPassword is the policy for redirects. It sends the user and password of the address along only if the redirect
// leads to the same server, so that no other server sees them.
func keepPassword(next *http.Request, earlier []*http.Request) error {
	const mostRedirects = 10
	if len(earlier) >= mostRedirects {
		return fmt.Errorf("the server has redirected %d times", mostRedirects)
	}
	from, to := earlier[0].URL, next.URL
	if from.User != nil && to.User == nil && isSameServer(from, to) {
		password, _ := from.User.Password()
		next.SetBasicAuth(from.User.Username(), password)
	}
	return nil
}

// isSameServer reports whether two URLs have the same scheme, host and port. A step from http to https on the usual
// ports also counts as the same server.
func isSameServer(from, to *url.URL) bool {
	origin := func(u *url.URL) string {
		usualPort := map[string]string{"http": "80", "https": "443"}[u.Scheme]
		return u.Scheme + ":" + cmp.Or(u.Port(), usualPort)
	}
	secured := origin(from) == "http:80" && origin(to) == "https:443"
	return strings.EqualFold(from.Hostname(), to.Hostname()) && (origin(from) == origin(to) || secured)
}

func (w web) download(ctx context.Context, u *url.URL) (io.ReadCloser, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, u.String(), nil)
	if err != nil {
		return nil, withoutURL(err)
	}
	client := *http.DefaultClient
	client.CheckRedirect = keepPassword
	response, err := watchful{doer: &client, stall: w.stall}.Do(request)
	if err != nil {
		return nil, err
	}
	if response.StatusCode == http.StatusOK {
		return response.Body, nil
	}
	response.Body.Close()
	err = fmt.Errorf("the server answered %s", response.Status)
	switch status := response.StatusCode; {
	case status == http.StatusNotFound || status == http.StatusGone:
		return nil, fs.ErrNotExist
	case status == http.StatusForbidden:
		return nil, forbidden{err}
	case isTransientStatus(status):
		return nil, transient{error: err, wait: retryAfter(response.Header)}
	}
	return nil, err
}

// downloadArchive downloads the base URL itself, and unpacks it as an archive.
func (w web) downloadArchive(ctx context.Context) (b backend, err error) {
	err = w.retry(ctx, false, func() error {
		body, err := w.download(ctx, w.base)
		if err != nil {
			return err
		}
		defer body.Close()
		b, err = unpackArchive(ctx, interruptible{body})
		return err
	})
	return b, err
}

func (w web) get(ctx context.Context, name string) (io.ReadCloser, error) {
	return w.download(ctx, w.base.JoinPath(name))
}

func (web) put(context.Context, string, content, int64) error      { return errors.ErrUnsupported }
func (web) list(context.Context, string) (map[string]int64, error) { return nil, errors.ErrUnsupported }
func (web) close(bool) error                                       { return nil }
