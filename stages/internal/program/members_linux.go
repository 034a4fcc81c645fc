package program

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
)

// hasFollowers reports whether a process group has a live member beside its leader. It reads /proc, because a signal
// cannot tell this: a signal also reaches the leader, and dead processes that nobody has waited for.
func hasFollowers(group int) bool {
	entries, _ := os.ReadDir("/proc") // Without /proc, only the children that hold the log open are noticed.
	for _, entry := range entries {
		if pid, err := strconv.Atoi(entry.Name()); err != nil || pid == group {
			continue
		}
		stat, _ := os.ReadFile(filepath.Join("/proc", entry.Name(), "stat"))
		afterName := stat[bytes.LastIndexByte(stat, ')')+1:]
		var state string
		var parent, itsGroup int
		_, err := fmt.Sscan(string(afterName), &state, &parent, &itsGroup)
		if err == nil && itsGroup == group && state != "Z" && state != "X" {
			return true
		}
	}
	return false
}
