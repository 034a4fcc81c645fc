package stages

import (
	"context"
	"math"
	"slices"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/fitting"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/solvers"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/model"
	"github.com/datline/datline/stages/internal/rows"
)

type observablesParams struct {
	Steps     int `spec:"steps" default:"100" min:"8" max:"1000000" column:"steps"`
	Marginals int `spec:"marginals" default:"4" min:"0" max:"12"`
	Replica   int `spec:"replicas" default:"1" min:"1" max:"1000000" repeat:"replica"`
}

var observablesDocs = docs{
	"steps":     "further sweeps; after each, an eighth as many spins as there are members are measured",
	"marginals": "how many are kept",
	"replicas":  "independent runs from the same equilibrated population",
}

var thermodynamics = []col.Column{col.Energy, col.FreeEnergy, col.Entropy, col.Overlap, col.Alignment}

func withErrors(columns ...col.Column) (names []string) {
	for _, c := range columns {
		names = append(names, col.Names(c, c.Err())...)
	}
	return names
}

var (
	observedTable = pipeline.TableInfo{
		Name:    pipeline.Main,
		Columns: withErrors(thermodynamics...),
		Summary: "for each spin; a free one has entropy 0, and at T = 0 there is none; " +
			"q is ⟨m²⟩/s², and alignment ⟨m·ĥ⟩/|s|",
	}
	magnetizationsTable = pipeline.TableInfo{
		Name:    "magnetizations",
		Columns: append(col.Names(col.Magnetization), withErrors(col.Density)...),
		Summary: "the histogram of |m|/|s|, by the centres of its bins",
	}
	marginalsTable = pipeline.TableInfo{
		Name:    "marginals",
		Columns: col.Names(col.Marginal, col.Index, col.X, col.Y, col.Height, col.Angle, col.Density, col.Cost),
		Summary: "those of a few spins, by point of the grid: the density over the uniform one, if T > 0, " +
			"and the free energy above its least; angle is the azimuth",
	}
)

func observablesKind() pipeline.Kind[observablesParams] {
	return pipeline.Kind[observablesParams]{
		Info: pipeline.Info{
			Name: "observables",
			Summary: "Bethe's thermodynamics, from full marginals. " +
				"Below the line these are the values of the unstable, replica-symmetric solution.",
			Revision: 1,
			Random:   true,
			Needs:    pipeline.Needs{Gather: pipeline.Each, Kinds: []string{"equilibrate"}},
			Tables:   []pipeline.TableInfo{observedTable, magnetizationsTable, marginalsTable},
			Headline: col.Names(thermodynamics...),
			Docs:     observablesDocs,
		},
		Resolve: resolveObservables,
		Cost:    observablesCost,
		Run:     runObservables,
	}
}

func resolveObservables(p *observablesParams, s *pipeline.Setting) error {
	simulation, err := model.SimulationAt(s.Coordinates)
	if err == nil && simulation.Ansatz != solvers.Full {
		return pipeline.Invalid("needs", "needs: the quartic ansatz has no free energy of its own; use ansatz: full")
	}
	if p.Marginals == 0 {
		s.Promise(marginalsTable.Name, pipeline.Layout{})
	}
	return err
}

func observablesCost(p *observablesParams, at pipeline.Coordinates) pipeline.Cost {
	s, _ := model.SimulationAt(at) // Resolve has checked it.
	cost := model.CostAt(at, float64(p.Steps), 0)
	stars := float64(p.Steps * solvers.ObservedSpins(s.Size))
	cost.Seconds = math.FMA(stars, s.StarSeconds(s.Dim, s.Points), cost.Seconds)
	cost.Bulk = 0
	return cost
}

func runObservables(_ context.Context, p *observablesParams, t *pipeline.Task) error {
	s, err := loadSimulation(t, forwardedGrid)
	if err != nil {
		return err
	}
	population, err := s.newPopulation()
	if err != nil {
		return err
	}
	defer population.Close()
	state := progress[solvers.Observation]{population: population}
	resumed, err := t.Resume(state.restore)
	if err == nil && !resumed {
		err = s.loadPopulation(t, population)
	}
	for err == nil && len(state.steps) < p.Steps {
		state.steps = append(state.steps, population.Observe(t.Seed, len(state.steps), t.Cores()))
		err = t.Tick(float64(len(state.steps))/float64(p.Steps), state.save)
	}
	if err != nil {
		return err
	}
	warnOfCoarseGrid(t, s.Dim, s.Points, s.T)
	outputs := []output{s.thermodynamics(state.steps), histogramOf(state.steps)}
	if p.Marginals > 0 {
		outputs = append(outputs, s.marginals(population.Marginals(t.Seed, p.Marginals)))
	}
	return putAll(t, outputs...)
}

func warnOfCoarseGrid(t *pipeline.Task, dim, points int, temperature float64) {
	spins := model.Spins{Spin: map[int]string{2: "xy"}[dim]}
	if r := spins.Resolution(float64(points), temperature); r > 0 && r < model.MinResolution {
		t.Warn("the grid is too coarse for this T (resolution %.2g, below %d); use more points", r, model.MinResolution)
	}
}

func meanOf(steps []solvers.Observation, of func(solvers.Observation) float64) fitting.Estimate {
	series := make([]float64, len(steps))
	for i, o := range steps {
		series[i] = of(o)
	}
	return slowMean(series)
}

func (s simulation) thermodynamics(steps []solvers.Observation) output {
	cells := rows.Cells{}
	set := func(c col.Column, of func(solvers.Observation) float64) {
		const least = 1e-5 // The uniform solution has no noise, and a usual grid integrates to about this.
		mean := meanOf(steps, of)
		cells.Estimate(c, fitting.Estimate{Value: mean.Value, Err: max(mean.Err, least)})
	}
	set(col.Energy, func(o solvers.Observation) float64 { return o.Energy })
	set(col.FreeEnergy, func(o solvers.Observation) float64 { return o.FreeEnergy })
	set(col.Alignment, func(o solvers.Observation) float64 { return o.Alignment })
	cells.Number(col.Overlap, 1)
	if s.T > 0 {
		set(col.Entropy, func(o solvers.Observation) float64 { return (o.Energy - o.FreeEnergy) / s.T })
		set(col.Overlap, func(o solvers.Observation) float64 { return o.Overlap })
	}
	main := newOutput(observedTable)
	cells.AddTo(main.Table)
	return main
}

func histogramOf(steps []solvers.Observation) output {
	const bins = solvers.MagnetizationBins
	histogram := newOutput(magnetizationsTable)
	for bin := range bins {
		cells := rows.Cells{}
		cells.Number(col.Magnetization, (float64(bin)+0.5)/bins)
		cells.Estimate(col.Density, meanOf(steps, func(o solvers.Observation) float64 {
			return o.Magnetizations[bin] * bins
		}))
		cells.AddTo(histogram.Table)
	}
	return histogram
}

func (s simulation) marginals(all []solvers.Marginal) output {
	table := newOutput(marginalsTable)
	for n, m := range all {
		for i, point := range s.grid.Points {
			density := math.NaN()
			if m.Density != nil {
				density = m.Density[i]
			}
			numbers := rows.Floats(point[0], point[1], point[2], repro.Atan2(point[1], point[0]), density, m.Cost[i])
			table.Add(slices.Concat([]artifacts.Value{artifacts.Int(n + 1), artifacts.Int(i)}, numbers)...)
		}
	}
	return table
}
