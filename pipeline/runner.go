package pipeline

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"runtime"
	"runtime/debug"
	"slices"
	"time"

	"github.com/rs/zerolog"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/machine"
	"github.com/datline/datline/internal/nfs"
	"github.com/datline/datline/internal/version"
)

// runner computes tasks in this process.
type runner struct {
	store    *artifacts.Store
	log      zerolog.Logger
	every    time.Duration
	cores    func() int
	progress func(share float64)
	// dry makes the runner compute the digests of the outputs without writing anything.
	dry bool
}

// compute runs a task and returns its record, which it does not commit to the store. A panic fails only this task.
func (r runner) compute(
	ctx context.Context,
	k *kind,
	params reflect.Value,
	d *description,
) (record *artifacts.Record, err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("a bug in datline: %v\n%s", p, debug.Stack())
		}
	}()
	t := &Task{Coordinates: d.Coordinates, Seed: d.Seed, runner: r, ctx: ctx, description: d, saved: time.Now()}
	t.account(1)
	// The meter divides the CPU time among all running tasks, so a failed task must leave it too.
	defer t.account(0)
	t.record.Key = d.key()
	if err := k.run(ctx, params.Interface(), d.Pilot, t); err != nil {
		return nil, err
	}
	t.account(0)
	milliseconds := math.Round(t.record.Provenance.CoreSeconds * 1000)
	t.record.Provenance = artifacts.Provenance{
		Version:     version.String(),
		Platform:    runtime.GOOS + "/" + runtime.GOARCH,
		CoreSeconds: milliseconds / 1000,
		Finished:    time.Now().UTC().Truncate(time.Second),
	}
	if cost := k.cost(params.Interface(), d.Pilot != "", d.Coordinates); cost.Parallel {
		t.record.Provenance.Processor = machine.Processor()
		t.record.Provenance.EstimatedSeconds = math.Round(cost.Seconds*1000) / 1000
	}
	t.record.Job, err = json.Marshal(d)
	return &t.record, err
}

// execute computes a task and commits its record. If the store has an earlier record with the same outputs, as when
// only a blob was lost, that record is kept.
//
// Equal keys must give equal outputs, which is why two processes can write one record without a lock. So if the outputs
// differ from those of an earlier record, the new record replaces the old one and the task fails loudly. Only a picture
// or a user's program may differ in silence.
func (r runner) execute(ctx context.Context, k *kind, params reflect.Value, d *description) (*artifacts.Record, error) {
	// An input or a checkpoint may be replaced from another host while the task has it open.
	record, err := nfs.Retry(func() (*artifacts.Record, error) { return r.compute(ctx, k, params, d) })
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
	if k.External {
		r.store.DropLog(record.Key)
	}
	// A picture may change with a font or a library; a number may not.
	differs := earlier != nil && earlier != record
	if differs && !k.Presentation && !k.External {
		return nil, fmt.Errorf(
			"recomputing gave other bytes than datline %s stored on %s, which points to faulty hardware or a bug; "+
				"the new result has replaced the old, so run again to bring its dependents up to date",
			earlier.Provenance.Version,
			earlier.Provenance.Platform,
		)
	}
	return record, nil
}
