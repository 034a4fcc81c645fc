package pipeline

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"time"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/machine"
)

// Task is what a kind's Run function gets. It gives access to the inputs, stores the outputs and checkpoints, and says
// how many cores may be used.
type Task struct {
	Coordinates
	// Seed is the seed of this task's random numbers. It is 0 unless the kind is Random.
	Seed uint64

	runner
	ctx         context.Context
	description *description
	record      artifacts.Record
	saved       time.Time
	meter       machine.Meter
}

// missingInput is the error for an input that the store has lost. The task with the key producer must be computed again
// first.
type missingInput struct {
	producer artifacts.Key
	error
}

func (m missingInput) Unwrap() error { return m.error }

func inputError(in input, err error) error {
	if errors.Is(err, fs.ErrNotExist) || errors.As(err, new(*artifacts.DamageError)) {
		return missingInput{producer: in.Key, error: err}
	}
	return err
}

// Inputs selects among a task's inputs. The zero value selects all.
type Inputs struct {
	// Need selects the inputs from one needed stage. It is for a kind that gathers All.
	Need Need
	// Kinds selects the inputs of these kinds.
	Kinds []string
	// Annex adds the columns of each input's [Annex] to its main table.
	Annex bool
}

func (from Inputs) selects(in input) bool {
	rightStage := from.Need == 0 || from.Need == in.Need
	rightKind := from.Kinds == nil || slices.Contains(from.Kinds, in.Kind)
	return rightStage && rightKind
}

func (in input) output(name string) (artifacts.Output, bool) {
	record := artifacts.Record{Outputs: in.Outputs}
	return record.Output(name)
}

// HasInput reports whether any input is of the kind.
func (t *Task) HasInput(kind string) bool {
	return slices.ContainsFunc(t.description.Inputs, func(in input) bool { return in.Kind == kind })
}

func (t *Task) only(name string) (input, artifacts.Output, error) {
	if len(t.description.Inputs) == 1 {
		in := t.description.Inputs[0]
		if o, ok := in.output(name); ok {
			return in, o, nil
		}
	}
	return input{}, artifacts.Output{}, fmt.Errorf("the task has no single input with an output %q", name)
}

// Open returns an output of the task's only input, checked against its digest.
func (t *Task) Open(name string) (*os.File, error) {
	in, o, err := t.only(name)
	if err != nil {
		return nil, err
	}
	f, err := t.store.OpenBlob(o)
	return f, inputError(in, err)
}

// Forward makes an output of the task's only input an output of this task too, under the name as. It copies no data.
func (t *Task) Forward(name, as string) error {
	_, o, err := t.only(name)
	o.Name = as
	t.record.Outputs = append(t.record.Outputs, o)
	return err
}

// Put stores a table, with the task's coordinates before its own columns.
func (t *Task) Put(name string, table *artifacts.Table) error {
	full := &artifacts.Table{}
	for _, c := range t.Coordinates {
		full.Columns = append(full.Columns, c.Name)
	}
	full.Append(table)
	for i, c := range t.Coordinates {
		if table.Has(c.Name) {
			continue
		}
		for _, row := range full.Rows {
			row[i] = c.Value
		}
	}
	return t.PutBlob(name, false, func(w io.Writer) error { return full.WriteParquet(w, nil) })
}

// PutBlob stores an output of any format. A bulky one may be dropped, and is rebuilt when needed.
func (t *Task) PutBlob(name string, bulky bool, write func(io.Writer) error) error {
	put := t.store.Put
	if t.dry {
		put = artifacts.Measure
	}
	o, err := put(name, bulky, write)
	t.record.Outputs = append(t.record.Outputs, o)
	return err
}

// Warn stores a warning in the task's record. Every run that uses the result prints the warning, and so does the
// report.
func (t *Task) Warn(format string, args ...any) {
	t.record.Warnings = append(t.record.Warnings, fmt.Sprintf(format, args...))
}

// account adds the CPU time since its last call to the task's record. It also tells the meter how many cores the task
// uses from now on.
func (t *Task) account(cores int) { t.record.Provenance.CoreSeconds += t.meter.Switch(cores) }

// Cores returns how many cores the task may use for its next step.
func (t *Task) Cores() int {
	cores := max(t.cores(), 1)
	t.account(cores)
	return cores
}

// Resume hands the task's last checkpoint to restore, and reports whether there was one.
func (t *Task) Resume(restore func(io.Reader) error) (bool, error) {
	if t.dry {
		return false, nil
	}
	err := t.store.LoadCheckpoint(t.record.Key, func(r io.Reader) error {
		if err := binary.Read(r, binary.LittleEndian, &t.record.Provenance.CoreSeconds); err != nil {
			return err
		}
		return restore(r)
	})
	switch {
	case err == nil:
		t.log.Info().Msg("resuming from a checkpoint")
		return true, nil
	case errors.As(err, new(*artifacts.DamageError)):
		t.log.Warn().Msg(err.Error() + "; starting the task over")
	case !errors.Is(err, fs.ErrNotExist):
		return false, fmt.Errorf("reading a checkpoint: %w", err)
	}
	return false, nil
}

// Tick reports how much of the work is done, as a share from 0 to 1. When a checkpoint is due, it calls save to write
// the state. If the run is being stopped, Tick saves a checkpoint at once and returns an error, which the task must
// return.
func (t *Task) Tick(share float64, save func(io.Writer) error) error {
	t.progress(share)
	stopped := t.ctx.Err() // The context is read only once. A stop that comes later is left to the next tick.
	due := stopped != nil || t.every != 0 && time.Since(t.saved) >= t.every
	if t.dry || !due {
		return stopped
	}
	t.account(1)
	err := t.store.SaveCheckpoint(t.record.Key, func(w io.Writer) error {
		if err := binary.Write(w, binary.LittleEndian, t.record.Provenance.CoreSeconds); err != nil {
			return err
		}
		return save(w)
	})
	t.saved = time.Now()
	if err != nil { // The task goes on: its result is far smaller, and may still fit on the disk.
		t.log.Warn().Msg("no checkpoint was saved: " + err.Error())
	}
	return stopped
}
