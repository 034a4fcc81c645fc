package solvers

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/simd"
	"github.com/datline/datline/solvers/internal/update"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func sphere(points int) *grids.Grid {
	return must(grids.Sphere(context.Background(), must(grids.LatticeOfSize(points)), 1))
}

var (
	z3      = must(Regular(3))
	z20     = must(Regular(20))
	z100    = must(Regular(100))
	poisson = must(Poisson(2.5))
)

type scenario struct {
	name   string
	grid   *grids.Grid
	model  Model
	method sweepMethod
}

func single(m Model) Model {
	m.Single = true
	return m
}

func scenarios() []scenario {
	mirrored, chiral, clock, odd := sphere(122), sphere(72), must(grids.Clock(40)), must(grids.Clock(13))
	linear, asc := Linearized{}, ASC{1e-3}
	return []scenario{
		{"mirrors", mirrored, Model{Graph: z3, T: 0.3, H: 0.25}, linear},
		{"mirrors at their limit", mirrored, Model{Graph: z3, T: 0.198, H: 2}, linear},
		{"chiral", chiral, Model{Graph: z3, T: 0.3, H: 0.25, Coupling: PlusMinus}, linear},
		{"icosahedron", sphere(12), Model{Graph: z3, T: 0.5, H: 0.25}, linear},
		{"dense", mirrored, Model{Graph: z3, T: 0.05, H: 0.7, Coupling: PlusMinus}, linear},
		{"coldest", chiral, Model{Graph: z3, T: 0.0095, H: 1.2}, linear},
		{"coldest at high degree", chiral, Model{Graph: z20, T: 0.0031, H: 1}, linear},
		{"Z=100", chiral, Model{Graph: z100, T: 0.1, H: 1}, linear},
		{"Poisson, Gaussian", chiral, Model{Graph: poisson, T: 0.1, H: 0.5, Field: Gaussian}, linear},
		{"uniform field", mirrored, Model{Graph: z3, T: 0.4, H: 0.5, Field: Uniform, Coupling: PlusMinus}, linear},
		{"clock", clock, Model{Graph: z3, T: 0.3, H: 0.4}, linear},
		{"odd clock", odd, Model{Graph: poisson, T: 0.3, H: 0.4}, linear},
		{"twins", mirrored, Model{Graph: z3, T: 0.3, H: 0.25}, asc},
		{"dense twins", chiral, Model{Graph: poisson, T: 0.1, H: 0.5, Coupling: PlusMinus}, asc},
		{"quartic", chiral, Model{Graph: z20, T: 0.4, H: 0.5, Ansatz: Quartic, Coupling: PlusMinus}, linear},
		{"quartic twins", mirrored, Model{Graph: z20, T: 0.3, H: 0.5, Ansatz: Quartic}, asc},
		{"quartic clock", odd, Model{Graph: z20, T: 0.4, H: 0.5, Ansatz: Quartic}, linear},
		{"max-sum", sphere(272), Model{Graph: z3, H: 1, Rho: 1}, linear},
		{"max-sum, ±J", chiral, Model{Graph: poisson, H: 1, Rho: 0.4, Coupling: PlusMinus}, linear},
		{"max-sum, a drop for each", mirrored, Model{Graph: z3, H: 1, Rho: 1, DropEach: true}, linear},
		{"max-sum, discrete", mirrored, Model{Graph: z3, H: 1}, linear},
		{"max-sum on the clock", clock, Model{Graph: z3, H: 1, Rho: 1}, linear},
		{"max-sum, normal J", mirrored, Model{Graph: z3, H: 1, Rho: 1, Coupling: Normal}, linear},
		{"pruned", sphere(272), Model{Graph: z3, T: 0.05, H: 0.7, Sum: PrunedSum}, linear},
		{"pruned by itself", chiral, Model{Graph: poisson, T: 0.004, H: 1, Coupling: PlusMinus}, linear},
		{"pruned, normal J", mirrored, Model{Graph: z3, T: 0.3, H: 0.3, Coupling: Normal}, linear},
		{"pruned on the clock", clock, Model{Graph: z3, T: 0.02, H: 1, Sum: PrunedSum}, linear},
		{"Ising", states(2), Model{Graph: z3, T: 0.4, H: 0.3, Field: Uniform, Coupling: PlusMinus}, linear},
		{"Ising twins", states(2), Model{Graph: poisson, T: 0.1, H: 0.5}, asc},
		{"Ising, quartic", states(2), Model{Graph: z20, T: 0.6, H: 0.5, Ansatz: Quartic}, linear},
		{"Ising, max-sum", states(2), Model{Graph: z3, H: 0.5, Field: Gaussian, Coupling: PlusMinus, Bias: 0.6}, linear},
		{"three states", states(3), Model{Graph: z3, T: 0.3, H: 0.4, Coupling: PlusMinus}, linear},
		{"five states, max-sum", states(5), Model{Graph: poisson, H: 0.6, Rho: 1, Coupling: PlusMinus}, linear},
		{"biased", mirrored, Model{Graph: z3, T: 0.3, H: 0.25, Coupling: PlusMinus, Bias: 0.7}, linear},
		{"biased, normal J", states(6), Model{Graph: z3, T: 0.3, H: 0.4, Coupling: Normal, Bias: 1}, linear},
		{"single", sphere(42), single(Model{Graph: z3, T: 0.3, H: 0.25}), linear},
		{"single at its limit", chiral, single(Model{Graph: z3, T: 0.0483, H: 3, Coupling: PlusMinus}), linear},
		{"single, Z=100", sphere(32), single(Model{Graph: z100, T: 0.1, H: 1}), linear},
		{"single on a clock", odd, single(Model{Graph: poisson, T: 0.2, H: 0.4, Field: Gaussian}), linear},
		{"single, three states", states(3), single(Model{Graph: z3, T: 3, H: 0.4, Coupling: PlusMinus}), linear},
		{"one number", states(2), single(Model{Graph: z3, T: 0.4, H: 0.3, Field: Uniform, Coupling: PlusMinus}), linear},
		{"one number, normal J", states(2), single(Model{Graph: poisson, T: 0.05, H: 0.5, Coupling: Normal}), linear},
		{"one number, biased", states(2), single(Model{Graph: z3, T: 0.5, H: 0.1, Coupling: PlusMinus, Bias: 0.8}), linear},
	}
}

