package solvers

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/solvers/internal/simd"
)

// exact is what a sum over every configuration gives.
type exact struct {
	energy, freeEnergy float64
	m                  []grids.Vec
	// response has the response of each spin to a field along x on spin 0.
	response []grids.Vec
}

func bruteForce(g *grids.Grid, s Sample, c Conditions) (e exact) {
	n, q := len(s.Fields), len(g.Points)
	total := int(math.Pow(float64(q), float64(n)))
	spins := make([]grids.Vec, n)
	energyOf := func(number int) (energy float64) {
		for i := range spins {
			spins[i] = g.Points[number%q].Scale(g.Radius())
			number /= q
			energy -= c.H * s.Fields[i].Dot(spins[i])
		}
		for _, edge := range s.Edges {
			energy -= edge.Coupling * spins[edge.I].Dot(spins[edge.J])
		}
		return energy
	}
	ground, least := 0, math.Inf(1)
	for number := range total {
		if energy := energyOf(number); energy < least {
			ground, least = number, energy
		}
	}
	e = exact{m: make([]grids.Vec, n), response: make([]grids.Vec, n)}
	if c.T == 0 {
		e.energy, e.freeEnergy = energyOf(ground), least
		copy(e.m, spins)
		return e
	}
	z := 0.0
	for number := range total {
		energy := energyOf(number)
		w := math.Exp((least - energy) / c.T)
		z += w
		e.energy += w * energy
		for i, spin := range spins {
			e.m[i] = e.m[i].AddScaled(w, spin)
			e.response[i] = e.response[i].AddScaled(w*spins[0][0], spin)
		}
	}
	e.energy /= z
	e.freeEnergy = least - c.T*math.Log(z/float64(total))
	for i := range e.m {
		e.m[i] = e.m[i].Scale(1 / z)
		e.response[i] = e.response[i].Scale(1/z).AddScaled(-e.m[0][0], e.m[i]).Scale(1 / c.T)
	}
	return e
}

func converged(t *testing.T, g *grids.Grid, s Sample, c Conditions, tolerance float64) *Propagation {
	p := must(NewPropagation(g, s, c))
	t.Cleanup(p.Close)
	for step := 0; p.Sweep(2) > tolerance; step++ {
		if step == 500 {
			t.Fatalf("at T = %v the change is still %v", c.T, p.Sweep(2))
		}
	}
	return p
}

func responseOf(p *Propagation, spin, axis int) []grids.Vec {
	must(0, p.Probe(spin, axis))
	for step := 0; step < 500 && p.Respond(2) > 1e-8; step++ {
	}
	return p.Response(2)
}

// forest has a spin of degree 3, a chain from it, and a spin on its own.
func forest(dim int, couplings ...float64) Sample {
	s := Sample{Edges: []Edge{{0, 1, 0}, {1, 2, 0}, {3, 1, 0}, {3, 4, 0}}, Fields: Gaussian.Draw(6, 5)}
	for k := range s.Edges {
		s.Edges[k].Coupling = couplings[k%len(couplings)]
	}
	for i := range s.Fields {
		clear(s.Fields[i][dim:])
	}
	return s
}

