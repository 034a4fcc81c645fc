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
	"strings"
	"sync/atomic"
	"time"

	"github.com/datline/datline/artifacts"
)

// scheduling is the scheduler's view of a task.
type scheduling struct {
	// queued says that the task is to be computed in this round. elsewhere says that the executor will compute it.
	queued, elsewhere bool
	// started says that an attempt at the task is under way.
	started bool
	// failure is the task's own error. skipped says that the task cannot run because something that it needs has
	// failed.
	failure error
	skipped bool
	// waitingOn counts the task's inputs that are not done. waiters are the tasks that wait for this task.
	waitingOn int
	waiters   []*plannedTask
	// consumers counts the queued tasks that read this task's outputs.
	consumers int
	// holding says that the journal tells other runs to keep this task's bulky outputs.
	holding bool
	// tail is the estimated time, in seconds, of the longest chain of queued tasks that starts with this task.
	tail    float64
	retries int

	// shareBits and cores are shared with the goroutine that runs the task.
	shareBits atomic.Uint64
	cores     atomic.Int32
}

// share returns how much of the task is done, from 0 to 1.
func (t *plannedTask) share() float64         { return math.Float64frombits(t.shareBits.Load()) }
func (t *plannedTask) setShare(share float64) { t.shareBits.Store(math.Float64bits(share)) }

// lostCause reports whether the task will have no result in this run.
func (t *plannedTask) lostCause() bool { return t.failure != nil || t.skipped }

// scheduler runs one round of tasks. All its state belongs to the goroutine in run.
type scheduler struct {
	*Plan
	// local holds the tasks that are ready to run in this process, and remote those that are ready for the executor.
	local, remote queue
	// postponed holds the tasks to try again at the next tick, mostly because another run has claimed them.
	postponed []*plannedTask
	running   map[*plannedTask]bool
	outcomes  chan outcome
	// busy counts the tasks that are running in this process, and memory is the sum of their estimated memory.
	busy   int
	memory int64
	diskBudget
	// fatal is an error that ends the round, such as a store that cannot be written to.
	fatal error
}

func newScheduler(p *Plan) *scheduler {
	return &scheduler{
		Plan:       p,
		running:    map[*plannedTask]bool{},
		outcomes:   make(chan outcome),
		diskBudget: diskBudget{pins: map[artifacts.Digest]bool{}},
	}
}

// tick is the time between reports of progress, and between tries at a claimed task.
const tick = 200 * time.Millisecond

