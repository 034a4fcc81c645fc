// Package paths joins and tidies paths without changing what they mean.
//
// Package filepath shortens link/../x to x. The operating system, and so cat, goes to the parent of the link's target
// instead. A path that has been through [Clean] is safe to give to filepath.
package paths

import (
	"os"
	"path/filepath"
	"strings"
)

const separator = string(filepath.Separator)

// Clean is [filepath.Clean], but follows the links that come before a "..".
func Clean(path string) string {
	parts := strings.Split(path, separator)
	end := len(parts)
	for end > 0 && parts[end-1] != ".." {
		end--
	}
	if end == 0 {
		return filepath.Clean(path)
	}
	head := strings.Join(parts[:end], separator)
	// Where no link is involved, the user's own spelling reads best in a message.
	if Same(head, filepath.Clean(head)) {
		return filepath.Clean(path)
	}
	resolved, err := filepath.EvalSymlinks(head)
	if err != nil {
		return filepath.Clean(path) // A folder on the way does not exist yet.
	}
	return filepath.Join(resolved, filepath.Join(parts[end:]...))
}

// Dir returns the folder that holds the file.
func Dir(path string) string { return filepath.Dir(Clean(path)) }

// Join returns what a path means to a program that runs in dir.
func Join(dir, path string) string {
	if filepath.IsAbs(path) || dir == "" {
		return Clean(path)
	}
	return Clean(dir + separator + path)
}

// Abs returns the absolute form of a path. It is right even if the name of the working directory leads through links.
func Abs(path string) string {
	dir, err := os.Getwd()
	if err != nil {
		return Clean(path)
	}
	return Join(dir, path)
}

// From returns an absolute path as a path relative to dir, with slashes. dir need not exist yet. The result stays the
// same when a folder that holds both is moved.
func From(dir, path string) string {
	relative, err := filepath.Rel(resolve(Abs(dir)), path)
	if err != nil {
		return path
	}
	return filepath.ToSlash(relative)
}

// resolve follows the links in an absolute path, whose end need not exist yet.
func resolve(path string) string {
	if resolved, err := filepath.EvalSymlinks(path); err == nil || path == filepath.Dir(path) {
		return resolved
	}
	return filepath.Join(resolve(filepath.Dir(path)), filepath.Base(path))
}

// Same reports whether two paths lead to one existing file.
func Same(a, b string) bool {
	first, err := os.Stat(a)
	if err != nil {
		return false
	}
	second, err := os.Stat(b)
	return err == nil && os.SameFile(first, second)
}
