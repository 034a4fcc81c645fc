package solvers

import (
	"math"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/update"
)

// This file has the linearized equations about a fixed point of a Propagation. They leave the messages as they are.

// Perturb gives every message a random perturbation. Call it before [Propagation.Grow].
func (p *Propagation) Perturb() error {
	if err := p.reserve(companions); err != nil {
		return err
	}
	p.probe = -1
	message := make([]float64, len(p.grid.Points))
	p.fill(companions, func(row int, delta []float64) {
		s := repro.Stream(0).Sub(perturbationStream).Sub(row)
		p.rule.Read(message, p.planes.Row(messages, int32(row)))
		p.outcomes[row].Distance = Linearized{}.perturb(delta, message, p.model, &s)
	})
	return nil
}

// scramble gives the perturbations of the given links random signs, for the reason that [Population.scramble] gives. A
// link has the same sign in every sweep.
func (p *Propagation) scramble(rows []int32) {
	for _, row := range rows {
		if coin := repro.Stream(0).Sub(resamplingStream).Sub(int(row)); coin.IntN(2) == 1 {
			p.rule.Scale(p.planes.Row(companions, row), -1)
		}
	}
}

// perturbation returns the root mean square of the perturbation over all links.
func (p *Propagation) perturbation() float64 {
	sum := 0.0
	for _, o := range p.outcomes {
		sum = math.FMA(o.Distance, o.Distance, sum)
	}
	return math.Sqrt(sum / float64(max(len(p.outcomes), 1)))
}

func changeOfSize(a, b update.Outcome) float64 { return b.Distance - a.Distance }

// Grow makes one sweep of the perturbation, without damping, and returns the log λ of that sweep. On a tree the
// perturbation dies out after some sweeps, and Grow then returns [ErrVanished].
func (p *Propagation) Grow(cores int) (float64, error) {
	before := p.perturbation()
	p.sweep(update.Tangent, [2]float64{1, 0}, cores, changeOfSize)
	after := p.perturbation()
	if after == 0 {
		return 0, ErrVanished
	}
	// The perturbation may drift by this many bits. In logarithms its square must stay within float32.
	const drift = 16
	if _, exponent := math.Frexp(after); exponent <= -drift || exponent >= drift {
		scale := math.Ldexp(1, -exponent)
		p.fill(companions, func(row int, delta []float64) {
			p.outcomes[row].Distance *= scale
			for i := range delta {
				delta[i] *= scale
			}
		})
	}
	return repro.Log(after / before), nil
}

// GrowScrambled is [Propagation.Grow] with a random sign on each link. In a ferromagnet it measures the spin glass
// instability alone, where Grow would follow a change of the net magnetization.
func (p *Propagation) GrowScrambled(cores int) (float64, error) {
	p.scrambling = true
	defer func() { p.scrambling = false }()
	return p.Grow(cores)
}

// Probe starts a measurement of the linear response to a field on one spin, along an axis. Call [Propagation.Respond]
// until the response has converged, and then [Propagation.Response].
func (p *Propagation) Probe(spin, axis int) error {
	if err := p.reserve(companions); err != nil {
		return err
	}
	p.probe = int32(spin)
	clear(p.planes.Data[companions])
	for row := range p.outcomes {
		p.outcomes[row].Distance = 0
	}
	p.parallel(1, func(w *worker) {
		w.meterFor(p.grid, p.model, p.rule).writeSource(&p.planes, int32(len(p.links)), axis)
	})
	return nil
}

// Respond makes one sweep of the response to the field of [Propagation.Probe], and returns the relative change of the
// response.
func (p *Propagation) Respond(cores int) (change float64) {
	p.sweep(update.Tangent, [2]float64{1, p.damping}, cores, changeOfSize)
	if p.meanChange() == 0 {
		return 0
	}
	return p.meanChange() / p.perturbation()
}

// Response returns the derivative of each spin's magnetization by the field of [Propagation.Probe]. Call it once
// [Propagation.Respond] has converged.
func (p *Propagation) Response(cores int) []grids.Vec {
	response := make([]grids.Vec, p.spins())
	p.inChunks(len(response), rowsPerChunk, cores, func(w *worker, from, to int) {
		m := w.meterFor(p.grid, p.model, p.rule)
		dh := make([]float64, len(m.h))
		add := func(row int32) {
			m.addEnergies(m.h, p.planes.Row(messages, row))
			m.addChanges(dh, p.planes.Row(messages, row), p.planes.Row(companions, row), 1/p.unit)
		}
		for i := from; i < to; i++ {
			clear(m.h)
			clear(dh)
			m.addField(m.h, p.fields[i])
			for row := p.into[i]; row < p.into[i+1]; row++ {
				add(row)
			}
			if int32(i) == p.probe {
				add(int32(len(p.links)))
			}
			response[i] = m.respond(m.h, dh)
		}
	})
	return response
}

// Distances returns the number of edges from the given spin to each spin, or −1 where there is no path.
func (p *Propagation) Distances(spin int) []int { return p.distances(spin) }
