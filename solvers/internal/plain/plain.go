// Package plain has the update rules as the paper writes them: one message at a time, in float64,
// with no pruning and no symmetry. Read it beside L. M. Del Bono, F. Nicoletti and F. Ricci-Tersenghi,
// arXiv:2406.16836.
//
// Nothing in the program calls it. The tests of package solvers hold the tuned rules, in package
// update, to these, entry by entry.
//
// A spin i has a field H_i and neighbours k. The message that it sends to one more neighbour j,
// across the coupling J, is a function of that neighbour's spin s_j:
//
//   - at T > 0 the marginal ν̂(s_j), which sums to 1: see [Site.SumProduct] and [Site.Quartic];
//     or T·log ν̂, in [Site.InLogarithms];
//   - at T = 0 the function u(s_j), the limit of T·log ν̂, whose maximum is 0: see [Site.MaxSum].
//
// Each rule also carries a small change of the incoming messages through to the outgoing one.
package plain

import "github.com/datline/datline/grids"

// Message is a function on the grid, with its perturbation.
type Message struct{ Value, Change []float64 }

// Site is all that enters one update.
type Site struct {
	Grid *grids.Grid
	// T is the temperature, and J the coupling with its sign.
	T, J  float64
	Field grids.Vec
	In    []Message

	// Rho is how many grid spacings max-sum may interpolate.
	Rho float64
	// Drop shifts which of a point's six neighbours the interpolation leaves out.
	Drop int
	// Drops, if set, has such a shift for each output, as in the paper. Drop then serves only to
	// find the maximum of the result.
	Drops []uint8
}

// spin returns the i-th of the values that a spin can take. Its length is √m for m components.
func (s *Site) spin(i int) grids.Vec { return s.Grid.Points[i].Scale(s.Grid.Radius()) }

// spins returns all of them.
func (s *Site) spins() (all []grids.Vec) {
	for i := range s.Grid.Points {
		all = append(all, s.spin(i))
	}
	return all
}

// bond returns J s_j·s_i.
func (s *Site) bond(j, i int) float64 { return s.J * s.spin(j).Dot(s.spin(i)) }

func (s Site) newFunction() []float64 { return make([]float64, len(s.Grid.Points)) }