func TestPropagationIsExactOnATree(t *testing.T) {
	clock, icosahedron := must(grids.Clock(7)), sphere(12)
	small := forest(3, 0.7, -0.7)
	small.Fields = small.Fields[:5]
	for _, c := range []struct {
		grid *grids.Grid
		Sample
		Conditions
		tolerance float64
	}{
		{icosahedron, small, Conditions{T: 0.6, H: 0.5}, 1e-9},
		{icosahedron, small, Conditions{T: 0.1, H: 0.3, Damping: 0.3}, 1e-6},
		{icosahedron, small, Conditions{T: 0.3, H: 0.5, Sum: PrunedSum}, 1e-4},
		{icosahedron, small, Conditions{H: 1}, 1e-5},
		{clock, forest(2, -1), Conditions{T: 1, H: 1}, 1e-9},
		// What a leaf sends is right at once, while the damped message is still on its way.
		{clock, Sample{Edges: []Edge{{I: 0, J: 1, Coupling: 1}}, Fields: forest(2, 1).Fields[:2]}, Conditions{T: 1, H: 1, Damping: 0.9}, 1e-6},
		{clock, forest(2, 0.3, -1.2, 0, 2), Conditions{T: 0.5, H: 0.7}, 1e-4},
		{clock, forest(2, 30, -120, 50), Conditions{T: 40, H: 70}, 1e-3},
		{clock, forest(2, 0.3, -1.2, 0.6), Conditions{H: 0.7}, 1e-5},
		{states(2), forest(1, 1, -1), Conditions{T: 0.8, H: 0.6}, 1e-9},
		{states(2), forest(1, 0.3, -1.2, 0.6), Conditions{T: 0.5, H: 0.7, Magnetized: true}, 1e-4},
		{states(2), forest(1, 1, -1), Conditions{H: 0.7, Rho: 1}, 1e-5},
		{states(3), forest(2, 1, -1), Conditions{T: 0.8, H: 0.6, Magnetized: true}, 1e-9},
		{states(3), forest(2, 0.3, -1.2, 0.6), Conditions{H: 0.7, Rho: 1}, 1e-5},
	} {
		t.Run(fmt.Sprint(c.grid.Dim, c.Conditions), func(t *testing.T) {
			want, p := bruteForce(c.grid, c.Sample, c.Conditions), converged(t, c.grid, c.Sample, c.Conditions, 1e-9)
			response := responseOf(p, 0, 0)
			var energy, freeEnergy float64
			for i, l := range p.Spins(2) {
				energy, freeEnergy = energy+l.Energy, freeEnergy+l.FreeEnergy
				if !(l.Magnetization.Distance(want.m[i]) < c.tolerance && response[i].Distance(want.response[i]) <= c.tolerance/max(c.T, 0.1)) {
					t.Errorf("spin %d has %v and responds by %v, want %v and %v", i, l.Magnetization, response[i], want.m[i], want.response[i])
				}
			}
			if !(math.Abs(energy-want.energy) < c.tolerance && math.Abs(freeEnergy-want.freeEnergy) < c.tolerance) {
				t.Errorf("E = %v and F = %v, want %v and %v", energy, freeEnergy, want.energy, want.freeEnergy)
			}
			err := p.Perturb()
			for step := 0; step < 6 && err == nil; step++ {
				_, err = p.Grow(1)
			}
			shown := min(len(c.Fields), 5)
			if err != ErrVanished || !slices.Equal(p.Distances(0)[:shown], []int{0, 1, 2, 2, 3}[:shown]) {
				t.Errorf("a perturbation gave %v, and the distances are %v", err, p.Distances(0))
			}
		})
	}
}

func drawn(g Graph, spins int, law Coupling) Sample {
	s := Sample{Edges: must(g.DrawEdges(spins, 1)), Fields: Sphere.Draw(spins, 2)}
	law.Draw(s.Edges, g.J(), 3)
	return s
}

// With loops, and between the points of the grid, the response is compared with the effect of a finite field.
func TestResponseIsTheDerivativeOfTheFixedPoint(t *testing.T) {
	for _, c := range []struct {
		grid *grids.Grid
		Conditions
		step, converged, tolerance float64
	}{{sphere(42), Conditions{T: 0.4, H: 1, Damping: 0.2}, 1e-4, 1e-11, 1e-5}, {must(grids.Clock(200)), Conditions{H: 2.5, Rho: 1, Damping: 0.3}, 1e-2, 3e-5, 0.05}} {
		s := drawn(z3, 30, PlusMinus)
		for i := range s.Fields {
			clear(s.Fields[i][c.grid.Dim:])
		}
		response := responseOf(converged(t, c.grid, s, c.Conditions, c.converged), 4, 1)
		s.Fields[4][1] += c.step / c.H
		above := converged(t, c.grid, s, c.Conditions, c.converged).Spins(1)
		s.Fields[4][1] -= 2 * c.step / c.H
		for i, below := range converged(t, c.grid, s, c.Conditions, c.converged).Spins(1) {
			want := above[i].Magnetization.AddScaled(-1, below.Magnetization).Scale(0.5 / c.step)
			if !(response[i].Distance(want) < c.tolerance*response[4].Norm()) {
				t.Errorf("at T = %v spin %d responds by %v, want %v", c.T, i, response[i], want)
			}
		}
	}
}

func TestPropagationHasTheSameBitsEverywhereAndResumes(t *testing.T) {
	for _, c := range []struct {
		law Coupling
		Conditions
	}{{PlusMinus, Conditions{T: 0.3, H: 0.5, Damping: 0.2}}, {Normal, Conditions{T: 0.2, H: 1}}, {Antiferro, Conditions{H: 1.5, Rho: 1}}} {
		var want string
		for n, k := range simd.Available() {
			t.Setenv("DATLINE_KERNEL", k.Name)
			s := drawn(poisson, 150, c.law)
			p := must(NewPropagation(sphere(32), s, c.Conditions))
			// restart continues from a checkpoint, except with the first kernel.
			restart := func() {
				var state bytes.Buffer
				if must(0, p.Save(&state)); n > 0 {
					p.Close()
					p = must(NewPropagation(sphere(32), s, c.Conditions))
					must(0, p.Restore(&state))
				}
			}
			p.Sweep(n + 1)
			restart()
			got := fmt.Sprint(p.Sweep(n+1), p.Spins(n+1), p.Perturb(), must(p.Grow(n+1)))
			restart()
			got += fmt.Sprint(must(p.Grow(n+1)), p.Probe(3, 2), p.Respond(n+1))
			restart()
			got += fmt.Sprint(p.Respond(n+1), p.Response(n+1))
			if p.Close(); n == 0 {
				want = got
			} else if got != want {
				t.Errorf("%+v: %s differs", c, k.Name)
			}
		}
	}
}

