//go:build !unix

package artifacts

import "os"

func readSmall(path string) ([]byte, error) { return os.ReadFile(path) }

// running cannot tell here, so a lease has to expire.
func running(int) bool { return true }
