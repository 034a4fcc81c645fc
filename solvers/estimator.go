package solvers

import (
	"io"

	"github.com/datline/datline/internal/checkpoint"
)

// Estimator is a simulation that advances step by step, and that can be saved between any two steps. Its result is the
// same whether or not it was saved and restored on the way.
//
// [Drive] runs every estimator. So a new simulation implements this interface, and has no loop of its own for
// checkpoints, progress and cancellation.
type Estimator[Result any] interface {
	// Start prepares the first step. Restore takes its place when there is a checkpoint.
	Start() error
	// Step makes the next step, on that many cores.
	Step(cores int) error
	// Progress returns the share of the work that is done, and whether there is a result.
	Progress() (share float64, done bool)
	// Save writes the whole state, in the format of a checkpoint.
	Save(io.Writer) error
	// Restore reads what Save wrote for the same simulation.
	Restore(io.Reader) error
	// Result returns what was measured, once the estimator is done.
	Result() Result
	// Close frees the memory that the estimator has allocated. It does not close a population that the estimator was
	// given.
	Close()
}

// Supervisor gives an estimator its cores and keeps its checkpoints. A task of a pipeline is a Supervisor.
type Supervisor interface {
	// Resume hands the last checkpoint to restore, and reports whether there was a checkpoint.
	Resume(restore func(io.Reader) error) (bool, error)
	// Cores returns how many cores the next step may use.
	Cores() int
	// Tick is called between two steps, with the share of the work that is done. It may call save to write a
	// checkpoint. It stops the estimator by returning an error.
	Tick(share float64, save func(io.Writer) error) error
}

// Drive runs an estimator to its end, closes it, and returns its result. If the supervisor has a checkpoint, the
// estimator continues from there.
func Drive[Result any](s Supervisor, e Estimator[Result]) (result Result, err error) {
	defer e.Close()
	resumed, err := s.Resume(e.Restore)
	if err == nil && !resumed {
		err = e.Start()
	}
	if err != nil {
		return result, err
	}
	for _, done := e.Progress(); !done; {
		if err := e.Step(s.Cores()); err != nil {
			return result, err
		}
		var share float64
		if share, done = e.Progress(); done {
			break
		}
		if err := s.Tick(share, e.Save); err != nil {
			return result, err
		}
	}
	return e.Result(), nil
}

// recorder makes a fixed number of sweeps of a population, and keeps a record of each sweep. An estimator that embeds
// it needs to add only Start and Result.
type recorder[Record any] struct {
	population *Population
	sweep      func(seed uint64, step, cores int) Record
	steps      int
	seed       uint64
	records    []Record
}

func (e *recorder[Record]) Step(cores int) error {
	e.records = append(e.records, e.sweep(e.seed, len(e.records), cores))
	return nil
}

func (e *recorder[Record]) Progress() (float64, bool) { return progressOf(len(e.records), e.steps) }
func (e *recorder[Record]) Save(w io.Writer) error    { return saveSteps(w, e.records, e.population) }
func (e *recorder[Record]) Restore(r io.Reader) error {
	return restoreSteps(r, &e.records, e.population)
}
func (e *recorder[Record]) Close() {}

// saver holds messages, and can write them to a checkpoint. A population and a chain are savers.
type saver interface {
	Save(io.Writer) error
	Restore(io.Reader) error
}

// saveSteps writes a checkpoint: a record of each step so far, and then the messages.
func saveSteps[Step any](w io.Writer, steps []Step, messages saver) error {
	if err := checkpoint.WriteList(w, steps); err != nil {
		return err
	}
	return messages.Save(w)
}

// restoreSteps reads what saveSteps wrote.
func restoreSteps[Step any](r io.Reader, steps *[]Step, messages saver) error {
	if err := checkpoint.ReadList(r, steps); err != nil {
		return err
	}
	return messages.Restore(r)
}

// progressOf computes [Estimator.Progress] for an estimator with a fixed number of steps.
func progressOf(made, total int) (share float64, done bool) {
	return float64(made) / float64(total), made >= total
}
