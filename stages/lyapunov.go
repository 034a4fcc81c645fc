package stages

import (
	"context"
	"errors"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/fitting"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/solvers"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/model"
)

type lyapunovParams struct {
	Method  string  `spec:"method" default:"linearized" enum:"linearized,chain,asc,two_population" column:"method"`
	Epsilon float64 `spec:"epsilon" default:"1e-5" min:"1e-9" max:"0.1" column:"epsilon"`
	Walkers int     `spec:"walkers" default:"0" min:"0" max:"100000000" column:"walkers" since:"0.2.0"`
	Discard int     `spec:"discard" default:"50" min:"0" max:"1000000" column:"discard"`
	Steps   int     `spec:"steps" default:"100" min:"2" max:"1000000" column:"steps"`
	Replica int     `spec:"replicas" default:"1" min:"1" max:"1000000" repeat:"replica"`
}

var lyapunovDocs = docs{
	"method": "the linearized equations (algorithms 2 and 3); the same along one chain, which is many times more " +
		"precise for its cost; two populations held close, by Asymmetric Stability Checking (algorithm 4); " +
		"or two free ones, which saturate",
	"epsilon":  "for two populations, their largest initial difference, relative to the message",
	"walkers":  "for the chain, the number of perturbed messages; 0 takes half the population, and fewer near T_g",
	"discard":  "sweeps, or steps of the chain, before the measurement starts",
	"steps":    "those that are measured, after those discarded",
	"replicas": "independent runs from the same equilibrated population",
}

var (
	growthTable = pipeline.TableInfo{
		Name:    pipeline.Main,
		Columns: col.Names(col.LogLambda, col.LogLambda.Err(), col.Measured, col.Saturated),
		Summary: "a row for each replica, with the number of sweeps in its mean",
	}
	seriesTable = pipeline.TableInfo{
		Name:    "series",
		Columns: col.Names(col.Step, col.LogLambda, col.Delta, col.Used),
		Summary: "every sweep: its log λ, the distance Δ as it would be without rescaling, " +
			"and whether it is in the mean",
	}
)

func lyapunovKind() pipeline.Kind[lyapunovParams] {
	return pipeline.Kind[lyapunovParams]{
		Info: pipeline.Info{
			Name:     "lyapunov",
			Summary:  "The growth rate log λ of a perturbation, which is positive in the spin glass phase.",
			Revision: 1,
			Random:   true,
			Needs:    pipeline.Needs{Gather: pipeline.Each, Kinds: []string{"equilibrate"}},
			Tables:   []pipeline.TableInfo{growthTable, seriesTable},
			Headline: col.Names(col.LogLambda),
			Docs:     lyapunovDocs,
		},
		Resolve: resolveLyapunov,
		Cost:    lyapunovCost,
		Run:     runLyapunov,
	}
}

func resolveLyapunov(p *lyapunovParams, s *pipeline.Setting) error {
	// What has no effect must not reach the key.
	if p.Method == "linearized" || p.Method == "chain" {
		p.Epsilon = 1e-5
	}
	if p.Method != "chain" {
		p.Walkers = 0
	}
	if p.Walkers == 1 {
		return pipeline.Invalid("walkers", "walkers: one walker has no other to be weighed against; "+
			"give a few hundred or more, or 0 to have them chosen")
	}
	if _, linear := p.method().(solvers.Linearized); linear {
		return nil
	}
	simulation, err := model.SimulationAt(s.Coordinates)
	if err != nil {
		return err
	}
	if simulation.Pruned(simulation.Dim) {
		simulation.Sum = solvers.PrunedSum
	}
	return model.Blame("method", p.method().Check(simulation.Model))
}

func lyapunovCost(p *lyapunovParams, at pipeline.Coordinates) pipeline.Cost {
	sweeps := float64(p.Discard + p.Steps)
	switch p.Method {
	case "chain":
		return model.ChainCostAt(at, p.Walkers, p.Discard, p.Discard+p.Steps)
	case "linearized":
		return model.CostAt(at, 0, sweeps)
	}
	return model.CostAt(at, 0, 1.2*sweeps) // A second population is normalized and compared, too.
}

