package stages

import (
	"cmp"
	"context"
	"io"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/solvers"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/model"
	"github.com/datline/datline/stages/internal/rows"
)

type equilibrateParams struct {
	model.Parameters
	Population int    `spec:"population" default:"10000" min:"2" max:"100000000" column:"population"`
	Steps      int    `spec:"steps" default:"30" min:"1" max:"1000000" column:"t_eq"`
	Start      string `spec:"start" default:"auto" enum:"auto,random,uniform,magnetized" column:"start"`
	Pilot      string `spec:"pilot" default:"linearized" enum:"linearized,chain" key:"-" since:"0.2.0"`
	Precision  string `spec:"precision" default:"double" enum:"double,single" column:"precision" since:"0.3.0"`
	// Resolution is in no key. So a task is the same whether resolution has chosen its grid or the spec has only that
	// grid.
	Resolution float64 `spec:"resolution" default:"0" min:"0" key:"-" since:"0.3.0"`
	// ChainPilot says that a pilot uses the chain. Only a pilot sets it, so the choice enters the key of no other task.
	ChainPilot bool `derived:"chain" since:"0.2.0"`
	// PilotMoment is the moment that a pilot measures. Only a pilot sets it.
	PilotMoment float64 `derived:"moment" default:"2" since:"0.3.0"`
	// PilotPerturbation is the perturbation that a pilot measures. Only a pilot sets it.
	PilotPerturbation model.Perturbation `derived:"perturbation" default:"random" since:"0.3.0"`
}

var equilibrateDocs = docs{
	"population": "The number of cavity messages in the population. Together they stand for the distribution of " +
		"messages on an infinite graph.",
	"steps": "The number of sweeps. A sweep updates every message of the population once.",
	"start": "The initial messages: random draws them at random, uniform favours no direction, and magnetized points " +
		"every spin along x. auto takes magnetized if the model has a ferromagnetic phase. Otherwise auto takes " +
		"uniform at H = 0 and in a uniform field, where noise would break a symmetry and hide the instability, and " +
		"random in any other field. An observables stage needs random to find the spin glass at H = 0 or in a " +
		"uniform field.",
	"pilot": "The method of the pilot, the short runs that choose the values for {auto: N}. linearized and chain are " +
		"those methods of the lyapunov stage, and chain takes a quarter of the time. The pilot always uses chain for " +
		"a moment other than 2, and for discrete spins at T = 0 or with a uniform perturbation. The exception is a " +
		"uniform perturbation on an odd clock, which always uses linearized.",
	"precision": "The floating-point precision of the messages. double uses float64 for the dense sum. single uses " +
		"float32 wherever that is accurate enough, which is faster on small grids and at low T. The stages that " +
		"measure this population use the same precision.",
	"resolution": "Lets each T take only the coarsest grid under needs that has at least this resolution. On the " +
		"sphere at Z = 3 the resolution is T·points, and a value of 13 moves log λ by about 0.001 at most. T = 0 " +
		"takes the finest grid. The value 0 turns the choice off, so that the stage runs on every grid.",
}

var orderTable = pipeline.TableInfo{
	Name:    pipeline.Main,
	Columns: col.Names(col.Step, col.Overlap, col.Overlap.Err(), col.Alignment, col.Alignment.Err()),
	Summary: "A row for each sweep, which shows the approach to equilibrium. The column q is the overlap ⟨m²⟩/s², " +
		"where m is a cavity magnetization and s is the length of a spin. At T = 0 it is 1. The column alignment is " +
		"the mean component of m/s along the spin's own field.",
}

// These outputs are read by the tasks that measure the population. Users do not see them.
const (
	forwardedGrid    = "grid"
	storedPopulation = "population"
)

