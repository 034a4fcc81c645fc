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
	// dry computes digests and writes nothing.
	dry bool
}

// compute runs a task and returns its record, uncommitted. A panic fails this task alone.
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
	defer t.account(0) // Also on failure, since the meter shares the CPU time among all tasks.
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

// execute computes a task and commits it. If it had a record and lacked only a blob, that record stands.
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
