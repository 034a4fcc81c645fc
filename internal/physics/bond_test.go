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

// Populations draw a sign and a strength, and samples a coupling. Growth must describe both.
func TestEveryLawDrawsWhatItAverages(t *testing.T) {
	const draws, kappa = 100_000, 3
	bond := clock(5) // It tells the signs apart.
	for _, law := range Laws[:3] {
		var ofUpdates, ofEdges, squares float64
		for n := range draws {
			s := repro.Stream(1).Sub(n)
			j := law.Strength(s)
			if !law.Positive(n%2 == 0, s) {
				j = -j
			}
			ofUpdates += growthAt(1, bond, kappa*j) / draws
			ofEdges += growthAt(1, bond, kappa*law.Draw(s)) / draws
			squares += j * j / draws
		}
		if want := law.Growth(1, bond, kappa, Second); math.Abs(ofUpdates-want) > 0.004 || math.Abs(ofEdges-want) > 0.004 || math.Abs(squares-1) > 0.02 {
			t.Errorf("%s: %v and %v, want %v; the mean square is %v", law.Name(), ofUpdates, ofEdges, want, squares)
		}
	}
}

// The largest eigenvalue of the kernel on the real grid gives its T_g. From 32 points on, that of
// continuous spins is close enough to place a scan.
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
