package solvers

import (
	"sync"
	"sync/atomic"

	"github.com/datline/datline/solvers/internal/simd"
	"github.com/datline/datline/solvers/internal/update"
)

// crew is a rule, and the workers that apply it.
type crew struct {
	kernels *simd.Set
	rule    update.Rule
	workers []*worker
}

// worker is the scratch space of one core.
type worker struct {
	update.Worker
	sites []update.Site
	// in has the rows that the sites read, where no plan lists them.
	in []int32
	// old has rows as they were before a batch.
	old []byte
	// values has rows that are being changed point by point.
	values []float64
	dice   dice
	// meter is made when it is first needed.
	meter *meter
}

// parallel runs work on that many cores, at least one, and waits for it.
func (c *crew) parallel(cores int, work func(*worker)) {
	cores = max(cores, 1)
	for len(c.workers) < cores {
		c.workers = append(c.workers, &worker{Worker: c.rule.NewWorker(), dice: dice{kernels: c.kernels}})
	}
	var others sync.WaitGroup
	for _, w := range c.workers[1:cores] {
		others.Go(func() { work(w) })
	}
	work(c.workers[0])
	others.Wait()
}

// rowsPerChunk is enough light work to be worth handing to another core.
const rowsPerChunk = 256

// inChunks has the cores call work for consecutive ranges that cover 0 to n. They start at multiples of size.
func (c *crew) inChunks(n, size, cores int, work func(w *worker, from, to int)) {
	var claimed atomic.Int64
	c.parallel(min(cores, (n+size-1)/size), func(w *worker) {
		for {
			from := int(claimed.Add(int64(size))) - size
			if from >= n {
				return
			}
			work(w, from, min(from+size, n))
		}
	})
}
