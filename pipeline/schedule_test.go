package pipeline

import (
	"context"
	"errors"
	"runtime"
	"strings"
	"sync"
	"testing"
)

func TestFailureStopsOnlyItsDependents(t *testing.T) {
	l := newLab(t)
	p := l.run(chain, Counts{Ran: 3, Failed: 2, Skipped: 5}, "xs=[1, 2, 3]", "a.colour=red", "a.fail=true")
	if failures := must(p.Result("a")).Failures(); len(failures) != 2 || failures[0].String() != "a [x=2]: two is too many" || !strings.Contains(failures[1].Text, "three") {
		t.Errorf("failures: %v", failures)
	}
}

func TestCoresAndMemoryBoundTheTasksAtOnce(t *testing.T) {
	const text = "stages:\n  a: {kind: source, memory: 100, matrix: {x: {from: 1, to: 12, step: 1}}}"
	for _, c := range []struct{ jobs, memory, want int }{{3, 0, 3}, {8, 250, 2}} {
		l := newLab(t)
		l.options.Jobs, l.options.Memory = c.jobs, int64(c.memory)
		if l.run(text, Counts{Ran: 12}); l.mostRunning != c.want {
			t.Errorf("%+v: up to %d tasks ran at once", c, l.mostRunning)
		}
	}
	l := newLab(t)
	l.options.Memory = 99
	if err := l.plan(text).Run(t.Context()); !IsSpecError(err) || !strings.Contains(err.Error(), "spec.yaml:2:29") || l.runs > 0 {
		t.Errorf("a task beyond the budget gave %v", err)
	}
}

func TestLoneTaskGetsEveryCore(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	l := newLab(t)
	if l.run(chain, Counts{Ran: 3}, "xs=1", "a.colour=red", "replicas=1", "b.steps=1000"); l.mostCores != 4 {
		t.Errorf("it was offered %d cores", l.mostCores)
	}
}

func TestTargetsRunOnlyWhatTheyNeed(t *testing.T) {
	l := newLab(t)
	l.options.Targets = []string{"d"}
	l.run(chain+"  d: {kind: count, needs: b, where: {x: 0.1, colour: red}}", Counts{Ran: 1 + 2 + 1})
}

func TestInterruptedTaskResumesWhereItStopped(t *testing.T) {
	l, set := newLab(t), []string{"xs=1", "a.colour=red", "replicas=1", "b.steps=100"}
	ctx, interrupt := context.WithCancel(t.Context())
	l.onStep = func() {
		if l.stepsDone == 40 {
			interrupt()
		}
	}
	p := l.plan(chain, set...)
	if err := errors.Join(p.Run(ctx), p.Close()); !errors.Is(err, context.Canceled) || l.stepsDone != 40 {
		t.Fatalf("after %d steps: %v", l.stepsDone, err)
	}
	if l.run(chain, Counts{Ran: 2, Cached: 1}, set...); l.stepsDone != 100 {
		t.Errorf("%d steps in all", l.stepsDone)
	}
}

func TestTwoRunsOnOneStoreShareTheWork(t *testing.T) {
	l := newLab(t)
	plans := []*Plan{l.plan(chain, "a.memory=1"), l.plan(chain, "a.memory=1")}
	var both sync.WaitGroup
	for _, p := range plans {
		both.Go(func() {
			if err := errors.Join(p.Run(t.Context()), p.Close()); err != nil {
				t.Error(err)
			}
		})
	}
	both.Wait()
	if a, b := plans[0].Counts(), plans[1].Counts(); a.Ran+b.Ran != 20 || a.Cached+b.Cached != 20 || l.runs != 6 {
		t.Errorf("counts %+v and %+v", a, b)
	}
}
