package physics

import (
	"math"
	"slices"
	"testing"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
)

// A clock of 4 is two Ising models, each with half of the coupling.
func TestAClockOfFourHasTheGlassTemperatureOfIsingSpins(t *testing.T) {
	for _, law := range []Law{antiferro{}, plusMinus{}, gaussian{}} {
		want := ZeroField{Bond: Vector(1), Law: law, Branching: 3}.Onset(Second)
		if got := GlassTemperature(xy{}, 4, law, 3); math.Abs(got-want) > 1e-12 {
			t.Errorf("%s: T_g is %v, want %v", law.Name(), got, want)
		}
	}
	j := 1 / math.Sqrt(3)
	if got, want := GlassTemperature(xy{}, 4, plusMinus{}, 3), j/math.Atanh(j); math.Abs(got-want) > 1e-12 {
		t.Errorf("T_g is %v, want %v", got, want)
	}
}

func TestOnlySmallClocksDifferFromContinuousSpins(t *testing.T) {
	limit := GlassTemperature(xy{}, 0, plusMinus{}, 2)
	for points, differs := range map[int]bool{4: true, 5: true, 6: true, 8: true, 12: false, 64: false, 40962: false} {
		if got := GlassTemperature(xy{}, points, plusMinus{}, 2); (got != limit) != differs {
			t.Errorf("a clock of %d has T_g = %v, and continuous spins %v", points, got, limit)
		}
	}
}

func TestOnlySmallOddClocksFeelTheSign(t *testing.T) {
	for _, temperature := range []float64{0, 0.3, 0.6} {
		for points, want := range map[int]bool{4: false, 5: true, 6: false, 7: true, 45: false, 64: false} {
			if FeelsSign(xy{}.Bond(points), 1/math.Sqrt2, temperature) != want {
				t.Errorf("a clock of %d at T = %v: want %v", points, temperature, want)
			}
		}
	}
}

func TestSpacesKnowTheirAntipodes(t *testing.T) {
	for space, sizes := range map[Space][]int{heisenberg{}: {12, 32, 42, 72, 132}, xy{}: {4, 5}} {
		for _, points := range sizes {
			shape, _ := space.Resolve(Shape{Points: points, Alpha: 1})
			g, err := space.Build(t.Context(), shape)
			if err != nil {
				t.Fatal(err)
			}
			lacksOpposite := func(p grids.Vec) bool {
				return !slices.ContainsFunc(g.Points, func(q grids.Vec) bool { return p.Dot(q) < -1+1e-9 })
			}
			if slices.ContainsFunc(g.Points, lacksOpposite) == space.HasAntipodes(shape) {
				t.Errorf("%s on %d points", space.Name(), points)
			}
		}
	}
}

// A population draws a sign and a strength, and a sample draws a whole coupling. Growth must describe both draws.
func TestEveryLawDrawsWhatItAverages(t *testing.T) {
	const draws, kappa = 100_000, 3
	bond := clockBond(5) // It tells the signs apart.
	for i := range 9 {
		law, k := Laws[i%3], []Moment{Second, LowestMoment, 3}[i/3]
		var ofUpdates, ofEdges, squares float64
		for n := range draws {
			s := repro.Stream(1).Sub(n)
			j := law.Strength(s)
			if !law.Positive(n%2 == 0, s) {
				j = -j
			}
			ofUpdates += growthAt(1, bond, kappa*j, k) / draws
			ofEdges += growthAt(1, bond, kappa*law.Draw(s), k) / draws
			squares += j * j / draws
		}
		if want := law.Growth(1, bond, kappa, k); math.Abs(ofUpdates-want) > 0.004 || math.Abs(ofEdges-want) > 0.004 || math.Abs(squares-1) > 0.02 {
			t.Errorf("%s, moment %v: %v and %v, want %v; the mean square is %v", law.Name(), k, ofUpdates, ofEdges, want, squares)
		}
	}
}

// The largest eigenvalue of the kernel on the real grid gives the grid's T_g. From 32 points on, the T_g of continuous
// spins is close enough to place a scan.
func TestSpheresHaveTheGlassTemperatureOfTheirKernel(t *testing.T) {
	for points, tolerance := range map[int]float64{12: 1e-12, 32: 1e-3, 42: 1e-3} {
		shape, _ := heisenberg{}.Resolve(Shape{Points: points, Alpha: 1})
		g, _ := heisenberg{}.Build(t.Context(), shape)
		kappa := 3 / math.Sqrt2 / GlassTemperature(heisenberg{}, points, plusMinus{}, 2)
		var sum, total float64
		for _, p := range g.Points {
			for _, q := range g.Points {
				sum += p.Dot(q) * math.Exp(kappa*p.Dot(q))
				total += math.Exp(kappa * p.Dot(q))
			}
		}
		if growth := 2 * math.Pow(sum/total, 2); !(math.Abs(growth-1) < tolerance) {
			t.Errorf("on %d points, Λ is %v at T_g", points, growth)
		}
	}
}

// An Ising bond has f = tanh βJ, so B·f^k = 1 can be solved by hand.
func TestEveryMomentHasItsOnset(t *testing.T) {
	for _, branching := range []float64{1.2, 3, 999} {
		for _, k := range []Moment{LowestMoment, First, 1.5, Second, HighestMoment} {
			want := 1 / math.Sqrt(branching) / math.Atanh(math.Pow(branching, float64(-1/k)))
			got := ZeroField{Bond: Vector(1), Law: plusMinus{}, Branching: branching}.Onset(k)
			if !(math.Abs(got/want-1) < 1e-12) {
				t.Errorf("B = %v, moment %v: the onset is at T = %v, want %v", branching, k, got, want)
			}
		}
	}
}

// A weak Ising bond has f = κ·J, and the absolute moments of a normal J are known.
func TestNormalCouplingsHaveTheirAbsoluteMoments(t *testing.T) {
	const kappa = 1e-4
	for _, k := range []float64{0.25, 1, 2, 3.5} {
		want := math.Pow(math.Sqrt2*kappa, k) * math.Gamma((k+1)/2) / math.SqrtPi
		if got := (gaussian{}).Growth(1, Vector(1), kappa, Moment(k)); !(math.Abs(got/want-1) < 1e-4) {
			t.Errorf("moment %v is %v, want %v", k, got, want)
		}
	}
}
