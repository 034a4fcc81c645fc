// Package status lets a run post its progress in the store, and shows that progress for `datline status`. What a run
// posts is its [News], and a [Herald] posts it. Reading needs only the store, so it works on a read-only store, and on
// any host that sees the store.
//
// A run gives a sign of life every 10 seconds. It counts as live until it has been silent for 90 seconds, or until its
// process is seen to be gone. Package artifacts decides that, by the clock of the store's file system.
package status

import (
	"encoding/json"
	"sync"
	"time"

	"github.com/datline/datline/cmd/datline/internal/progress"
	"github.com/datline/datline/cmd/datline/internal/slurm"
	"github.com/datline/datline/pipeline"
)

// News is the progress that a run posts in the store. A reader of the news needs neither the spec nor the records. So
// reading is quick for any number of tasks, and is right even if the spec has been edited since.
type News struct {
	// Posted is the time of posting, by the clock of the run's own host.
	Posted time.Time `json:"posted,omitzero"`
	pipeline.Standing
	// SecondsLeft is the estimated time until the run ends. It is nil if that is not known, as while no Slurm job is
	// running.
	SecondsLeft *float64 `json:"seconds_left"`
	// Slurm describes the run's jobs as of its last poll. It is nil for a local run.
	Slurm *slurm.Survey `json:"slurm,omitempty"`
}

// CoreSeconds returns the estimated CPU time of the work that is left.
func (n News) CoreSeconds() (seconds float64) {
	for _, s := range n.Stages {
		seconds += s.CoreSeconds
	}
	return seconds
}

// Herald posts the news of a run. It writes in the background, so that a slow disk holds up no task.
type Herald struct {
	plan    *pipeline.Plan
	cores   int
	cluster *slurm.Cluster // Nil for a local run.

	started, posted time.Time
	outbox          chan News
	writer          sync.WaitGroup
}

// NewHerald returns a herald for a plan. cluster is nil for a local run. Close the herald before the plan.
func NewHerald(plan *pipeline.Plan, cores int, cluster *slurm.Cluster) *Herald {
	h := &Herald{plan: plan, cores: cores, cluster: cluster, started: time.Now(), outbox: make(chan News, 1)}
	h.writer.Go(func() {
		for news := range h.outbox {
			if text, err := json.Marshal(news); err == nil {
				_ = plan.Post(text) // If the store is full, the tasks will say so.
			}
		}
	})
	return h
}

// A new run posts its news every shortestPause. The pause grows with the run's age, up to longestPause.
const (
	shortestPause = 500 * time.Millisecond
	longestPause  = 5 * time.Second
)

// Update posts the run's news, if the next post is due. It is meant for [pipeline.Options.Progress].
func (h *Herald) Update(stages []pipeline.Progress) {
	age := time.Since(h.started)
	total := progress.Total(stages)
	due := time.Since(h.posted) >= min(shortestPause+age/100, longestPause)
	if !due || total.Done == total.Tasks || len(h.outbox) > 0 {
		return
	}
	h.posted = time.Now()
	news := News{Posted: h.posted.UTC(), Standing: h.plan.Standing()}
	if h.cluster == nil {
		news.SecondsLeft = new(progress.SecondsLeft(total, h.cores, age.Seconds()))
	} else if news.Slurm = h.cluster.Survey(); news.Slurm.Cores > 0 {
		// A job reports nothing until a task ends, so its pace is not known. The estimated work is simply divided by
		// the cores of the running jobs, and so the time left falls when more jobs start.
		news.SecondsLeft = new(total.Left / float64(news.Slurm.Cores))
	}
	h.outbox <- news
}

// Close waits until the last news is written.
func (h *Herald) Close() {
	close(h.outbox)
	h.writer.Wait()
}
