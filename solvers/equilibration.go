package solvers

import (
	"fmt"
	"math"
)

// Start says which messages a population begins with.
type Start int

const (
	// AutoStart is UniformStart for a model with a symmetry, and RandomStart otherwise. Noise would
	// break the symmetry, and so hide the instability that log λ is meant to show. If the bias of the
	// couplings is strong enough for a ferromagnetic phase, it is MagnetizedStart.
	AutoStart Start = iota
	// RandomStart begins with noise. The thermodynamics of a model with a symmetry needs it.
	RandomStart
	// UniformStart begins with messages that prefer no direction.
	UniformStart
	// MagnetizedStart begins with every spin along x.
	MagnetizedStart
)

// HasSymmetry reports whether some turn or reflection of all spins leaves every field as it is. That
// is so at H = 0, and in a uniform field if the spins have components across it.
func (m Model) HasSymmetry(dim int) bool { return m.H == 0 || m.Field == Uniform && dim > 1 }

// Equilibrium is the record of an equilibration.
type Equilibrium struct {
	// Orders has an entry for each sweep.
	Orders []Order
	// Warnings say why the population may not be in equilibrium yet.
	Warnings []string
}

// Equilibration returns the estimator that gives a new population its first messages, and then
// makes that many sweeps of algorithm 1.
func (p *Population) Equilibration(start Start, steps int, seed uint64) Estimator[Equilibrium] {
	return p.newEquilibration(start, steps, seed)
}

type equilibration struct {
	recorder[Order]
	start Start
}

func (p *Population) newEquilibration(start Start, steps int, seed uint64) *equilibration {
	orders := recorder[Order]{population: p, sweep: p.Equilibrate, steps: steps, seed: seed}
	return &equilibration{recorder: orders, start: start}
}

func (e *equilibration) Start() error {
	p := e.population // Its messages are uniform already.
	switch {
	case e.start == MagnetizedStart || e.start == AutoStart && p.magnetizes():
		message := p.model.magnetized(p.grid)
		for member := range p.size {
			p.SetMessage(member, message)
		}
	case e.start == RandomStart || e.start == AutoStart && !p.model.HasSymmetry(p.grid.Dim):
		p.Randomize(e.seed)
	}
	return nil
}

func (e *equilibration) Result() Equilibrium {
	return Equilibrium{Orders: e.records, Warnings: e.population.drift(e.records, "steps")}
}

// drift compares the last quarter of the sweeps with the quarter before, and warns if they differ.
// Successive sweeps are correlated, so the yardstick is the error of a single sweep. parameter is the name
// of the number of sweeps in a spec.
func (p *Population) drift(steps []Order, parameter string) (warnings []string) {
	warn := func(format string, args ...any) []string {
		return []string{fmt.Sprintf(format, args...) + "; raise " + parameter}
	}
	quarter := len(steps) / 4
	if quarter == 0 {
		return warn("%d sweeps are too few to tell whether the population is in equilibrium", len(steps))
	}
	var overlap, alignment float64
	for i, o := range steps[len(steps)-quarter:] {
		earlier := steps[len(steps)-2*quarter+i]
		overlap += (o.Overlap - earlier.Overlap) / float64(quarter)
		alignment += (o.Alignment - earlier.Alignment) / float64(quarter)
	}
	const (
		sigmas     = 5
		negligible = 1e-4
	)
	last := steps[len(steps)-1]
	switch {
	case math.Abs(overlap) > max(sigmas*last.OverlapErr, negligible):
		return warn("the overlap is still drifting at the end of equilibration (by %+.2g to %.3g in %d sweeps)",
			overlap, last.Overlap, quarter)
	case p.model.H > 0 && math.Abs(alignment) > max(sigmas*last.AlignmentErr, negligible):
		return warn("the alignment with the field is still drifting at the end of equilibration "+
			"(by %+.2g in %d sweeps)", alignment, quarter)
	}
	return nil
}
