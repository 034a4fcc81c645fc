package solvers

import (
	"errors"
	"fmt"
	"math"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/simd"
	"github.com/datline/datline/solvers/internal/update"
)

// Coupling is the distribution of the couplings. Its values are indices into physics.Laws.
type Coupling int

func (c Coupling) law() physics.Law { return physics.Laws[c] }

const (
	// Antiferro is a constant negative coupling. It is equivalent to ±J in an isotropic field, on a
	// grid that has the antipode of each point.
	Antiferro Coupling = iota
	// PlusMinus gives each coupling a random sign.
	PlusMinus
	// Normal couplings have a Gaussian distribution, of variance J².
	Normal
)

// Sum is the way in which an update at T > 0 sums over the grid.
type Sum int

const (
	// AutoSum is DenseSum wherever that sum works, and PrunedSum elsewhere.
	AutoSum Sum = iota
	// DenseSum takes every term, as a matrix product. It needs T ≥ [Model.LowestT], T ≥ H·√m/600, and couplings of one
	// size.
	DenseSum
	// PrunedSum takes only the terms that matter, in logarithms. Messages are then T·log ν̂, in float32.
	PrunedSum
	// singleSum is the dense sum in single precision. Only [Model.resolved] sets it, for a model that is
	// [Model.InSinglePrecision].
	singleSum
)

// Ansatz is the form of the messages.
type Ansatz int

const (
	// Full messages are arbitrary functions on the grid.
	Full Ansatz = iota
	// Quartic messages are exponentials of polynomials of the fourth order. This is the paper's expansion in 1/Z.
	Quartic
)

// Model is a spin glass at one point of its phase diagram. [NewModel] gives it the defaults of a spec.
type Model struct {
	// Graph is the ensemble of graphs. It also sets the size of the couplings.
	Graph Graph
	// T is the temperature. At T = 0 the update is max-sum.
	T float64
	// H is the strength of the field, and Field is its distribution.
	H        float64
	Field    Field
	Coupling Coupling
	Ansatz   Ansatz
	// Rho is how far max-sum's interpolation may move a maximum, in grid spacings. The paper uses 1. With 0 nothing is
	// interpolated.
	Rho float64
	// DropEach concerns the neighbour that max-sum's interpolation leaves out on the sphere. If it is set, that
	// neighbour is drawn anew for each maximization, as in the paper.
	//
	// Otherwise one draw for each update decides the neighbour of every point, so that outputs with the same maximum
	// share a paraboloid. That takes two thirds of the time. It lowers log λ on coarse grids, by 0.003 to 0.005 on 132
	// points at Z = 3 and 4. From 272 points on, the difference is lost in the noise.
	DropEach bool
	// Sum says how an update at T > 0 sums over the grid.
	Sum Sum
	// Bias favours positive couplings. For PlusMinus it is 2p − 1, where p is the share of positive couplings. For
	// Normal it is the mean of J over its deviation. The mean of J² is the same for every bias.
	Bias float64
	// Single asks for messages in float32 wherever they are accurate enough: see [Model.InSinglePrecision].
	Single bool
}

// NewModel returns the model with the given graph, temperature and field, and otherwise with the defaults of a spec.
// Unlike a struct literal, it sets Rho to 1.
func NewModel(g Graph, t, h float64) Model { return Model{Graph: g, T: t, H: h, Rho: 1} }

// MaxField is the strongest field that a Model may have.
const MaxField = 1000

// maxBias is the largest bias of normal couplings. At this bias their sizes differ by only 1%.
const maxBias = 100

