package stages

import (
	"cmp"
	"context"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/physics"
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
	Moment  float64 `spec:"moment" default:"2" min:"0.25" max:"4" column:"moment" since:"0.3.0"`
	Discard int     `spec:"discard" default:"50" min:"0" max:"1000000" column:"discard"`
	Steps   int     `spec:"steps" default:"100" min:"2" max:"1000000" column:"steps"`
	Replica int     `spec:"replicas" default:"1" min:"1" max:"1000000" repeat:"replica"`

	Perturbation model.Perturbation `spec:"perturbation" default:"random" column:"perturbation" since:"0.3.0"`
}

var lyapunovDocs = docs{
	"method": "How the growth is measured: linearized iterates the linearized cavity equations on the whole " +
		"population (the paper's algorithms 2 and 3). chain iterates them along one chain of the tree, and is many " +
		"times more precise for the same cost. asc keeps two populations close together, by the paper's Asymmetric " +
		"Stability Checking (algorithm 4). two_population lets two populations move apart freely, until their " +
		"distance saturates.",
	"epsilon": "The largest initial difference between the two populations, relative to the message. Only the " +
		"methods asc and two_population use it.",
	"walkers": "The number of perturbed messages that method: chain follows. The value 0 takes half the population, " +
		"or fewer near T_g, but at least 256.",
	"moment": "The power of the perturbation's norm whose growth is measured. Only the moment 2 gives the dAT line, " +
		"and any other needs method: chain. A lower moment gives an upper bound on the line, and a higher moment " +
		"gives a lower bound.",
	"perturbation": "The instability to look for. random finds the spin glass instability, also inside a " +
		"ferromagnet. uniform finds the ferromagnetic instability, from the mean response to a weak uniform field.",
	"discard": "The number of steps that are made before the measurement starts. A step is one sweep of the " +
		"population, or one step along the chain.",
	"steps":    "The number of steps that are measured, after the discarded steps.",
	"replicas": "The number of independent runs. All start from the same equilibrated population.",
}

var (
	growthTable = pipeline.TableInfo{
		Name:    pipeline.Main,
		Columns: col.Names(col.LogLambda, col.LogLambda.Err(), col.Measured, col.Saturated),
		Summary: "A row for each replica. The column log_lambda is the mean growth rate, and measured is the number " +
			"of steps in that mean. The column saturated says whether the populations of method: two_population " +
			"moved too far apart for linear response.",
	}
	seriesTable = pipeline.TableInfo{
		Name:    "series",
		Columns: col.Names(col.Step, col.LogLambda, col.Delta, col.Used),
		Summary: "A row for each step, with the log λ of that step. The column delta is the size Δ that the " +
			"perturbation would have if it were never rescaled. The column used says whether the step enters the " +
			"mean.",
	}
)

