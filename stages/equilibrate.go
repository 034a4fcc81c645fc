package stages

import (
	"context"
	"io"
	"math"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/grids"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/solvers"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/model"
	"github.com/datline/datline/stages/internal/rows"
)

type equilibrateParams struct {
	model.Graphs
	model.Physics
	Population int    `spec:"population" default:"10000" min:"2" max:"100000000" column:"population"`
	Steps      int    `spec:"steps" default:"30" min:"1" max:"1000000" column:"t_eq"`
	Start      string `spec:"start" default:"auto" enum:"auto,random,uniform" column:"start"`
	Pilot      string `spec:"pilot" default:"linearized" enum:"linearized,chain" key:"-" since:"0.2.0"`
	// ChainPilot carries that choice into the key of a pilot, and of no other task.
	ChainPilot bool `derived:"chain" since:"0.2.0"`
}

var equilibrateDocs = docs{
	"population": "number of messages",
	"steps":      "sweeps of the population",
	"start": "the first messages; auto is uniform at H = 0 and in a uniform field, " +
		"where noise would break a symmetry and hide the instability, and random otherwise",
	"pilot": "the method with which an automatic scan is placed; the chain takes a quarter of the time",
}

var orderTable = pipeline.TableInfo{
	Name:    pipeline.Main,
	Columns: col.Names(col.Step, col.Overlap, col.Overlap.Err(), col.Alignment, col.Alignment.Err()),
	Summary: "by step, the overlap q = ⟨m²⟩/s² of the cavity magnetizations, which is 1 at T = 0, " +
		"and their mean component along the local field",
}

// These outputs are for the tasks below, not for users.
const (
	forwardedGrid    = "grid"
	storedPopulation = "population"
)

func equilibrateKind() pipeline.Kind[equilibrateParams] {
	return pipeline.Kind[equilibrateParams]{
		Info: pipeline.Info{
			Name: "equilibrate",
			Summary: "Population dynamics (algorithm 1, and max-sum at T = 0). " +
				"The population is a second, bulky output.",
			Revision: 1,
			Random:   true,
			Needs:    pipeline.Needs{Gather: pipeline.Each, Kinds: []string{"grid"}},
			Tables:   []pipeline.TableInfo{orderTable, distanceTable},
			Docs:     allDocs(model.GraphDocs, model.PhysicsDocs, equilibrateDocs),
		},
		Resolve: resolveEquilibrate,
		Cost: func(p *equilibrateParams, at pipeline.Coordinates) pipeline.Cost {
			return model.CostAt(at, float64(p.Steps), 0)
		},
		Run:   runEquilibrate,
		Pilot: pilot(),
	}
}

func resolveEquilibrate(p *equilibrateParams, s *pipeline.Setting) error {
	g, err := p.Resolve()
	if err != nil {
		return err
	}
	spins, err := pipeline.Inherited[model.Spins](s.Coordinates)
	if err != nil {
		return err
	}
	if p.T > 0 {
		p.Rho = 1 // It has no effect, and so must not reach the key.
		s.Promise(distanceTable.Name, pipeline.Layout{})
	}
	if p.T > 0 || spins.XY() {
		p.Drop = "shared" // Likewise: only stencils on the sphere leave a neighbour out.
	}
	m := p.On(g)
	if err := m.Check(spins.Dim()); err != nil {
		return model.Blame(culprit(m), err)
	}
	p.resolveSum(s, m, spins.Dim())
	return nil
}

// resolveSum keeps a choice out of the key if auto would make it too, and points out a faster one.
func (p *equilibrateParams) resolveSum(s *pipeline.Setting, m solvers.Model, dim int) {
	other := m
	other.Sum = solvers.AutoSum
	if other.Pruned(dim) == m.Pruned(dim) {
		p.Sum = "auto"
	}
	if m.InLogarithms(dim) || m.Ansatz != solvers.Full {
		return
	}
	const worthSaying = 1.3
	other.Sum = solvers.PrunedSum
	points := int(s.Float(col.Points.String()))
	if gain := m.Cost(dim, points, 1).Measure / other.Cost(dim, points, 1).Measure; gain > worthSaying {
		s.Hint("on %d points at T = %v, sum: pruned would be about %.2g times as fast", points, p.T, gain)
	}
}