// Check returns an error if the model cannot be simulated for spins with dim components.
func (m Model) Check(dim int) error {
	switch {
	case m.Graph.excess.upTo == nil:
		return errors.New("the model has no graph; make one with Regular, Poisson or WithDegrees")
	case !(m.T >= 0 && m.H >= 0 && m.Rho >= 0) || math.IsInf(m.T+m.Rho, 0):
		return errors.New("a model's T, H and rho must be finite and not negative")
	case m.H > MaxField:
		return fmt.Errorf("the strongest field is %.6g, which is beyond the limit of %d", m.H, MaxField)
	case m.Coupling < 0 || int(m.Coupling) >= len(physics.Laws):
		return fmt.Errorf("there is no coupling law number %d", m.Coupling)
	case m.law().Bias() != m.Bias || !(math.Abs(m.Bias) <= maxBias) || m.law().OneSize() && math.Abs(m.Bias) > 1:
		return fmt.Errorf("the coupling law %s cannot have the bias %v", m.law().Name(), m.Bias)
	case m.Ansatz == Quartic && m.T == 0:
		return physics.Refuse("ansatz",
			"the quartic ansatz is an expansion in J/T, so it does not exist at T = 0; use ansatz: full")
	case m.Field == Uniform && m.Coupling.law().StandsForRandomSigns():
		return physics.Refuse("field",
			"a constant coupling stands in for ±J only in an isotropic field; "+
				"a uniform field needs coupling: plus_minus")
	case m.T == 0:
		return nil
	case m.Ansatz == Quartic && m.Sum == PrunedSum:
		return physics.Refuse("ansatz", "the quartic ansatz has no sum to prune; remove sum")
	// The limits of the pruned sum are checked first, so that no later message advises that sum where it is refused
	// too.
	case m.T < LowestPrunedT*max(m.H, 1):
		return fmt.Errorf("the temperature %v is too low: below %v it is lost in the rounding of a message",
			m.T, roundedUp(LowestPrunedT*max(m.H, 1)))
	case m.T > HighestPrunedT && (m.Pruned(dim) || m.denseLimit(dim) != nil):
		return fmt.Errorf("above T = %d the pruned sum loses a message in its rounding", HighestPrunedT)
	case m.Ansatz == Quartic && m.denseLimit(dim) != nil:
		return physics.Refuse("ansatz", "%w; use ansatz: full", m.denseLimit(dim))
	case m.Sum == DenseSum && m.denseLimit(dim) != nil:
		return physics.Refuse("sum", "%w; use sum: pruned", m.denseLimit(dim))
	}
	return nil
}

// roundedUp rounds a lower limit up to three digits, so that the value in an error message is itself allowed.
func roundedUp(limit float64) float64 {
	rounded := repro.Round(limit, 3)
	for step := 1.001; rounded < limit; step += 0.001 {
		rounded = repro.Round(limit*step, 3)
	}
	return rounded
}

// checkTies refuses discrete spins that can have two states of the same energy at T = 0. See [physics.CheckTies].
func (m Model) checkTies(space physics.Space) error {
	if m.T > 0 {
		return nil
	}
	return physics.CheckTies(space, m.law(), m.H > 0 && m.Field != Uniform, m.H > 0 && m.Field == Gaussian)
}

// checkOn checks the grid, and the model for the spins of that grid. It also refuses discrete spins that have ties at
// T = 0.
func (m Model) checkOn(g *grids.Grid) error {
	if err := errors.Join(g.Check(), m.Check(g.Dim)); err != nil {
		return err
	}
	return m.checkTies(physics.SpaceOn(g))
}

// These constants bound the temperature of the pruned sum. Its energies are float32, which rounds them to about 10⁻⁷ of
// the largest energy. The error of a weight is that rounding over T.
const (
	// LowestPrunedT times max(H, 1) is the lowest positive temperature. The largest energy is then that of the field.
	LowestPrunedT = 1e-5
	// HighestPrunedT is the highest temperature, for single precision too. The largest energy is then T·log N_p.
	HighestPrunedT = 20
)

// denseLimit returns the reason why the dense sum cannot serve a model at T > 0, or nil if it can.
func (m Model) denseLimit(dim int) error {
	switch {
	case !m.Coupling.law().OneSize():
		return errors.New("a matrix product needs couplings of one size")
	case m.T < m.LowestT(dim):
		return fmt.Errorf(
			"the temperature %v is too low: below %v the tails of a message do not fit in floating point",
			m.T, roundedUp(m.LowestT(dim)))
	case 2*m.H*math.Sqrt(float64(dim))/m.T > -simd.LowestField:
		return fmt.Errorf(
			"the temperature %v is too low for H = %v: the field's weight does not fit in floating point", m.T, m.H)
	}
	return nil
}

