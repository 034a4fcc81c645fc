package stages

import (
	"context"
	"errors"
	"math"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/fitting"
	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/solvers"
	"github.com/datline/datline/stages/internal/scout"
)

// A pilot makes about seven short runs on a small population, a seventh of the cost of the scan
// that it places. Its results choose where to measure, and enter no fit.
const (
	pilotRuns     = 7
	fullPilot     = 2000 // Members, at most.
	pilotDiscard  = 20
	pilotMeasured = 48
	// lowestAutoT ends the search of a pilot over T; usual grids are too coarse below it.
	lowestAutoT = 0.02
)

func pilot() *pipeline.Pilot[equilibrateParams] {
	return &pipeline.Pilot[equilibrateParams]{
		Over: []string{"H", "T"}, Revision: 1,
		Prepare: preparePilot,
		Cost: func(p *equilibrateParams, at pipeline.Coordinates) pipeline.Cost {
			return costAt(at, float64(pilotRuns*p.Steps), pilotRuns*(pilotDiscard+float64(1.3*float64(p.pilotSweeps()))))
		},
		Run: runPilot,
		Place: func(found *artifacts.Table, n int) []float64 {
			r := row{found, 0}
			return scout.Window{Centre: r.float("centre"), Width: r.float("width")}.Place(n)
		},
	}
}

// guessField returns a rough H_c at the reduced temperature tau = 1 − T/T_g, from which to search.
func guessField(p *equilibrateParams, g solvers.Graph, tau float64) float64 {
	if p.Field == "uniform" {
		return 1.5 * math.Sqrt(tau)
	}
	sparse := min(repro.Pow(2/g.Branching(), 0.8), 1.2) * math.FMA(-0.4, repro.Pow(tau, 8), 0.83)
	h := tau * math.Sqrt(tau) * (1.5 - float64(sparse))
	if p.Field == "gaussian" {
		return 0.65 * h
	}
	return h
}

func preparePilot(p *equilibrateParams, over string, at pipeline.Coordinates) {
	g, err := p.resolve()
	if err != nil {
		return // Resolve reports it.
	}
	tg := solvers.ZeroFieldTemperature(g, dimension(at.Text("spin")))
	if over == "H" {
		p.H = repro.Round(guessField(p, g, max(1-p.T/tg, 0)), 3)
	} else {
		tau := 0.0
		for tau < 0.9 && guessField(p, g, tau) < p.H {
			tau += 0.01
		}
		p.T = repro.Round(tg*(1-tau), 3)
	}
	p.Population, p.Steps = min(max(p.Population/4, 500), fullPilot), 15
	if tau := 1 - p.T/tg; p.H > 0 && tau > 0 { // The overlap relaxes ever more slowly towards T_g.
		p.Steps = 10 + int(min(3/tau, 150))
	}
}

// pilotSweeps returns the length of a pilot's measurement. Where equilibration is long, within
// about a quarter of T_g, the signal is weak too, and short runs would often miss the crossing.
func (p *equilibrateParams) pilotSweeps() int {
	if p.Steps > 22 {
		return 4 * pilotMeasured
	}
	return pilotMeasured
}

func runPilot(_ context.Context, p *equilibrateParams, over string, t *pipeline.Task) error {
	s, err := simulationAt(t.Coordinates)
	if err != nil {
		return err
	}
	g, err := loadGrid(t, "points")
	if err != nil {
		return err
	}
	run := &pilotRun{params: p, task: t, grid: g, simulation: s}
	if _, err := t.Resume(run.done.restore); err != nil {
		return err
	}
	var window scout.Window // At or above T_g: H = 0 alone, which shows that there is no transition.
	switch tg := solvers.ZeroFieldTemperature(s.Graph, s.dim); {
	case over == "T":
		run.variable = &run.T
		window, err = scout.Find(run.evaluate, p.T, max(lowestAutoT, 1.2*s.LowestT(s.dim), p.H/250), 2*float64(tg))
	case p.T < tg:
		ceiling := 50.0
		if run.variable = &run.H; p.T > 0 {
			ceiling = min(ceiling, 250*p.T)
		}
		if window, err = scout.Find(run.evaluate, p.H, p.H/8, ceiling); window.Width == 0 && window.Centre < p.H {
			// There is a transition, but so close to T_g that its signal is below a pilot's noise.
			window = scout.Window{Centre: p.H, Width: p.H / 2}
		}
	}
	if err != nil {
		return err
	}
	if over == "H" && p.T < 0.05 && p.Population < fullPilot {
		// Here a small population is noisy, and puts H_c too low: by about 0.02 with 1000 members.
		window = scout.Window{Centre: window.Centre + window.Width/3, Width: 1.5 * window.Width}
	}
	found := artifacts.NewTable("centre", "width")
	found.Add(floats(window.Centre, window.Width)...)
	return t.Put(pipeline.Main, found)
}

type pilotRun struct {
	simulation
	params   *equilibrateParams
	task     *pipeline.Task
	grid     *grids.Grid
	variable *float64
	done     progress[fitting.Estimate]
	calls    int
}

func (r *pilotRun) evaluate(x float64, effort int) (fitting.Estimate, error) {
	if r.calls++; r.calls > len(r.done.steps) {
		*r.variable = x
		e, err := r.measure(uint64(repro.Stream(r.task.Seed).Sub(r.calls)), effort*r.params.pilotSweeps())
		if errors.Is(err, solvers.ErrVanished) {
			e, err = fitting.Estimate{Value: -1, Err: 1}, nil
		}
		if err != nil {
			return e, err
		}
		r.done.steps = append(r.done.steps, e)
	}
	return r.done.steps[r.calls-1], nil
}

func (r *pilotRun) measure(seed uint64, steps int) (e fitting.Estimate, err error) {
	population, err := solvers.NewPopulation(r.grid, r.Model, r.size)
	if err != nil {
		return e, err
	}
	defer population.Close()
	tick := func() error { return r.task.Tick(min(float64(r.calls-1)/pilotRuns, 0.95), r.done.save) }
	r.params.begin(population, r.Model, seed)
	for step := range r.params.Steps {
		population.Equilibrate(seed, step, r.task.Cores())
		if err := tick(); err != nil {
			return e, err
		}
	}
	history, err := population.Perturb(solvers.Linearized{}, seed+1)
	for err == nil && len(history) <= pilotDiscard+steps {
		if history, err = population.Measure(solvers.Linearized{}, seed+1, history, r.task.Cores()); err == nil {
			err = tick()
		}
	}
	if err != nil {
		return e, err
	}
	return meanGrowth(history[1+pilotDiscard:]), nil
}
