//go:build !unix

package machine

import "time"

var start = time.Now()

// processSeconds estimates the CPU time of the process from the wall clock and the cores in use. The caller must hold
// the lock of shared.
func processSeconds() float64 {
	elapsed := time.Since(start).Seconds()
	start = time.Now()
	return shared.seen + elapsed*float64(shared.cores)
}
