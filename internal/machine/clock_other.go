//go:build !unix

package machine

import "time"

var start = time.Now()

// processSeconds falls back on the wall clock. The caller holds shared.
func processSeconds() float64 {
	elapsed := time.Since(start).Seconds()
	start = time.Now()
	return shared.seen + elapsed*float64(shared.cores)
}
