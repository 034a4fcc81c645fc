package slurm

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/datline/datline/internal/atomicfile"
	"github.com/datline/datline/internal/shell"
)

// script returns the shell script of a batch's jobs. The script redirects the worker's output to the log itself, since
// the user's options may send Slurm's own log elsewhere.
func (c *Cluster) script(b *batch) string {
	work := shell.Join(c.binary, "work", "--store", c.storeDir, "--checkpoint-every", c.CheckpointEvery.String(), b.dir)
	return fmt.Sprintf(`#!/bin/sh
n="${SLURM_ARRAY_TASK_ID:-0}"
exec %s "$n" --jobs "${SLURM_CPUS_PER_TASK:-%d}" >>%s/"$n".log 2>&1
`, work, c.CPUs, shell.Quote(b.dir))
}

// These patterns classify the messages with which sbatch refuses a job.
var (
	// tooLong matches a time limit beyond what the partition, the QOS or the account allows.
	tooLong = regexp.MustCompile(strings.Join(timeReasons, "|") + "|time limit is invalid")
	// overQuota matches a limit on the number of jobs, of the user, the account, the QOS or the whole cluster.
	overQuota = regexp.MustCompile(`(Max|Grp)Submit|temporarily unavailable|` + sleeping)
	// policy matches the message that some versions of Slurm give for any limit, including a limit on the number of
	// jobs.
	policy = regexp.MustCompile(`job submit limit`)
	// namedLimit matches the name of the limit, which other versions print before that message.
	namedLimit = regexp.MustCompile(`(Assoc|QOS)(Max|Min|Grp)`)
	// busy matches a controller that is overloaded or out of reach.
	busy = regexp.MustCompile(`(?i)timed out|temporarily|unable to contact|try again|signal: killed`)
)

// quotaPatience is how long the driver waits while other jobs fill a quota that it shares with them.
const quotaPatience = 24 * time.Hour

// submitQueue submits as much of the queue as Slurm accepts now. It responds to a refusal as follows:
//   - If the time limit is too long, it halves the limit for the next try.
//   - If an array exceeds a quota of jobs, it halves the array until it fits. Each later call doubles the size again.
//   - If waiting may help, it puts the remaining tasks back in the queue.
//   - Otherwise the tasks fail, with sbatch's message and the flags that may help.
func (c *Cluster) submitQueue(ctx context.Context) {
	if c.site == nil {
		c.site = c.askSite(ctx)
		c.arraySize = c.site.maxArray
	}
	c.arraySize = max(min(2*c.arraySize, c.site.maxArray), 1)
	packs := c.packs(c.queue, c.site.maxMinutes)
	sortByLimits(packs)
	c.queue = nil
	for len(packs) > 0 && ctx.Err() == nil {
		array := firstArray(packs, c.arraySize)
		err := c.submit(ctx, array)
		switch {
		case err == nil:
			c.refused = time.Time{}
		case tooLong.MatchString(err.Error()) && c.shorten(array[0].minutes):
			c.putBack(packs)
			return
		case len(array) > 1 && mayBeQuota(err):
			c.arraySize = len(array) / 2
			continue
		case c.worthWaiting(err):
			c.putBack(packs)
			return
		default:
			c.refused = time.Time{}
			// A full quota or a busy controller that has outlasted the wait would refuse the other arrays too.
			if mayBeQuota(err) || busy.MatchString(err.Error()) {
				array = packs
			}
			for _, r := range requestsOf(array) {
				c.finish(r, fmt.Errorf("submitting to Slurm: %w%s", err, c.refusalAdvice(err)))
			}
		}
		packs = packs[len(array):]
	}
}

// refusalAdvice names the flags that may cure a refusal. A site words its own refusals freely. So if the
// text names no subject, the advice is to leave out the two options that some sites forbid.
func (c *Cluster) refusalAdvice(err error) string {
	if mayBeQuota(err) || busy.MatchString(err.Error()) {
		return ""
	}
	advice := map[string]string{"partition": "; check --slurm-partition", "account": "; check --slurm-account"}
	if c.asksForMemory() {
		advice["mem"] = "; if this site forbids --mem, add --slurm-memory none"
	}
	if c.site.maxArray > 0 {
		advice["array"] = "; if this site has no job arrays, add --slurm-arrays=false"
	}
	named := ""
	for _, subject := range slices.Sorted(maps.Keys(advice)) {
		if strings.Contains(strings.ToLower(err.Error()), subject) {
			named += advice[subject]
		}
	}
	return cmp.Or(named, advice["mem"]+advice["array"])
}

