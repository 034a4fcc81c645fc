package solvers

import (
	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
)

// A perturbation passes best through a spin whose fields nearly cancel, and that can be foreseen
// at a hundredth of the cost of an update. So a step draws more moves than it makes, scores each
// by the growth that moves like it have had, and picks among them in proportion to their scores.
// The weights undo the preference, so a poor score costs precision and never accuracy. This is the
// auxiliary particle filter of Pitt and Shephard (1999).

const (
	// candidatesPerMove takes 40% off the variance, at T = 0 to 0.3 and Z = 3; eight times as many take 45%.
	candidatesPerMove = 4
	guideBins         = 32
)

// move is a parent and the disorder of its update.
type move struct {
	stream repro.Stream
	parent int32
	// bin is the class of the total field on its spin.
	bin   int32
	score float64
}

// guide foresees the growth of a move.
type guide struct {
	tally tally
	// pulls are those of the background's members.
	pulls []grids.Vec

	// The rest is scratch space.
	candidates, chosen []move
	weights            []float64
	picks              []int32
}

// tally has the total growth and the number of the moves so far, by bin.
type tally struct{ Growth, Moves [guideBins]float64 }

func (g *guide) learn(bin int32, growth float64) {
	g.tally.Growth[bin] += growth
	g.tally.Moves[bin]++
}

// scores returns the mean growth in each bin. It leans towards the mean of all, so that no move is ruled out.
func (t *tally) scores() (scores [guideBins]float64) {
	growth := 1.0
	moves := 1.0
	for bin := range scores {
		growth += t.Growth[bin]
		moves += t.Moves[bin]
	}
	const lean = 4 // Moves.
	for bin := range scores {
		scores[bin] = (t.Growth[bin] + lean*growth/moves) / (t.Moves[bin] + lean)
	}
	return scores
}

// binOf classes a field by its strength. The bins are narrow about |J|, and cover any strength.
func binOf(field grids.Vec) int32 {
	strength := field.Norm()
	return min(max(int32(guideBins*strength/(1+strength)), 0), guideBins-1)
}

// chooseMoves returns the moves of a step, and the mean score of those that they were picked from.
func (c *Chain) chooseMoves(step repro.Stream, count, cores int) (moves []move, meanScore float64) {
	g := &c.guide
	noise := step.Sub(resamplingStream)
	g.weights = resized(g.weights, len(c.walkers))
	for n, w := range c.walkers {
		g.weights[n] = w.Weight
	}
	g.picks = resized(g.picks, candidatesPerMove*count)
	resample(g.picks, g.weights, noise.Float64())

	scores := g.tally.scores()
	g.candidates = resized(g.candidates, len(g.picks))
	g.weights = resized(g.weights, len(g.picks))
	c.background.inChunks(len(g.picks), rowsPerChunk, cores, func(w *worker, from, to int) {
		for i := from; i < to; i++ {
			m := move{stream: step.Sub(i), parent: g.picks[i]}
			m.bin = binOf(c.totalField(w, m).Scale(1 / c.background.drawStrength(m.stream)))
			m.score = scores[m.bin]
			g.candidates[i] = m
			g.weights[i] = m.score
		}
	})

	g.picks = g.picks[:count]
	meanScore = resample(g.picks, g.weights, noise.Float64())
	g.chosen = resized(g.chosen, count)
	for n, i := range g.picks {
		g.chosen[n] = g.candidates[i]
	}
	return g.chosen, meanScore
}

// totalField returns roughly the field on the spin of a move: its own, and the pulls of its inputs.
func (c *Chain) totalField(w *worker, m move) (field grids.Vec) {
	w.in, field = c.drawMove(m.stream, w.in[:0])
	field = field.AddScaled(1, c.walkers[m.parent].Pull)
	for _, member := range w.in {
		field = field.AddScaled(1, c.guide.pulls[member])
	}
	return field
}

// resample fills picks with indices, each as often on average as its weight deserves, and returns
// the mean weight. It is systematic (Kitagawa, 1996): the picks are evenly spaced along the running
// sum of the weights, from an offset in [0, 1).
func resample(picks []int32, weights []float64, offset float64) (mean float64) {
	total := 0.0
	last := 0 // Rounding must not carry a pick past the last weight that is not zero.
	for i, w := range weights {
		total += w
		if w > 0 {
			last = i
		}
	}
	spacing := total / float64(len(picks))
	i := 0
	sum := weights[0]
	for n := range picks {
		for place := (float64(n) + offset) * spacing; sum <= place && i < last; {
			i++
			sum += weights[i]
		}
		picks[n] = int32(i)
	}
	return total / float64(len(weights))
}
