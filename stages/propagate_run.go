package stages

import (
	"context"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/fitting"
	"github.com/datline/datline/grids"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/solvers"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/model"
)

// The sweeps that measure log λ. Much longer, and the worst place in a graph would take over from its bulk.
const growthDiscarded, growthMeasured = 20, 40

// A propagation goes through phases: the fixed point, log λ, and the response to each probe along each axis.
const fixedPointPhase, growthPhase, firstResponsePhase = 0, 1, 2

// sweepRecord is what a checkpoint keeps of a sweep: its change, or its log λ.
type sweepRecord struct {
	Phase int32
	Value float64
}

// propagation is a task under way.
type propagation struct {
	*propagateParams
	solver *solvers.Propagation
	task   *pipeline.Task
	grid   *grids.Grid
	labels []artifacts.Value
	sample solvers.Sample
	state  progress[sweepRecord]
	// responses has those of all spins, for each probe and axis that is done.
	responses []grids.Vec
}

func runPropagate(_ context.Context, p *propagateParams, t *pipeline.Task) (err error) {
	r := &propagation{propagateParams: p, task: t}
	r.grid, err = loadGrid(t, gridPoints.Name, model.SpaceAt(t.Coordinates).Dim())
	if err != nil {
		return err
	}
	r.labels, r.sample, err = loadSample(t)
	if err != nil {
		return err
	}
	r.flattenFields()
	r.solver, err = solvers.NewPropagation(r.grid, r.sample, p.conditions())
	if err != nil {
		return err
	}
	defer r.solver.Close()
	r.state.population = r
	if _, err := t.Resume(r.state.restore); err != nil {
		return err
	}
	return r.solve()
}

// flattenFields turns fields that were drawn for three components into the same law for two.
func (r *propagation) flattenFields() {
	if r.grid.Dim == 3 {
		return
	}
	for i, h := range r.sample.Fields {
		h[2] = 0
		if r.task.Text(col.Field.String()) == "sphere" {
			h = h.Scale(1 / h.Norm())
		}
		r.sample.Fields[i] = h
	}
}

func (r *propagation) Save(w io.Writer) error {
	count := int64(len(r.responses))
	err := errors.Join(binary.Write(w, binary.LittleEndian, count), binary.Write(w, binary.LittleEndian, r.responses))
	return errors.Join(err, r.solver.Save(w))
}

func (r *propagation) Restore(from io.Reader) error {
	var count int64
	if err := binary.Read(from, binary.LittleEndian, &count); err != nil {
		return err
	}
	r.responses = make([]grids.Vec, count)
	return errors.Join(binary.Read(from, binary.LittleEndian, r.responses), r.solver.Restore(from))
}

// phase is sweeps that are repeated until done says so. start comes before the first.
type phase struct {
	number int
	start  func() error
	sweep  func(cores int) (float64, error)
	done   func(values []float64) bool
}

// run returns the values of a phase's sweeps. After a checkpoint it goes on from those that were made.
func (r *propagation) run(p phase) (values []float64, err error) {
	for _, record := range r.state.steps {
		if int(record.Phase) == p.number {
			values = append(values, record.Value)
		}
	}
	if values == nil {
		err = p.start()
	}
	phases := float64(firstResponsePhase + r.grid.Dim*len(r.Probe))
	for err == nil && (values == nil || !p.done(values)) {
		var value float64
		value, err = p.sweep(r.task.Cores())
		if err != nil {
			break
		}
		values = append(values, value)
		r.state.steps = append(r.state.steps, sweepRecord{Phase: int32(p.number), Value: value})
		share := float64(len(values)) / float64(len(values)+growthMeasured) // No one knows how many it will take.
		err = r.task.Tick((float64(p.number)+share)/phases, r.state.save)
	}
	return values, err
}

func (r *propagation) converged(changes []float64) bool {
	return changes[len(changes)-1] <= r.Tolerance
}

