package artifacts

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"time"
)

// doer is an HTTP client.
type doer interface {
	Do(*http.Request) (*http.Response, error)
}

// watchful is a client that gives a request up when nothing has moved for a while: in its body,
// before its answer, or in the body of that. Its errors say whether another try could help.
type watchful struct {
	doer
	stall time.Duration
}

func (w watchful) Do(request *http.Request) (*http.Response, error) {
	ctx, cancel := context.WithCancelCause(request.Context())
	stalled := transient{error: fmt.Errorf("the transfer stood still for %v", w.stall)}
	timer := time.AfterFunc(w.stall, func() { cancel(stalled) })
	moved := func() { timer.Reset(w.stall) }
	end := func() {
		timer.Stop()
		cancel(nil)
	}
	request = request.WithContext(ctx)
	if request.Body != nil && request.Body != http.NoBody {
		request.Body = watched{ReadCloser: request.Body, moved: moved, closed: func() {}}
	}
	response, err := w.doer.Do(request)
	if err != nil {
		end()
		return nil, networkError(err)
	}
	response.Body = watched{ReadCloser: response.Body, moved: moved, closed: end}
	return response, nil
}

// watched is a body that tells when it is read and closed.
type watched struct {
	io.ReadCloser
	moved, closed func()
}

func (w watched) Read(p []byte) (int, error) {
	w.moved()
	return w.ReadCloser.Read(p)
}

func (w watched) Close() error {
	defer w.closed()
	return w.ReadCloser.Close()
}

// networkError sorts the failures of a request that got no answer.
func networkError(err error) error {
	err = withoutURL(err)
	var operation *net.OpError
	switch {
	case errors.As(err, new(transient)):
		return err
	case errors.As(err, new(*tls.CertificateVerificationError)), errors.Is(err, http.ErrSchemeMismatch):
		return err
	}
	unreachable := errors.As(err, &operation) && (operation.Op == "dial" || operation.Op == "proxyconnect")
	return transient{error: err, unreachable: unreachable}
}

// withoutURL strips the address, which may hold a token, from an error of net/http.
func withoutURL(err error) error {
	var wrapped *url.Error
	if errors.As(err, &wrapped) {
		return wrapped.Err
	}
	return err
}

// forbidden is a refusal that may only mean that there is no such file: a bucket that cannot be
// listed does not tell.
type forbidden struct{ error }
