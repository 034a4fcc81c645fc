//go:build !unix

package artifacts

import (
	"os"
	"time"
)

func readSmall(path string) ([]byte, error) { return os.ReadFile(path) }

// running always reports true, since this platform cannot tell whether a process exists. The lease of a dead process
// therefore has to expire.
func running(int) bool { return true }

func touch(path string) error { return os.Chtimes(path, time.Time{}, time.Now()) }
