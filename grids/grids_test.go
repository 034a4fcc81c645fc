package grids

import (
	"math"
	"slices"
	"strings"
	"testing"
)

func sphere(t testing.TB, points int, alpha float64) *Grid {
	t.Helper()
	l, err := LatticeOfSize(points)
	if err != nil {
		t.Fatal(err)
	}
	g, err := Sphere(t.Context(), l, alpha)
	if err != nil {
		t.Fatal(err)
	}
	if err := g.Check(); err != nil || len(g.Points) != points {
		t.Fatalf("%d points, want %d; Check: %v", len(g.Points), points, err)
	}
	return g
}

func TestThomsonEnergies(t *testing.T) {
	for points, want := range map[int]float64{12: 49.165253058, 32: 412.261274651, 72: 2255.001190975, 272: 34515.193292681} {
		if got := sphere(t, points, 1).Energy(1); math.Abs(got/want-1) > 1e-9 {
			t.Errorf("%d points: energy %.9f, want %.9f", points, got, want)
		}
	}
}

func TestEveryLatticeRelaxesToATriangulation(t *testing.T) {
	for m := 1; m <= 7; m++ {
		for n := 0; n <= m; n++ {
			for _, alpha := range []float64{0.5, 1, 7, MaxAlpha} {
				g, err := Sphere(t.Context(), Lattice{m, n}, alpha)
				if err != nil {
					t.Fatalf("[%d, %d], alpha %v: %v", m, n, alpha, err)
				}
				if len(g.Points) != (Lattice{m, n}).Size() {
					t.Fatalf("[%d, %d] has %d points", m, n, len(g.Points))
				}
				for p, ring := range g.Neighbours {
					for k, q := range ring {
						next := ring[(k+1)%len(ring)]
						if !slices.Contains(g.Neighbours[q], next) || g.Points[q].cross(g.Points[next]).Dot(g.Points[p]) <= 0 {
							t.Fatalf("[%d, %d], alpha %v: ring of %d is not an anticlockwise fan", m, n, alpha, p)
						}
					}
				}
			}
		}
	}
}

func TestRelaxedGridMinimizesItsOwnPotential(t *testing.T) {
	soft, steep := sphere(t, 272, 1), sphere(t, 272, 7)
	if soft.Energy(1) >= steep.Energy(1) || steep.Energy(7) >= soft.Energy(7) {
		t.Error("a grid has a higher energy than one relaxed under another potential")
	}
	if mean, spread := steep.NeighbourDistances(); math.Abs(mean*steep.Radius()/Spacing(3, 272)-1) > 0.01 || spread <= 0 || spread > 0.1*mean {
		t.Errorf("neighbour distances %v ± %v", mean, spread)
	}
}

func TestLatticeOfSize(t *testing.T) {
	if l, _ := LatticeOfSize(492); l != (Lattice{7, 0}) {
		t.Errorf("492 points give %v, want the lattice with antipodes", l)
	}
	for points, want := range map[int]string{300: "282 and 312", 5: "12 and 32", 1e6: "limit"} {
		if _, err := LatticeOfSize(points); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%d points: %v, want %q", points, err, want)
		}
	}
}

func TestStencilsReproduceParaboloids(t *testing.T) {
	g := sphere(t, 132, 1)
	want := [5]float64{0.3, -1.1, 2, 0.7, -0.4}
	for p := range g.Points {
		for drop := range 6 {
			s := g.Stencil(p, drop)
			if len(g.Neighbours[p]) == 6 && slices.Contains(s.Points[:], g.Neighbours[p][drop]) {
				t.Fatalf("point %d keeps the dropped neighbour", p)
			}
			var got [5]float64
			for r, q := range s.Points {
				x, y := s.Axes[0].Dot(g.Points[q])*g.Radius(), s.Axes[1].Dot(g.Points[q])*g.Radius()
				for k := range got {
					got[k] += s.Weights[r][k] * (want[0]*x + want[1]*y + want[2]*x*x + want[3]*x*y + want[4]*y*y)
				}
			}
			for k := range got {
				if math.Abs(got[k]-want[k]) > 1e-12 {
					t.Fatalf("point %d, drop %d: coefficients %v, want %v", p, drop, got, want)
				}
			}
		}
	}
}

func BenchmarkSphere10242(b *testing.B) {
	for b.Loop() {
		sphere(b, 10242, 1).Energy(1)
	}
}