// prepared returns a population a few sweeps into a measurement.
func (s scenario) prepared(t testing.TB, k *simd.Set, size, cores int) (*Population, []Growth) {
	p := must(newPopulation(k, s.grid, s.model, size))
	t.Cleanup(p.Close)
	p.Randomize(1)
	for step := range 4 {
		p.Equilibrate(1, step, cores)
	}
	history := must(p.Perturb(s.method, 2))
	for range 3 {
		history = must(p.Measure(s.method, 2, history, cores))
	}
	return p, history
}

// Each new member is compared with the plain update of the messages that a sequential, in-place sweep would have read.
// These are the new messages of earlier members, and the old messages of all other members.
func TestSweepMatchesThePlainTwin(t *testing.T) {
	for _, s := range scenarios() {
		for _, mode := range []update.Mode{update.Messages, s.method.mode()} {
			t.Run(fmt.Sprint(s.name, "/", mode), func(t *testing.T) {
				p, _ := s.prepared(t, must(simd.Select()), 75, 2)
				members, stream := membersOf(p), repro.Stream(3)
				p.sweep(stream, mode, 2)
				outliers := 0
				for n, got := range membersOf(p) {
					want, scale := plainUpdate(p, stream, mode, members, n)
					members[n] = got
					if s.model.T == 0 {
						outliers += compareMaxSum(got, want, mode)
					} else if !p.model.probabilities() {
						compareEnergies(t, p.model, got, want, mode, scale)
					} else {
						compareSumProduct(t, s, got, want, mode, scale)
					}
					distance := slices.Clone(got.companion)
					for i := range distance {
						if mode == update.Twin {
							distance[i] -= got.message[i]
						}
					}
					if mode != update.Messages && math.Abs(p.outcomes[n].Distance-rms(distance)) > 1e-6*rms(distance)+1e-16 {
						t.Fatalf("member %d: distance %v, want %v", n, p.outcomes[n].Distance, rms(distance))
					}
				}
				// float32 may settle a near tie, or a guard at its edge, the other way.
				if limit := p.size * len(s.grid.Points) / 2000; outliers > limit {
					t.Errorf("%d entries differ from the twin's, more than %d", outliers, limit)
				}
			})
		}
	}
}

