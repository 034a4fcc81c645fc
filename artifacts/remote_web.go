package artifacts

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"time"
)

// web is a read-only backend: a directory remote behind any static web server.
type web struct{ base *url.URL }

// patience is how long a server may say nothing.
const patience = time.Minute

// withoutURL strips the address, which may hold a token, from an error of net/http.
func withoutURL(err error) error {
	var wrapped *url.Error
	if errors.As(err, &wrapped) {
		return wrapped.Err
	}
	return err
}

// watched is a response body that is abandoned when it stalls.
type watched struct {
	io.ReadCloser
	timer  *time.Timer
	cancel func()
}

func (w watched) Read(p []byte) (int, error) {
	w.timer.Reset(patience)
	return w.ReadCloser.Read(p)
}

func (w watched) Close() error {
	w.timer.Stop()
	defer w.cancel()
	return w.ReadCloser.Close()
}

// watch calls open with a context that ends when the answer, or later its body, stalls.
func watch(ctx context.Context, open func(context.Context) (io.ReadCloser, error)) (io.ReadCloser, error) {
	ctx, cancel := context.WithCancel(ctx)
	timer := time.AfterFunc(patience, cancel)
	body, err := open(ctx)
	if err != nil {
		timer.Stop()
		cancel()
		return nil, err
	}
	return watched{ReadCloser: body, timer: timer, cancel: cancel}, nil
}

func download(ctx context.Context, u *url.URL) (io.ReadCloser, error) {
	return watch(ctx, func(ctx context.Context) (io.ReadCloser, error) {
		request, err := http.NewRequestWithContext(ctx, http.MethodGet, u.String(), nil)
		if err != nil {
			return nil, withoutURL(err)
		}
		response, err := http.DefaultClient.Do(request)
		if err != nil {
			return nil, transient{withoutURL(err)}
		}
		if response.StatusCode == http.StatusOK {
			return response.Body, nil
		}
		response.Body.Close()
		err = fmt.Errorf("the server answered %s", response.Status)
		switch {
		case response.StatusCode == http.StatusNotFound || response.StatusCode == http.StatusGone:
			return nil, fs.ErrNotExist
		case response.StatusCode >= 500 || response.StatusCode == http.StatusTooManyRequests:
			return nil, transient{err}
		default:
			return nil, err
		}
	})
}

func downloadArchive(ctx context.Context, u *url.URL) (b backend, err error) {
	err = retry(ctx, time.Second/4, func() error {
		body, err := download(ctx, u)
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
	return download(ctx, w.base.JoinPath(name))
}

func (web) put(context.Context, string, io.ReadSeeker, int64) error { return errors.ErrUnsupported }
func (web) list(context.Context, string) (map[string]int64, error)  { return nil, errors.ErrUnsupported }
func (web) close(bool) error                                        { return nil }
