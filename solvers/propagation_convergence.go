package solvers

import "github.com/datline/datline/solvers/internal/update"

// Sweep updates every message once, and returns the root mean square of their changes. The change of a message is how
// far it would have moved without damping. It is the larger of two distances:
//
//   - the change of the cavity magnetization, over the spin's length, which does not count at T = 0;
//   - the change of the field that the message exerts on a spin, over the typical coupling.
//
// On a large graph this mean can be small while one region still moves. Ask [Propagation.Converged] whether to stop.
func (p *Propagation) Sweep(cores int) (change float64) {
	p.sweep(update.Messages, [2]float64{p.damping, 0}, cores, p.distance)
	return p.meanChange()
}

// distance returns how far two messages are apart, as Sweep measures it.
func (p *Propagation) distance(a, b update.Outcome) float64 {
	pull := a.Pull.Distance(b.Pull) / p.model.Graph.J()
	if p.model.T == 0 {
		return pull // The magnetization is a point of the grid, and jumps.
	}
	return max(pull, a.Magnetization.Distance(b.Magnetization)/p.grid.Radius())
}

func (p *Propagation) meanChange() float64 {
	if len(p.changes) == 0 {
		return 0
	}
	return rms(p.changes)
}

// LargestChange returns the largest change of any message in the last Sweep, and the spin that sends that message.
func (p *Propagation) LargestChange() (change float64, spin int) {
	for row, c := range p.changes {
		if c > change {
			change = c
			spin = int(p.links[row].from)
		}
	}
	return change, spin
}

// Converged reports whether the last Sweep has found a fixed point, in every part of the graph. The
// mean change must be within the tolerance, and no single message may have moved much further.
func (p *Propagation) Converged(tolerance float64) bool {
	const (
		// spread is how many tolerances a single message may move. On drawn graphs of up to 20,000 spins at Z = 3 and
		// T = 0.3, the largest change is 3 to 20 times the mean change.
		spread = 30
		// In the usual fields, messages are of order 1. If even the strongest message is below weak, the limit for a
		// single message falls in proportion. It falls to leastShare of its value at most, which keeps it above the
		// rounding of float32.
		weak, leastShare = 0.1, 0.01
	)
	if !p.swept || !(p.meanChange() <= tolerance) {
		return false
	}
	strongest := 0.0
	for _, o := range p.outcomes {
		strongest = max(strongest, p.distance(o, update.Outcome{}))
	}
	largest, _ := p.LargestChange()
	return largest <= spread*tolerance*min(max(strongest/weak, leastShare), 1)
}