// equilibrateKind declares the kind equilibrate. Its output may never change, as the package comment explains.
func equilibrateKind() pipeline.Kind[equilibrateParams] {
	return pipeline.Kind[equilibrateParams]{
		Info: pipeline.Info{
			Name: "equilibrate",
			Summary: "Solves the cavity equations by population dynamics. This is the paper's algorithm 1, or the " +
				"max-sum algorithm at T = 0. Beside its tables, the stage stores the population for the stages that " +
				"measure it.",
			Revision: 1,
			Random:   true,
			Needs:    pipeline.Needs{Gather: pipeline.Each, Kinds: []string{"grid"}},
			Tables:   []pipeline.TableInfo{orderTable, distanceTable},
			Docs:     allDocs(model.GraphDocs, model.PhysicsDocs, model.BiasDocs, equilibrateDocs),
		},
		Resolve: resolveEquilibrate,
		Cost: func(p *equilibrateParams, at pipeline.Coordinates) pipeline.Cost {
			return model.CostAt(at, float64(p.Steps), 0)
		},
		Run:      runEquilibrate,
		Pilot:    pilot(),
		Selector: gridSelector(),
	}
}

func resolveEquilibrate(p *equilibrateParams, s *pipeline.Setting) error {
	g, err := p.Resolve()
	if err != nil {
		return err
	}
	space := model.SpaceAt(s.Coordinates)
	if p.T > 0 || space.States() > 0 {
		p.Rho = 1 // Rho has no effect here, so it must not reach the key.
		s.Promise(distanceTable.Name, pipeline.Layout{})
	}
	if p.T > 0 || !space.DropsNeighbour() {
		p.Drop = "shared" // Drop has no effect here, so it must not reach the key.
	}
	simulation := p.Physics.On(g, s.Coordinates, p.Population)
	if err := cmp.Or(p.CheckFor(p.Coupling), simulation.CheckRange(), simulation.CheckTies()); err != nil {
		return err
	}
	noteUnits(s, space, p.Units)
	if simulation.Biased() {
		noteThreeStates(s, space)
	}
	simulation.Single = p.Precision == model.SinglePrecision
	p.resolveSum(s, simulation.Model, simulation.Dim)
	return warnOfMissingAntipodes(simulation, s)
}

// resolveSum resets sum to auto if auto would make the same choice, so that both spellings have one key. It also gives
// a hint if another sum or precision would be clearly faster.
func (p *equilibrateParams) resolveSum(s *pipeline.Setting, m solvers.Model, dim int) {
	other := m
	other.Sum = solvers.AutoSum
	if other.Pruned(dim) == m.Pruned(dim) {
		p.Sum = "auto"
	}
	if m.T == 0 || m.Pruned(dim) || m.Ansatz != solvers.Full {
		return
	}
	points := int(s.Float(col.Points.String()))
	seconds := func(m solvers.Model) float64 { return m.Cost(dim, points, 1).Measure }
	gainBy := func(other solvers.Model) float64 { return seconds(m) / seconds(other) }
	pruned, double := m, m
	pruned.Sum = solvers.PrunedSum
	double.Single = false
	choice, gain := "sum: pruned", gainBy(pruned)
	if gainBy(double) >= gain || pruned.Check(dim) != nil {
		choice, gain = "precision: double", gainBy(double)
	}
	const worthSaying = 1.3
	if gain > worthSaying {
		s.Hint("on %d points at T = %v, %s would be about %.2g times as fast", points, p.T, choice, gain)
	}
}

func runEquilibrate(_ context.Context, p *equilibrateParams, t *pipeline.Task) error {
	s, population, err := newPopulation(t, gridPoints.Name)
	if err != nil {
		return err
	}
	defer population.Close()
	found, err := solvers.Drive(t, population.Equilibration(s.Start, p.Steps, t.Seed))
	if err != nil {
		return err
	}
	warnOf(t, found.Warnings)
	return s.putEquilibrium(t, found.Orders, population)
}

func (s simulation) putEquilibrium(t *pipeline.Task, steps []solvers.Order, population *solvers.Population) error {
	order := newOutput(orderTable)
	for i, o := range steps {
		values := rows.Floats(o.Overlap, o.OverlapErr, o.Alignment, o.AlignmentErr)
		order.Add(append([]artifacts.Value{artifacts.Int(i + 1)}, values...)...)
	}
	outputs := []output{order}
	if s.T == 0 && s.Space.States() == 0 {
		outputs = append(outputs, sampleDistances(s, population, t.Seed))
	}
	if err := putAll(t, outputs...); err != nil {
		return err
	}
	if err := t.Forward(gridPoints.Name, forwardedGrid); err != nil {
		return err
	}
	return t.PutBlob(storedPopulation, true, func(w io.Writer) error { return s.Matrix().Write(w, population.Message) })
}
