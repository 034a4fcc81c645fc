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
	"github.com/datline/datline/internal/checkpoint"
	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/solvers"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/model"
)

// These are the numbers of sweeps that measure log λ. In a much longer measurement, the least stable place in a graph
// would dominate its bulk.
const (
	growthDiscarded, growthMeasured = 20, 40
	growthSweeps                    = growthDiscarded + growthMeasured
)

// phase is a part of a propagation. The phases come in the order of these constants.
type phase int32

const (
	seekingFixedPoint phase = iota
	measuringGrowth
	// responding is repeated for each probe along each axis.
	responding
	finished
)

// convergence says how nearly the messages have come to rest.
type convergence int32

const (
	notConverged convergence = iota
	// partlyConverged messages are at rest on average, but not all of them are.
	partlyConverged
	converged
)

// propagationState is the part of a checkpoint that has a fixed size.
type propagationState struct {
	Phase       phase
	Convergence convergence
	// Largest is the largest change of a message in the last sweep. Restless is the spin that sends that message.
	Largest  float64
	Restless int64
	// ResponseSweeps counts the sweeps of the response that is under way.
	ResponseSweeps int64
}

// propagation is the estimator of a propagate task.
type propagation struct {
	*propagateParams
	solver *solvers.Propagation
	task   *pipeline.Task
	space  physics.Space
	grid   *grids.Grid
	labels []artifacts.Value
	sample solvers.Sample

	propagationState
	// changes has the mean change in each sweep towards the fixed point. growths has the log λ of each sweep that has
	// measured it.
	changes, growths []float64
	// responses has the response of every spin, for each probe and axis that is done.
	responses []grids.Vec
}

func runPropagate(_ context.Context, p *propagateParams, t *pipeline.Task) (err error) {
	r := &propagation{propagateParams: p, task: t}
	r.space = model.SpaceAt(t.Coordinates)
	r.grid, err = loadGrid(t, gridPoints.Name, r.space.Dim())
	if err != nil {
		return err
	}
	r.labels, r.sample, err = loadSample(t)
	if err != nil {
		return err
	}
	r.flattenFields()
	r.solver, err = solvers.NewPropagation(r.grid, p.forSolver(r.sample, r.space), p.conditions(r.space))
	if err != nil {
		return err
	}
	defer r.solver.Close()
	found, err := solvers.Drive(t, r)
	if err != nil {
		return err
	}
	r.warn(found)
	return r.put(found)
}

// flattenFields adapts fields that were drawn with three components to spins with fewer. It drops the other components,
// and restores the length of a field of fixed norm.
func (r *propagation) flattenFields() {
	if !flattens(r.task.Coordinates) {
		return
	}
	for i, h := range r.sample.Fields {
		clear(h[r.grid.Dim:])
		if r.task.Text(col.Field.String()) == "sphere" {
			h = h.Scale(1 / h.Norm())
		}
		r.sample.Fields[i] = h
	}
}

func (r *propagation) Start() error { return nil } // The solver has its first messages already.
func (r *propagation) Close()       {}             // The tables still need the solver.

func (r *propagation) Step(cores int) error {
	switch r.Phase {
	case seekingFixedPoint:
		return r.seekFixedPoint(cores)
	case measuringGrowth:
		return r.measureGrowth(cores)
	}
	return r.respond(cores)
}

func (r *propagation) seekFixedPoint(cores int) error {
	change := r.solver.Sweep(cores)
	r.changes = append(r.changes, change)
	switch {
	case r.solver.Converged(r.Tolerance):
		r.Convergence = converged
	case len(r.changes) < r.MaxSteps:
		return nil
	case change <= r.Tolerance:
		r.Convergence = partlyConverged
		largest, spin := r.solver.LargestChange()
		r.Largest = largest
		r.Restless = int64(spin)
	default:
		r.Phase = finished
		return nil
	}
	if !hasLoops(r.sample) { // On a tree every perturbation dies out in the end.
		return r.nextResponse()
	}
	r.Phase = measuringGrowth
	return r.solver.Perturb()
}

// measureGrowth makes one sweep of the measurement of log λ.
//
// If the couplings may be biased, the perturbations get random signs, so that log λ means what it means for a
// population. After a uniform start, a first measurement goes without those signs. The fixed point may then be a
// paramagnet that is unstable against a net magnetization. If it is, that first log λ is the result.
func (r *propagation) measureGrowth(cores int) error {
	grow := r.solver.Grow
	if r.Magnetized || len(r.growths) >= growthSweeps {
		grow = r.solver.GrowScrambled
	}
	logLambda, err := grow(cores)
	switch {
	case errors.Is(err, solvers.ErrVanished):
		r.growths = nil
		return r.nextResponse()
	case err != nil:
		return err
	}
	r.growths = append(r.growths, logLambda)
	switch {
	case len(r.growths)%growthSweeps > 0:
		return nil
	case len(r.growths) == growthSweeps && r.Net && !r.Magnetized && !isUnstable(r.growth()):
		return r.solver.Perturb()
	}
	return r.nextResponse()
}

// growth returns log λ, which is NaN if it was not measured.
func (r *propagation) growth() fitting.Estimate {
	return fitting.Mean(r.growths[max(len(r.growths)-growthMeasured, 0):])
}

// responsesDone returns how many responses are finished, and how many are wanted. There is one response for each probe
// and axis.
func (r *propagation) responsesDone() (done, all int) {
	return len(r.responses) / len(r.labels), r.grid.Dim * len(r.Probe)
}

