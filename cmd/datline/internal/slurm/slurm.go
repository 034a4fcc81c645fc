// Package slurm runs tasks as Slurm job arrays over a shared store.
//
// The driver is the process of `datline run`. It submits tasks as they become ready, and a worker computes them inside
// each job. A pack is the tasks of one job. A batch is one array of jobs with equal limits, and an element is one job
// in it.
//
// The driver asks squeue only whether a job is still there, and asks the store whether a task is done. So it needs no
// accounting. Pre-emption, a time limit, a dead node and a cancellation from outside all look alike: the job has gone,
// and the result has not come. The task is then submitted again, and resumes from its checkpoint. Such an end is a
// setback if the job saved no new checkpoint.
//
// The driver's responses to other events are described where they are decided:
//   - A job ends without a result: [Cluster.inspect] and [Cluster.retry].
//   - sbatch refuses an array: [Cluster.submitQueue].
//   - A job is held, or can never start: [Cluster.watchPending].
//   - The controller is out of reach: [patience].
//   - The driver is killed: its jobs go on, and the same command reattaches to them in [Open].
//   - The driver is interrupted: [Cluster.Close] cancels its jobs.
//   - A worker cannot see its inputs: [Work].
package slurm

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/paths"
	"github.com/datline/datline/pipeline"
)

// Config says how jobs are submitted. None of it enters a task's key.
type Config struct {
	// Partition and Account are passed to sbatch, unless they are empty.
	Partition, Account string
	// Time and Memory are the limits of a job. Memory is in bytes, or [NoMemory]. A limit of zero is replaced by an
	// estimate from the job's tasks.
	Time   time.Duration
	Memory int64
	// Arrays says that jobs are submitted in arrays, if the cluster allows them.
	Arrays bool
	// CPUs is the number of cores for a job.
	CPUs int
	// Options are further arguments of sbatch.
	Options []string
	// A task whose estimated time is below LocalBelow runs in the driver. Other tasks share a job until it holds about
	// Pack of work.
	LocalBelow, Pack time.Duration
	// Retries is the largest number of times that a task is submitted again after its job ended without progress.
	Retries int
	// Poll is the time between calls of squeue. Grace is how long a result may take to appear after its job has ended,
	// since NFS caches the absence of a file. Grace is also how long a job that cannot start is kept.
	Poll, Grace time.Duration
	// CheckpointEvery is the time between two checkpoints of a task in a job.
	CheckpointEvery time.Duration
}

// NoMemory is the value of [Config.Memory] that submits jobs without --mem, for a site that refuses that option.
const NoMemory = -1

// Cluster is the [pipeline.Executor] that runs tasks on Slurm.
type Cluster struct {
	Config
	store    *artifacts.Store
	storeDir string // This path is absolute, as are the paths below.
	dir      string // The folder for this run's batches.
	binary   string
	log      zerolog.Logger
	waiting  atomic.Pointer[string]
	surveyed atomic.Pointer[Survey]

	requests chan *request
	stop     context.CancelFunc
	stopped  chan struct{}

	// Only the goroutine in manage uses the remaining fields.
	site *site // Nil until the controller has been asked.
	// arraySize is the largest number of jobs to submit at once. It shrinks and grows with the room in the quota.
	arraySize int
	queue     []*request
	batches   []*batch
	active    map[artifacts.Key]*request
	// blind is the time at which squeue started to fail, and refused is that time for sbatch. Each is zero while its
	// tool works.
	blind, refused time.Time
	lastRefusal    string
	// answered is the last time that sbatch reached Slurm during the current run of refusals.
	answered time.Time
}

// request is a task that the scheduler is waiting for.
type request struct {
	pipeline.Work
	result chan error
	job    *element // Nil while the task is in the driver's own queue.
	// setbacks counts the task's jobs that ended without progress. attempts counts all its jobs that ended without a
	// result.
	setbacks, attempts int
	checkpoint         time.Time
}

// storeFolder is the folder of the store in which each run has a folder for its batches.
const storeFolder = "slurm"

// folderPrefix returns the start of the names of this user's folders. Each user has separate folders, because squeue is
// asked only about the user's own jobs.
func folderPrefix() string { return fmt.Sprint(os.Getuid(), "-") }

