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

// A pilot makes about seven short runs on a small population, a seventh of the cost of the scan
// that it places. Its results choose where to measure, and enter no fit. Every number in this file
// moves the fields that it places, and so the keys of stored simulations.
const (
	pilotRuns     = 7
	smallestPilot = 500 // Members.
	fullPilot     = 2000
	pilotDiscard  = 20 // Sweeps.
	pilotMeasured = 48
	// chainMeasured steps on the smallest population are as precise as those sweeps on twice that.
	chainMeasured = 24
)

var windowTable = pipeline.TableInfo{Name: pipeline.Main, Columns: col.Names(col.Centre, col.Width)}

func pilot() *pipeline.Pilot[equilibrateParams] {
	return &pipeline.Pilot[equilibrateParams]{
		Over:     scan.Names(),
		Revision: 1,
		Aims:     col.Names(col.Moment, col.Perturbation),
		Prepare:  preparePilot,
		Cost: func(p *equilibrateParams, at pipeline.Coordinates) pipeline.Cost {
			const effort = 1.3 // On average, since the later rounds run longer.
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

// A pilot's equilibration. The overlap relaxes ever more slowly towards T_g: for Heisenberg spins at
// Z = 3, in about relaxation/τ sweeps, where τ = 1 − T/T_g.
const (
	plainSteps            = 15 // At H = 0, and above T_g.
	leastSteps, mostSteps = 10, 160
	relaxation            = 3
	// slowSteps is the length at τ = 1/4.
	slowSteps = leastSteps + 4*relaxation
)

func preparePilot(p *equilibrateParams, over string, at pipeline.Coordinates) {
	p.Z = cmp.Or(p.Z, 3) // An automatic Z has no value yet.
	g, err := p.Resolve()
	if err != nil {
		return // Resolve reports it.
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

// pilotsByChain takes the simulation of a pilot, whose parameters have their guess.
func (p *equilibrateParams) pilotsByChain(s model.Simulation, at pipeline.Coordinates) bool {
	// Discrete spins at low T pass on all of a perturbation or none, and sweeps of a small population lose it.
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

// nearTg reports whether a pilot is within about a quarter of T_g.
func (p *equilibrateParams) nearTg() bool { return p.Steps > slowSteps }

// pilotSweeps returns the length of a pilot's measurement. Near T_g the signal is weak, and short
// runs would often miss the crossing; a chain's schedule allows for that.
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
