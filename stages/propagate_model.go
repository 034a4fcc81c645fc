package stages

import (
	"cmp"
	"math"
	"slices"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/solvers"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/model"
)

// This file puts a sample, a grid and the parameters of propagate together into one model.

// resolveUnits takes the units of the instance, unless the spec names them.
func (p *propagateParams) resolveUnits(instance *instanceParams) error {
	p.Units = cmp.Or(p.WantedUnits, instance.Units)
	// The weights of a file have no units until a stage gives them some.
	isFree := instance.Coupling == fromFile && instance.Units == model.Paper
	if p.Units != instance.Units && !isFree {
		return pipeline.Invalid("units", "units: the couplings of the instance have units: %s; "+
			"give both stages the same units", instance.Units)
	}
	return nil
}

// resolveBias decides how the messages start, and whether the net magnetization is reported.
func (p *propagateParams) resolveBias(instance *instanceParams, space physics.Space) {
	p.Magnetized = p.Start != nil && *p.Start == "magnetized"
	if instance.Coupling == fromFile {
		// A file's weights may have any bias. The models of release 0.2.0 keep the columns that they had.
		p.Net = p.Magnetized || p.Units == model.Natural || space.States() > 0
		return
	}
	law := instance.Bias.On(instance.Coupling)
	closed := physics.ZeroField{Bond: space.Bond(0), Law: law, Branching: instance.branching()}
	biased := physics.IsBiased(space, law)
	p.Magnetized = p.Magnetized || p.Start == nil && biased && closed.Magnetizes(p.H > 0)
	p.Net = p.Magnetized || biased
}

// checkModel refuses a sample that cannot be solved on the grid.
func (p *propagateParams) checkModel(instance *instanceParams, s *pipeline.Setting) error {
	space := model.SpaceAt(s.Coordinates)
	dim := space.Dim()
	leavesPlane := func(h grids.Vec) bool { return slices.ContainsFunc(h[dim:], isNotZero) }
	if instance.given != nil && slices.ContainsFunc(instance.given.Fields, leavesPlane) {
		return pipeline.Invalid("needs", "needs: the spins of the grid have no component along %s, and the fields "+
			"do; remove it, or, to solve a drawn sample again, take the table fields of its propagate stage",
			[]string{1: "y or z", 2: "z"}[dim])
	}
	if instance.Coupling == fromFile {
		sample := instance.given.Sample
		if !instance.given.HasFields {
			sample.Fields = []grids.Vec{{1, 0, 0}} // Those that are drawn are about as strong.
		}
		return model.Blame("T", p.conditions(space).Check(p.forSolver(sample, space), dim))
	}
	typical := p.typical(s.Coordinates)
	if err := typical.CheckRange(); err != nil {
		return err
	}
	if instance.Field != fromFile { // The ties of given fields show only in the solution.
		typical.Field = model.FieldLaws[instance.Field]
		if err := typical.CheckTies(); err != nil {
			return err
		}
	}
	return warnOfMissingAntipodes(typical, s)
}

// flattens reports whether a task's fields were drawn with more components than its spins have.
func flattens(at pipeline.Coordinates) bool {
	return at.Text(col.Field.String()) != fromFile && model.SpaceAt(at).Dim() < len(grids.Vec{})
}

// squaredLength returns the square of the solver's spin length, in units of the spec's.
func (p *propagateParams) squaredLength(space physics.Space) float64 {
	if p.Units == model.Natural {
		return float64(space.Dim())
	}
	return 1
}

// conditions and forSolver keep every energy as it is, although the solver's spins may be longer than the spec's.
func (p *propagateParams) conditions(space physics.Space) solvers.Conditions {
	return solvers.Conditions{
		T:          p.T,
		H:          p.H / math.Sqrt(p.squaredLength(space)),
		Rho:        model.Reach(space, p.Rho),
		Sum:        model.Sums[p.Sum],
		Damping:    p.Damping,
		Magnetized: p.Magnetized,
	}
}

func (p *propagateParams) forSolver(sample solvers.Sample, space physics.Space) solvers.Sample {
	sample.Edges = slices.Clone(sample.Edges)
	for k := range sample.Edges {
		sample.Edges[k].Coupling /= p.squaredLength(space)
	}
	return sample
}

// typical returns a simulation whose updates cost what the sample's do.
func (p *propagateParams) typical(at pipeline.Coordinates) model.Simulation {
	g, _ := solvers.Poisson(min(max(at.Float(col.Z.String())-1, 1.01), solvers.MaxDegree)) // It is in range.
	parameters := model.Physics{T: p.T, H: p.H, Rho: p.Rho, Sum: p.Sum}
	parameters.Units = p.Units
	parameters.Bias = model.Unbiased
	parameters.Coupling = model.Coupling(at.Text(col.Coupling.String()))
	if parameters.Coupling == fromFile {
		parameters.Coupling = "plus_minus" // The couplings of a file may have either sign.
	}
	return parameters.On(g, at, 0)
}

func isNotZero(x float64) bool { return x != 0 }