func TestDrawnGraphsAreSimpleAndHaveTheirDegrees(t *testing.T) {
	mixed := must(WithDegrees([]float64{0: 1, 2: 1, 5: 2}))
	for _, c := range []struct {
		Graph
		spins int
	}{{z3, 6}, {z20, 44}, {z3, 20000}, {poisson, 20000}, {mixed, 20000}} {
		s := drawn(c.Graph, c.spins, Normal)
		mean := 2 * float64(len(s.Edges)) / float64(c.spins)
		if err := s.Check(); err != nil || math.Abs(mean-c.mean) > 0.05 || math.Abs(s.Branching()-c.branching) > 0.08 {
			t.Errorf("%d spins of mean degree %v have %v, and B = %v (%v)", c.spins, c.mean, mean, s.Branching(), err)
		}
	}
	if _, err := z3.DrawEdges(101, 1); err == nil {
		t.Error("101 spins have degree 3")
	}
}

// On a regular graph every star is the same, and on any other the mean degree counts.
func TestObservationsAtZeroFieldHaveTheirClosedForm(t *testing.T) {
	for _, m := range []Model{{Graph: z3, T: 0.8}, {Graph: z3, T: 0.8, Sum: PrunedSum}, {Graph: poisson, T: 0.8, Coupling: PlusMinus}} {
		p := must(NewPopulation(sphere(132), m, 8000))
		o := p.Observe(1, 0, 2)
		p.Close()
		kappa, bonds, tolerance := 3*m.Graph.J()/m.T, m.Graph.mean/2, 2e-5
		if m.Graph.mean != 3 {
			tolerance = 3 / math.Sqrt(m.Graph.mean*1000)
		}
		energy := -bonds * 3 * m.Graph.J() * (1/math.Tanh(kappa) - 1/kappa)
		freeEnergy := -m.T * bonds * math.Log(math.Sinh(kappa)/kappa)
		if !(math.Abs(o.Energy/energy-1) < tolerance && math.Abs(o.FreeEnergy/freeEnergy-1) < tolerance && o.Overlap < 1e-9) {
			t.Errorf("e = %v, f = %v and q = %v; want %v, %v and 0", o.Energy, o.FreeEnergy, o.Overlap, energy, freeEnergy)
		}
	}
}

// About the uniform solution, a perturbation of a large graph grows as the closed form for a population says.
func TestGrowthOnAGraphHasItsClosedForm(t *testing.T) {
	for _, temperature := range []float64{0.55, 0.9} {
		p := converged(t, must(grids.Clock(16)), drawn(z3, 4000, PlusMinus), Conditions{T: temperature}, 1e-9)
		must(0, p.Perturb())
		mean := 0.0
		for step := range 40 {
			if logLambda := must(p.Grow(2)); step >= 10 {
				mean += logLambda / 30
			}
		}
		if want := ZeroFieldLogLambda(z3, 2, temperature); math.Abs(want) < 0.15 || !(math.Abs(mean-want) < 0.01) {
			t.Errorf("at T = %v, log λ is %v, want %v", temperature, mean, want)
		}
	}
}

// A weak field at one end of a chain magnetizes spin n by β·h·fⁿ, however long the chain is.
func TestASmallRegionConvergesOnALargeGraph(t *testing.T) {
	const temperature = 0.5
	for _, c := range []struct{ weak, elsewhere float64 }{{1e-3, 0}, {2e-5, 0}, {1e-3, 1}} {
		s := Sample{Fields: make([]grids.Vec, 30_001)}
		for i := range int32(len(s.Fields) - 2) {
			s.Edges = append(s.Edges, Edge{I: i, J: i + 1, Coupling: 1})
		}
		// The last pair is apart from the chain, and comes to rest at once.
		s.Edges[len(s.Edges)-1] = Edge{I: int32(len(s.Fields) - 2), J: int32(len(s.Fields) - 1), Coupling: 1}
		s.Fields[0][0] = c.weak
		s.Fields[len(s.Fields)-1][0] = c.elsewhere
		conditions := NewConditions(temperature, 1)
		p := must(NewPropagation(must(grids.Clock(16)), s, conditions))
		for step := 0; !p.Converged(conditions.Tolerance()); step++ {
			if p.Sweep(2); step == 200 {
				t.Fatalf("%+v does not converge", c)
			}
		}
		want := c.weak / temperature * math.Pow(physics.Vector(2).Eigenvalue(2/temperature), 4)
		if got := p.Spins(2)[4].Magnetization[0]; !(math.Abs(got/want-1) < 0.01) {
			t.Errorf("%+v: spin 4 has m = %v, want %v", c, got, want)
		}
		p.Close()
	}
}
