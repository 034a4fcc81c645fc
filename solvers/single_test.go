package solvers

import (
	"math"
	"testing"

	"github.com/datline/datline/grids"
)

// observed returns one observation of a population in equilibrium.
func observed(g *grids.Grid, m Model) Observation {
	p := must(NewPopulation(g, m, 400))
	defer p.Close()
	p.Randomize(1)
	for step := range 40 {
		p.Equilibrate(1, step, 1)
	}
	return p.Observe(2, 0, 1)
}

// Both precisions draw the same disorder. A paramagnet forgets its start, so only the rounding tells them apart.
func TestSinglePrecisionObservesWhatDoubleDoes(t *testing.T) {
	for _, s := range []scenario{
		{"sphere", sphere(42), Model{Graph: z3, T: 0.3, H: 1}, nil},
		{"clock", states(5), Model{Graph: must(Poisson(3)), T: 0.2, H: 2, Field: Gaussian, Coupling: PlusMinus}, nil},
		{"Ising", states(2), Model{Graph: z3, T: 0.5, H: 1.5, Field: Uniform, Coupling: PlusMinus, Bias: 0.4}, nil},
		{"Ising, Gaussian J", states(2), Model{Graph: z3, T: 0.5, H: 2, Field: Gaussian, Coupling: Normal}, nil},
	} {
		if !single(s.model).InSinglePrecision(s.grid.Dim) {
			t.Fatalf("%s does not take single precision", s.name)
		}
		got, want := observed(s.grid, single(s.model)), observed(s.grid, s.model)
		for name, gap := range map[string]float64{
			"energy": got.Energy - want.Energy, "free energy": got.FreeEnergy - want.FreeEnergy,
			"overlap": got.Overlap - want.Overlap, "alignment": got.Alignment - want.Alignment,
		} {
			if !(math.Abs(gap) < 1e-5) {
				t.Errorf("%s: single precision moves the %s by %v", s.name, name, gap)
			}
		}
	}
}

// Above T_g at H = 0, each bond is on its own.
func TestIsingSpinsInSinglePrecisionHaveTheEnergyOfFreeBonds(t *testing.T) {
	const temperature, bondsPerSpin = 2, 1.5
	got := observed(states(2), single(Model{Graph: z3, T: temperature, Coupling: PlusMinus}))
	j := z3.J()
	energy := -bondsPerSpin * j * math.Tanh(j/temperature)
	free := -bondsPerSpin * temperature * math.Log(math.Cosh(j/temperature))
	if !(math.Abs(got.Energy-energy) < 1e-5 && math.Abs(got.FreeEnergy-free) < 1e-5) {
		t.Errorf("the energy is %v and the free energy %v, want %v and %v", got.Energy, got.FreeEnergy, energy, free)
	}
}
