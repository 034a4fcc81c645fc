package solvers

import (
	"slices"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/update"
)

// MagnetizationBins is the number of bins in a histogram of |m|/|s|. The bins are equal intervals from 0 to 1.
const MagnetizationBins = 50

// Observation has the thermodynamics of one sweep. It is the mean over some random spins, each with all its neighbours.
// Below the dAT line these are the values of the replica-symmetric solution, which is unstable there.
type Observation struct {
	// Energy and FreeEnergy are per spin.
	Energy, FreeEnergy float64
	// Overlap is q = ⟨|m|²⟩/|s|². Alignment is ⟨m·ĥ⟩/|s|, where ĥ is the direction of a spin's own field.
	Overlap, Alignment float64
	// Magnetizations is the histogram of |m|/|s|. Each entry is a share of the spins.
	Magnetizations [MagnetizationBins]float64
}

// ObservedSpins returns how many spins one [Observation] measures, in a population of the given size.
func ObservedSpins(size int) int { return max(size/8, 32) }

// starsPerChunk is the number of stars that a core takes at a time. Their arms fill a few batches of updates.
const starsPerChunk = 16

// drawStar draws a star from the population, and also returns the direction of the field on its centre. The number of
// arms follows degrees, which is the cumulative distribution of the full degree.
func (p *Population) drawStar(s repro.Stream, degrees []float64) (centre star, direction grids.Vec) {
	for k := range drawFrom(degrees, &s) {
		own := s.Sub(k)
		in, variant := p.draw(&own, nil)
		for i := range in {
			in[i] += p.current
		}
		site := update.Site{In: in, Field: p.drawField(own), Strength: p.drawStrength(own), Noise: own.Sub(0)}
		centre.arms = append(centre.arms, arm{Site: site, variant: variant})
	}
	field := p.model.Field.draw(s, p.grid.Dim)
	centre.field = field.Scale(p.model.H)
	return centre, field.Scale(1 / field.Norm())
}

// eachStar draws count stars, measures them, and returns the directions of their fields. It calls use for each star,
// with the star's number, its thermodynamics, and the function h whose negative is the energy of its centre. Several
// cores may call use at once.
func (p *Population) eachStar(s repro.Stream, count, cores int, use func(n int, l Local, h []float64)) []grids.Vec {
	degrees := p.model.Graph.degrees()
	directions := make([]grids.Vec, count)
	p.inChunks(count, starsPerChunk, cores, func(w *worker, from, to int) {
		stars := make([]star, to-from)
		for k := range stars {
			stars[k], directions[from+k] = p.drawStar(s.Sub(from+k), degrees)
		}
		m := w.meterFor(p.grid, p.model, p.rule)
		m.measure(w, p.planes.Data[messages], stars, func(k int, l Local, h []float64) { use(from+k, l, h) })
	})
	return directions
}

// Observe makes one sweep, and then measures the thermodynamics. step is the number of the sweep, as for
// [Population.Equilibrate]. The model must have the full ansatz.
func (p *Population) Observe(seed uint64, step, cores int) Observation {
	o, _ := p.observe(seed, step, cores)
	return o
}

// observe does the work of [Population.Observe], and also returns the mean of m/|s| over the observed spins.
func (p *Population) observe(seed uint64, step, cores int) (o Observation, net grids.Vec) {
	stream := repro.Stream(seed).Sub(step)
	p.sweep(stream, update.Messages, cores)
	locals := make([]Local, ObservedSpins(p.size))
	directions := p.eachStar(stream.Sub(starStream), len(locals), cores, func(n int, l Local, _ []float64) {
		locals[n] = l
	})
	count := float64(len(locals))
	for n, l := range locals {
		m := l.Magnetization.Scale(1 / p.grid.Radius())
		net = net.AddScaled(1/count/p.grid.Radius(), l.thermal)
		o.Energy += l.Energy / count
		o.FreeEnergy += l.FreeEnergy / count
		o.Overlap += m.Dot(m) / count
		o.Alignment += m.Dot(directions[n]) / count
		o.Magnetizations[min(int(m.Norm()*MagnetizationBins), MagnetizationBins-1)] += 1 / count
	}
	return o, net
}

// Marginal is the distribution of one spin's direction. Its slices have an entry for each point of the grid.
type Marginal struct {
	// Cost is the free energy of the spin at each point, less its lowest value.
	Cost []float64
	// Density is the probability of each point, relative to the uniform distribution. It is nil at T = 0.
	Density []float64
}

// Marginals returns the marginals of count random spins, each with all its neighbours. It leaves the population as it
// is.
func (p *Population) Marginals(seed uint64, count int) []Marginal {
	all := make([]Marginal, count)
	solver := newSpinSolver(p.grid, p.model)
	p.eachStar(repro.Stream(seed).Sub(starStream), count, 1, func(n int, _ Local, h []float64) {
		top := slices.Max(h)
		solver.settle(h, 0)
		for i, x := range h {
			all[n].Cost = append(all[n].Cost, top-x)
			if p.model.T > 0 {
				all[n].Density = append(all[n].Density, solver.weights[i]*float64(len(h)))
			}
		}
	})
	return all
}
