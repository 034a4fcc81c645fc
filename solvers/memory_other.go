//go:build !unix

package solvers

// allocate returns zeroed memory. The runtime aligns large blocks to a page.
func allocate(size int) ([]byte, error) { return make([]byte, max(size, 1<<16))[:size], nil }

func release([]byte) {}
