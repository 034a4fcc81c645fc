package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/rs/zerolog"

	"github.com/datline/datline/artifacts"
)

// Worker computes tasks from their descriptions, without a spec.
type Worker struct {
	Kinds           *Registry
	Store           *artifacts.Store
	Cores           int
	CheckpointEvery time.Duration
	Log             zerolog.Logger
	// Plan, if set, lets Recompute run the user's programs that the plan's spec states.
	Plan *Plan
}

// ErrNotRecomputable means that a [Worker] cannot compute a task from its description. The task needs its spec, or it
// draws a picture, or this datline does not have its kind in that revision.
var ErrNotRecomputable = errors.New("this datline cannot recompute the task from its description")

// errNotStated is the error for a program that the user's own spec does not state. A record may come from anyone, so it
// must never be able to start a program.
var errNotStated = fmt.Errorf("%w: a program is run only as a spec of yours states it", ErrNotRecomputable)

// Work computes a task that an [Executor] was given, unless the store has it.
func (w Worker) Work(ctx context.Context, description []byte) error {
	d, err := decodeDescription(description)
	if err != nil {
		return err
	}
	if r, err := w.Store.Record(d.key()); err == nil && hasOutputs(w.Store, r, true) {
		return nil
	}
	_, err = w.run(ctx, d, false)
	return err
}

// Recompute computes the task of a record again, without storing the result. It returns an error if the outputs differ
// from the record's.
func (w Worker) Recompute(ctx context.Context, r *artifacts.Record) error {
	d, err := decodeDescription(r.Job)
	if err != nil {
		return err
	}
	k := w.Kinds.find(d.Kind)
	switch {
	case k == nil || k.Presentation:
		return ErrNotRecomputable
	case k.External:
		return w.recomputeProgram(ctx, r)
	}
	again, err := w.run(ctx, d, true)
	if err != nil {
		return err
	}
	if again.Key != r.Key || !slices.Equal(again.Outputs, r.Outputs) {
		return fmt.Errorf("recomputing gave other bytes than datline %s stored on %s",
			r.Provenance.Version, r.Provenance.Platform)
	}
	return nil
}

// recomputeProgram runs a user's program again, as the plan states it. It uses the record only for its key, and for the
// main table to compare with.
func (w Worker) recomputeProgram(ctx context.Context, r *artifacts.Record) error {
	if w.Plan == nil {
		return errNotStated
	}
	t, err := w.Plan.statedTask(r.Key)
	if t == nil || err != nil {
		return cmp.Or(err, errNotStated)
	}
	again, err := w.run(ctx, &t.description, true)
	if err != nil {
		return err
	}
	// Only a table that another stage reads has to come out the same.
	before, _ := r.Output(Main)
	if after, _ := again.Output(Main); after != before && t.stage.read {
		return fmt.Errorf("the program of %v has written another table than the stored one, which other stages read", t)
	}
	return nil
}

// run computes a task, after rebuilding any input that the store has lost.
func (w Worker) run(ctx context.Context, d *description, dry bool) (*artifacts.Record, error) {
	k := w.Kinds.find(d.Kind)
	if k == nil || k.Local {
		return nil, ErrNotRecomputable
	}
	unknownPilot := d.Pilot != "" && k.prepare == nil
	if unknownPilot || d.Revision != k.revision(d.Pilot) {
		return nil, ErrNotRecomputable
	}
	params, err := k.restore(slices.Concat(d.Parameters, d.Inferred, d.Settings))
	if err != nil {
		return nil, err
	}
	r := runner{
		store:    w.Store,
		log:      w.Log,
		every:    w.CheckpointEvery,
		cores:    func() int { return w.Cores },
		progress: func(float64) {},
		dry:      dry,
	}
	do := r.execute
	if dry {
		do = r.compute
	}
	// Each attempt finds at most one missing input.
	for rebuilt := 0; ; rebuilt++ {
		record, err := do(ctx, k, params, d)
		var missing missingInput
		if !errors.As(err, &missing) || rebuilt > len(d.Inputs) {
			return record, err
		}
		if errors.As(err, new(*artifacts.DamageError)) {
			w.Log.Warn().Msg(err.Error())
		}
		producer, err := w.Store.Record(missing.producer)
		if err != nil {
			return nil, fmt.Errorf("an input is missing from the store, and so is its record: %w", err)
		}
		upstream, err := decodeDescription(producer.Job)
		if err == nil {
			err = w.rebuild(ctx, upstream)
		}
		if err != nil {
			return nil, fmt.Errorf("rebuilding an input: %w", err)
		}
	}
}

// rebuild computes a lost input from the description in its record. It refuses to run a program.
func (w Worker) rebuild(ctx context.Context, d *description) error {
	if k := w.Kinds.find(d.Kind); k != nil && k.External {
		return errors.New("it comes from a program, which only a run of the spec may start; run again")
	}
	_, err := w.run(ctx, d, false)
	return err
}

// Describe returns the kind and the coordinates of a record's task as one line, for messages.
func Describe(r *artifacts.Record) string {
	d, err := decodeDescription(r.Job)
	if err != nil {
		return r.Key.String()
	}
	text := d.Kind
	if d.Pilot != "" {
		text += " pilot"
	}
	for _, c := range d.Coordinates {
		text += " " + c.Name + "=" + c.Value.String()
	}
	return text
}
