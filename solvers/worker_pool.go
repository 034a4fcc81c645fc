package solvers

import (
	"sync"
	"sync/atomic"

	"github.com/datline/datline/solvers/internal/simd"
	"github.com/datline/datline/solvers/internal/update"
)

// workerPool shares updates among cores. It has an update rule, and a worker for each core that applies the rule.
type workerPool struct {
	kernels *simd.Set
	rule    update.Rule
	workers []*worker
}

// worker is the scratch space of one core.
type worker struct {
	update.Worker
	sites []update.Site
	// in lists the rows that the sites read. A propagation needs it, because it has no plan that lists them.
	in []int32
	// old has copies of a batch's rows from before their update, for the damping of a propagation.
	old []byte
	// values is room for numbers that are changed one by one, such as the entries of a row.
	values []float64
	dice   dice
	// meter measures stars. [worker.meterFor] makes it when it is first needed.
	meter *meter
}

// parallel runs work once on each of that many cores, and waits until all have returned. It uses at least one core.
func (p *workerPool) parallel(cores int, work func(*worker)) {
	cores = max(cores, 1)
	for len(p.workers) < cores {
		p.workers = append(p.workers, &worker{Worker: p.rule.NewWorker(), dice: dice{kernels: p.kernels}})
	}
	var others sync.WaitGroup
	for _, w := range p.workers[1:cores] {
		others.Go(func() { work(w) })
	}
	work(p.workers[0])
	others.Wait()
}

// rowsPerChunk is the number of rows in a chunk of light work. That many are worth handing to another core.
const rowsPerChunk = 256

// inChunks cuts the range [0, n) into chunks of the given size, and calls work for each chunk. The cores share the
// chunks. The chunks are the same for any number of cores.
func (p *workerPool) inChunks(n, size, cores int, work func(w *worker, from, to int)) {
	var claimed atomic.Int64
	p.parallel(min(cores, (n+size-1)/size), func(w *worker) {
		for {
			from := int(claimed.Add(int64(size))) - size
			if from >= n {
				return
			}
			work(w, from, min(from+size, n))
		}
	})
}
