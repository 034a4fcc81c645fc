package scout

import (
	"math"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/internal/seeded"
)

func TestPlacedValuesSurroundTheRoot(t *testing.T) {
	seeded.Check(t, func(t *rapid.T) {
		root, miss := rapid.Float64Range(0.05, 3).Draw(t, "root"), rapid.Float64Range(0.3, 3).Draw(t, "miss")
		n, noise := rapid.IntRange(2, 9).Draw(t, "n"), repro.Stream(rapid.Uint64().Draw(t, "seed"))
		w, err := Find(func(x float64, effort int) (fitting.Estimate, error) {
			z, _ := noise.Normals()
			sigma := 0.005 * min(root, 0.5) / math.Sqrt(float64(effort))
			return fitting.Estimate{Value: -0.25*root*(x*x/(root*root)-1) + sigma*z, Err: sigma}, nil
		}, root*miss, 0.001, 100)
		values := w.Place(n)
		if err != nil || len(values) != n || values[0] >= root || values[n-1] <= root || values[0] < 0.7*root || values[n-1] > 1.3*root {
			t.Fatalf("placed %v (%v)", values, err)
		}
		for _, x := range values {
			if len(strconv.FormatFloat(x, 'f', -1, 64)) > 7 {
				t.Fatalf("%v is not round", x)
			}
		}
	})
}

func TestNoCrossingEndsAtTheLimit(t *testing.T) {
	for sign, want := range map[float64]float64{-1: 0.01, 1: 10} {
		w, err := Find(func(float64, int) (fitting.Estimate, error) { return fitting.Estimate{Value: sign, Err: 0.1}, nil }, 1, 0.01, 10)
		if values := w.Place(5); err != nil || len(values) != 1 || values[0] != want {
			t.Errorf("sign %v: placed %v (%v)", sign, values, err)
		}
	}
}