func mayBeQuota(err error) bool {
	text := err.Error()
	return overQuota.MatchString(text) || policy.MatchString(text) && !namedLimit.MatchString(text)
}

// worthWaiting reports whether time may cure a refusal, and warns once for each new message. A full quota is waited for
// up to [quotaPatience], and a busy controller up to [patience]. Both are waited for without a limit while this run
// still has jobs.
func (c *Cluster) worthWaiting(err error) bool {
	if c.refused.IsZero() {
		c.refused = time.Now()
		c.answered = c.refused
	}
	hopeful := false
	switch {
	case overQuota.MatchString(err.Error()):
		c.answered = time.Now()
		hopeful = time.Since(c.refused) < quotaPatience
	case busy.MatchString(err.Error()):
		hopeful = time.Since(c.answered) < patience
	case mayBeQuota(err):
		c.answered = time.Now()
	default:
		return false
	}
	// While this run has jobs in Slurm's queue, their ending may make room.
	hopeful = hopeful || slices.ContainsFunc(c.batches, (*batch).live)
	if hopeful && err.Error() != c.lastRefusal {
		c.lastRefusal = err.Error()
		c.log.Warn().Msgf("Slurm takes no more jobs for now; will keep trying: %v", err)
	}
	return hopeful
}

func requestsOf(packs []pack) (requests []*request) {
	for _, p := range packs {
		requests = append(requests, p.requests...)
	}
	return requests
}

func (c *Cluster) putBack(packs []pack) { c.queue = append(c.queue, requestsOf(packs)...) }

// logPattern returns the value of --output. It names the same logs as the script does, because Slurm writes there why
// it kills a job.
func (c *Cluster) logPattern(b *batch) string {
	dir := strings.ReplaceAll(b.dir, "%", "%%")
	switch {
	case strings.Contains(dir, `\`): // A backslash switches off Slurm's patterns.
		return os.DevNull
	case c.site.maxArray == 0:
		return dir + "/0.log"
	}
	return dir + "/%a.log"
}

// arguments returns the arguments of sbatch for a batch.
func (c *Cluster) arguments(b *batch) []string {
	args := []string{
		"--parsable",
		"--job-name=" + b.name(),
		"--chdir=/", // The node may not see the driver's working directory.
		"--output=" + c.logPattern(b),
		"--open-mode=append",
		"--ntasks=1",
		fmt.Sprint("--cpus-per-task=", c.CPUs),
		fmt.Sprint("--time=", b.minutes),
	}
	if c.asksForMemory() {
		args = append(args, fmt.Sprint("--mem=", b.megabytes, "M"))
	}
	if c.site.maxArray > 0 {
		args = append(args, fmt.Sprint("--array=0-", len(b.elements)-1))
	}
	if c.Partition != "" {
		args = append(args, "--partition="+c.Partition)
	}
	if c.Account != "" {
		args = append(args, "--account="+c.Account)
	}
	return slices.Concat(args, c.Options, []string{filepath.Join(b.dir, scriptName)})
}

// answer matches the line that sbatch --parsable prints, among any lines that a site adds.
var answer = regexp.MustCompile(`(?m)^(\d+)(?:;(\S+))?$`)

func (c *Cluster) submit(ctx context.Context, packs []pack) error {
	b, err := newBatch(c.dir, packs)
	if err != nil {
		return err
	}
	var out string
	err = atomicfile.Write(filepath.Join(b.dir, scriptName), atomicfile.Bytes([]byte(c.script(b))))
	if err == nil {
		// An interrupt must not cut sbatch short: Close could then miss the job.
		out, err = command(context.WithoutCancel(ctx), "", "sbatch", c.arguments(b)...)
	}
	if err != nil {
		b.remove() // If the job was accepted after all, it finds no tasks and ends.
		return err
	}
	if m := answer.FindStringSubmatch(out); m != nil {
		b.receipt = receipt{ID: m[1], Cluster: m[2], Minutes: b.minutes}
		_ = writeJSON(filepath.Join(b.dir, receiptName), b.receipt) // The script's path finds the job too.
	}
	c.batches = append(c.batches, b)
	for i, p := range packs {
		b.elements[i].update(job{state: "PENDING", reason: "None"})
		for _, r := range p.requests {
			r.job = b.elements[i]
			r.checkpoint = c.store.CheckpointTime(r.Key)
		}
	}
	c.log.Info().
		Str("id", b.ID).
		Int("jobs", len(packs)).
		Int("tasks", len(requestsOf(packs))).
		Int64("minutes", b.minutes).
		Msg("submitted to Slurm")
	return nil
}
