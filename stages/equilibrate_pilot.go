package stages

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/fitting"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/solvers"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/model"
	"github.com/datline/datline/stages/internal/rows"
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
	// lowestAutoT ends the search of a pilot over T; usual grids are too coarse below it.
	lowestAutoT = 0.02
	// highestAutoH ends one over H. With the dense sum, so does a field whose weight would leave floating point.
	highestAutoH  = 50.0
	highestHOverT = 250
)

var windowTable = pipeline.TableInfo{Name: pipeline.Main, Columns: col.Names(col.Centre, col.Width)}

func pilot() *pipeline.Pilot[equilibrateParams] {
	return &pipeline.Pilot[equilibrateParams]{
		Over:     []string{"H", "T"},
		Revision: 1,
		Prepare:  preparePilot,
		Cost: func(p *equilibrateParams, at pipeline.Coordinates) pipeline.Cost {
			const effort = 1.3 // On average, since the later rounds run longer.
			measured := float64(effort * float64(p.pilotSweeps()))
			if !p.ChainPilot {
				return model.CostAt(at, float64(pilotRuns*p.Steps), pilotRuns*(pilotDiscard+measured))
			}
			cost := model.ChainCostAt(at, 0, 0, pilotRuns*(pilotDiscard+int(measured)))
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

// guessField returns a rough H_c at the reduced temperature tau = 1 − T/T_g, from which to search:
// the 3/2 law of the fully connected model, lowered for a sparse graph by a fit to known lines.
func guessField(p *equilibrateParams, g solvers.Graph, tau float64) float64 {
	field := model.FieldLaws[p.Field]
	if field == solvers.Uniform {
		return 1.5 * math.Sqrt(tau) // The Gabay–Toulouse line starts as a square root.
	}
	sparse := min(repro.Pow(2/g.Branching(), 0.8), 1.2) * math.FMA(-0.4, repro.Pow(tau, 8), 0.83)
	h := tau * math.Sqrt(tau) * (1.5 - float64(sparse))
	if field == solvers.Gaussian {
		return 0.65 * h
	}
	return h
}

func preparePilot(p *equilibrateParams, over string, at pipeline.Coordinates) {
	g, graphErr := p.Resolve()
	spins, spinErr := pipeline.Inherited[model.Spins](at)
	if graphErr != nil || spinErr != nil {
		return // Resolve reports it.
	}
	tg := p.On(g).GlassTemperature(spins.Dim())
	if over == "H" {
		p.H = repro.Round(guessField(p, g, max(1-p.T/tg, 0)), 3)
	} else {
		tau := 0.0
		for tau < 0.9 && guessField(p, g, tau) < p.H {
			tau += 0.01
		}
		p.T = repro.Round(tg*(1-tau), 3)
	}
	p.Population = min(max(p.Population/4, smallestPilot), fullPilot)
	p.Steps = 15
	// The overlap relaxes ever more slowly towards T_g.
	if tau := 1 - p.T/tg; p.H > 0 && tau > 0 {
		p.Steps = 10 + int(min(3/tau, 150))
	}
	p.ChainPilot = p.Pilot == "chain"
	if p.ChainPilot && !p.nearTg() {
		p.Population = smallestPilot
	}
}

// nearTg reports whether a pilot is within about a quarter of T_g, where equilibration is long.
func (p *equilibrateParams) nearTg() bool { return p.Steps > 22 }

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

// pilotRun is the state of a pilot's search.
type pilotRun struct {
	simulation
	params *equilibrateParams
	task   *pipeline.Task
	// variable points at the simulation's H or T.
	variable *float64
	// done has the evaluations so far. After a checkpoint the search replays them.
	done  progress[fitting.Estimate]
	calls int
}

func runPilot(_ context.Context, p *equilibrateParams, over string, t *pipeline.Task) error {
	s, err := loadSimulation(t, gridPoints.Name)
	if err != nil {
		return err
	}
	run := &pilotRun{simulation: s, params: p, task: t}
	if _, err := t.Resume(run.done.restore); err != nil {
		return err
	}
	search := run.searchField
	if over == "T" {
		search = run.searchTemperature
	}
	window, err := search(s.GlassTemperature(s.Dim))
	if err != nil {
		return err
	}
	found := newOutput(windowTable)
	found.Add(rows.Floats(window.Centre, window.Width)...)
	return putAll(t, found)
}

func (r *pilotRun) searchTemperature(tg float64) (scout.Window, error) {
	r.variable = &r.T
	floor := max(lowestAutoT, 1.2*r.LowestT(r.Dim), r.H/highestHOverT)
	return scout.Find(r.evaluate, r.T, floor, 2*tg)
}

func (r *pilotRun) searchField(tg float64) (scout.Window, error) {
	if r.T >= tg {
		return scout.Window{}, nil // H = 0 alone, which shows that there is no transition.
	}
	r.variable = &r.H
	guess := r.H
	ceiling := highestAutoH
	if !r.InLogarithms(r.Dim) {
		ceiling = min(ceiling, highestHOverT*r.T)
	} else if r.T > 0 {
		ceiling = min(ceiling, r.T/solvers.LowestPrunedT/2)
	}
	window, err := scout.Find(r.evaluate, guess, guess/8, ceiling)
	if window.Width == 0 && window.Centre < guess {
		// There is a transition, but so close to T_g that its signal is below a pilot's noise.
		window = scout.Window{Centre: guess, Width: guess / 2}
	}
	if r.T < 0.05 && r.Size < fullPilot && !r.params.ChainPilot {
		// Here a small population is noisy, and puts H_c too low: by about 0.02 with 1000 members.
		window = scout.Window{Centre: window.Centre + window.Width/3, Width: 1.5 * window.Width}
	}
	return window, err
}

func (r *pilotRun) evaluate(x float64, effort int) (fitting.Estimate, error) {
	r.calls++
	if r.calls <= len(r.done.steps) {
		return r.done.steps[r.calls-1], nil
	}
	*r.variable = x
	seed := uint64(repro.Stream(r.task.Seed).Sub(r.calls))
	e, err := r.measure(seed, effort*r.params.pilotSweeps())
	if errors.Is(err, solvers.ErrVanished) {
		e = fitting.Estimate{Value: -1, Err: 1} // Very stable, and of no weight in a fit.
	} else if err != nil {
		return e, err
	}
	r.done.steps = append(r.done.steps, e)
	return e, nil
}

func (r *pilotRun) tick() error {
	share := min(float64(r.calls-1)/pilotRuns, 0.95)
	return r.task.Tick(share, r.done.save)
}

// measure equilibrates a new population, and returns its log λ.
func (r *pilotRun) measure(seed uint64, steps int) (e fitting.Estimate, err error) {
	population, err := r.newPopulation()
	if err != nil {
		return e, err
	}
	defer population.Close()
	r.params.begin(population, r.Model, seed)
	for step := range r.params.Steps {
		population.Equilibrate(seed, step, r.task.Cores())
		if err := r.tick(); err != nil {
			return e, err
		}
	}
	if r.params.ChainPilot {
		return r.walk(population, seed+1, steps)
	}
	history, err := population.Perturb(solvers.Linearized{}, seed+1)
	for err == nil && len(history) <= pilotDiscard+steps {
		history, err = population.Measure(solvers.Linearized{}, seed+1, history, r.task.Cores())
		if err == nil {
			err = r.tick()
		}
	}
	if err != nil {
		return e, err
	}
	return meanGrowth(history[1+pilotDiscard:]), nil
}

// walk returns the log λ of a chain through the population.
func (r *pilotRun) walk(population *solvers.Population, seed uint64, steps int) (e fitting.Estimate, err error) {
	chain, err := solvers.NewChain(population, r.Schedule(r.Dim, r.Size, 0, 0), seed)
	if err != nil {
		return e, err
	}
	defer chain.Close()
	chain.Start()
	series := make([]float64, pilotDiscard+steps)
	for i := range series {
		series[i], err = chain.Step(r.task.Cores())
		if err := cmp.Or(err, r.tick()); err != nil {
			return e, err
		}
	}
	return chainGrowth(series[pilotDiscard:]), nil
}
