package pipeline

import (
	"context"
	"math"
	"testing"
	"time"

	"github.com/datline/datline/artifacts"
)

type busyParams struct {
	X float64 `spec:"x" column:"x"`
}

// newBusyLab has a kind of simulation that keeps a core busy, and expects 0.1 s for each task.
func newBusyLab(t *testing.T) *lab {
	l := newLab(t)
	Register(&l.kinds, Kind[busyParams]{
		Info: info("busy", Needs{}, "y"),
		Cost: func(*busyParams, Coordinates) Cost { return Cost{Seconds: 0.1, Parallel: true} },
		Run: func(_ context.Context, _ *busyParams, t *Task) error {
			for start := time.Now(); time.Since(start) < 30*time.Millisecond; {
			}
			return t.Put(Main, one("y", 1))
		},
	})
	return l
}

func recordsOf(p *Plan, stage string) (records []*artifacts.Record) {
	for _, task := range must(p.Result(stage)).Tasks() {
		records = append(records, task.Record)
	}
	return records
}

func TestAnEstimateAllowsForTheTimesInTheStore(t *testing.T) {
	const spec = "stages: {a: {kind: busy, matrix: {x: [1, 2, 3, 4]}}}"
	l := newBusyLab(t)
	expect := func(when string, pace, seconds float64) {
		t.Helper()
		e := must(l.plan(spec, "a.x=[5, 6]").Estimate())
		if !(math.Abs(e.Pace-pace) < 1e-9 && math.Abs(e.CoreSeconds-seconds) < 1e-9 && e.Stages[0].CoreSeconds == e.CoreSeconds) {
			t.Errorf("%s, the pace is %v and the time %v; want %v and %v", when, e.Pace, e.CoreSeconds, pace, seconds)
		}
	}
	expect("in an empty store", 0, 0.2)
	l.run(spec, Counts{Ran: 1}, "a.x=1")
	expect("after one short task", 0, 0.2)

	records := recordsOf(l.run(spec, Counts{Ran: 3, Cached: 1}), "a")
	taken := 0.0
	for _, r := range records {
		taken += r.Provenance.CoreSeconds
	}
	expect("after a run", taken/0.4, taken/2)
}

func TestOnlyThisProcessorSetsThePace(t *testing.T) {
	record := recordsOf(newBusyLab(t).run("stages: {a: {kind: busy, x: 1}}", Counts{Ran: 1}), "a")[0]
	foreign := record.Provenance
	foreign.Processor += ", model 0"
	if !isTimed(record.Provenance) || isTimed(foreign) {
		t.Errorf("%+v is timed: %v; on another processor: %v", record.Provenance, isTimed(record.Provenance), isTimed(foreign))
	}
}