// lyapunovKind declares the kind lyapunov. Its output may never change, as the package comment explains.
func lyapunovKind() pipeline.Kind[lyapunovParams] {
	return pipeline.Kind[lyapunovParams]{
		Info: pipeline.Info{
			Name: "lyapunov",
			Summary: "Measures log λ, the growth rate of a small perturbation of the messages. It is positive where " +
				"the replica-symmetric solution is unstable, and zero on the de Almeida–Thouless (dAT) line.",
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
	// A parameter that has no effect must not reach the key.
	linear := p.Method == "linearized" || p.Method == "chain"
	if linear {
		p.Epsilon = solvers.DefaultEpsilon
	}
	if p.Method != "chain" {
		p.Walkers = 0
	}
	if p.Walkers == 1 {
		return pipeline.Invalid("walkers", "walkers: one walker has no other to be weighed against; "+
			"give a few hundred or more, or 0 to have them chosen")
	}
	simulation, err := model.SimulationAt(s.Coordinates)
	simulation.Moment = physics.Moment(p.Moment)
	switch {
	case err != nil:
		return err
	case p.isUniform():
		return p.checkUniform(simulation, s)
	case simulation.Moment != physics.Second:
		return p.checkMoment(simulation, s)
	case p.Method == "linearized" && simulation.T == 0 && simulation.Space.States() > 0:
		s.Warn("at T = 0 a discrete spin passes on all of a perturbation or none, so few members keep one, " +
			"and method: linearized puts log λ too low; use method: chain")
	}
	if linear {
		return nil // These methods work for every model.
	}
	if physics.IsOddClock(simulation.Space) && simulation.Biased() {
		return pipeline.Invalid("method", "method: on an odd clock even fair signs favour a net magnetization, "+
			"which hides the spin glass instability from two populations; use method: chain, or linearized")
	}
	if simulation.InSinglePrecision(simulation.Dim) {
		return pipeline.Invalid("method", "method: two nearby populations differ by less than single precision "+
			"can show; use method: chain, or remove precision from the stage above")
	}
	if simulation.Pruned(simulation.Dim) {
		simulation.Sum = solvers.PrunedSum
	}
	return model.Blame("method", p.method().Check(simulation.Model))
}

// checkMoment refuses a moment other than the second where it cannot be measured, and warns where it is spoilt.
func (p *lyapunovParams) checkMoment(simulation model.Simulation, s *pipeline.Setting) error {
	if p.Method != "chain" {
		return pipeline.Invalid("moment", "moment: only the chain measures another moment than 2; add method: chain")
	}
	if simulation.Moment < physics.First && simulation.InSinglePrecision(simulation.Dim) {
		return pipeline.Invalid("moment", "moment: a moment below 1 magnifies the smallest growths, which single "+
			"precision rounds; remove precision from the stage above")
	}
	if simulation.Overshoots() {
		s.Warn("%s", overshoot)
	}
	return nil
}

func (p *lyapunovParams) isUniform() bool { return p.Perturbation == model.UniformPerturbation }

// checkUniform refuses a uniform perturbation where the method, the model or the grid cannot carry it.
func (p *lyapunovParams) checkUniform(simulation model.Simulation, s *pipeline.Setting) error {
	switch {
	case simulation.Moment != physics.Second:
		return pipeline.Invalid("moment", "moment: a uniform perturbation is measured by its mean, "+
			"and not by a power of its norm; remove moment")
	case p.Method != "linearized" && p.Method != "chain":
		return pipeline.Invalid("method", "method: two populations cannot carry a uniform perturbation of the "+
			"symmetric solution; use method: linearized, or chain")
	}
	grid, err := pipeline.Inherited[gridParams](s.Coordinates)
	if err != nil {
		return err
	}
	antipodes := simulation.Space.HasAntipodes(grid.shape())
	return model.Blame("perturbation", cmp.Or(
		p.uniform().Check(simulation.Model),
		physics.CheckUniform(simulation.Space, antipodes, simulation.Law(), p.uniform().Chain),
	))
}

func (p *lyapunovParams) uniform() solvers.UniformResponse {
	return solvers.UniformResponse{Chain: p.Method == "chain", Walkers: p.Walkers}
}

// overshoot is the warning for a moment below 2 with max-sum's interpolation. See [model.Simulation.Overshoots].
const overshoot = "at T = 0 the interpolation overshoots at each jump of a perturbation, which spoils a moment " +
	"below 2 and puts the first moment's root too high; measure at T > 0 and extrapolate, as `datline init cold` does"

func lyapunovCost(p *lyapunovParams, at pipeline.Coordinates) pipeline.Cost {
	steps := p.Discard + p.Steps
	if p.isUniform() {
		steps = p.Discard + p.uniform().Steps(p.Steps)
	}
	sweeps := float64(steps)
	switch p.Method {
	case "chain":
		return model.ChainCostAt(at, p.chain(), p.Discard, steps)
	case "linearized":
		return model.CostAt(at, 0, sweeps)
	}
	const twinCost = 1.2 // A second population must be normalized and compared, and a perturbation need not.
	return model.CostAt(at, 0, twinCost*sweeps)
}

func (p *lyapunovParams) method() solvers.Method {
	if p.isUniform() {
		return p.uniform()
	}
	switch p.Method {
	case "chain":
		return p.chain()
	case "asc":
		return solvers.ASC{Epsilon: p.Epsilon}
	case "two_population":
		return solvers.TwoPopulation{Epsilon: p.Epsilon}
	}
	return solvers.Linearized{}
}

func (p *lyapunovParams) chain() solvers.AlongChain {
	return solvers.AlongChain{Walkers: p.Walkers, Moment: p.Moment}
}

func runLyapunov(_ context.Context, p *lyapunovParams, t *pipeline.Task) error {
	s, population, err := newPopulation(t, forwardedGrid)
	if err != nil {
		return err
	}
	defer population.Close()
	estimator, err := population.Stability(p.method(), p.Discard, p.Steps, t.Seed)
	if err != nil {
		return err
	}
	found, err := driveStored(t, s, population, estimator)
	if err != nil {
		return err
	}
	warnOf(t, found.Warnings)
	return putStability(t, found)
}

func putStability(t *pipeline.Task, found solvers.Stability) error {
	main := newOutput(growthTable)
	main.Add(
		artifacts.Float(found.LogLambda.Value),
		artifacts.Float(found.LogLambda.Err),
		artifacts.Int(found.To-found.From),
		artifacts.Bool(found.Saturated),
	)

	series := newOutput(seriesTable)
	logDelta := repro.Log(found.History[0].Delta)
	for i, g := range found.History[1:] {
		logDelta += g.LogLambda
		used := found.From <= i && i < found.To
		series.Add(
			artifacts.Int(i+1),
			artifacts.Float(g.LogLambda),
			artifacts.Float(repro.Exp(logDelta)),
			artifacts.Bool(used),
		)
	}
	return putAll(t, main, series)
}
