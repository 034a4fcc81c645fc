package solvers

import (
	"fmt"
	"math"
)

// Start says which messages a population begins with.
type Start int

const (
	// AutoStart chooses the start from the model. It is MagnetizedStart if the couplings are biased enough for a
	// ferromagnetic phase. Otherwise it is UniformStart for a model with a symmetry, and RandomStart for any other
	// model. Noise would break the symmetry, and so hide the instability that log λ is meant to show.
	AutoStart Start = iota
	// RandomStart begins with noise. The thermodynamics of a model with a symmetry needs it.
	RandomStart
	// UniformStart begins with messages that prefer no direction.
	UniformStart
	// MagnetizedStart begins with every spin along x. Vector spins then stay symmetric about that axis, unless a random
	// field turns them. That is right for log λ, but the thermodynamics of the mixed phase needs RandomStart. Outside
	// the ferromagnet the magnetization decays, and near its boundary it decays slowly.
	MagnetizedStart
)

// HasSymmetry reports whether some rotation or reflection of all spins leaves every field as it is. That is true at
// H = 0. It is also true in a uniform field, if the spins have components across the field.
func (m Model) HasSymmetry(dim int) bool { return m.H == 0 || m.Field == Uniform && dim > 1 }

// Equilibrium is the record of an equilibration.
type Equilibrium struct {
	// Orders has an entry for each sweep.
	Orders []Order
	// Warnings say why the population may not be in equilibrium yet.
	Warnings []string
}

// Equilibration returns the estimator that equilibrates a new population. It sets the first messages as start says, and
// then makes the given number of sweeps of algorithm 1.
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
	p := e.population // A new population's messages are uniform already.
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

// drift returns a warning if the order parameters of the last quarter of the sweeps differ from those of the quarter
// before. Successive sweeps are correlated, so the difference is compared with the error of a single sweep. parameter
// is the name that a spec has for the number of sweeps, and the warning advises raising it.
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
