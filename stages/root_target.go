package stages

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/internal/suggest"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/fits"
	"github.com/datline/datline/stages/internal/model"
	"github.com/datline/datline/stages/internal/precision"
	"github.com/datline/datline/stages/internal/rows"
	"github.com/datline/datline/stages/internal/scan"
)

// defaultMaxReplicas repeats the default in the tag of max_replicas.
const defaultMaxReplicas = 100

// resolveTarget checks the parameters that go with a target error, and brings them to one form.
func (p *rootParams) resolveTarget() error {
	if p.Error == 0 {
		p.MaxReplicas = defaultMaxReplicas // MaxReplicas has no effect here, so it must not reach the key.
		return nil
	}
	if slices.Contains(p.By, col.Replica.String()) {
		return pipeline.Invalid("by", "by: the error is reached by pooling replicas, so they cannot be fitted apart")
	}
	p.Fit = "quadratic"
	return nil
}

func rootRefiner() *pipeline.Refiner[rootParams] {
	return &pipeline.Refiner[rootParams]{
		Parameter: "error",
		Over: func(p *rootParams) string {
			if p.Error == 0 {
				return ""
			}
			return p.over().String()
		},
		Refine: (*rootParams).refine,
		Gauge:  (*rootParams).gauge,
	}
}

// refine asks for more runs until the root reaches its target error. It adds none if a closed form expects no
// transition and no run is unstable.
func (p *rootParams) refine(s *pipeline.Scan) {
	source := &scanSource{Scan: s, variable: p.variable(), replicas: map[float64]int{}}
	var values []float64
	for _, r := range s.Given {
		values = append(values, r.Value)
		source.replicas[r.Value] = max(source.replicas[r.Value], r.Number)
	}
	tables, done := s.Add(s.Given)
	if !done {
		s.Expect(p.guessRuns(s, len(source.replicas)) - len(s.Given))
		return
	}
	first := source.orient(tables)
	runs := source.runs(tables)
	if p.variable().Needless(first) && !anyUnstable(precision.Pool(runs), source.sign) {
		return
	}
	goal := precision.Goal{Error: p.Error, MaxReplicas: p.MaxReplicas, Options: p.options(first)}
	s.Expect(precision.Pursue(goal, source, values, runs))
}

// options returns the options for fitting the scan that a row belongs to.
func (p *rootParams) options(r rows.Row) precision.Options {
	return precision.Options{
		Extrapolate: p.Extrapolate,
		Linear:      p.Fit == "linear" && p.Error == 0,
		// A table without errors does not come from datline's simulations, whatever its columns say.
		MayJump: p.variable().MayJump(r) && r.Or(col.LogLambda.Err(), 0) > 0,
		Bend:    p.variable().Bend(r),
	}
}

// guessRuns estimates how many runs the target error will take, before any run has been made. values is the number of
// values in the scan.
func (p *rootParams) guessRuns(s *pipeline.Scan, values int) int {
	variable, placeable := p.variable().(scan.Placeable)
	at := s.With(p.over().String(), s.Given[0].Value)
	simulation, modelErr := model.SimulationAt(at)
	run, runErr := pipeline.Inherited[lyapunovEffort](at)
	if !placeable || modelErr != nil || runErr != nil {
		return 0
	}
	slope := variable.Slope(simulation)
	variance := simulation.Variance(run.Method == "chain", run.Walkers) / float64(run.Steps)
	// Only the runs next to the root add much precision, so each other value counts as one extra run.
	runs := variance/(slope*p.Error*slope*p.Error) + float64(values-1)
	return int(min(math.Ceil(runs), float64(values*p.MaxReplicas)))
}

// lyapunovEffort has the parameters of lyapunov on which the noise of log λ depends.
type lyapunovEffort struct {
	Method  string `spec:"method" column:"method"`
	Walkers int    `spec:"walkers" default:"0" column:"walkers" since:"0.2.0"`
	Steps   int    `spec:"steps" column:"steps"`
}

