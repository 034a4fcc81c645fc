package update

import (
	"context"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/internal/seeded"
	"github.com/datline/datline/solvers/internal/simd"
)

// shapes are cavity fields, as functions of the spin s, two random directions and noise.
var shapes = map[string]func(s, a, b grids.Vec, noise float64) float64{
	"flat":       func(_, _, _ grids.Vec, _ float64) float64 { return 0 },
	"random":     func(_, _, _ grids.Vec, noise float64) float64 { return noise },
	"linear":     func(s, a, _ grids.Vec, _ float64) float64 { return s.Dot(a) },
	"rough":      func(s, a, _ grids.Vec, noise float64) float64 { return s.Dot(a) + 0.05*noise },
	"two-peaked": func(s, a, b grids.Vec, _ float64) float64 { return max(s.Dot(a), s.Dot(b)) },
	"mirrored":   func(s, a, _ grids.Vec, _ float64) float64 { return a[0]*math.Abs(s[0]) + a[1]*math.Abs(s[1]) },
	"terraced":   func(s, a, _ grids.Vec, _ float64) float64 { return math.Round(s.Dot(a)) },
}

// fullSearch tries every point, with the arithmetic of the kernels.
func fullSearch(s *MaxSumWorker, sign, j int) (best float32, arg int32) {
	row, tile := s.padded, &s.tiles[sign][j/tileSize]
	best = float32(math.Inf(-1))
	for i := range s.n {
		term := func(axis int) float32 { return float32(tile[axis][j%tileSize] * s.search.cloud[axis*row+i]) }
		if f := (term(0) + s.search.cloud[3*row+i]) + (term(1) + term(2)); f > best {
			best, arg = f, int32(i)
		}
	}
	return best, arg
}

func TestPrunedSearchFindsTheSameMaximaAsTheFullSearch(t *testing.T) {
	clock, _ := grids.Clock(300)
	all := []*grids.Grid{clock}
	for _, l := range []grids.Lattice{{M: 1}, {M: 2, N: 1}, {M: 3, N: 3}, {M: 6, N: 6}, {M: 15}} {
		g, err := grids.Sphere(context.Background(), l, 1)
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, g)
	}
	var searchers []*MaxSumWorker
	for _, g := range all {
		for i, k := range simd.Available() {
			searchers = append(searchers, NewMaxSum(k, g, []float64{0.707, 0.1, 1}[i], 1, false).NewWorker().(*MaxSumWorker))
		}
	}
	for name, shape := range shapes {
		t.Run(name, func(t *testing.T) {
			seeded.Check(t, func(t *rapid.T) {
				s := searchers[rapid.IntRange(0, len(searchers)-1).Draw(t, "grid and kernel")]
				stream := repro.Stream(rapid.Uint64().Draw(t, "seed"))
				scale := rapid.SampledFrom([]float64{1e-7, 1e-3, 0.3, 1, 3, 100}).Draw(t, "scale")
				offset := rapid.SampledFrom([]float64{0, -5, -300}).Draw(t, "offset")
				sign := rapid.IntRange(0, 1).Draw(t, "sign")
				vec := func() grids.Vec { return grids.Vec{stream.Symmetric(), stream.Symmetric(), stream.Symmetric()} }
				a, b, h, row := vec(), vec(), s.h, s.padded
				for i := range h {
					spin := grids.Vec{float64(s.search.cloud[i]), float64(s.search.cloud[row+i]), float64(s.search.cloud[2*row+i])}
					if h[i] = float32(offset + scale*shape(spin, a, b, stream.Symmetric())); i >= s.n {
						h[i] = h[s.n-1]
					}
				}
				s.maximize(sign)
				for j := range s.n {
					if best, arg := fullSearch(s, sign, j); s.u[j] != best || s.arg[j] != arg {
						t.Fatalf("%s, %d points, output %d: found %v at %d, want %v at %d", s.kernels.Name, s.n, j, s.u[j], s.arg[j], best, arg)
					}
				}
			})
		})
	}
}
