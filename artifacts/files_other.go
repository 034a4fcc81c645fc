//go:build !unix

package artifacts

import (
	"os"
	"time"
)

func readSmall(path string) ([]byte, error) { return os.ReadFile(path) }

// running cannot tell here, so a lease has to expire.
func running(int) bool { return true }

func touch(path string) error { return os.Chtimes(path, time.Time{}, time.Now()) }
