// Package model holds the parameters that several kinds share, and turns them into the solvers' types.
//
// A [Simulation] is the model of a task, built from its coordinates. A [Stated] is the model that a row of a table
// names, which may be a user's table. The package also has the rules of thumb for the cost, the noise and the bias of a
// simulation.
//
// The solvers work in the paper's units. [Physics.On] converts the parameters of a spec to those units, and the field
// Units of a [Simulation] has the factors that convert the results back.
//
// In these comments, "the sweeps" is the linearized method, which sweeps the whole population. "The chain" is the
// method that follows one branch of the tree, and its perturbed messages are "walkers". The "end of a line" is the
// temperature at which a line meets H = 0.
package model

import (
	"cmp"
	"math"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/solvers"
	"github.com/datline/datline/stages/internal/col"
)

// Spins is the parameter that says which kind of spin a model has.
type Spins struct {
	Spin Spin `spec:"spin" default:"heisenberg" column:"spin"`
}

// Physics are the parameters of a simulation other than its graph and its grid.
type Physics struct {
	Coupling Coupling `spec:"coupling" default:"antiferro" column:"coupling"`
	Bias
	InUnits
	Field  string  `spec:"field" default:"sphere" enum:"sphere,gaussian,uniform" column:"field"`
	Ansatz string  `spec:"ansatz" default:"full" enum:"full,quartic" column:"ansatz"`
	Rho    float64 `spec:"rho" default:"1" min:"0" max:"100" column:"rho"`
	Drop   string  `spec:"drop" default:"shared" enum:"shared,each" column:"drop" since:"0.2.0"`
	Sum    string  `spec:"sum" default:"auto" enum:"auto,dense,pruned" column:"sum" since:"0.2.0"`
	T      float64 `spec:"T" min:"0" column:"T"`
	H      float64 `spec:"H" min:"0" max:"1000" column:"H"`
}

// Parameters are all parameters of a model other than its grid.
type Parameters struct {
	Graphs
	Physics
}

// PhysicsDocs describes the parameters of [Physics] for the reference, except for those that [BiasDocs] describes.
var PhysicsDocs = map[string]string{
	"coupling": "The distribution of the couplings, whose mean square is set by units. antiferro is the paper's " +
		"constant J < 0, which in a random field is equivalent to ±J. plus_minus has couplings of one size with " +
		"random signs. gaussian has normally distributed couplings.",
	"units": UnitsDoc,
	"field": "The distribution of the fields. " + SphereDoc + " gaussian has normal components of variance H². " +
		"uniform is the same field on every spin, which gives vector spins the Gabay–Toulouse line.",
	"ansatz": "The form of the cavity messages. full allows any function on the grid. quartic is the paper's " +
		"approximation for large Z, an expansion in 1/Z.",
	"rho": "The reach of the interpolation at T = 0, in grid spacings. The max-sum algorithm finds each maximum on " +
		"the grid, and then refines it by interpolating up to this far from that point. The value 0 turns the " +
		"interpolation off.",
	"drop": "At T = 0 the interpolation on a sphere leaves out one random neighbour of the maximum. shared makes one " +
		"draw for a whole update of a message, which is faster. each makes a draw for every maximization, as the " +
		"paper does.",
	"sum": "How the sum over the grid is taken at T > 0. dense adds all terms. pruned adds only the terms that " +
		"matter, which is faster on a fine grid at low T. auto takes dense wherever that works, and pruned at very " +
		"low T or for couplings of unequal size.",
	"T": "The temperature. At T = 0 the stage uses the max-sum algorithm.",
	"H": "The strength of the field. It is the length of each field, or the standard deviation of each component " +
		"with field: gaussian.",
}

// SphereDoc explains the choice field: sphere, for every kind that has it.
const SphereDoc = "sphere is a field of length H in a random direction, so named because it is drawn uniformly from " +
	"a sphere of radius H (a circle for planar spins, ±H for Ising spins)."

// These maps turn the choices of the parameters field, start, sum and ansatz into the solvers' values.
var (
	FieldLaws = map[string]solvers.Field{
		"sphere":   solvers.Sphere,
		"gaussian": solvers.Gaussian,
		"uniform":  solvers.Uniform,
	}
	Starts = map[string]solvers.Start{
		"auto":       solvers.AutoStart,
		"random":     solvers.RandomStart,
		"uniform":    solvers.UniformStart,
		"magnetized": solvers.MagnetizedStart,
	}
	Sums     = map[string]solvers.Sum{"auto": solvers.AutoSum, "dense": solvers.DenseSum, "pruned": solvers.PrunedSum}
	ansaetze = map[string]solvers.Ansatz{"full": solvers.Full, "quartic": solvers.Quartic}
)

// SinglePrecision is the value of the coordinate precision that sets [solvers.Model.Single].
const SinglePrecision = "single"

// On returns the simulation of these parameters on a graph, with size members. The coordinates give the grid, the
// start, the precision and what is measured. On converts T and H to the paper's units.
func (p Physics) On(g solvers.Graph, at pipeline.Coordinates, size int) Simulation {
	space := SpaceAt(at)
	units := p.Units.Factors(space.Dim(), g.Branching())
	m := solvers.Model{
		Graph:    g,
		T:        p.T / units.Energy,
		H:        p.H / units.Field,
		Rho:      Reach(space, p.Rho),
		DropEach: p.Drop == "each",
		Field:    FieldLaws[p.Field],
		Coupling: p.Coupling.Number(),
		Bias:     p.Bias.On(p.Coupling).Bias(),
		Ansatz:   ansaetze[p.Ansatz],
		Sum:      Sums[p.Sum],
		Single:   at.Text(col.Precision.String()) == SinglePrecision,
	}
	return Simulation{
		Model:        m,
		Space:        space,
		Dim:          space.Dim(),
		Points:       int(at.Float(col.Points.String())),
		Size:         size,
		Units:        units,
		Start:        Starts[at.Text(col.Start.String())],
		Moment:       cmp.Or(physics.Moment(at.Float(col.Moment.String())), physics.Second),
		Perturbation: perturbationNamed(at.Text(col.Perturbation.String())),
	}
}

