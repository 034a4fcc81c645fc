package stages

import (
	"cmp"
	"errors"
	"io"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/internal/checkpoint"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/solvers"
	"github.com/datline/datline/stages/internal/scan"
	"github.com/datline/datline/stages/internal/scout"
)

// pilotSearch runs the search of a pilot as a [solvers.Estimator], so that it has checkpoints. The value that a search
// evaluates next depends only on the results so far. So the search is replayed after each run, up to the first value
// that has not been measured.
type pilotSearch struct {
	simulation
	params   *equilibrateParams
	variable scan.Placeable
	at       pipeline.Coordinates
	seed     uint64

	// results has the log λ of each run that is done. A checkpoint holds nothing else.
	results []fitting.Estimate
	// current is the run under way. It is nil once the search has found its window.
	current solvers.Estimator[solvers.Stability]
	window  scout.Window
}

// errUnmeasured stops a replay at the first value that has no result yet.
var errUnmeasured = errors.New("the search needs another run")

// Start replays the search, and starts the run that it asks for next.
func (p *pilotSearch) Start() (err error) {
	replayed := 0
	evaluate := func(x float64, effort int) (fitting.Estimate, error) {
		if replayed == len(p.results) {
			return fitting.Estimate{}, cmp.Or(p.startRun(x, effort), errUnmeasured)
		}
		replayed++
		return p.results[replayed-1], nil
	}
	rough := p.Size < fullPilot && !p.params.ChainPilot
	guess := *p.variable.In(&p.params.Parameters)
	p.window, err = p.variable.Search(p.Simulation, guess, evaluate, rough)
	if errors.Is(err, errUnmeasured) {
		return nil
	}
	return err
}

// startRun begins to measure log λ at x, on a new population.
func (p *pilotSearch) startRun(x float64, effort int) (err error) {
	how := solvers.Measurement{
		Method:        p.params.pilotMethod(),
		Population:    p.Size,
		Start:         p.simulation.Start,
		Equilibration: p.params.Steps,
		Discard:       pilotDiscard,
		Steps:         effort * p.params.pilotSweeps(),
		Seed:          uint64(repro.Stream(p.seed).Sub(len(p.results) + 1)),
	}
	parameters := p.params.Parameters
	*p.variable.In(&parameters) = x
	g, err := parameters.Build()
	if err != nil {
		return err
	}
	p.current, err = how.Estimator(p.grid, parameters.Physics.On(g, p.at, p.Size).Model)
	if err != nil {
		return err
	}
	return p.current.Start()
}

func (p *pilotSearch) Step(cores int) error {
	if err := p.current.Step(cores); err != nil {
		return err
	}
	if _, done := p.current.Progress(); !done {
		return nil
	}
	found := p.current.Result()
	if found.Vanished {
		// This counts as very stable, and has no weight in a fit.
		found.LogLambda = fitting.Estimate{Value: -1, Err: 1}
	}
	p.results = append(p.results, found.LogLambda)
	p.Close()
	return p.Start()
}

func (p *pilotSearch) Progress() (share float64, done bool) {
	const almost = 0.95 // A search may take more runs than usual.
	return min(float64(len(p.results))/pilotRuns, almost), p.current == nil
}

func (p *pilotSearch) Save(w io.Writer) error { return checkpoint.WriteList(w, p.results) }

func (p *pilotSearch) Restore(r io.Reader) error {
	if err := checkpoint.ReadList(r, &p.results); err != nil {
		return err
	}
	return p.Start()
}

func (p *pilotSearch) Result() scout.Window { return p.window }

// Close ends the current run.
func (p *pilotSearch) Close() {
	if p.current != nil {
		p.current.Close()
		p.current = nil
	}
}
