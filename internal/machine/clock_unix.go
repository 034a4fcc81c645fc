//go:build unix

package machine

import "syscall"

func processSeconds() float64 {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // It fails only for bad arguments.
	return float64(usage.Utime.Nano()+usage.Stime.Nano()) / 1e9
}
