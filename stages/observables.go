package stages

import (
	"context"
	"math"
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/fitting"
	"github.com/datline/datline/internal/physics"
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
	"steps": "The number of further sweeps of the population. After each sweep the stage measures an eighth as many " +
		"spins as the population has messages, and at least 32.",
	"marginals": "The number of random spins whose marginals are kept in the table marginals.",
	"replicas":  "The number of independent runs. All start from the same equilibrated population.",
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
		Summary: "The energy, free energy and entropy per spin. A free spin has entropy 0, and at T = 0 the entropy " +
			"is empty. The column q is the overlap ⟨m²⟩/s², and alignment is ⟨m·ĥ⟩/s, where m is a spin's " +
			"magnetization, s its length and ĥ the direction of its field. Biased couplings add the column " +
			"net_magnetization, which is |⟨m⟩|/s.",
	}
	magnetizationsTable = pipeline.TableInfo{
		Name:    "magnetizations",
		Columns: append(col.Names(col.Magnetization), withErrors(col.Density)...),
		Summary: "A histogram of |m|/s, the length of a spin's magnetization over the length of the spin. The " +
			"column magnetization is the centre of a bin, and density is the probability density there.",
	}
	marginalsTable = pipeline.TableInfo{
		Name:    "marginals",
		Columns: col.Names(col.Marginal, col.Index, col.X, col.Y, col.Height, col.Angle, col.Density, col.Cost),
		Summary: "The marginals of a few spins, which the column marginal numbers. Each row is a point of the grid, " +
			"with its index, its direction x, y, z and its azimuth angle. The column density is the probability " +
			"relative to a uniform distribution, and is empty at T = 0. The column cost is the free energy of " +
			"holding the spin in that direction, above that of the best direction.",
	}
)

// observablesKind declares the kind observables. Its output may never change, as the package comment explains.
func observablesKind() pipeline.Kind[observablesParams] {
	return pipeline.Kind[observablesParams]{
		Info: pipeline.Info{
			Name: "observables",
			Summary: "Measures the energy, the Bethe free energy, the entropy and the overlap of an equilibrated " +
				"population. Below the dAT line these are the values of the replica-symmetric solution, which is " +
				"unstable there. For a spin glass at H = 0 or in a uniform field, give the equilibrate stage " +
				"start: random.",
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
		Erratum: observablesErratum,
	}
}

func resolveObservables(p *observablesParams, s *pipeline.Setting) error {
	simulation, err := model.SimulationAt(s.Coordinates)
	if err != nil {
		return err
	}
	if simulation.Ansatz != solvers.Full {
		return pipeline.Invalid("needs", "needs: the quartic ansatz has no free energy of its own; use ansatz: full")
	}
	if p.Marginals == 0 {
		s.Promise(marginalsTable.Name, pipeline.Layout{})
	}
	if simulation.Biased() {
		net := withErrors(col.NetMagnetization)
		s.Promise(pipeline.Main, pipeline.Layout{Columns: slices.Concat(observedTable.Columns, net), Results: net[:1]})
	}
	noteEntropy(s, simulation.Space)
	warnAtZeroField(simulation, s)
	return nil
}

// observablesErratum returns the warnings that a result of release 0.2.0 should have had, but was stored without.
func observablesErratum(_ *observablesParams, at pipeline.Coordinates, release string) string {
	if release != "0.2.0" {
		return ""
	}
	s, _ := model.SimulationAt(at) // Resolve has checked it.
	var doubts []string
	if doubt := uncheckedSymmetry(s); doubt != "" {
		doubts = append(doubts, doubt)
	}
	// Release 0.2.0 judged a grid by T alone, so it has stored a warning only if T alone made the grid too coarse.
	_, warned := physics.Peak{T: s.T}.TooCoarse(s.Space, s.Points)
	if resolution, coarse := s.TooCoarse(); coarse && !warned {
		doubts = append(doubts, coarseGridWarning(resolution))
	}
	return strings.Join(doubts, "; also, ")
}

func observablesCost(p *observablesParams, at pipeline.Coordinates) pipeline.Cost {
	s, _ := model.SimulationAt(at) // Resolve has checked it.
	cost := model.CostAt(at, float64(p.Steps), 0)
	stars := float64(p.Steps * solvers.ObservedSpins(s.Size))
	cost.Seconds = math.FMA(stars, s.StarSeconds(s.Dim, s.Points), cost.Seconds)
	if s.StartsAboutAxis() {
		how := symmetryCheck
		sweeps := float64(how.Equilibration + how.Discard + how.Steps)
		cost.Seconds = math.FMA(sweeps, s.Cost(s.Dim, s.Points, how.Population).Measure, cost.Seconds)
	}
	cost.Bulk = 0
	return cost
}

func runObservables(ctx context.Context, p *observablesParams, t *pipeline.Task) error {
	s, population, err := newPopulation(t, forwardedGrid)
	if err != nil {
		return err
	}
	defer population.Close()
	if s.StartsAboutAxis() {
		if err := s.checkSymmetry(ctx, t); err != nil {
			return err
		}
	}
	found, err := driveStored(t, s, population, population.Thermodynamics(p.Steps, t.Seed))
	if err != nil {
		return err
	}
	warnOfCoarseGrid(t, s.Peak())
	warnOf(t, found.Warnings)
	outputs := []output{s.summaryOf(found), histogramOf(found)}
	if p.Marginals > 0 {
		outputs = append(outputs, s.marginals(population.Marginals(t.Seed, p.Marginals)))
	}
	return putAll(t, outputs...)
}

func (s simulation) summaryOf(found solvers.Thermodynamics) output {
	inUnits := func(e fitting.Estimate) fitting.Estimate {
		return fitting.Estimate{Value: e.Value * s.Units.Energy, Err: e.Err * s.Units.Energy}
	}
	cells := rows.Cells{}
	cells.Estimate(col.Energy, inUnits(found.Energy))
	cells.Estimate(col.FreeEnergy, inUnits(found.FreeEnergy))
	cells.Estimate(col.Entropy, found.Entropy)
	cells.Estimate(col.Overlap, found.Overlap)
	cells.Estimate(col.Alignment, found.Alignment)
	main := newOutput(observedTable)
	if s.Biased() {
		main.Columns = slices.Concat(main.Columns, withErrors(col.NetMagnetization))
		cells.Estimate(col.NetMagnetization, found.NetMagnetization)
	}
	cells.AddTo(main.Table)
	return main
}

func histogramOf(found solvers.Thermodynamics) output {
	histogram := newOutput(magnetizationsTable)
	for bin, density := range found.Magnetizations {
		cells := rows.Cells{}
		cells.Number(col.Magnetization, (float64(bin)+0.5)/solvers.MagnetizationBins)
		cells.Estimate(col.Density, density)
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
			cost := m.Cost[i] * s.Units.Energy
			numbers := rows.Floats(point[0], point[1], point[2], repro.Atan2(point[1], point[0]), density, cost)
			table.Add(slices.Concat([]artifacts.Value{artifacts.Int(n + 1), artifacts.Int(i)}, numbers)...)
		}
	}
	return table
}
