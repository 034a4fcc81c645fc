//go:build unix

package solvers

import "golang.org/x/sys/unix"

// allocate returns zeroed, page-aligned memory from outside the Go heap. The collector paces
// itself by the size of the heap, and would let garbage grow as large as the population.
func allocate(size int) ([]byte, error) {
	b, err := unix.Mmap(-1, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err == nil {
		adviseHugePages(b)
	}
	return b, err
}

func release(b []byte) { _ = unix.Munmap(b) } // It fails only for memory that allocate did not return.
