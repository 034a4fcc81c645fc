package validate

import (
	"fmt"
	"math"
	"sync"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/specs"
)

// runLine computes the spec of `make run`, with overrides as in --set.
func runLine(t *testing.T, overrides ...string) results {
	return runWith(t, string(specs.Files("line")["line.yaml"]), overrides)
}

// The main job saves time with coarse grids, single precision and short runs. This compares 100 of its seeds with
// one precise run that saves in none of these ways. Both have the same population, and so share its bias.
func TestTheMainJobOverManySeeds(t *testing.T) {
	slow(t)
	const target = 0.0017
	temperatures := []float64{0.05, 0.1, 0.2, 0.3, 0.4, 0.5}
	roots := make([][]fitting.Estimate, 100) // By seed and temperature.
	var halves sync.WaitGroup
	for half := range 2 {
		halves.Go(func() {
			for seed := half; seed < len(roots); seed += 2 {
				r := runLine(t, fmt.Sprint("seed=", seed))
				for _, temperature := range temperatures {
					roots[seed] = append(roots[seed], r.get("critical", "H_c", "T", temperature))
				}
			}
		})
	}
	halves.Wait()
	fine := runLine(t, "seed=1000", "error=0.00025", "sphere.points=[272, 492]", "equilibrium.resolution=24",
		"equilibrium.precision=double", "equilibrium.steps=64", "stability.discard=40", "steps=800")

	var pooled float64 // The mean square of scatter over error.
	missed := 0
	for i, temperature := range temperatures {
		var values, errs []float64
		for _, ofSeed := range roots {
			values, errs = append(values, ofSeed[i].Value), append(errs, ofSeed[i].Err)
			if ofSeed[i].Err > target {
				missed++
				t.Logf("T = %v: a root has the error %v", temperature, ofSeed[i].Err)
			}
		}
		mean, scatter := stat.MeanStdDev(values, nil)
		ratio := scatter / stat.Mean(errs, nil)
		pooled += ratio * ratio / float64(len(temperatures))
		ours, reference := pm(mean, scatter/math.Sqrt(float64(len(values)))), fine.get("critical", "H_c", "T", temperature)
		shift := pm(ours.Value-reference.Value, math.Hypot(ours.Err, reference.Err))
		t.Logf("T = %v: scatter over error %.2f; mean %s, fine run %s, shift %s",
			temperature, ratio, show(ours), show(reference), show(shift))
		// The shift is itself noisy, so it fails only if it is clearly more than a third of the error.
		if math.Abs(shift.Value)-2*shift.Err > target/3 {
			t.Errorf("T = %v: the mean is not that of the fine run", temperature)
		}
	}
	// By chance, one scan in a thousand refutes its fit. Its root is then interpolated, with a wider error.
	// More than three such roots among 600 have the probability 0.003.
	if missed > 3 {
		t.Errorf("%d roots miss the target", missed)
	}
	// One temperature gives its ratio to 7%, and all six together to 3%.
	if t.Logf("scatter over error, pooled: %.2f", math.Sqrt(pooled)); math.Abs(math.Sqrt(pooled)-1) > 0.15 {
		t.Error("the errors do not match the scatter")
	}
}
