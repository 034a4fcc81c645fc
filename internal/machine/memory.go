// Package machine asks the operating system about resources.
package machine

import (
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
)

// Memory returns the bytes that this process can use: the machine's, or less under the limits of
// its container, its batch job or its shell. It is 0 if unknown.
func Memory() int64 {
	limits := append(groupLimits(os.DirFS("/")), physical())
	limits = append(limits, processLimits()...)
	limits = slices.DeleteFunc(limits, func(limit int64) bool { return limit <= 0 })
	if len(limits) == 0 {
		return 0
	}
	return slices.Min(limits)
}

// groupLimits returns those of this process's control groups, and of all above them. Past
// memory.high a process is not killed, but slowed to a crawl.
func groupLimits(root fs.FS) (limits []int64) {
	groups, _ := fs.ReadFile(root, "proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 || fields[1] != "" && !slices.Contains(strings.Split(fields[1], ","), "memory") {
			continue
		}
		for dir := path.Clean("/" + fields[2]); ; dir = path.Dir(dir) {
			for _, name := range []string{"memory.max", "memory.high", "memory.limit_in_bytes"} {
				text, _ := fs.ReadFile(root, path.Join("sys/fs/cgroup", fields[1], dir, name))
				if limit, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil {
					limits = append(limits, limit)
				}
			}
			if dir == "/" {
				break
			}
		}
	}
	return limits
}