// InSinglePrecision reports whether the model asks for single precision with [Model.Single], and gets it. The sum then
// takes every term, and messages are T·log ν̂ in float32.
//
// All spins need 0 < T ≤ [HighestPrunedT], the full ansatz, and a sum other than [PrunedSum]. Ising spins need nothing
// more. Other spins need couplings of one size, and T ≥ m·|J|/44. They also need a random field. Without it the
// rounding of float32 would soon break a symmetry, and hide the instability of the symmetric solution.
func (m Model) InSinglePrecision(dim int) bool {
	if !m.Single || m.T == 0 || m.T > HighestPrunedT || m.Ansatz != Full || m.Sum == PrunedSum {
		return false
	}
	fits := m.Coupling.law().OneSize() && m.thermal().Span(dim) <= update.MaxSingleSpan
	return dim == 1 || fits && !m.HasSymmetry(dim)
}

// Pruned reports whether the model is at T > 0, and takes the pruned sum.
func (m Model) Pruned(dim int) bool {
	if m.InSinglePrecision(dim) {
		return false
	}
	forced := m.Sum == AutoSum && m.Ansatz == Full && m.T > 0 && m.denseLimit(dim) != nil
	return forced || m.Sum == PrunedSum && m.T > 0
}

// InLogarithms reports whether messages are energies in float32, and not probabilities.
func (m Model) InLogarithms(dim int) bool {
	return m.T == 0 || m.Pruned(dim) || m.InSinglePrecision(dim)
}

// resolved returns the model with Sum set to the sum that is really used, for spins with dim components. Later code can
// then read Sum without knowing dim. At T = 0 it is PrunedSum, which stands for messages in logarithms.
func (m Model) resolved(dim int) Model {
	switch {
	case m.InSinglePrecision(dim):
		m.Sum = singleSum
	case m.InLogarithms(dim):
		m.Sum = PrunedSum
	default:
		m.Sum = DenseSum
	}
	return m
}

// probabilities reports whether the messages are probabilities, and not logarithms. The model must have come from
// [Model.resolved].
func (m Model) probabilities() bool { return m.Sum == DenseSum }

// LowestT returns the lowest temperature of the dense sum, which is m·|J|/225. Below it, the tails of a message do not
// fit in float64.
func (m Model) LowestT(dim int) float64 { return 2 * float64(dim) * m.Graph.J() / update.MaxSpan }

func (m Model) thermal() update.Thermal {
	return update.Thermal{Beta: 1 / m.T, J: m.Graph.J(), BothSigns: m.Coupling.law().HasPositive()}
}

// rule returns the update rule for the model, which must have come from [Model.resolved].
func (m Model) rule(k *simd.Set, g *grids.Grid) update.Rule {
	switch {
	case m.T == 0:
		return update.NewMaxSum(k, g, m.Graph.J(), m.Rho, m.DropEach)
	case m.Sum == singleSum && g.Dim == 1:
		return update.NewIsing(k, g, m.Graph.J(), m.T)
	case m.Sum == singleSum:
		return update.NewSingle(k, g, m.thermal())
	case m.Pruned(g.Dim):
		return update.NewPruned(k, g, m.Graph.J(), m.T)
	case m.Ansatz == Quartic:
		return update.NewQuartic(k, g, m.thermal())
	}
	return update.NewSumProduct(k, g, m.thermal())
}

// Kernel returns the name of the vector kernels in use: avx512, avx2, neon or portable. The environment variable
// DATLINE_KERNEL overrides the choice. Kernel returns an error if the processor cannot run the kernels that it names.
func Kernel() (string, error) {
	k, err := simd.Select()
	if err != nil {
		return "", err
	}
	return k.Name, nil
}
