package pipeline

import (
	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/machine"
)

// The costs of the kinds are for one processor. The record of a simulation keeps its estimate beside the CPU time
// that it took, and the two together give the pace of the processor that ran it.

const (
	// mostTimed bounds the records that are read for that.
	mostTimed = 1000
	// leastTimed is the estimated seconds that it takes to tell the pace. Shorter work is mostly overhead.
	leastTimed = 0.2
)

// pace returns the time that simulations have taken on this kind of processor, over their estimates. It returns 0 if
// the store has too few of them.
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