// scanSource is the [precision.Source] of a root. It turns the runs that package precision asks for into tasks.
type scanSource struct {
	*pipeline.Scan
	variable scan.Variable
	// sign is 1 if log λ falls along the scan, and −1 if it rises.
	sign float64
	// replicas has the number of the last replica at each value.
	replicas map[float64]int
}

// orient learns from the tables of some runs how the variable is spelt, and in which direction log λ falls. It returns
// the first row of those tables.
func (s *scanSource) orient(tables []*artifacts.Table) rows.Row {
	joined := &artifacts.Table{}
	for _, table := range tables {
		joined.Append(table)
	}
	if i := suggest.Match(s.variable.Column().String(), joined.Columns); i >= 0 {
		s.variable = scan.Named(joined.Columns[i])
	}
	all := rows.Of(joined)
	s.sign = falling(all, s.variable)
	return all[0]
}

func (s *scanSource) Next(values []float64) ([]precision.Run, bool) {
	var wanted []pipeline.Replica
	for _, x := range values {
		s.replicas[x]++
		wanted = append(wanted, pipeline.Replica{Value: x, Number: s.replicas[x]})
	}
	tables, done := s.Add(wanted)
	return s.runs(tables), done
}

// Allows reports whether a value may be added to the scan. It must lie in the range that a pilot searches.
func (s *scanSource) Allows(value float64) bool {
	simulation, err := model.SimulationAt(s.With(s.variable.Column().String(), value))
	variable, placeable := s.variable.(scan.Placeable)
	if err != nil || !placeable {
		return false
	}
	low, high := variable.Reach(simulation)
	return low <= value && value <= high && s.Scan.Allows(value)
}

func (s *scanSource) runs(tables []*artifacts.Table) (runs []precision.Run) {
	for _, table := range tables {
		runs = append(runs, runsOf(rows.Of(table), s.variable, s.sign)...)
	}
	return runs
}

// missesTarget reports whether a root misses its target error. If it does, a warning says what would help.
func (p *rootParams) missesTarget(f *fits.Fit, root precision.Root) bool {
	if p.Error == 0 || root.Reached() <= p.Error {
		return false
	}
	if 3*root.Bias > p.Error {
		f.Warn("the curvature of log λ may move the root by %.1g, over a third of the error asked for; "+
			"give the scan values of %s close to %s",
			root.Bias, p.Over, strconv.FormatFloat(root.Value, 'g', 4, 64))
	}
	if root.Noise > p.Error || 3*root.Bias <= p.Error {
		// The advice scales the replicas by the square of this ratio. It counts only the values next to the root, which
		// reached max_replicas long before the others. The other values add little precision.
		ratio := root.Err / p.Error
		const margin = 1.5 // The error itself is uncertain.
		factor := margin * ratio * ratio
		miss := fmt.Sprintf("the error is %.2g, not %v, with max_replicas = %d", root.Err, p.Error, p.MaxReplicas)
		f.Doubt("%s; %s", miss, p.adviceToGrow("max_replicas", factor))
		// Released locks pin the bytes of the note column, so the note keeps its shorter wording.
		f.Remark(miss + "; " + p.adviceToGrow("that", factor))
	}
	return true
}

// mostReplicas is the largest max_replicas. It repeats the limit in the tag of that parameter.
const mostReplicas = 10_000

// adviceToGrow returns advice on how to multiply the statistics by a factor. The advice calls the parameter
// max_replicas by the given name.
func (p *rootParams) adviceToGrow(name string, factor float64) string {
	enough := repro.Round(math.Ceil(factor*float64(p.MaxReplicas)), 2)
	if enough <= mostReplicas {
		return fmt.Sprintf("raise %s to about %.0f, or the steps or the population as much", name, enough)
	}
	if p.MaxReplicas == mostReplicas {
		return fmt.Sprintf("raise the steps or the population %.2g-fold, or ask for a larger error", factor)
	}
	return fmt.Sprintf("raise %s to about %d, which is its limit, and the steps or the population %.2g-fold, "+
		"or ask for a larger error", name, mostReplicas, enough/mostReplicas)
}
