package machine

import (
	"os"
	"runtime/debug"
	"sync"
)

// Go's collector lets garbage grow as large as the live heap, and knows nothing of a job's limit or
// of the populations, which lie outside the heap. This file tells it of both.
var heap struct {
	sync.Mutex
	total, outside int64
}

// LimitHeap keeps the heap, with all that Outside has been told of, within that many bytes, as far
// as collecting garbage can. It does nothing for 0, or if GOMEMLIMIT is set.
func LimitHeap(total int64) {
	heap.Lock()
	defer heap.Unlock()
	heap.total = total
	applyLimit()
}

// Outside notes memory that was taken outside the heap or, with a negative size, given back.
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
	// The program's own code counts too. Below least, the collector would hardly ever rest.
	const program, least = 48 << 20, 32 << 20
	debug.SetMemoryLimit(max(heap.total-heap.total/20-program-heap.outside, least))
}
