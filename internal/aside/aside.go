// Package aside moves a file out of the way without losing it.
package aside

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// Move renames a file such as plot.svg to the first free name among plot.aside-1.svg, plot.aside-2.svg and so on, and
// returns the new path. An earlier copy with the same content is replaced, so that equal copies do not pile up.
func Move(path string) (string, error) {
	extension := filepath.Ext(path)
	stem := strings.TrimSuffix(path, extension)
	for n := 1; ; n++ {
		target := fmt.Sprintf("%s.aside-%d%s", stem, n, extension)
		_, err := os.Lstat(target)
		switch {
		case errors.Is(err, fs.ErrNotExist), err == nil && equalFiles(path, target):
			return target, os.Rename(path, target)
		case err != nil:
			return "", err
		}
	}
}

func equalFiles(a, b string) bool {
	first, err := os.Lstat(a)
	if err != nil || !first.Mode().IsRegular() {
		return false
	}
	second, err := os.Lstat(b)
	if err != nil || !second.Mode().IsRegular() || second.Size() != first.Size() {
		return false
	}
	one, err := os.ReadFile(a)
	if err != nil {
		return false
	}
	other, err := os.ReadFile(b)
	return err == nil && bytes.Equal(one, other)
}
