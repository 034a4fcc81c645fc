package pipeline

import (
	"cmp"
	"container/heap"
	"context"
	"errors"
	"io/fs"
	"math"
	"runtime"
	"slices"
	"sync/atomic"
	"time"

	"github.com/datline/datline/artifacts"
)

// scheduling is the scheduler's view of a task.
type scheduling struct {
	queued    bool // To be computed in this round.
	failure   error
	skipped   bool
	waitingOn int
	waiters   []*plannedTask
	consumers int     // Queued tasks that read its outputs.
	tail      float64 // Seconds along the longest chain of queued tasks that starts here.
	retries   int
	elsewhere bool // It goes to the executor.
	holding   bool // The journal tells other runs to spare its bulky outputs.
	share     atomic.Uint64
	cores     atomic.Int32
}

// queue puts deeper stages first, which uses populations up while they are few, and then long chains.
type queue []*plannedTask

func (q queue) Len() int      { return len(q) }
func (q queue) Swap(i, j int) { q[i], q[j] = q[j], q[i] }
func (q *queue) Push(t any)   { *q = append(*q, t.(*plannedTask)) }

func (q queue) Less(i, j int) bool {
	return cmp.Or(cmp.Compare(q[i].stage.depth, q[j].stage.depth), cmp.Compare(q[i].tail, q[j].tail)) > 0
}

func (q *queue) Pop() any {
	t := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return t
}

// scheduler runs one round of tasks. All its state belongs to the goroutine in run.
type scheduler struct {
	*Plan
	local     queue
	remote    queue
	postponed []*plannedTask // Another run has claimed them.
	running   map[*plannedTask]bool
	busy      int   // Local tasks.
	memory    int64 // Theirs.
	outcomes  chan outcome
	// pins are the bulky blobs that queued tasks will read; held is their size, with those being
	// made, and bulk the size of all in the store.
	pins       map[artifacts.Digest]bool
	held, bulk int64
	fatal      error
}

func (s *scheduler) run(parent context.Context, tasks []*plannedTask) error {
	ctx, stop := context.WithCancel(parent)
	defer stop()
	s.running, s.outcomes, s.pins = map[*plannedTask]bool{}, make(chan outcome), map[artifacts.Digest]bool{}
	for _, t := range slices.Backward(tasks) {
		t.tail += t.cost.Seconds
		for _, l := range t.inputs {
			l.task.tail = max(l.task.tail, t.tail)
		}
	}
	for _, t := range tasks {
		s.enqueue(t)
	}
	s.trim()
	ticker := time.NewTicker(200 * time.Millisecond)
	defer ticker.Stop()
	for {
		if s.fatal != nil {
			stop()
		}
		if ctx.Err() == nil {
			s.start(ctx, &s.remote)
			s.start(ctx, &s.local)
			s.lendCores()
		}
		if len(s.running) == 0 && (ctx.Err() != nil || len(s.postponed) == 0) {
			s.report()
			return cmp.Or(s.fatal, parent.Err())
		}
		select {
		case o := <-s.outcomes:
			s.settle(ctx, o)
		case <-ticker.C:
			for _, t := range s.postponed {
				s.ready(t)
			}
			s.postponed = nil
			s.report()
		}
	}
}

// enqueue makes a task wait for those of its inputs that are not done.
func (s *scheduler) enqueue(t *plannedTask) {
	t.queued, t.done = true, false
	t.elsewhere = s.options.Executor != nil && !t.stage.kind.Local && s.options.Executor.Accepts(t.cost)
	for _, l := range t.inputs {
		if l.task.consumers++; l.task.done {
			s.pin(l.task, true)
			s.hold(l.task, true)
		} else {
			t.waitingOn, l.task.waiters = t.waitingOn+1, append(l.task.waiters, t)
		}
	}
	switch {
	case t.blocked():
		s.abandon(t, nil)
	case t.waitingOn == 0:
		s.ready(t)
	}
}

// blocked reports whether the task cannot run in this round.
func (t *plannedTask) blocked() bool {
	return t.pilot != nil || slices.ContainsFunc(t.inputs, func(l link) bool { return l.task.failure != nil || l.task.skipped })
}

func (s *scheduler) ready(t *plannedTask) {
	if t.setKey(); t.elsewhere {
		heap.Push(&s.remote, t)
	} else {
		heap.Push(&s.local, t)
	}
}

// start launches what the cores, the memory and the disk budget allow. With nothing running it
// launches the first task regardless, so that a run always gets on.
func (s *scheduler) start(ctx context.Context, q *queue) {
	const lookAhead = 64
	var passed []*plannedTask
	for q.Len() > 0 && len(passed) < lookAhead && (q == &s.remote || s.busy < s.options.Jobs) {
		t, o := heap.Pop(q).(*plannedTask), s.options
		tooBig := !t.elsewhere && o.Memory > 0 && s.busy > 0 && s.memory+t.cost.Memory > o.Memory
		tooBulky := t.cost.Bulk > 0 && o.BulkBudget >= 0 && s.held+t.cost.Bulk > o.BulkBudget && len(s.running) > 0
		if tooBig || tooBulky {
			passed = append(passed, t)
			continue
		}
		if s.running[t], s.held = true, s.held+t.cost.Bulk; !t.elsewhere {
			s.busy, s.memory = s.busy+1, s.memory+t.cost.Memory
		}
		t.cores.Store(1)
		s.hold(t, t.consumers > 0)
		needed := t.record != nil && t.consumers > 0
		go func() { s.outcomes <- s.attempt(ctx, t, needed) }()
	}
	for _, t := range passed {
		heap.Push(q, t)
	}
}