func (r *propagation) ended(changes []float64) bool {
	return r.converged(changes) || len(changes) >= r.MaxSteps
}

func (r *propagation) solve() error {
	changes, err := r.run(phase{
		number: fixedPointPhase,
		start:  func() error { return nil },
		sweep:  func(cores int) (float64, error) { return r.solver.Sweep(cores), nil },
		done:   r.ended,
	})
	if err != nil {
		return err
	}
	found := solution{changes: changes, growth: fitting.Estimate{Value: math.NaN()}}
	if !r.converged(changes) {
		r.task.Warn("after %d sweeps the messages still change by %.2g, so there is no result; "+
			"below the line there is no stable fixed point, and above it more max_steps or damping may help",
			len(changes), changes[len(changes)-1])
		return r.put(found)
	}
	found.growth, err = r.growth()
	if err != nil {
		return err
	}
	if found.unstable() {
		r.task.Warn(
			"the fixed point is unstable, with log λ = %.2g: a symmetry holds it, or damping",
			found.growth.Value,
		)
	} else {
		found.responded, err = r.respond()
	}
	if err != nil {
		return err
	}
	warnOfCoarseGrid(r.task, r.T)
	found.spins = r.solver.Spins(r.task.Cores())
	return r.put(found)
}

// hasLoops joins the ends of each edge, until it meets two that are joined already.
func hasLoops(s solvers.Sample) bool {
	leaders := make([]int32, len(s.Fields))
	for i := range leaders {
		leaders[i] = int32(i)
	}
	leaderOf := func(i int32) int32 {
		for leaders[i] != i {
			leaders[i] = leaders[leaders[i]]
			i = leaders[i]
		}
		return i
	}
	for _, e := range s.Edges {
		a, b := leaderOf(e.I), leaderOf(e.J)
		if a == b {
			return true
		}
		leaders[a] = b
	}
	return false
}

// growth returns NaN if the perturbation dies out, as on any tree it does in the end.
func (r *propagation) growth() (fitting.Estimate, error) {
	if !hasLoops(r.sample) {
		return fitting.Estimate{Value: math.NaN()}, nil
	}
	vanished := func(values []float64) bool { return math.IsInf(values[len(values)-1], -1) }
	values, err := r.run(phase{
		number: growthPhase,
		start:  r.solver.Perturb,
		sweep: func(cores int) (float64, error) {
			logLambda, err := r.solver.Grow(cores)
			if errors.Is(err, solvers.ErrVanished) {
				return math.Inf(-1), nil
			}
			return logLambda, err
		},
		done: func(values []float64) bool { return vanished(values) || len(values) == growthDiscarded+growthMeasured },
	})
	if err != nil || vanished(values) {
		return fitting.Estimate{Value: math.NaN()}, err
	}
	return fitting.Mean(values[growthDiscarded:]), nil
}

func (r *propagation) spinOf(label string) int {
	return slices.IndexFunc(r.labels, func(v artifacts.Value) bool { return v.String() == label })
}

// respond fills responses, and reports whether all have converged.
func (r *propagation) respond() (bool, error) {
	for n := len(r.responses) / len(r.labels); n < r.grid.Dim*len(r.Probe); n++ {
		probe := r.Probe[n/r.grid.Dim]
		changes, err := r.run(phase{
			number: firstResponsePhase + n,
			start:  func() error { return r.solver.Probe(r.spinOf(probe), n%r.grid.Dim) },
			sweep:  func(cores int) (float64, error) { return r.solver.Respond(cores), nil },
			done:   r.ended,
		})
		if err != nil {
			return false, err
		}
		if !r.converged(changes) {
			r.task.Warn("the response to %.40q has not converged in %d sweeps, and none is given; raise max_steps",
				probe, len(changes))
			return false, nil
		}
		r.responses = append(r.responses, r.solver.Response(r.task.Cores())...)
	}
	return true, nil
}
