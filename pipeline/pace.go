package pipeline

import (
	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/machine"
)

// A kind's Cost comes from a model of the kernels that was fitted on one processor. This file corrects it for the
// processor in use. The record of a simulation has both its estimated time and the CPU time that it took. Their ratio,
// summed over recent simulations on the same model of processor, is called the pace. So the first estimate on an old
// machine can be a few times too low, and later estimates are closer.

const (
	// mostTimed is the largest number of records that are read to find the pace. They are taken from the latest runs.
	mostTimed = 1000
	// leastTimed is the least total of estimated seconds from which a pace is computed. Shorter work is mostly
	// overhead.
	leastTimed = 0.2
)

// pace returns the CPU time that simulations have taken on this model of processor, divided by their estimated time. It
// returns 0 if the store has too few such simulations.
func (p *Plan) pace() (float64, error) {
	keys, err := p.options.Store.RecentKeys(mostTimed)
	var taken, estimated float64
	for _, key := range keys {
		r, err := p.options.Store.Record(key)
		if err == nil && isTimed(r.Provenance) {
			taken += r.Provenance.CoreSeconds
			estimated += r.Provenance.EstimatedSeconds
		}
	}
	if estimated < leastTimed {
		return 0, err
	}
	return taken / estimated, err
}

func isTimed(p artifacts.Provenance) bool {
	return p.EstimatedSeconds > 0 && p.Processor == machine.Processor()
}
