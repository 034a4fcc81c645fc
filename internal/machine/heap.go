package machine

import (
	"os"
	"runtime/debug"
	"sync"
)

// heap holds the memory limit of the process, and the memory in use outside Go's heap. Go's collector lets garbage grow
// as large as the live heap. By itself it knows neither a job's limit nor the populations, which lie outside the heap.
var heap struct {
	sync.Mutex
	total, outside int64
}

// LimitHeap tells the garbage collector to keep the process within total bytes, as far as it can. The memory that was
// reported to [Outside] counts towards total. LimitHeap does nothing if total is 0, or if GOMEMLIMIT is set.
func LimitHeap(total int64) {
	heap.Lock()
	defer heap.Unlock()
	heap.total = total
	applyLimit()
}

// Outside reports that size bytes were allocated outside Go's heap. A negative size reports that they were freed.
func Outside(size int64) {
	heap.Lock()
	defer heap.Unlock()
	heap.outside += size
	applyLimit()
}

func applyLimit() {
	if heap.total <= 0 || os.Getenv("GOMEMLIMIT") != "" {
		return
	}
	// program allows for the program's own code. least is the smallest limit, below which the collector would hardly
	// ever rest.
	const program, least = 48 << 20, 32 << 20
	debug.SetMemoryLimit(max(heap.total-heap.total/20-program-heap.outside, least))
}