// nextResponse starts on the next probe and axis, or finishes. An unstable fixed point has no response.
func (r *propagation) nextResponse() error {
	done, all := r.responsesDone()
	if done == all || isUnstable(r.growth()) {
		r.Phase = finished
		return nil
	}
	r.Phase = responding
	r.ResponseSweeps = 0
	return r.solver.Probe(r.spinOf(r.Probe[done/r.grid.Dim]), done%r.grid.Dim)
}

func (r *propagation) respond(cores int) error {
	r.ResponseSweeps++
	if r.solver.Respond(cores) <= r.Tolerance {
		r.responses = append(r.responses, r.solver.Response(cores)...)
		return r.nextResponse()
	}
	if r.ResponseSweeps >= int64(r.MaxSteps) {
		r.Phase = finished
	}
	return nil
}

func (r *propagation) Progress() (share float64, done bool) {
	responses, all := r.responsesDone()
	sweeps := []int{len(r.changes), len(r.growths), int(r.ResponseSweeps), 0}[r.Phase]
	// The number of sweeps that a phase takes is not known.
	within := float64(sweeps) / float64(sweeps+growthMeasured)
	return (float64(int(r.Phase)+responses) + within) / float64(int(responding)+all), r.Phase == finished
}

func (r *propagation) Save(w io.Writer) error {
	return errors.Join(
		binary.Write(w, binary.LittleEndian, r.propagationState),
		checkpoint.WriteList(w, r.changes),
		checkpoint.WriteList(w, r.growths),
		checkpoint.WriteList(w, r.responses),
		r.solver.Save(w),
	)
}

func (r *propagation) Restore(from io.Reader) error {
	return errors.Join(
		binary.Read(from, binary.LittleEndian, &r.propagationState),
		checkpoint.ReadList(from, &r.changes),
		checkpoint.ReadList(from, &r.growths),
		checkpoint.ReadList(from, &r.responses),
		r.solver.Restore(from),
	)
}

func (r *propagation) Result() solution {
	done, all := r.responsesDone()
	found := solution{convergence: r.Convergence, changes: r.changes, growth: r.growth(), responded: done == all}
	if r.Convergence != notConverged {
		found.spins = r.solver.Spins(r.task.Cores())
	}
	for _, l := range found.spins {
		if l.Tied && r.space.States() > 0 {
			found.tied++
		}
	}
	return found
}

func (r *propagation) warn(found solution) {
	switch found.convergence {
	case notConverged:
		r.task.Warn("after %d sweeps the messages still change by %.2g, so there is no result; "+
			"below the line there is no stable fixed point, and above it more max_steps or damping may help",
			len(r.changes), r.changes[len(r.changes)-1])
		return
	case partlyConverged:
		r.task.Warn("after %d sweeps the messages are at rest on average, but near the spin %.40q they still "+
			"change by %.2g, so the results there are not those of a fixed point; more max_steps or damping may help",
			len(r.changes), r.labels[r.Restless].String(), r.Largest)
	}
	if isUnstable(found.growth) {
		advice := ""
		if !r.Magnetized && r.H == 0 {
			advice = "; for a ferromagnet, use start: magnetized"
		}
		r.task.Warn("the fixed point is unstable, with log λ = %.2g: a symmetry holds it, or damping%s",
			found.growth.Value, advice)
	} else if done, _ := r.responsesDone(); !found.responded {
		r.task.Warn("the response to %.40q has not converged in %d sweeps, and none is given; raise max_steps",
			r.Probe[done/r.grid.Dim], r.ResponseSweeps)
	}
	if found.tied > 0 {
		r.task.Warn("%d of %d spins have several states of the same energy, so their magnetizations are an "+
			"arbitrary choice, and need not form a ground state; add small random fields, or take T > 0",
			found.tied, len(found.spins))
	}
	warnOfCoarseGrid(r.task, r.peak(found))
}

// peak describes the marginals of a typical spin of the sample.
func (r *propagation) peak(found solution) physics.Peak {
	var squares, couplings float64
	for _, h := range r.sample.Fields {
		squares += h.Dot(h)
	}
	for _, e := range r.sample.Edges {
		couplings += e.Coupling
	}
	spins, edges := float64(len(r.sample.Fields)), float64(max(len(r.sample.Edges), 1))
	branching := max(r.sample.Branching(), 1)
	units := r.Units.Factors(r.grid.Dim, branching)
	peak := physics.Peak{
		T:         r.T / units.Energy,
		H:         r.H * math.Sqrt(squares/spins) / units.Field,
		Aligned:   model.FieldLaws[r.task.Text(col.Field.String())] == solvers.Uniform,
		Branching: branching,
	}
	// The sample counts as a ferromagnet only above this net magnetization. A few spins, or a disordered state, have a
	// small net magnetization by chance.
	const ordered = 0.5
	if r.netMagnetization(found) > ordered {
		peak.Pull = physics.FullPull(r.grid.Dim, branching, couplings/edges/r.Units.Coupling(branching))
	}
	return peak
}

// hasLoops reports whether the graph has a cycle. It uses union–find, and stops at the first edge whose ends are
// connected already.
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

func (r *propagation) spinOf(label string) int {
	return slices.IndexFunc(r.labels, func(v artifacts.Value) bool { return v.String() == label })
}
