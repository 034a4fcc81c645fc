package pipeline

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"reflect"
	"runtime"
	"runtime/debug"
	"slices"
	"time"

	"github.com/rs/zerolog"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/version"
)

// runner computes jobs in this process.
type runner struct {
	store    *artifacts.Store
	log      zerolog.Logger
	every    time.Duration
	cores    func() int
	progress func(share float64)
	// dry computes digests and writes nothing.
	dry bool
}

func (r runner) compute(ctx context.Context, k *kind, params reflect.Value, j *description) (record *artifacts.Record, err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("a bug in datline: %v\n%s", p, debug.Stack())
		}
	}()
	t := &Task{Coordinates: j.Coordinates, Seed: j.Seed, runner: r, ctx: ctx, description: j, saved: time.Now()}
	t.account(1)
	defer t.account(0)
	t.record.Key = j.key()
	if err := k.run(ctx, params.Interface(), j.Pilot, t); err != nil {
		return nil, err
	}
	t.account(0)
	t.record.Provenance = artifacts.Provenance{
		Version: version.String(), Platform: runtime.GOOS + "/" + runtime.GOARCH,
		CoreSeconds: math.Round(t.record.Provenance.CoreSeconds*1000) / 1000, Finished: time.Now().UTC().Truncate(time.Second),
	}
	t.record.Job, err = json.Marshal(j)
	return &t.record, err
}

// execute computes a job and commits it. If it had a record and lacked only a blob, that record stands.
func (r runner) execute(ctx context.Context, k *kind, params reflect.Value, j *description) (*artifacts.Record, error) {
	record, err := r.compute(ctx, k, params, j)
	if err != nil {
		return nil, err
	}
	earlier, _ := r.store.Record(record.Key)
	if earlier != nil && slices.Equal(earlier.Outputs, record.Outputs) {
		record = earlier
	} else if err := r.store.Commit(record); err != nil {
		return nil, err
	}
	r.store.DropCheckpoint(record.Key)
	if earlier != nil && earlier != record && !k.Presentation {
		return nil, fmt.Errorf("recomputing gave other bytes than datline %s stored on %s, which points to faulty hardware or a bug; the new result has replaced the old, so run again to bring its dependents up to date",
			earlier.Provenance.Version, earlier.Provenance.Platform)
	}
	return record, nil
}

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
	j, err := decodeDescription(description)
	if err != nil {
		return err
	}
	if r, err := w.Store.Record(j.key()); err == nil && hasOutputs(w.Store, r, true) {
		return nil
	}
	_, err = w.run(ctx, j, false)
	return err
}

// Recompute computes a record's task again, without storing it, and reports any difference.
func (w Worker) Recompute(ctx context.Context, r *artifacts.Record) error {
	j, err := decodeDescription(r.Job)
	if err != nil {
		return err
	}
	if k := w.Kinds.find(j.Kind); k != nil && k.Presentation {
		return ErrNotRecomputable
	}
	again, err := w.run(ctx, j, true)
	if err != nil {
		return err
	}
	if again.Key != r.Key || !slices.Equal(again.Outputs, r.Outputs) {
		return fmt.Errorf("recomputing gave other bytes than datline %s stored on %s", r.Provenance.Version, r.Provenance.Platform)
	}
	return nil
}

// run computes a job, after rebuilding any input that the store has lost.
func (w Worker) run(ctx context.Context, j *description, dry bool) (*artifacts.Record, error) {
	k := w.Kinds.find(j.Kind)
	if k == nil || k.Local || j.Pilot != "" && k.prepare == nil || j.Revision != k.revision(j.Pilot) {
		return nil, ErrNotRecomputable
	}
	params, err := k.restore(j.Parameters)
	if err != nil {
		return nil, err
	}
	r := runner{w.Store, w.Log, w.CheckpointEvery, func() int { return w.Cores }, func(float64) {}, dry}
	do := r.execute
	if dry {
		do = r.compute
	}
	for rebuilt := 0; ; rebuilt++ {
		record, err := do(ctx, k, params, j)
		var missing missingInput
		if !errors.As(err, &missing) || rebuilt > len(j.Inputs) {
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
	j, err := decodeDescription(r.Job)
	if err != nil {
		return r.Key.String()
	}
	text := j.Kind
	if j.Pilot != "" {
		text += " pilot"
	}
	for _, c := range j.Coordinates {
		text += " " + c.Name + "=" + c.Value.String()
	}
	return text
}
