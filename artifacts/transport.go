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

// watchful is an HTTP client that gives up a request once no data has moved for the time stall. It watches the body of
// the request, the wait for the answer, and the body of the answer. It marks an error as transient if another try could
// help.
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

// watched is the body of a request or an answer. It calls moved at each read, and closed when it is closed.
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

// networkError classifies the failure of a request that got no answer. Every such failure is transient, except for a
// bad certificate and for a server that speaks http where https was asked for.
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

// forbidden is the error for an answer 403, which may mean only that there is no such file. A bucket that cannot be
// listed gives the same answer in both cases.
type forbidden struct{ error }