// Open returns an executor that submits jobs with the given configuration. It also takes over any jobs that an earlier
// driver of the same run has left behind. run identifies the spec and its overrides. The caller must call Close.
func Open(config Config, store *artifacts.Store, run string, log zerolog.Logger) (*Cluster, error) {
	for _, tool := range []string{"sbatch", "squeue", "scancel"} {
		if _, err := exec.LookPath(tool); err != nil {
			return nil, fmt.Errorf(
				"--executor slurm needs %s, which is not on the PATH; run datline on the cluster's login node",
				tool)
		}
	}
	c := &Cluster{
		Config:   config,
		store:    store,
		log:      log,
		requests: make(chan *request),
		stopped:  make(chan struct{}),
		active:   map[artifacts.Key]*request{},
	}
	var err error
	c.storeDir = paths.Abs(store.Dir())
	c.binary, err = os.Executable()
	if err != nil {
		return nil, err
	}
	c.dir = filepath.Join(c.storeDir, storeFolder, folderPrefix()+run)
	c.batches, err = loadBatches(c.dir)
	if err != nil {
		return nil, err
	}
	var ctx context.Context
	ctx, c.stop = context.WithCancel(context.Background())
	go c.manage(ctx)
	return c, nil
}

// Accepts reports whether a task is long enough to go to Slurm. Shorter tasks run in the driver.
func (c *Cluster) Accepts(cost pipeline.Cost) bool { return cost.Seconds >= c.LocalBelow.Seconds() }

// Execute has a job compute the task, and waits for the result.
func (c *Cluster) Execute(ctx context.Context, work pipeline.Work) error {
	r := &request{Work: work, result: make(chan error, 1)}
	select {
	case c.requests <- r:
	case <-ctx.Done():
		return ctx.Err()
	}
	select {
	case err := <-r.result:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Close cancels the jobs that are left. They save checkpoints as they end.
func (c *Cluster) Close() {
	c.stop()
	<-c.stopped
	ctx := context.Background()
	blind := c.refresh(ctx)
	for _, b := range c.batches {
		var ids []string
		for _, e := range b.elements {
			if !e.job.ended() {
				id, _, _ := strings.Cut(e.job.id, "_")
				ids = append(ids, id)
			}
		}
		if blind != nil && !b.inherited {
			ids = []string{b.ID}
		}
		// A batch whose jobs may have survived keeps its folder, so that the next run takes it over.
		if c.cancel(ctx, b, slices.Compact(ids)) && (blind == nil || !b.inherited) {
			b.remove()
		}
	}
	_ = os.Remove(c.dir) // This fails unless the folder is empty.
}

// manage is the one goroutine that talks to Slurm.
func (c *Cluster) manage(ctx context.Context) {
	defer close(c.stopped)
	// Tasks that become ready together arrive within moments, and should share an array.
	const gather = 100 * time.Millisecond
	timer := time.NewTimer(c.Poll)
	defer timer.Stop()
	var submitted time.Time
	for {
		select {
		case <-ctx.Done():
			return
		case r := <-c.requests:
			c.active[r.Key] = r
			if c.reattach(r) {
				continue
			}
			c.queue = append(c.queue, r)
			// Otherwise the task waits for the next poll, to spare the controller.
			if time.Since(submitted) > c.Poll {
				timer.Reset(gather)
			}
		case <-timer.C:
			c.poll(ctx)
			if len(c.queue) > 0 {
				c.submitQueue(ctx)
				submitted = time.Now()
			}
			waiting := c.describeWaiting()
			c.waiting.Store(&waiting)
			c.surveyed.Store(c.survey())
			timer.Reset(c.Poll)
		}
	}
}

// reattach looks for a job of an earlier driver that already has the task. It reports whether there is one, and the
// request then waits for that job.
func (c *Cluster) reattach(r *request) bool {
	for _, b := range c.batches {
		if e := b.byKey[r.Key]; e != nil && !e.over && b.inherited {
			r.job = e
			r.checkpoint = c.store.CheckpointTime(r.Key)
			delete(b.byKey, r.Key) // If the task is requested again, this job did not deliver it.
			c.log.Info().Msgf("reattached to %v, of an earlier run", e)
			return true
		}
	}
	return false
}

func (c *Cluster) finish(r *request, err error) {
	delete(c.active, r.Key)
	r.result <- err
}
