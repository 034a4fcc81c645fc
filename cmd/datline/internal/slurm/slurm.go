// Package slurm runs tasks as Slurm job arrays over a shared store.
//
// Slurm says only how a job stands, through squeue; whether a task is done is for the
// store to say. So accounting is not needed, and pre-emption, a time limit, a dead node and a
// cancellation from outside all look alike: the job has gone and the result has not come, and
// the task is submitted again, to resume from its checkpoint.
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

// Config says how jobs are submitted. None of it enters a key.
type Config struct {
	Partition, Account string
	// Time and Memory are the limits of a job. If zero, they come from the tasks' estimates.
	Time   time.Duration
	Memory int64
	// Arrays says that jobs go in arrays, if the cluster has them.
	Arrays bool
	// CPUs is the number of cores for a job.
	CPUs int
	// Options are further arguments of sbatch.
	Options []string
	// Tasks estimated to be shorter than LocalBelow run on this machine; others share a job until
	// it holds about Pack of work.
	LocalBelow, Pack time.Duration
	// Retries bounds how often a task is submitted again after its job ended without progress.
	Retries int
	// Poll is the time between calls of squeue. Grace is how long a result may take to show after
	// its job has gone, as NFS caches the absence of a file.
	Poll, Grace     time.Duration
	CheckpointEvery time.Duration
}

// NoMemory as the Memory of a [Config] submits jobs without --mem.
const NoMemory = -1

// Cluster is a [pipeline.Executor].
type Cluster struct {
	Config
	store    *artifacts.Store
	storeDir string // Absolute, as are the paths below.
	dir      string // For this spec's batches.
	binary   string
	log      zerolog.Logger
	waiting  atomic.Pointer[string]
	surveyed atomic.Pointer[Survey]

	requests chan *request
	stop     context.CancelFunc
	stopped  chan struct{}

	// The rest belongs to the goroutine in manage.
	site *site // Nil until the controller has been asked.
	// arraySize is the most jobs to submit at once. It follows what the quota has room for.
	arraySize int
	queue     []*request
	batches   []*batch
	active    map[artifacts.Key]*request
	// blind and refused are when squeue and sbatch started to fail, or zero.
	blind, refused time.Time
	lastRefusal    string
	// answered is the last time since then that sbatch reached Slurm.
	answered time.Time
}

// request is a task that the scheduler is waiting for.
type request struct {
	pipeline.Work
	result chan error
	job    *element // Nil while in the queue.
	// setbacks counts jobs that ended without progress, and attempts all that ended.
	setbacks, attempts int
	checkpoint         time.Time
}

// storeFolder is the folder of the store in which each run has a folder for its batches.
const storeFolder = "slurm"

// folderPrefix starts the names of this user's folders. squeue is asked only about that user's jobs.
func folderPrefix() string { return fmt.Sprint(os.Getuid(), "-") }

// Open takes up the jobs that an earlier driver of the same run left behind, and starts to manage
// them. run identifies the spec and its overrides. Close must be called.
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

// Accepts leaves short tasks to this machine.
func (c *Cluster) Accepts(cost pipeline.Cost) bool { return cost.Seconds >= c.LocalBelow.Seconds() }

// Execute waits until a job has computed the task.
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
		// A batch that stays is taken up by the next run.
		if c.cancel(ctx, b, slices.Compact(ids)) && (blind == nil || !b.inherited) {
			b.remove()
		}
	}
	_ = os.Remove(c.dir) // If it is empty.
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
			if time.Since(submitted) > c.Poll { // Otherwise it waits, to spare the controller.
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

// reattach gives the task to a job that has it already.
func (c *Cluster) reattach(r *request) bool {
	for _, b := range c.batches {
		if e := b.byKey[r.Key]; e != nil && !e.over && b.inherited {
			r.job = e
			r.checkpoint = c.store.CheckpointTime(r.Key)
			delete(b.byKey, r.Key) // If it is asked for again, that job did not deliver.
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