// lendCores shares the cores that no task occupies among those that can use them.
func (s *scheduler) lendCores() {
	var borrowers []*plannedTask
	for t := range s.running {
		if t.cost.Parallel && !t.elsewhere {
			borrowers = append(borrowers, t)
		}
	}
	slices.SortFunc(borrowers, func(a, b *plannedTask) int { return cmp.Compare(b.tail, a.tail) })
	spare := max(min(s.options.Jobs, runtime.GOMAXPROCS(0))-s.busy, 0)
	for i, t := range borrowers {
		t.cores.Store(int32(1 + (spare+len(borrowers)-1-i)/len(borrowers)))
	}
}

func (s *scheduler) settle(ctx context.Context, o outcome) {
	t := o.task
	delete(s.running, t)
	if s.held -= t.cost.Bulk; !t.elsewhere {
		s.busy, s.memory = s.busy-1, s.memory-t.cost.Memory
	}
	var missing missingInput
	switch {
	case o.err == nil:
		s.finish(t, o)
	case errors.Is(o.err, artifacts.ErrClaimed):
		s.postponed = append(s.postponed, t)
	case ctx.Err() != nil && errors.Is(o.err, ctx.Err()):
	case errors.As(o.err, new(*artifacts.WriteError)) && errors.Is(o.err, fs.ErrNotExist) && t.retries < 3:
		t.retries++ // After a day's suspension, gc takes a file that is being written for abandoned.
		s.postponed = append(s.postponed, t)
	case errors.As(o.err, new(*artifacts.WriteError)): // The other tasks would work for nothing.
		s.fatal = cmp.Or(s.fatal, o.err)
	case errors.As(o.err, &missing) && t.retries < 3+len(t.inputs):
		s.lost(t, o.err)
		t.retries++
		s.rebuildFor(t, missing.producer)
	default:
		s.abandon(t, o.err)
	}
}

// rebuildFor has a finished input computed again, and the task wait for it.
func (s *scheduler) rebuildFor(t *plannedTask, key artifacts.Key) {
	producer := t.inputs[slices.IndexFunc(t.inputs, func(l link) bool { return l.task.key == key })].task
	t.waitingOn, producer.waiters = 1, append(producer.waiters, t)
	if producer.failure != nil || producer.skipped {
		s.abandon(t, nil)
	} else if !producer.queued {
		s.pin(producer, false)
		s.enqueue(producer)
	}
}

func (s *scheduler) finish(t *plannedTask, o outcome) {
	t.record, t.done = o.record, true
	if t.share.Store(math.Float64bits(1)); o.computed {
		s.tally.ran[t.key] = true
		s.bulk += bulkSize(t.record)
	}
	s.pin(t, t.consumers > 0)
	s.release(t)
	for _, w := range t.waiters {
		if w.waitingOn--; w.waitingOn == 0 && w.queued {
			s.ready(w)
		}
	}
	t.waiters = nil
	if s.options.BulkBudget >= 0 && s.bulk > s.options.BulkBudget {
		s.trim()
	}
}

// abandon gives up on a task that failed or, with a nil error, whose input did.
func (s *scheduler) abandon(t *plannedTask, err error) {
	if t.failure, t.skipped = err, err == nil; err != nil {
		s.tally.failed[t.lineage] = err
		s.options.Log.Error().Str("stage", t.stage.name).Str("task", t.label()).Msg(err.Error())
	}
	s.release(t)
	for _, w := range t.waiters {
		if w.queued {
			s.abandon(w, nil)
		}
	}
	t.waiters = nil
}

func (s *scheduler) release(t *plannedTask) {
	t.queued = false
	for _, l := range t.inputs {
		if l.task.consumers--; l.task.consumers == 0 {
			s.pin(l.task, false)
			s.hold(l.task, false)
		}
	}
}

func bulkSize(r *artifacts.Record) (size int64) {
	for _, o := range r.Outputs {
		if o.Bulky {
			size += o.Size
		}
	}
	return size
}

// pin protects a task's bulky outputs from the disk budget, or ends that.
func (s *scheduler) pin(t *plannedTask, on bool) {
	if t.record == nil {
		return
	}
	for _, o := range t.record.Outputs {
		switch {
		case !o.Bulky || s.pins[o.Digest] == on:
		case !on:
			s.pins[o.Digest], s.held = false, s.held-o.Size
		case s.options.Store.Has(o):
			s.pins[o.Digest], s.held = true, s.held+o.Size
		}
	}
}

// hold is pin for the disk budgets of other runs, which read it in the journal. It goes by key, so
// that it can come before the task has run.
func (s *scheduler) hold(t *plannedTask, on bool) {
	bulky := t.cost.Bulk > 0 || t.record != nil && bulkSize(t.record) > 0
	if !bulky || t.holding == on {
		return
	}
	t.holding = on
	journal, err := s.journal()
	switch {
	case err != nil:
	case on:
		err = journal.Hold(t.key)
	default:
		err = journal.Free(t.key)
	}
	s.fatal = cmp.Or(s.fatal, err)
}

func (s *scheduler) trim() {
	if s.options.BulkBudget < 0 {
		return
	}
	// The oldest go first, and held keeps what is pinned or being made within the budget, so a
	// blob that has been stored but not yet reported is safe.
	var err error
	if s.bulk, err = s.options.Store.Trim(s.options.BulkBudget, func(d artifacts.Digest) bool { return s.pins[d] }); err != nil {
		s.options.Log.Warn().Msg("keeping populations within their budget: " + err.Error())
	}
}
