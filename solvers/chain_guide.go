package solvers

import (
	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
)

// This file has the guide, which steers a chain towards the moves that matter.
//
// A perturbation passes best through a spin whose fields nearly cancel. That can be foreseen at a hundredth of the cost
// of an update. So a step draws more candidate moves than it makes. It scores each candidate by the growth that similar
// moves have had, and picks among the candidates in proportion to their scores. The walkers' weights undo this
// preference, so a poor score costs precision but never accuracy. This is the auxiliary particle filter of Pitt and
// Shephard (1999).

const (
	// candidatesPerMove is the number of candidates that a step draws for each move that it makes. Four candidates take
	// 40% off the variance, at Z = 3 and T = 0 to 0.3. Eight times as many take off only 45%.
	candidatesPerMove = 4
	// guideBins is the number of classes into which moves are sorted, by the strength of the total field on the spin.
	guideBins = 32
)

// move is one update of a chain. It has the parent walker, and the stream from which its disorder is drawn.
type move struct {
	stream repro.Stream
	parent int32
	// bin is the class of the total field on the move's spin, and score is the guide's score for that class.
	bin   int32
	score float64
}

// guide predicts the growth of a move from the growths of earlier moves.
type guide struct {
	tally tally
	// pulls has the pull of each member of the background.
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

// tally has, for each bin, the number of moves so far and the sum of their growths.
type tally struct{ Growth, Moves [guideBins]float64 }

func (g *guide) learn(bin int32, growth float64) {
	g.tally.Growth[bin] += growth
	g.tally.Moves[bin]++
}

// scores returns the mean growth in each bin. Each mean is drawn a little towards the mean of all bins, so that no move
// is ruled out.
func (t *tally) scores() (scores [guideBins]float64) {
	growth := 1.0
	moves := 1.0
	for bin := range scores {
		growth += t.Growth[bin]
		moves += t.Moves[bin]
	}
	const lean = 4 // The mean of all bins counts as this many moves in each bin.
	for bin := range scores {
		scores[bin] = (t.Growth[bin] + lean*growth/moves) / (t.Moves[bin] + lean)
	}
	return scores
}

// chooseMoves returns the moves of a step, and the mean score of all the candidates that they were picked from.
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

// gradeCandidates returns a grade for each candidate in the range [from, to). The whole part of a grade is the
// candidate's bin.
//
// The grade rises with the total field on the candidate's spin, in units of its coupling. That field is roughly the
// spin's own field plus the pulls of its inputs. The bins are narrow for fields of about |J|, and cover any strength.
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
