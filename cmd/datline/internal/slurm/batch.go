package slurm

import (
	"bytes"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/atomicfile"
	"github.com/datline/datline/internal/nfs"
)

// batch is one job array, with a directory in the store. For each element N, the directory holds the tasks in N.json
// and the log in N.log. The worker adds N.end when it ends in good order.
//
// The directory also holds the jobs' script, and it is written before sbatch is called. So however the driver is
// killed, the next driver can find every job.
type batch struct {
	dir string
	receipt
	limits
	elements []*element
	// inherited says that an earlier driver submitted the batch. byKey finds the element of each task in such a batch.
	byKey     map[artifacts.Key]*element
	inherited bool
	keep      bool // The directory must stay, because an error message names a log in it.
}

// The names of a batch's files with the script and with the [receipt].
const scriptName, receiptName = "job.sh", "receipt"

// receipt records sbatch's answer, and the time limit that was asked for.
type receipt struct {
	ID      string `json:"id"`
	Cluster string `json:"cluster"`
	Minutes int64  `json:"minutes"`
}

// element is one job of an array, which computes its tasks in turn.
type element struct {
	batch *batch
	index int
	keys  []artifacts.Key
	// job is what squeue last said about the element, and changed is the time at which that last changed.
	job     job
	changed time.Time
	// endState is the state in which squeue showed the job to have ended, or "".
	endState string
	// over says that the driver is done with the job: its tasks are finished, have failed, or are queued again.
	over bool
}

func (e *element) update(j job) {
	if j.ended() && j.state != "" {
		e.endState = j.state
	}
	same := j == e.job || j.ended() && e.job.ended()
	if !same || e.changed.IsZero() {
		e.changed = time.Now()
	}
	e.job = j
}

func (e *element) String() string {
	switch {
	case e.job.id != "":
		return "the Slurm job " + e.job.id
	case e.batch.ID != "":
		return fmt.Sprintf("the Slurm job %s_%d", e.batch.ID, e.index)
	}
	return "the Slurm job of " + e.batch.name()
}

// assignment is one task in the file N.json.
type assignment struct {
	Key  artifacts.Key   `json:"key"`
	Task json.RawMessage `json:"task"`
}

// ending is the worker's report in the file N.end.
type ending struct {
	// Failures holds the error of each task that would fail again if it were retried.
	Failures map[artifacts.Key]string `json:"failures"`
	// Finished is the number of tasks that the worker ran to their end, with or without an error.
	Finished int `json:"finished"`
}

func elementPath(dir string, index int, extension string) string {
	return filepath.Join(dir, fmt.Sprint(index, extension))
}

func writeJSON(path string, value any) error {
	data, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return atomicfile.Write(path, atomicfile.Bytes(data))
}

func readJSON(path string, value any) error {
	data, err := nfs.ReadFile(path)
	if err != nil {
		return err
	}
	return json.Unmarshal(data, value)
}

// newBatch writes the directory of an array with one job for each pack.
func newBatch(parent string, packs []pack) (*batch, error) {
	b := &batch{dir: filepath.Join(parent, strings.ToLower(rand.Text()[:12])), limits: packs[0].limits}
	for i, p := range packs {
		e := &element{batch: b, index: i}
		var assignments []assignment
		for _, r := range p.requests {
			e.keys = append(e.keys, r.Key)
			assignments = append(assignments, assignment{Key: r.Key, Task: r.Description})
		}
		if err := writeJSON(elementPath(b.dir, i, ".json"), assignments); err != nil {
			b.remove()
			return nil, err
		}
		b.elements = append(b.elements, e)
	}
	return b, nil
}

// loadBatches finds the batches that an earlier driver left.
func loadBatches(parent string) (batches []*batch, err error) {
	entries, err := nfs.ReadDir(parent)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	for _, entry := range entries {
		b := &batch{dir: filepath.Join(parent, entry.Name()), byKey: map[artifacts.Key]*element{}, inherited: true}
		_ = readJSON(filepath.Join(b.dir, receiptName), &b.receipt) // The driver may have died before writing it.
		b.minutes = b.Minutes
		for {
			e := &element{batch: b, index: len(b.elements)}
			var assignments []assignment
			if readJSON(elementPath(b.dir, e.index, ".json"), &assignments) != nil {
				break
			}
			e.over = len(e.ending().Failures) > 0 // A new run tries a failed task again.
			for _, a := range assignments {
				b.byKey[a.Key] = e
				e.keys = append(e.keys, a.Key)
			}
			b.elements = append(b.elements, e)
		}
		batches = append(batches, b)
	}
	return batches, nil
}

func (b *batch) name() string { return "datline-" + filepath.Base(b.dir) }

func (b *batch) live() bool {
	for _, e := range b.elements {
		if !e.over {
			return true
		}
	}
	return false
}

func (b *batch) remove() {
	if !b.keep {
		_ = os.RemoveAll(b.dir) // A directory that stays does no harm.
	}
}

func (e *element) logPath() string { return elementPath(e.batch.dir, e.index, ".log") }

// ending returns the worker's report. The report is empty if the worker was killed.
func (e *element) ending() (end ending) {
	_ = readJSON(elementPath(e.batch.dir, e.index, ".end"), &end)
	return end
}

// lastWords quotes the job's log for an error message. It takes the last line that Slurm wrote, or else the last line
// of all.
func (e *element) lastWords() string {
	log, _ := os.ReadFile(e.logPath())
	log = bytes.TrimSpace(log)
	if len(log) == 0 {
		return "it left no log"
	}
	lines := strings.Split(string(log), "\n")
	last := lines[len(lines)-1]
	for _, line := range lines {
		if strings.Contains(line, "slurmstepd") || strings.Contains(line, "*** JOB") {
			last = line
		}
	}
	return fmt.Sprintf("%s says: %.300s", e.logPath(), last)
}