// run computes the tasks. In the list, each task must come after its inputs.
func (s *scheduler) run(parent context.Context, tasks []*plannedTask) error {
	ctx, stop := context.WithCancel(parent)
	defer stop()
	measureTails(tasks)
	for _, t := range tasks {
		s.enqueue(t)
	}
	s.trim()

	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	for {
		if s.fatal != nil {
			stop()
		}
		stopping := ctx.Err() != nil
		if !stopping {
			s.startReady(ctx, &s.remote)
			s.startReady(ctx, &s.local)
			s.lendCores()
		}
		// Even when stopping, the running tasks are waited for: they are saving checkpoints.
		if len(s.running) == 0 && (stopping || len(s.postponed) == 0) {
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

// measureTails sets the tail of each task. In the list, each task must come after its inputs.
func measureTails(tasks []*plannedTask) {
	for _, t := range slices.Backward(tasks) {
		t.tail += t.cost.Seconds
		for _, l := range t.inputs {
			l.task.tail = max(l.task.tail, t.tail)
		}
	}
}

// enqueue adds a task to the round. The task becomes ready once all its inputs are done.
func (s *scheduler) enqueue(t *plannedTask) {
	executor := s.options.Executor
	t.queued = true
	t.done = false
	t.elsewhere = executor != nil && !t.stage.kind.Local && executor.Accepts(t.cost)
	// A stand-in gets here only if the task that it waits for has failed. Otherwise the real task would have replaced
	// it.
	hopeless := t.pilot != nil || t.open
	for _, l := range t.inputs {
		input := l.task
		input.consumers++
		hopeless = hopeless || input.lostCause()
		if input.done {
			s.pin(input, true)
			s.hold(input, true)
		} else {
			t.waitingOn++
			input.waiters = append(input.waiters, t)
		}
	}
	switch {
	case hopeless:
		s.abandon(t, nil)
	case t.waitingOn == 0:
		s.ready(t)
	}
}

func (s *scheduler) ready(t *plannedTask) {
	t.setKey()
	if t.elsewhere {
		heap.Push(&s.remote, t)
	} else {
		heap.Push(&s.local, t)
	}
}

// startReady launches what the cores, the memory and the disk budget allow.
func (s *scheduler) startReady(ctx context.Context, q *queue) {
	// Only this many tasks that do not fit are passed over. Without a limit, the time spent here would grow as the
	// square of the queue's length.
	const lookAhead = 64
	hasCore := func() bool { return q == &s.remote || s.busy < s.options.Jobs }
	var passed []*plannedTask
	for q.Len() > 0 && len(passed) < lookAhead && hasCore() {
		t := heap.Pop(q).(*plannedTask)
		if s.fits(t) {
			s.launch(ctx, t)
		} else {
			passed = append(passed, t)
		}
	}
	for _, t := range passed {
		heap.Push(q, t)
	}
}

// fits reports whether the budgets of memory and disk space have room for a task. A task that would run alone always
// fits, so that a run always makes progress.
func (s *scheduler) fits(t *plannedTask) bool {
	sharesMemory := !t.elsewhere && s.busy > 0 && s.options.Memory > 0
	tooBig := sharesMemory && s.memory+t.cost.Memory > s.options.Memory
	tooBulky := t.cost.Bulk > 0 && len(s.running) > 0 && s.exceedsDisk(s.reserved+t.cost.Bulk)
	return !tooBig && !tooBulky
}

func (s *scheduler) launch(ctx context.Context, t *plannedTask) {
	s.running[t] = true
	t.started = true
	s.reserved += t.cost.Bulk
	if !t.elsewhere {
		s.busy++
		s.memory += t.cost.Memory
	}
	t.cores.Store(1)
	s.hold(t, t.consumers > 0)
	// A task that has a record already is here only because a reader misses its bulky output.
	rebuilding := t.record != nil && t.consumers > 0
	go func() { s.outcomes <- s.attempt(ctx, t, rebuilding) }()
}

// lendCores divides the idle cores among the running tasks that can use several.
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
		cores := 1 + spare/len(borrowers)
		if i < spare%len(borrowers) { // The remainder goes to the longest chains.
			cores++
		}
		t.cores.Store(int32(cores))
	}
}

// maxRetries limits how often a task is tried again because its files have vanished. The task gets this many retries,
// plus one for each of its inputs.
const maxRetries = 3

// settle deals with the end of an attempt.
func (s *scheduler) settle(ctx context.Context, o outcome) {
	t := o.task
	delete(s.running, t)
	t.started = false
	s.reserved -= t.cost.Bulk
	if !t.elsewhere {
		s.busy--
		s.memory -= t.cost.Memory
	}
	interrupted := ctx.Err() != nil && errors.Is(o.err, ctx.Err())
	unwritable := errors.As(o.err, new(*artifacts.WriteError))
	mayRetry := t.retries < maxRetries+len(t.inputs)
	var missing missingInput
	switch {
	case o.err == nil:
		s.finish(t, o)
	case errors.Is(o.err, artifacts.ErrClaimed):
		s.postponed = append(s.postponed, t)
	case interrupted:
	case unwritable && errors.Is(o.err, fs.ErrNotExist) && mayRetry:
		// A temporary file has vanished. gc removes one that is a day old, as happens if this run was suspended.
		t.retries++
		s.postponed = append(s.postponed, t)
	case unwritable:
		s.fatal = cmp.Or(s.fatal, o.err) // The other tasks would work for nothing.
	case errors.As(o.err, &missing) && mayRetry:
		s.lost(t, o.err)
		t.retries++
		s.rebuildFor(t, missing.producer)
	default:
		s.abandon(t, o.err)
	}
}

// rebuildFor queues the input with the given key again, because the store has lost its output. The task t then waits
// for that input.
func (s *scheduler) rebuildFor(t *plannedTask, key artifacts.Key) {
	i := slices.IndexFunc(t.inputs, func(l link) bool { return l.task.key == key })
	producer := t.inputs[i].task
	t.waitingOn = 1
	producer.waiters = append(producer.waiters, t)
	switch {
	case producer.lostCause():
		s.abandon(t, nil)
	case !producer.queued: // Otherwise another reader has asked first.
		s.pin(producer, false)
		s.enqueue(producer)
	}
}

func (s *scheduler) finish(t *plannedTask, o outcome) {
	t.record = o.record
	t.done = true
	t.setShare(1)
	if o.computed {
		s.tally.ran[t.key] = true
		s.stored += bulkSize(t.record)
	}
	s.pin(t, t.consumers > 0)
	s.dequeue(t)
	for _, w := range t.waiters {
		w.waitingOn--
		w.keyed = w.keyed && !t.stage.kind.External // A program that ran again may have given other bytes.
		if w.waitingOn == 0 && w.queued {
			s.ready(w)
		}
	}
	t.waiters = nil
	if s.exceedsDisk(s.stored) {
		s.trim()
	}
}

// abandon gives up on a task that has failed with err, and skips the tasks that wait for it. A nil err means that the
// task is skipped itself.
func (s *scheduler) abandon(t *plannedTask, err error) {
	t.failure = err
	t.skipped = err == nil
	if err != nil {
		s.tally.failed[t.lineage] = err
		// An error may quote a program's log on further lines. The logger prints its fields after the message, where
		// they would look like part of the quotation. So the quotation is logged separately.
		first, quoted, _ := strings.Cut(err.Error(), "\n")
		log := s.taskLog(t)
		log.Error().Msg(first)
		if quoted != "" {
			s.options.Log.Error().Msg("\n" + quoted)
		}
	}
	s.dequeue(t)
	for _, w := range t.waiters {
		if w.queued {
			s.abandon(w, nil)
		}
	}
	t.waiters = nil
}

// dequeue takes a task out of the round. It ends the protection of any input that no other queued task will read.
func (s *scheduler) dequeue(t *plannedTask) {
	t.queued = false
	for _, l := range t.inputs {
		l.task.consumers--
		if l.task.consumers == 0 {
			s.pin(l.task, false)
			s.hold(l.task, false)
		}
	}
}