// culprit returns the parameter to point at if the model is refused.
func culprit(m solvers.Model) string {
	switch {
	case m.Field == solvers.Uniform && m.Coupling == solvers.Antiferro:
		return "field"
	case m.Ansatz == solvers.Quartic:
		return "ansatz"
	case m.Sum == solvers.DenseSum:
		return "sum"
	}
	return "T"
}

// begin gives a new population its first messages. It is uniform already.
func (p *equilibrateParams) begin(population *solvers.Population, m solvers.Model, seed uint64) {
	symmetric := m.H == 0 || m.Field == solvers.Uniform
	if p.Start == "random" || p.Start == "auto" && !symmetric {
		population.Randomize(seed)
	}
}

// simulation is a task's model, with its grid.
type simulation struct {
	model.Simulation
	grid *grids.Grid
}

// loadSimulation takes the grid from one of the tables of the task's input.
func loadSimulation(t *pipeline.Task, gridTable string) (simulation, error) {
	s, err := model.SimulationAt(t.Coordinates)
	if err != nil {
		return simulation{}, err
	}
	g, err := loadGrid(t, gridTable, s.Dim)
	return simulation{Simulation: s, grid: g}, err
}

func (s simulation) newPopulation() (*solvers.Population, error) {
	return solvers.NewPopulation(s.grid, s.Model, s.Size)
}

func runEquilibrate(_ context.Context, p *equilibrateParams, t *pipeline.Task) error {
	s, err := loadSimulation(t, gridPoints.Name)
	if err != nil {
		return err
	}
	population, err := s.newPopulation()
	if err != nil {
		return err
	}
	defer population.Close()

	state := progress[solvers.Order]{population: population}
	resumed, err := t.Resume(state.restore)
	if err != nil {
		return err
	}
	if !resumed {
		p.begin(population, s.Model, t.Seed)
	}
	for len(state.steps) < p.Steps {
		order := population.Equilibrate(t.Seed, len(state.steps), t.Cores())
		state.steps = append(state.steps, order)
		if err := t.Tick(float64(len(state.steps))/float64(p.Steps), state.save); err != nil {
			return err
		}
	}
	warnOfDrift(t, state.steps)
	return s.putEquilibrium(t, state.steps, population)
}

func (s simulation) putEquilibrium(t *pipeline.Task, steps []solvers.Order, population *solvers.Population) error {
	order := newOutput(orderTable)
	for i, o := range steps {
		values := rows.Floats(o.Overlap, o.OverlapErr, o.Alignment, o.AlignmentErr)
		order.Add(append([]artifacts.Value{artifacts.Int(i + 1)}, values...)...)
	}
	outputs := []output{order}
	if s.T == 0 {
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

// loadPopulation fills a population with the one that the task's input has stored.
func (s simulation) loadPopulation(t *pipeline.Task, population *solvers.Population) error {
	f, err := t.Open(storedPopulation)
	if err != nil {
		return err
	}
	defer f.Close()
	return s.Matrix().Read(f, population.SetMessage)
}

// warnOfDrift compares the last quarter of the sweeps with the one before. Successive sweeps are
// correlated, so the yardstick is the error of a single sweep, not that of the quarter's mean.
func warnOfDrift(t *pipeline.Task, steps []solvers.Order) {
	quarter := len(steps) / 4
	if quarter == 0 {
		t.Warn("%d sweeps are too few to tell whether the population is in equilibrium; raise steps", len(steps))
		return
	}
	var overlap, alignment float64
	for i, o := range steps[len(steps)-quarter:] {
		earlier := steps[len(steps)-2*quarter+i]
		overlap += (o.Overlap - earlier.Overlap) / float64(quarter)
		alignment += (o.Alignment - earlier.Alignment) / float64(quarter)
	}
	const (
		sigmas     = 5
		negligible = 1e-4
	)
	last := steps[len(steps)-1]
	switch {
	case math.Abs(overlap) > max(sigmas*last.OverlapErr, negligible):
		t.Warn("the overlap is still drifting at the end of equilibration (by %+.2g to %.3g in %d sweeps); raise steps",
			overlap, last.Overlap, quarter)
	case math.Abs(alignment) > max(sigmas*last.AlignmentErr, negligible):
		t.Warn("the alignment with the field is still drifting at the end of equilibration (by %+.2g in %d sweeps); "+
			"raise steps", alignment, quarter)
	}
}