// Reach returns the rho that max-sum uses. It is 0 for discrete spins, which have nothing to interpolate between their
// states.
func Reach(space physics.Space, rho float64) float64 {
	if space.States() > 0 {
		return 0
	}
	return rho
}

// Simulation is what an equilibrate task simulates, or a task that measures its population. Its Model is in the paper's
// units.
type Simulation struct {
	solvers.Model
	Space physics.Space
	// Dim is the number of components of a spin, and Points is the size of the grid.
	Dim, Points int
	// Size is the number of members of the population.
	Size int
	// Units has the factors that turn the paper's units into the units of the spec.
	Units physics.Units
	Start solvers.Start
	// Moment and Perturbation say what is measured.
	Moment       physics.Moment
	Perturbation Perturbation
}

// SimulationAt returns the simulation that a task's coordinates describe.
func SimulationAt(at pipeline.Coordinates) (Simulation, error) {
	p, err := pipeline.Inherited[struct {
		Spins
		Parameters
		Points     int `spec:"points" column:"points"`
		Population int `spec:"population" column:"population"`
	}](at)
	if err != nil {
		return Simulation{}, err
	}
	g, err := p.Build()
	return p.Physics.On(g, at, p.Population), err
}

// SpaceAt returns the kind of spin that a task's coordinates describe.
func SpaceAt(at pipeline.Coordinates) physics.Space {
	return Spin(at.Text(col.Spin.String())).On(int(at.Float(col.Points.String())))
}

// Law returns the law of the couplings.
func (s Simulation) Law() physics.Law { return physics.Laws[s.Coupling].WithBias(s.Bias) }

// CheckTies refuses a model of discrete spins at T = 0 in which two states often have the same energy. log λ would then
// depend on an arbitrary choice.
func (s Simulation) CheckTies() error {
	if s.T > 0 {
		return nil
	}
	random := s.H > 0 && s.Field != solvers.Uniform
	return Blame("T", physics.CheckTies(s.Space, s.Law(), random, random && s.Field == solvers.Gaussian))
}

// GridTemperature returns T_g on the simulation's own grid, in the paper's units.
func (s Simulation) GridTemperature() float64 {
	return physics.GlassTemperature(s.Space, s.Points, s.Law(), s.Graph.Branching())
}

// EndOfLine returns the temperature above which the simulation's perturbation decays in every field. On the dAT line
// that is T_g. The result is in the paper's units, for a grid of that many points. With 0 points it is for the spins
// themselves, which the grid approximates.
func (s Simulation) EndOfLine(points int) float64 {
	if s.Perturbation == UniformPerturbation {
		closed := physics.ZeroField{Bond: s.Space.Bond(points), Law: s.Law(), Branching: s.Graph.Branching()}
		return closed.FerroTemperature()
	}
	return physics.EndOfLine(s.Space, points, s.Law(), s.Graph.Branching(), s.Moment)
}

// Matrix returns the shape in which the population is stored.
func (s Simulation) Matrix() artifacts.Matrix {
	return artifacts.Matrix{Rows: s.Size, Columns: s.Points, Single: s.InLogarithms(s.Dim)}
}

// CostAt estimates the time and the memory of a task. equilibrating is the number of its sweeps without perturbations,
// and measuring is the number with them.
func CostAt(at pipeline.Coordinates, equilibrating, measuring float64) pipeline.Cost {
	const (
		startup  = 0.02     // Seconds.
		transfer = 3e-9     // Seconds per byte, to fill, hash, and read or write a population.
		process  = 64 << 20 // Bytes.
	)
	s, _ := SimulationAt(at) // Resolve has checked it.
	c := s.Cost(s.Dim, s.Points, s.Size)
	seconds := math.FMA(transfer, float64(c.Messages), startup)
	seconds = math.FMA(measuring, c.Measure, seconds)
	seconds = math.FMA(equilibrating, c.Equilibrate, seconds)

	// A sweep reads one copy of the messages and writes another. Perturbations double that.
	cost := pipeline.Cost{
		Seconds:  seconds,
		Memory:   2*c.Messages + c.Tables + process,
		Driver:   "population",
		Parallel: true,
	}
	if measuring > 0 {
		cost.Memory += 2 * c.Messages
	} else {
		cost.Bulk = c.Messages
	}
	return cost
}

// ChainCostAt estimates the time and the memory of a chain. steps counts all its steps, including the discarded steps.
func ChainCostAt(at pipeline.Coordinates, chain solvers.AlongChain, discard, steps int) pipeline.Cost {
	s, _ := SimulationAt(at) // Resolve has checked it.
	schedule := chain.Schedule(s.Model, s.Dim, s.Size, discard)
	c := s.Cost(s.Dim, s.Points, schedule.Walkers)
	cost := CostAt(at, float64(schedule.Sweeps(steps)), 0)
	cost.Seconds = math.FMA(schedule.Moves(steps), c.Move, cost.Seconds)
	cost.Bulk = 0
	const bookkeeping = 300 // Bytes for each walker.
	cost.Memory += 4*c.Messages + bookkeeping*int64(schedule.Walkers)
	if schedule.Walkers > s.Size {
		cost.Driver = "walkers"
	}
	return cost
}