// method returns what sweeps carry beside the messages. The chain's equations are the linearized ones.
func (p *lyapunovParams) method() solvers.Method {
	switch p.Method {
	case "asc":
		return solvers.ASC{Epsilon: p.Epsilon}
	case "two_population":
		return solvers.TwoPopulation{Epsilon: p.Epsilon}
	}
	return solvers.Linearized{}
}

func runLyapunov(_ context.Context, p *lyapunovParams, t *pipeline.Task) error {
	if p.Method == "chain" {
		return p.runChain(t)
	}
	history, err := p.measure(t)
	if errors.Is(err, solvers.ErrVanished) {
		t.Warn("%v", err)
		return p.put(t, history, 0, false)
	} else if err != nil {
		return err
	}
	two, free := p.method().(solvers.TwoPopulation)
	if !free {
		return p.put(t, history, len(history)-1, false)
	}
	usable, why := two.Usable(history)
	if why != solvers.Linear {
		usable = p.warnOfEnding(t, usable, why)
	}
	return p.put(t, history, usable, why == solvers.Saturated)
}

// measure returns the initial Δ, and then a record for each sweep.
func (p *lyapunovParams) measure(t *pipeline.Task) ([]solvers.Growth, error) {
	s, err := loadSimulation(t, forwardedGrid)
	if err != nil {
		return nil, err
	}
	population, err := s.newPopulation()
	if err != nil {
		return nil, err
	}
	defer population.Close()

	state := progress[solvers.Growth]{population: population}
	resumed, err := t.Resume(state.restore)
	if err != nil {
		return nil, err
	}
	if !resumed {
		if err := s.loadPopulation(t, population); err != nil {
			return nil, err
		}
		state.steps, err = population.Perturb(p.method(), t.Seed)
	}
	total := p.Discard + p.Steps
	for err == nil && len(state.steps) <= total {
		state.steps, err = population.Measure(p.method(), t.Seed, state.steps, t.Cores())
		if err == nil {
			err = t.Tick(float64(len(state.steps)-1)/float64(total), state.save)
		}
	}
	return state.steps, err
}

// warnOfEnding says that two free populations left the linear regime, and returns the sweeps to use.
func (p *lyapunovParams) warnOfEnding(t *pipeline.Task, usable int, why solvers.Ending) int {
	what := "saturated"
	if why == solvers.Merged {
		what = "merged to within rounding"
	}
	// A mean of a few sweeps, cut off where it was large, would mislead.
	const fewest = 10
	if usable < p.Discard+fewest {
		t.Warn("the two populations %s after %d sweeps, too early to measure log λ; use method: asc, or change epsilon",
			what, usable)
		return 0
	}
	t.Warn("the two populations %s after %d sweeps; log λ is from the %d measured before that",
		what, usable, usable-p.Discard)
	return usable
}

func meanGrowth(sweeps []solvers.Growth) fitting.Estimate {
	series := make([]float64, len(sweeps))
	for i, g := range sweeps {
		series[i] = g.LogLambda
	}
	return fitting.Mean(series)
}

// put stores the tables. The mean is over the sweeps after those discarded, up to usable.
func (p *lyapunovParams) put(t *pipeline.Task, history []solvers.Growth, usable int, saturated bool) error {
	first := min(p.Discard, usable)
	return growthRun{
		history:   history,
		first:     first,
		end:       usable,
		mean:      meanGrowth(history[1:][first:usable]),
		saturated: saturated,
	}.put(t)
}

// growthRun is the outcome of any method.
type growthRun struct {
	// history has the initial Δ, and then each step.
	history []solvers.Growth
	// mean is that of the steps from first to before end, counted from 0.
	first, end int
	mean       fitting.Estimate
	saturated  bool
}

func (r growthRun) put(t *pipeline.Task) error {
	main := newOutput(growthTable)
	main.Add(
		artifacts.Float(r.mean.Value),
		artifacts.Float(r.mean.Err),
		artifacts.Int(r.end-r.first),
		artifacts.Bool(r.saturated),
	)

	series := newOutput(seriesTable)
	logDelta := repro.Log(r.history[0].Delta)
	for i, g := range r.history[1:] {
		logDelta += g.LogLambda
		used := r.first <= i && i < r.end
		series.Add(
			artifacts.Int(i+1),
			artifacts.Float(g.LogLambda),
			artifacts.Float(repro.Exp(logDelta)),
			artifacts.Bool(used),
		)
	}
	return putAll(t, main, series)
}
