// Package machine asks the operating system about memory, CPU time and the processor, and limits Go's heap to fit.
package machine

import (
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
)

// Memory returns the number of bytes that this process can use, or 0 if that is not known. It is the machine's memory,
// or the lowest limit of the process's container, batch job or shell.
func Memory() int64 {
	limits := append(groupLimits(os.DirFS("/")), physical())
	limits = append(limits, processLimits()...)
	limits = slices.DeleteFunc(limits, func(limit int64) bool { return limit <= 0 })
	if len(limits) == 0 {
		return 0
	}
	return slices.Min(limits)
}

// groupLimits returns the memory limits of this process's control groups, and of all groups above them. memory.high
// counts as a limit, because a process beyond it is slowed to a crawl, although it is not killed.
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