// compareSumProduct holds every entry, however far in the tail, to a relative tolerance. A perturbation can cancel, so
// it is measured against scale, which is the size of the incoming perturbations.
func compareSumProduct(t *testing.T, s scenario, got, want member, mode update.Mode, scale float64) {
	t.Helper()
	tolerance := 1e-10
	if span := s.model.thermal().Span(s.grid.Dim); s.model.Ansatz == Full && update.Symmetric(span) {
		tolerance = 1e-12 + 4*0x1p-53*math.Exp(span)
	}
	for i, nu := range want.message {
		if !(math.Abs(got.message[i]/nu-1) <= tolerance) {
			t.Fatalf("message[%d] = %v, want %v", i, got.message[i], nu)
		}
		if mode != update.Messages && !(math.Abs(got.companion[i]-want.companion[i]) <= 10*tolerance*scale*nu) {
			t.Fatalf("companion[%d] = %v, want %v", i, got.companion[i], want.companion[i])
		}
	}
}

// compareEnergies allows for float32, whose rounding of an energy counts 1/T times in a weight.
func compareEnergies(t *testing.T, m Model, got, want member, mode update.Mode, scale float64) {
	t.Helper()
	rounding, cancellation := 3e-6+3e-5*m.T, 1e-6
	if m.Sum == singleSum { // Its rows are added up with their constants, and each input adds to the rounding.
		rounding = 2e-6 * (1 + m.T) * max(m.Graph.Branching()/10, 1)
		cancellation *= max(scale, 1)
	}
	for i, u := range want.message {
		if !(math.Abs(got.message[i]-u) < rounding) {
			t.Fatalf("message[%d] = %v, want %v", i, got.message[i], u)
		}
		if mode == update.Tangent && !(math.Abs(got.companion[i]-want.companion[i]) <= 1e-3*rms(want.companion)+cancellation) {
			t.Fatalf("companion[%d] = %v, want %v", i, got.companion[i], want.companion[i])
		}
	}
}

func compareMaxSum(got, want member, mode update.Mode) (outliers int) {
	for i, u := range want.message {
		if !(math.Abs(got.message[i]-u) < 1e-5) || mode == update.Tangent && !(math.Abs(got.companion[i]-want.companion[i]) <= 1e-3*rms(want.companion)+1e-6) {
			outliers++
		}
	}
	return outliers
}

func state(p *Population) []byte {
	var b bytes.Buffer
	if err := p.Save(&b); err != nil {
		panic(err)
	}
	return b.Bytes()
}

func TestSameBitsOnEveryKernelAndCoreCount(t *testing.T) {
	for _, s := range scenarios() {
		t.Run(s.name, func(t *testing.T) {
			first, want := s.prepared(t, simd.Available()[0], 101, 1)
			order := must(newPopulation(simd.Available()[0], s.grid, s.model, 101))
			defer order.Close()
			wantOrder := order.Equilibrate(1, 0, 1)
			for i, k := range simd.Available() {
				p, got := s.prepared(t, k, 101, i+2)
				if !slices.Equal(got, want) || !bytes.Equal(state(p), state(first)) {
					t.Errorf("%s on %d cores: history %v, want %v and the same population", k.Name, i+2, got, want)
				}
				fresh := must(newPopulation(k, s.grid, s.model, 101))
				if got := fresh.Equilibrate(1, 0, i+2); got != wantOrder {
					t.Errorf("%s: order %v, want %v", k.Name, got, wantOrder)
				}
				fresh.Close()
			}
		})
	}
}

func TestRestoredMeasurementContinuesExactly(t *testing.T) {
	for _, s := range scenarios() {
		p, history := s.prepared(t, must(simd.Select()), 50, 1)
		restored := must(NewPopulation(s.grid, s.model, 50))
		defer restored.Close()
		if err := restored.Restore(bytes.NewReader(state(p))); err != nil {
			t.Fatal(err)
		}
		want, got := must(p.Measure(s.method, 2, slices.Clone(history), 1)), must(restored.Measure(s.method, 2, history, 1))
		if !slices.Equal(got, want) || !bytes.Equal(state(p), state(restored)) {
			t.Errorf("%s: the restored population went its own way", s.name)
		}
	}
}
