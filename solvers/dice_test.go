package solvers

import (
	"math"
	"slices"
	"testing"

	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/simd"
)

func TestDiceGiveEachUpdateTheFieldOfItsOwnStream(t *testing.T) {
	const parent, first = repro.Stream(5), 1000
	for _, k := range simd.Available() {
		d := dice{kernels: k}
		for _, count := range []int{diceChunk, 1, 77} {
			for _, law := range []Field{Sphere, Gaussian, Uniform} {
				for dim := 1; dim <= 3; dim++ {
					d.spawn(parent, first, first+count)
					d.drawFields(law, dim)
					for n := range count {
						if got, want := d.field(n), law.draw(parent.Sub(first+n), dim); got != want {
							t.Fatalf("%s, law %d in %d dimensions: field %d is %v, want %v", k.Name, law, dim, n, got, want)
						}
					}
				}
			}
		}
	}
}

// No choice of scores biases the chain's result, so only this test can detect a wrong grade.
func TestGuideGradesTheTotalFieldOfEachCandidate(t *testing.T) {
	for _, s := range linearScenarios() {
		c := s.chain(t, must(simd.Select()), 40, Schedule{Walkers: 70, rate: 1e-9})
		c.moment = physics.Second
		walk(c, 2, 1)
		p, step := c.background, c.seed.Sub(c.steps)
		c.chooseMoves(step, len(c.walkers), 2)
		for n, parent := range c.guide.parents {
			members, field := c.drawMove(step.Sub(n), nil)
			total := field.AddScaled(1, c.walkers[parent].Pull)
			for _, member := range members {
				total = total.AddScaled(1, c.guide.pulls[member])
			}
			strength := math.Sqrt(total.Dot(total)) / p.drawStrength(step.Sub(n))
			if got, want := c.guide.bins[n], guideBins*strength/(1+strength); int32(want) != got {
				t.Fatalf("%s: candidate %d is in bin %d, and its grade is %v", s.name, n, got, want)
			}
		}
	}
}

// plainPicks walks along the weights, one tooth at a time.
func plainPicks(weights []float64, count int, offset float64) (picks []int32) {
	total := 0.0
	for _, w := range weights {
		total += w
	}
	pick, sum := 0, weights[0]
	for tooth := range count {
		for sum <= (float64(tooth)+offset)*(total/float64(count)) {
			pick++
			sum += weights[pick]
		}
		picks = append(picks, int32(pick))
	}
	return picks
}

func TestCombMatchesThePlainTwin(t *testing.T) {
	noise := repro.Stream(1)
	for _, k := range simd.Available() {
		c := comb{kernels: k}
		for trial := range 300 {
			// Whole weights and an offset of 0 put teeth exactly on the sums.
			weights, offset := make([]float64, 1+noise.IntN(40)), 0.0
			for i := range weights {
				weights[i] = float64(noise.IntN(4))
			}
			weights[noise.IntN(len(weights))] = 1
			if trial%2 == 0 {
				offset = noise.Float64()
				for i := range weights {
					weights[i] *= math.Exp(5 * noise.Symmetric())
				}
			}
			got := make([]int32, 1+noise.IntN(80))
			c.resample(got, weights, offset)
			if want := plainPicks(weights, len(got), offset); !slices.Equal(got, want) {
				t.Fatalf("%s: the weights %v and the offset %v give %v, want %v", k.Name, weights, offset, got, want)
			}
		}
	}
}
