package pipeline

import (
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
}

// ErrNotRecomputable means that a task needs its spec, draws a picture, or comes from another
// revision of its kind.
var ErrNotRecomputable = errors.New("this datline cannot recompute the task from its description")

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

// Recompute computes a record's task again, without storing it, and reports any difference.
func (w Worker) Recompute(ctx context.Context, r *artifacts.Record) error {
	d, err := decodeDescription(r.Job)
	if err != nil {
		return err
	}
	if k := w.Kinds.find(d.Kind); k != nil && k.Presentation {
		return ErrNotRecomputable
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
	params, err := k.restore(d.Parameters)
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
			_, err = w.run(ctx, upstream, false)
		}
		if err != nil {
			return nil, fmt.Errorf("rebuilding an input: %w", err)
		}
	}
}

// Describe returns a record's kind and coordinates, for people.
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
