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

// batch is one job array. Its directory holds, for each element N, the tasks in N.json, the log in
// N.log and, once the worker has ended in good order, N.end. The directory is written before
// sbatch is called and holds the job's script, so a driver killed at any moment leaves no job
// that its successor cannot find.
type batch struct {
	dir string
	receipt
	limits
	elements []*element
	// byKey finds the tasks of an inherited batch.
	byKey     map[artifacts.Key]*element
	inherited bool
	keep      bool // For its logs.
}

// Files of a batch.
const scriptName, receiptName = "job.sh", "receipt"

// receipt is what sbatch has answered, and the time that was asked for.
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
	// job is what squeue last said, and changed when that became so.
	job     job
	changed time.Time
	// endState is the state in which it was seen to end, if it was.
	endState string
	// over says that its tasks have been dealt with.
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

// assignment is an entry of N.json.
type assignment struct {
	Key  artifacts.Key   `json:"key"`
	Task json.RawMessage `json:"task"`
}

// ending is the content of N.end.
type ending struct {
	// Failures holds the errors of tasks that would fail again.
	Failures map[artifacts.Key]string `json:"failures"`
	// Finished is the number of tasks that the worker got through.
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
		_ = readJSON(filepath.Join(b.dir, receiptName), &b.receipt) // Its driver may have died too soon.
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
		_ = os.RemoveAll(b.dir) // What stays is only clutter.
	}
}

func (e *element) logPath() string { return elementPath(e.batch.dir, e.index, ".log") }

// ending returns what the worker reported, which is nothing if it was killed.
func (e *element) ending() (end ending) {
	_ = readJSON(elementPath(e.batch.dir, e.index, ".end"), &end)
	return end
}

// lastWords returns what Slurm has said in the log, or else its end, for an error message.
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
