package machine

import (
	"math"
	"os"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

func physical() int64 {
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) != nil {
		return 0
	}
	return int64(info.Totalram) * int64(info.Unit)
}

// processLimits returns the bytes that are left under ulimit -v and ulimit -d. Both count address space, and Go has
// reserved much of that before any work starts.
func processLimits() (limits []int64) {
	statm, _ := os.ReadFile("/proc/self/statm")
	var pages [6]int64 // The first field is all pages, and the sixth is the pages of data.
	for i, field := range strings.Fields(string(statm)) {
		if i < len(pages) {
			pages[i], _ = strconv.ParseInt(field, 10, 64)
		}
	}
	for resource, used := range map[int]int64{unix.RLIMIT_AS: pages[0], unix.RLIMIT_DATA: pages[5]} {
		var limit unix.Rlimit
		if unix.Getrlimit(resource, &limit) == nil && limit.Cur < math.MaxInt64 {
			limits = append(limits, max(int64(limit.Cur)-used*int64(os.Getpagesize()), 1))
		}
	}
	return limits
}
