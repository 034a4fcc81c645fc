//go:build unix

package machine

import "syscall"

// processSeconds returns the CPU time that the process has used.
func processSeconds() float64 {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // It fails only for bad arguments.
	return float64(usage.Utime.Nano()+usage.Stime.Nano()) / 1e9
}
