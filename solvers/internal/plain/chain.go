package plain

import (
	"math"
	"math/rand/v2"
)

// Chain is the chain estimator of Λ in its simplest form, without the guide and the schedule of solvers.Chain. The
// estimator is not in the paper, and docs/method.md describes it.
type Chain struct {
	// Branching is B, the mean excess degree.
	Branching float64
	// Moment is the power to which the growth of a walker's norm is raised, to give its weight.
	Moment float64
	// Walkers are the messages that carry a perturbation.
	Walkers []Message
	// Draw returns a random site with its disorder and its side branches. The side branches have no perturbation.
	Draw func() Site
	// Rule is the update, such as [Site.SumProduct].
	Rule   func(Site) Message
	Random *rand.Rand
}

// Step moves every walker by one generation, and returns that generation's Λ.
func (c *Chain) Step() float64 {
	children := make([]Message, len(c.Walkers))
	weights := make([]float64, len(c.Walkers))
	total := 0.0
	for n, parent := range c.Walkers {
		site := c.Draw()
		site.In = append(site.In, parent)
		children[n] = c.Rule(site)
		norm := children[n].Norm(site.T)
		weights[n] = math.Pow(norm/parent.Norm(site.T), c.Moment)
		total += weights[n]
		for i := range children[n].Change {
			children[n].Change[i] /= norm
		}
	}
	// This is systematic resampling. Evenly spaced marks along the running sum of the weights pick the new walkers.
	mean := total / float64(len(weights))
	mark := c.Random.Float64() * mean
	c.Walkers = nil
	for n, child := range children {
		for ; mark < weights[n]; mark += mean {
			c.Walkers = append(c.Walkers, child)
		}
		mark -= weights[n]
	}
	return c.Branching * mean
}

// Norm returns the size of the perturbation at the temperature t. It is the standard deviation over the grid of δν̂/ν̂,
// or of δu at T = 0.
func (m Message) Norm(t float64) float64 {
	var mean, meanSquare float64
	for i, x := range m.Change {
		if t > 0 {
			x /= m.Value[i]
		}
		mean += x / float64(len(m.Change))
		meanSquare += x * x / float64(len(m.Change))
	}
	return math.Sqrt(max(meanSquare-mean*mean, 0))
}
