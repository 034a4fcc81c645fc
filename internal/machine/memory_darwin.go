package machine

import "golang.org/x/sys/unix"

func physical() int64 {
	size, _ := unix.SysctlUint64("hw.memsize")
	return int64(size)
}

// processLimits returns no limits, since macOS does not enforce those of ulimit.
func processLimits() []int64 { return nil }
