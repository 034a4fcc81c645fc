//go:build unix

package solvers

import (
	"golang.org/x/sys/unix"

	"github.com/datline/datline/internal/machine"
)

// allocate returns zeroed, page-aligned memory from outside the Go heap. The garbage collector paces itself by the size
// of the heap. With the population on the heap, it would let garbage grow as large as the population.
func allocate(size int) ([]byte, error) {
	b, err := unix.Mmap(-1, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err == nil {
		adviseHugePages(b)
		machine.Outside(int64(size))
	}
	return b, err
}

func release(b []byte) {
	machine.Outside(-int64(len(b)))
	_ = unix.Munmap(b) // It fails only for memory that allocate did not return.
}
