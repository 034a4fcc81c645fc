// Package plain has the update rules as the paper writes them: one message at a time, in float64, with no pruning and
// no symmetry. Read it beside L. M. Del Bono, F. Nicoletti and F. Ricci-Tersenghi, arXiv:2406.16836.
//
// Nothing in the program calls this package. It is the reference for the tuned rules of package update, and the tests
// of package solvers compare the two entry by entry. Every tuned rule must have its plain counterpart here.
//
// A spin i has a field H_i and neighbours k. It sends a message to one more neighbour j, across the coupling J. The
// message is a function of that neighbour's spin s_j, and has one of three forms:
//
//   - At T > 0 it is the marginal ν̂(s_j), which sums to 1. See [Site.SumProduct] and [Site.Quartic].
//   - At T > 0 it can also be u(s_j) = T·log ν̂(s_j). See [Site.InLogarithms].
//   - At T = 0 it is the limit of u(s_j), whose maximum is 0. See [Site.MaxSum].
//
// Each rule also carries a small change of the incoming messages through to the outgoing message.
package plain

import "github.com/datline/datline/grids"

// Message is a function on the grid, in Value, with its perturbation, in Change.
type Message struct{ Value, Change []float64 }

// Site has everything that enters one update.
type Site struct {
	Grid *grids.Grid
	// T is the temperature, and J the coupling with its sign.
	T, J float64
	// Field is the external field on the spin.
	Field grids.Vec
	// In has the incoming messages.
	In []Message

	// Rho is how many grid spacings max-sum may interpolate.
	Rho float64
	// Drop selects the neighbour that the interpolation leaves out. The point p leaves out its neighbour number
	// p + Drop, modulo 6.
	Drop int
	// Drops, if set, has a separate drop for each point of the outgoing message, as in the paper. Drop then serves only
	// to find the maximum of that message.
	Drops []uint8
}

// spin returns the i-th of the values that a spin can take. Its length is √m for m components.
func (s *Site) spin(i int) grids.Vec { return s.Grid.Points[i].Scale(s.Grid.Radius()) }

// spins returns all the values that a spin can take.
func (s *Site) spins() (all []grids.Vec) {
	for i := range s.Grid.Points {
		all = append(all, s.spin(i))
	}
	return all
}

// bond returns J s_j·s_i.
func (s *Site) bond(j, i int) float64 { return s.J * s.spin(j).Dot(s.spin(i)) }

func (s Site) newFunction() []float64 { return make([]float64, len(s.Grid.Points)) }
