// Package nfs retries reads that fail on a network file system for a temporary reason.
package nfs

import (
	"errors"
	"os"
	"syscall"
	"time"
)

// The pauses between tries double from firstPause, and add up to about three seconds.
const (
	tries      = 7
	firstPause = 50 * time.Millisecond
)

// Retry calls read again while it fails with ESTALE, for up to about three seconds. NFS gives that error when another
// host has replaced a file or a folder that this host has cached. So read has to open the file by its name each time.
func Retry[T any](read func() (T, error)) (T, error) {
	pause := firstPause
	for range tries - 1 {
		value, err := read()
		if !errors.Is(err, syscall.ESTALE) {
			return value, err
		}
		time.Sleep(pause)
		pause *= 2
	}
	return read()
}

// ReadFile is [os.ReadFile] with [Retry].
func ReadFile(path string) ([]byte, error) {
	return Retry(func() ([]byte, error) { return os.ReadFile(path) })
}

// ReadDir is [os.ReadDir] with [Retry].
func ReadDir(path string) ([]os.DirEntry, error) {
	return Retry(func() ([]os.DirEntry, error) { return os.ReadDir(path) })
}

// Stat is [os.Stat] with [Retry].
func Stat(path string) (os.FileInfo, error) {
	return Retry(func() (os.FileInfo, error) { return os.Stat(path) })
}
