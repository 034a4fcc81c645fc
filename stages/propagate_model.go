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

// resolveUnits sets the units of the task. They are the units of the instance, unless the spec names others.
func (p *propagateParams) resolveUnits(instance *instanceParams) error {
	p.Units = cmp.Or(p.WantedUnits, instance.Units)
	// Couplings from a file have no units of their own. So this stage may choose, unless the instance has chosen
	// natural units.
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
		// The couplings of a file may have any bias, so the net magnetization could always matter. But the models that
		// release 0.2.0 could solve must keep the columns that they had there.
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
			sample.Fields = []grids.Vec{{1, 0, 0}} // This stands for the drawn fields, which are about as strong.
		}
		return model.Blame("T", p.conditions(space).Check(p.forSolver(sample, space), dim))
	}
	typical := p.typical(s.Coordinates)
	if err := typical.CheckRange(); err != nil {
		return err
	}
	if instance.Field != fromFile { // With fields from a file, ties show only in the solution.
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

// squaredLength returns the squared length of the solver's spins, in units of the spec's spins. The solver's spins have
// the length √m, and spins in natural units have the length 1.
func (p *propagateParams) squaredLength(space physics.Space) float64 {
	if p.Units == model.Natural {
		return float64(space.Dim())
	}
	return 1
}

// conditions returns the parameters in the solver's terms. The solver's spins may be longer than the spec's. So H is
// scaled down to keep every energy as it is.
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

// forSolver returns the sample with its couplings scaled for the solver's spins, so that every energy stays as it is.
func (p *propagateParams) forSolver(sample solvers.Sample, space physics.Space) solvers.Sample {
	sample.Edges = slices.Clone(sample.Edges)
	for k := range sample.Edges {
		sample.Edges[k].Coupling /= p.squaredLength(space)
	}
	return sample
}

// typical returns a simulation on a random graph that resembles the sample. It serves to estimate the cost, and to
// check the range of the parameters.
func (p *propagateParams) typical(at pipeline.Coordinates) model.Simulation {
	// The degree is in range.
	g, _ := solvers.Poisson(min(max(at.Float(col.Z.String())-1, 1.01), solvers.MaxDegree))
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
