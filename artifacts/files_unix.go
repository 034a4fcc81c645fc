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

// readSmall is nfs.ReadFile in a third of the system calls. A cached run does little else.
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
	return !bytes.Contains(status, []byte(") Z ")) // Killed, and not yet reaped.
}

// touch states no time, so that the file system takes its own.
func touch(path string) error {
	if err := unix.Utimes(path, nil); err != nil {
		return &fs.PathError{Op: "touch", Path: path, Err: err}
	}
	return nil
}
