package nfs

import (
	"errors"
	"io/fs"
	"syscall"
	"testing"
)

func TestOnlyAStaleHandleIsTriedAgain(t *testing.T) {
	for _, c := range []struct {
		cause           error
		failures, calls int
	}{{syscall.ESTALE, 2, 3}, {syscall.ESTALE, 99, tries}, {syscall.ENOENT, 2, 1}} {
		calls := 0
		_, err := Retry(func() (int, error) {
			if calls++; calls <= c.failures {
				return 0, &fs.PathError{Op: "read", Path: "record", Err: c.cause}
			}
			return 1, nil
		})
		if calls != c.calls || errors.Is(err, c.cause) != (c.calls <= c.failures) {
			t.Errorf("%+v: %v after %d calls", c, err, calls)
		}
	}
}
