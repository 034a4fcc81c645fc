//go:build unix

package artifacts

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/datline/datline/internal/nfs"
)

// readSmall reads a file as nfs.ReadFile does, but needs a third of the system calls for a small file. A run whose
// results are all cached does little else than read such files.
func readSmall(path string) ([]byte, error) {
	fd, err := syscall.Open(path, syscall.O_RDONLY|syscall.O_CLOEXEC, 0)
	if errors.Is(err, syscall.EINTR) || errors.Is(err, syscall.ESTALE) {
		return nfs.ReadFile(path)
	} else if err != nil {
		return nil, &fs.PathError{Op: "open", Path: path, Err: err}
	}
	defer syscall.Close(fd)
	var first [8192]byte
	for size := 0; size < len(first); {
		n, err := syscall.Read(fd, first[size:])
		if err != nil {
			break
		} else if n == 0 {
			return slices.Clone(first[:size]), nil
		}
		size += n
	}
	return nfs.ReadFile(path)
}

// running reports whether a process of this host may still be at work.
func running(pid int) bool {
	if errors.Is(syscall.Kill(pid, 0), syscall.ESRCH) {
		return false
	}
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	return !bytes.Contains(status, []byte(") Z ")) // A zombie is dead, though not yet reaped.
}

// touch sets a file's time to the present. It passes no time, so that the file system uses its own clock.
func touch(path string) error {
	if err := unix.Utimes(path, nil); err != nil {
		return &fs.PathError{Op: "touch", Path: path, Err: err}
	}
	return nil
}
