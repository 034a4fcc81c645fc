package stages

import (
	"context"
	"errors"
	"io"
	"math"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/grids"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/solvers"
)

type equilibrateParams struct {
	graphParams
	modelParams
	Population int    `spec:"population" default:"10000" min:"2" max:"100000000" column:"population" doc:"number of messages"`
	Steps      int    `spec:"steps" default:"30" min:"1" max:"1000000" column:"t_eq" doc:"sweeps of the population"`
	Start      string `spec:"start" default:"auto" enum:"auto,random,uniform" column:"start" doc:"the first messages; auto is uniform at H = 0 and in a uniform field, where noise would break a symmetry and hide the instability, and random otherwise"`
}

var (
	orderColumns    = []string{"step", "q", "q_err", "alignment", "alignment_err"}
	distanceColumns = []string{"distance", "density", "ideal", "smeared", "cutoff"}
)

func equilibrateKind() pipeline.Kind[equilibrateParams] {
	return pipeline.Kind[equilibrateParams]{
		Info: pipeline.Info{
			Name: "equilibrate", Revision: 1, Random: true,
			Summary: "Population dynamics (algorithm 1, and max-sum at T = 0). The population is a second, bulky output.",
			Needs:   pipeline.Needs{Gather: pipeline.Each, Kinds: []string{"grid"}},
			Tables: []pipeline.TableInfo{
				{Name: pipeline.Main, Columns: orderColumns, Summary: "by step, the overlap q = ⟨m²⟩/s² of the cavity magnetizations, which is 1 at T = 0, and their mean component along the local field"},
				{Name: "distances", Columns: distanceColumns, Summary: "at T = 0, the density of the distance from the discrete maximum to the interpolated one, the paper's two predictions of it, and rho·r₀"},
			},
		},
		Resolve: resolveEquilibrate,
		Cost: func(p *equilibrateParams, at pipeline.Coordinates) pipeline.Cost {
			return costAt(at, float64(p.Steps), 0)
		},
		Run:   runEquilibrate,
		Pilot: pilot(),
	}
}

func resolveEquilibrate(p *equilibrateParams, s *pipeline.Setting) error {
	g, err := p.resolve()
	if err != nil {
		return err
	}
	if p.T > 0 {
		p.Rho = 1 // It has no effect.
		s.Promise("distances", pipeline.Layout{})
	}
	culprit := "T"
	if p.Field == "uniform" && p.Coupling != "plus_minus" {
		culprit = "field"
	} else if p.Ansatz == "quartic" && p.T == 0 {
		culprit = "ansatz"
	}
	return invalid(culprit, p.on(g).Check(dimension(s.Text("spin"))))
}

// begin gives a new population its first messages.
func (p *equilibrateParams) begin(population *solvers.Population, m solvers.Model, seed uint64) {
	if symmetric := m.H == 0 || m.Field == solvers.Uniform; p.Start == "random" || p.Start == "auto" && !symmetric {
		population.Randomize(seed)
	}
}

// newPopulation makes a uniform population for the task, on the grid in one of its input's tables.
func newPopulation(t *pipeline.Task, gridTable string) (simulation, *grids.Grid, *solvers.Population, error) {
	s, err := simulationAt(t.Coordinates)
	if err != nil {
		return s, nil, nil, err
	}
	g, err := loadGrid(t, gridTable)
	if err != nil {
		return s, nil, nil, err
	}
	population, err := solvers.NewPopulation(g, s.Model, s.size)
	return s, g, population, err
}

func runEquilibrate(_ context.Context, p *equilibrateParams, t *pipeline.Task) error {
	s, g, population, err := newPopulation(t, "points")
	if err != nil {
		return err
	}
	defer population.Close()
	state := progress[solvers.Order]{population: population}
	if resumed, err := t.Resume(state.restore); err != nil {
		return err
	} else if !resumed {
		p.begin(population, s.Model, t.Seed)
	}
	for len(state.steps) < p.Steps {
		state.steps = append(state.steps, population.Equilibrate(t.Seed, len(state.steps), t.Cores()))
		if err := t.Tick(float64(len(state.steps))/float64(p.Steps), state.save); err != nil {
			return err
		}
	}
	warnOfDrift(t, state.steps)

	order := artifacts.NewTable(orderColumns...)
	for step, o := range state.steps {
		order.Add(append([]artifacts.Value{artifacts.Int(step + 1)}, floats(o.Overlap, o.OverlapErr, o.Alignment, o.AlignmentErr)...)...)
	}
	outputs := []output{{pipeline.Main, order}}
	if s.T == 0 {
		outputs = append(outputs, output{"distances", distanceTable(g, population, p.Rho, t.Seed)})
	}
	if err := errors.Join(putAll(t, outputs...), t.Forward("points", "grid")); err != nil {
		return err
	}
	return t.PutBlob("population", true, func(w io.Writer) error { return s.shape().Write(w, population.Message) })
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
		overlap, alignment = overlap+(o.Overlap-earlier.Overlap)/float64(quarter), alignment+(o.Alignment-earlier.Alignment)/float64(quarter)
	}
	const sigmas, negligible = 5, 1e-4
	switch last := steps[len(steps)-1]; {
	case math.Abs(overlap) > max(sigmas*last.OverlapErr, negligible):
		t.Warn("the overlap is still drifting at the end of equilibration (by %+.2g to %.3g in %d sweeps); raise steps", overlap, last.Overlap, quarter)
	case math.Abs(alignment) > max(sigmas*last.AlignmentErr, negligible):
		t.Warn("the alignment with the field is still drifting at the end of equilibration (by %+.2g in %d sweeps); raise steps", alignment, quarter)
	}
}
