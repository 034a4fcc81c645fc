package stages

import (
	"context"
	"errors"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/fitting"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/solvers"
)

type lyapunovParams struct {
	Method  string  `spec:"method" default:"linearized" enum:"linearized,asc,two_population" column:"method" doc:"the linearized equations (algorithms 2 and 3), two populations held close (algorithm 4), or two free ones, which saturate"`
	Epsilon float64 `spec:"epsilon" default:"1e-5" min:"1e-9" max:"0.1" column:"epsilon" doc:"for two populations, their largest initial difference, relative to the message"`
	Discard int     `spec:"discard" default:"50" min:"0" max:"1000000" column:"discard" doc:"sweeps before the measurement starts"`
	Steps   int     `spec:"steps" default:"100" min:"2" max:"1000000" column:"steps" doc:"sweeps that are measured, after those discarded"`
	Replica int     `spec:"replicas" default:"1" min:"1" max:"1000000" repeat:"replica" doc:"independent runs from the same equilibrated population"`
}

var (
	growthColumns = []string{"log_lambda", "log_lambda_err", "measured", "saturated"}
	seriesColumns = []string{"step", "log_lambda", "delta", "used"}
)

func lyapunovKind() pipeline.Kind[lyapunovParams] {
	return pipeline.Kind[lyapunovParams]{
		Info: pipeline.Info{
			Name: "lyapunov", Revision: 1, Random: true,
			Summary: "The growth rate log λ of a perturbation, which is positive in the spin glass phase.",
			Needs:   pipeline.Needs{Gather: pipeline.Each, Kinds: []string{"equilibrate"}},
			Tables: []pipeline.TableInfo{
				{Name: pipeline.Main, Columns: growthColumns, Summary: "a row for each replica, with the number of sweeps in its mean"},
				{Name: "series", Columns: seriesColumns, Summary: "every sweep: its log λ, the distance Δ as it would be without rescaling, and whether it is in the mean"},
			},
			Headline: []string{"log_lambda"},
		},
		Resolve: func(p *lyapunovParams, s *pipeline.Setting) error {
			if p.Method == "linearized" {
				p.Epsilon = 1e-5 // It has no effect.
			}
			return invalid("method", p.method().Check(solvers.Model{T: s.Float("T")}))
		},
		Cost: func(p *lyapunovParams, at pipeline.Coordinates) pipeline.Cost {
			sweeps := float64(p.Discard + p.Steps)
			if p.Method != "linearized" {
				sweeps *= 1.2
			}
			return costAt(at, 0, sweeps)
		},
		Run: runLyapunov,
	}
}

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
	s, _, population, err := newPopulation(t, "grid")
	if err != nil {
		return err
	}
	defer population.Close()
	state, method := progress[solvers.Growth]{population: population}, p.method()
	resumed, err := t.Resume(state.restore)
	if err == nil && !resumed {
		if err = loadPopulation(t, s, population); err == nil {
			state.steps, err = population.Perturb(method, t.Seed)
		}
	}
	for total := p.Discard + p.Steps; err == nil && len(state.steps) <= total; {
		state.steps, err = population.Measure(method, t.Seed, state.steps, t.Cores())
		if errors.Is(err, solvers.ErrVanished) {
			t.Warn("%v", err)
			return p.put(t, state.steps, 0, false)
		} else if err == nil {
			err = t.Tick(float64(len(state.steps)-1)/float64(total), state.save)
		}
	}
	if err != nil {
		return err
	}
	usable, why := len(state.steps)-1, solvers.Linear
	if two, ok := method.(solvers.TwoPopulation); ok {
		usable, why = two.Usable(state.steps)
	}
	if why != solvers.Linear {
		// A mean of a few sweeps, cut off where it was large, would mislead.
		const fewest = 10
		what := map[solvers.Ending]string{solvers.Saturated: "saturated", solvers.Merged: "merged to within rounding"}[why]
		if usable < p.Discard+fewest {
			t.Warn("the two populations %s after %d sweeps, too early to measure log λ; use method: asc, or change epsilon", what, usable)
			usable = 0
		} else {
			t.Warn("the two populations %s after %d sweeps; log λ is from the %d measured before that", what, usable, usable-p.Discard)
		}
	}
	return p.put(t, state.steps, usable, why == solvers.Saturated)
}

func loadPopulation(t *pipeline.Task, s simulation, population *solvers.Population) error {
	f, err := t.Open("population")
	if err != nil {
		return err
	}
	defer f.Close()
	return s.shape().Read(f, population.SetMessage)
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
	mean := meanGrowth(history[1+first : 1+usable])
	main, series := artifacts.NewTable(growthColumns...), artifacts.NewTable(seriesColumns...)
	main.Add(artifacts.Float(mean.Value), artifacts.Float(mean.Err), artifacts.Int(usable-first), artifacts.Bool(saturated))
	logDelta := repro.Log(history[0].Delta)
	for i, g := range history[1:] {
		logDelta += g.LogLambda
		series.Add(artifacts.Int(i+1), artifacts.Float(g.LogLambda), artifacts.Float(repro.Exp(logDelta)), artifacts.Bool(i >= first && i < usable))
	}
	return putAll(t, output{pipeline.Main, main}, output{"series", series})
}
