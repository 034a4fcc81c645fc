// Package solvers solves the cavity equations of vector spin glasses on sparse random graphs by
// population dynamics, and measures the stability of the solution. The method is that of Del
// Bono, Nicoletti and Ricci-Tersenghi, "Analytical solution to Heisenberg spin glass models on
// sparse random graphs and their de Almeida–Thouless line" (arXiv:2406.16836).
//
// Algorithm 1 of the paper is [Population.Equilibrate]; algorithms 2 and 3 are [Linearized], at
// T > 0 and T = 0; algorithm 4 is [ASC]. The update equations are in internal/plain. Units are the
// paper's: a spin with m components has length √m, and |J| = 1/√B, where B is the graph's
// branching ratio.
//
// Results depend on the seed alone: not on the number of cores, nor on the processor.
package solvers

import (
	"errors"
	"fmt"
	"math"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/solvers/internal/simd"
	"github.com/datline/datline/solvers/internal/update"
)

// Coupling is the distribution of the couplings.
type Coupling int

const (
	// Antiferro is a constant negative coupling. On a random graph it is as frustrated as ±J.
	Antiferro Coupling = iota
	// PlusMinus gives each coupling a random sign.
	PlusMinus
)

// Ansatz is the form of the messages.
type Ansatz int

const (
	// Full messages are arbitrary functions on the grid.
	Full Ansatz = iota
	// Quartic messages are exponentials of fourth-order polynomials: the 1/Z expansion.
	Quartic
)

// Model is a spin glass at one point of its phase diagram.
type Model struct {
	Graph Graph
	// T is the temperature; 0 selects max-sum.
	T float64
	// H is the strength of the field.
	H        float64
	Field    Field
	Coupling Coupling
	Ansatz   Ansatz
	// Rho is how far max-sum may interpolate, in grid spacings. The paper uses 1; 0 turns it off.
	Rho float64
	// DropEach draws the neighbour that max-sum's interpolation leaves out for each maximization,
	// as the paper does. Otherwise one draw shifts that of every point, which is faster.
	DropEach bool
}

// MaxField is the strongest field that a Model may have.
const MaxField = 1000

// Check reports whether the model makes sense for spins with dim components.
func (m Model) Check(dim int) error {
	switch {
	case m.Graph.excess == nil:
		return errors.New("the model has no graph; make one with Regular, Poisson or WithDegrees")
	case !(m.T >= 0 && m.H >= 0 && m.Rho >= 0) || math.IsInf(m.T+m.Rho, 0) || m.H > MaxField:
		return fmt.Errorf("a model's T, H and rho must be finite and not negative, and H at most %d", MaxField)
	case m.Ansatz == Quartic && m.T == 0:
		return errors.New("the quartic ansatz is an expansion in J/T, so it does not exist at T = 0; use ansatz: full")
	case m.Field == Uniform && m.Coupling != PlusMinus:
		return errors.New(
			"a constant coupling stands in for ±J only in an isotropic field; " +
				"a uniform field needs coupling: plus_minus",
		)
	case m.T > 0 && m.T < m.LowestT(dim):
		return fmt.Errorf(
			"the temperature %v is too low: below %.3g the tails of a message do not fit in floating point; "+
				"use T: 0 for the limit",
			m.T, m.LowestT(dim))
	case m.T > 0 && 2*m.H*math.Sqrt(float64(dim))/m.T > -simd.LowestField:
		return fmt.Errorf(
			"the temperature %v is too low for H = %v: the field's weight does not fit in floating point; "+
				"use T: 0 for the limit",
			m.T, m.H)
	}
	return nil
}

// LowestT returns the lowest positive temperature that the model can have.
func (m Model) LowestT(dim int) float64 { return 2 * float64(dim) * m.Graph.J() / update.MaxSpan }

func (m Model) thermal() update.Thermal {
	return update.Thermal{Beta: 1 / m.T, J: m.Graph.J(), BothSigns: m.Coupling == PlusMinus}
}

func (m Model) rule(k *simd.Set, g *grids.Grid) update.Rule {
	switch {
	case m.T == 0:
		return update.NewMaxSum(k, g, m.Graph.J(), m.Rho, m.DropEach)
	case m.Ansatz == Quartic:
		return update.NewQuartic(k, g, m.thermal())
	}
	return update.NewSumProduct(k, g, m.thermal())
}

// Kernel returns the name of the vector kernels in use: avx512, avx2 or portable. The environment
// variable DATLINE_KERNEL forces one, and it is an error if the processor cannot run that one.
func Kernel() (string, error) {
	k, err := simd.Select()
	if err != nil {
		return "", err
	}
	return k.Name, nil
}
