package stages

import (
	"cmp"
	"context"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/solvers"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/model"
	"github.com/datline/datline/stages/internal/rows"
	"github.com/datline/datline/stages/internal/scan"
	"github.com/datline/datline/stages/internal/scout"
)

// A pilot chooses the values of an automatic scan. It makes about seven short runs on a quarter of the population,
// which costs a seventh as much as the scan. Package scout has its search. The results of a pilot only say where to
// measure, and enter no fit.
//
// Each value of the scan is then equilibrated from its own start. A start from a neighbour's population would correlate
// the points of the fit, and equilibration is only an eighth of the time of make run.
//
// Every number in this file moves the values that a pilot places. Changing one would therefore change the keys of
// stored simulations.
const (
	// pilotRuns is the usual number of runs. It enters only the estimates of cost and progress.
	pilotRuns     = 7
	smallestPilot = 500 // The fewest members of a pilot's population.
	// fullPilot is the most members. With fewer, the sweeps are biased enough at low T to need a wider window.
	fullPilot    = 2000
	pilotDiscard = 20 // The steps before each measurement.
	// pilotMeasured is the number of sweeps that a run measures.
	pilotMeasured = 48
	// chainMeasured is the number of steps that a run of the chain measures. On the smallest population, these steps
	// are as precise as pilotMeasured sweeps on a population twice as large.
	chainMeasured = 24
)

// windowTable is the result of a pilot: the centre and the half-width of the range to scan.
var windowTable = pipeline.TableInfo{Name: pipeline.Main, Columns: col.Names(col.Centre, col.Width)}

func pilot() *pipeline.Pilot[equilibrateParams] {
	return &pipeline.Pilot[equilibrateParams]{
		Over:     scan.Names(),
		Revision: 1,
		Aims:     col.Names(col.Moment, col.Perturbation),
		Prepare:  preparePilot,
		Cost: func(p *equilibrateParams, at pipeline.Coordinates) pipeline.Cost {
			const effort = 1.3 // The mean over the runs, since the later rounds are longer.
			measured := float64(effort * float64(p.pilotSweeps()))
			if p.PilotPerturbation == model.UniformPerturbation {
				measured = float64(solvers.UniformResponse{Chain: p.ChainPilot}.Steps(int(measured)))
			}
			if !p.ChainPilot {
				return model.CostAt(at, float64(pilotRuns*p.Steps), pilotRuns*(pilotDiscard+measured))
			}
			cost := model.ChainCostAt(at, p.pilotChain(), 0, pilotRuns*(pilotDiscard+int(measured)))
			cost.Seconds += model.CostAt(at, float64(pilotRuns*p.Steps), 0).Seconds
			return cost
		},
		Run: runPilot,
		Place: func(found *artifacts.Table, n int) []float64 {
			r := rows.Of(found)[0]
			return scout.Window{Centre: r.Float(col.Centre), Width: r.Float(col.Width)}.Place(n)
		},
	}
}

// These constants set the number of sweeps that equilibrate a pilot's population. The overlap relaxes ever more slowly
// towards T_g. For Heisenberg spins at Z = 3 it takes about relaxation/τ sweeps, where τ = 1 − T/T_g.
const (
	plainSteps            = 15 // At H = 0, and above T_g.
	leastSteps, mostSteps = 10, 160
	relaxation            = 3
	// slowSteps is the number of sweeps at τ = 1/4.
	slowSteps = leastSteps + 4*relaxation
)

// preparePilot turns the parameters of a scan into those of its pilot. The scanned variable gets its first guess, and
// the population and the sweeps are cut down. A chain takes the smallest population, unless T is close to T_g.
func preparePilot(p *equilibrateParams, over string, at pipeline.Coordinates) {
	p.Z = cmp.Or(p.Z, 3) // An automatic Z has no value yet.
	g, err := p.Resolve()
	if err != nil {
		return // resolveEquilibrate reports the mistake.
	}
	variable := placeable(over)
	simulation := p.Physics.On(g, at, p.Population)
	guess, tau := variable.Guess(simulation)
	*variable.In(&p.Parameters) = guess
	p.Population = min(max(p.Population/4, smallestPilot), fullPilot)
	p.Steps = plainSteps
	if p.H > 0 && tau > 0 {
		p.Steps = leastSteps + int(min(relaxation/tau, mostSteps-leastSteps))
	}
	if simulation.Biased() { // A magnetization relaxes at H = 0 too.
		p.Steps = max(p.Steps, slowSteps)
	}
	p.PilotMoment = float64(simulation.Moment)
	p.PilotPerturbation = simulation.Perturbation
	p.ChainPilot = p.pilotsByChain(simulation, at)
	if p.ChainPilot && !p.nearTg() {
		p.Population = smallestPilot
	}
}

// pilotsByChain reports whether a pilot measures with the chain, and not with sweeps. Only the chain can measure a
// moment other than 2. With a uniform perturbation, the chain needs a grid with antipodes. The scanned parameter must
// have its first guess already.
func (p *equilibrateParams) pilotsByChain(s model.Simulation, at pipeline.Coordinates) bool {
	// A discrete spin at low T passes on all of a perturbation or none of it. So the sweeps of a small population lose
	// the perturbation.
	discrete := s.Space.States() > 0
	if s.Perturbation == model.RandomPerturbation {
		return p.Pilot == "chain" || s.Moment != physics.Second || discrete && p.T == 0
	}
	grid, err := pipeline.Inherited[gridParams](at)
	return err == nil && s.Space.HasAntipodes(grid.shape()) && (p.Pilot == "chain" || discrete)
}

// placeable returns the variable of an automatic axis. The planner allows only [scan.Variables] there.
func placeable(over string) scan.Placeable { return scan.Named(over).(scan.Placeable) }

// pilotMethod returns the method of a pilot's runs.
func (p *equilibrateParams) pilotMethod() solvers.Method {
	switch {
	case p.PilotPerturbation == model.UniformPerturbation:
		return solvers.UniformResponse{Chain: p.ChainPilot}
	case p.ChainPilot:
		return p.pilotChain()
	}
	return solvers.Linearized{}
}

func (p *equilibrateParams) pilotChain() solvers.AlongChain {
	return solvers.AlongChain{Unthinned: true, Moment: p.PilotMoment}
}

// nearTg reports whether a pilot's T is within about a quarter of T_g. It reads this off the length of the
// equilibration, which preparePilot has raised towards T_g.
func (p *equilibrateParams) nearTg() bool { return p.Steps > slowSteps }

// pilotSweeps returns the number of steps that a pilot's run measures. Near T_g the signal is weak and short runs would
// often miss the crossing, so the sweeps are four times as many there. The chain needs no more steps, because its own
// schedule allows for T_g.
func (p *equilibrateParams) pilotSweeps() int {
	switch {
	case p.ChainPilot:
		return chainMeasured
	case p.nearTg():
		return 4 * pilotMeasured
	}
	return pilotMeasured
}

func runPilot(_ context.Context, p *equilibrateParams, over string, t *pipeline.Task) error {
	s, err := loadSimulation(t, gridPoints.Name)
	if err != nil {
		return err
	}
	s.Moment = physics.Moment(p.PilotMoment)
	s.Perturbation = p.PilotPerturbation
	search := &pilotSearch{simulation: s, params: p, variable: placeable(over), at: t.Coordinates, seed: t.Seed}
	window, err := solvers.Drive(t, search)
	if err != nil {
		return err
	}
	found := newOutput(windowTable)
	found.Add(rows.Floats(window.Centre, window.Width)...)
	return putAll(t, found)
}
