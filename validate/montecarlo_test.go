package validate

import (
	"math"
	"math/rand/v2"
	"sync"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/grids"
	"github.com/datline/datline/solvers"
)

const warm, field = 0.3, 0.5

func sampleOf(spins, seed int) solvers.Sample {
	g := must(solvers.Regular(3))
	s := solvers.Sample{Edges: must(g.DrawEdges(spins, uint64(seed))), Fields: solvers.Sphere.Draw(spins, uint64(1000+seed))}
	solvers.Antiferro.Draw(s.Edges, g.J(), 0)
	return s
}

// heatBath simulates continuous spins, and shares nothing with the cavity equations. From the
// fields' own directions, the energy takes about 400 sweeps to settle.
func heatBath(s solvers.Sample, sweeps int) (energy, alignment fitting.Estimate) {
	const discard = 500
	random, radius, n := rand.New(rand.NewPCG(1, 2)), math.Sqrt(3), float64(len(s.Fields))
	spins, neighbours := make([]grids.Vec, len(s.Fields)), make([][]int32, len(s.Fields))
	for _, e := range s.Edges {
		neighbours[e.I], neighbours[e.J] = append(neighbours[e.I], e.J), append(neighbours[e.J], e.I)
	}
	for i, h := range s.Fields {
		spins[i] = h.Scale(radius)
	}
	var energies, alignments []float64
	for range discard + sweeps {
		for i, h := range s.Fields {
			h = h.Scale(field)
			for _, k := range neighbours[i] {
				h = h.AddScaled(s.Edges[0].Coupling, spins[k])
			}
			axis, kappa, u := h.Scale(1/h.Norm()), h.Norm()*radius/warm, random.Float64()
			cos := 1 + math.Log(u+(1-u)*math.Exp(-2*kappa))/kappa
			across := grids.Vec{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}
			across = across.AddScaled(-across.Dot(axis), axis)
			spins[i] = axis.Scale(cos).AddScaled(math.Sqrt(max(1-cos*cos, 0))/across.Norm(), across).Scale(radius)
		}
		var bonds, along float64
		for _, e := range s.Edges {
			bonds += e.Coupling * spins[e.I].Dot(spins[e.J])
		}
		for i, h := range s.Fields {
			along += h.Dot(spins[i])
		}
		energies, alignments = append(energies, -(bonds+field*along)/n), append(alignments, along/n/radius)
	}
	return fitting.Mean(energies[discard:]), fitting.Mean(alignments[discard:])
}

func TestPropagationAgreesWithMonteCarloOnTheSameGraph(t *testing.T) {
	s := sampleOf(size(2000, 20000), 1)
	g := must(grids.Sphere(t.Context(), must(grids.LatticeOfSize(size(132, 272))), 1))
	// With less damping, the messages of the smaller graph circle their fixed point for ever.
	p := must(solvers.NewPropagation(g, s, solvers.Conditions{T: warm, H: field, Damping: 0.5}))
	defer p.Close()
	for step := 0; p.Sweep(2) > 1e-4; step++ {
		if step == 1000 {
			t.Fatal("it does not converge")
		}
	}
	var ours, aligned float64
	for i, l := range p.Spins(2) {
		ours += l.Energy / float64(len(s.Fields))
		aligned += l.Magnetization.Dot(s.Fields[i]) / g.Radius() / float64(len(s.Fields))
	}
	energy, alignment := heatBath(s, size(1000, 4000))
	agree(t, "the energy of one graph", pm(ours, 0), energy, 0.001)
	agree(t, "its alignment", pm(aligned, 0), alignment, 0.001)
}

func TestObservablesAgreeWithMonteCarlo(t *testing.T) {
	slow(t)
	energies, alignments := make([]float64, 12), make([]float64, 12)
	var graphs sync.WaitGroup
	for seed := range energies {
		graphs.Go(func() {
			energy, alignment := heatBath(sampleOf(100_000, seed), 200)
			energies[seed], alignments[seed] = energy.Value, alignment.Value
		})
	}
	graphs.Wait()
	r := run(t, `stages:
  s: {kind: grid, points: 272}
  e: {kind: equilibrate, needs: s, T: %v, H: %v, population: 20000}
  o: {kind: observables, needs: e, steps: 400}`, warm, field)
	for column, values := range map[string][]float64{"energy": energies, "alignment": alignments} {
		mean, scatter := stat.MeanStdDev(values, nil)
		agree(t, column+" at T=0.3, H=0.5", r.get("o", column), pm(mean, scatter/math.Sqrt(float64(len(values)))), 0.001)
	}
}
