// Package machine asks the operating system about resources.
package machine

import (
	"os"
	"path"
	"strconv"
	"strings"
)

// Memory returns the bytes that this process can use: the machine's, or its container's or batch
// job's limit if that is lower. It is 0 if unknown.
func Memory() int64 {
	total := physical()
	groups, _ := os.ReadFile("/proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 || fields[1] != "" && fields[1] != "memory" {
			continue
		}
		for dir := path.Clean("/" + fields[2]); ; dir = path.Dir(dir) {
			for _, name := range []string{"memory.max", "memory.limit_in_bytes"} {
				text, _ := os.ReadFile(path.Join("/sys/fs/cgroup", fields[1], dir, name))
				if limit, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil && limit > 0 {
					total = min(total, limit)
				}
			}
			if dir == "/" {
				break
			}
		}
	}
	return total
}
