package plain

import (
	"math"
	"math/rand/v2"
)

// Chain is the chain estimator of Λ, with no guide and no schedule. It is not in the paper: see
// docs/method.md.
type Chain struct {
	// Branching is B, the mean excess degree.
	Branching float64
	// Moment is the power of a walker's growth in its weight.
	Moment  float64
	Walkers []Message
	// Draw returns a site with its disorder and its side branches, which have no perturbation.
	Draw func() Site
	// Rule is one of the updates.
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
	// Systematic resampling: evenly spaced marks along the sum of the weights.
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

// Norm returns the standard deviation over the grid of δν̂/ν̂, or at T = 0 of δu.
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
