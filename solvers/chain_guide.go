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
	comb   comb
	chosen []move
	// parents, bins and scores have an entry for each candidate.
	parents, bins []int32
	scores        []float64
	weights       []float64
	picks         []int32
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

// chooseMoves returns the moves of a step, and the mean score of those that they were picked from.
func (c *Chain) chooseMoves(step repro.Stream, count, cores int) (moves []move, meanScore float64) {
	g := &c.guide
	noise := step.Sub(resamplingStream)
	g.weights = resized(g.weights, len(c.walkers))
	for n := range c.walkers {
		g.weights[n] = c.walkers[n].Weight
	}
	g.parents = resized(g.parents, candidatesPerMove*count)
	g.comb.resample(g.parents, g.weights, noise.Float64())

	scores := g.tally.scores()
	g.bins = resized(g.bins, len(g.parents))
	g.scores = resized(g.scores, len(g.parents))
	c.background.inChunks(len(g.parents), diceChunk, cores, func(w *worker, from, to int) {
		for i, grade := range c.gradeCandidates(w, step, from, to) {
			bin := min(max(int32(grade), 0), guideBins-1)
			g.bins[from+i] = bin
			g.scores[from+i] = scores[bin]
		}
	})

	g.picks = resized(g.picks, count)
	meanScore = g.comb.resample(g.picks, g.scores, noise.Float64())
	g.chosen = resized(g.chosen, count)
	for n, i := range g.picks {
		m := &g.chosen[n]
		m.stream, m.parent, m.bin, m.score = step.Sub(int(i)), g.parents[i], g.bins[i], g.scores[i]
	}
	return g.chosen, meanScore
}

// gradeCandidates classes some candidates by the strength of the total field on their spins, in units of their
// couplings. That field is roughly the spin's own, and the pulls of its inputs. The whole part of a grade is
// its bin. The bins are narrow about |J|, and cover any strength.
func (c *Chain) gradeCandidates(w *worker, step repro.Stream, from, to int) (grades []float64) {
	p, d := c.background, &w.dice
	d.spawn(step, from, to)
	w.values = resized(w.values, to-from)
	oneSize := p.law.OneSize()
	for n, s := range d.streams {
		w.values[n] = 1
		if !oneSize {
			w.values[n] /= p.drawStrength(s)
		}
	}
	c.roll(d)
	x, y, z := d.fields[0], d.fields[1], d.fields[2]
	h, pulls, members := p.model.H, c.guide.pulls, d.members
	next := 0
	for n, parent := range c.guide.parents[from:to] {
		pull := &c.walkers[parent].Pull
		sumX, sumY, sumZ := float64(h*x[n])+pull[0], float64(h*y[n])+pull[1], float64(h*z[n])+pull[2]
		for ; next < d.ends[n]; next++ {
			pull = &pulls[members[next]]
			sumX, sumY, sumZ = sumX+pull[0], sumY+pull[1], sumZ+pull[2]
		}
		x[n], y[n], z[n] = sumX, sumY, sumZ
	}
	p.kernels.Grade(padded(w.values), padded(x), padded(y), padded(z), guideBins)
	return w.values
}
