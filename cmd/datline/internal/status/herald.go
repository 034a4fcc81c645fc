// Package status lets a run tell other processes how it stands, and shows what it has told.
package status

import (
	"encoding/json"
	"sync"
	"time"

	"github.com/datline/datline/cmd/datline/internal/progress"
	"github.com/datline/datline/cmd/datline/internal/slurm"
	"github.com/datline/datline/pipeline"
)

// News is what a run posts in the store. A reader of the news needs neither the spec nor the records, so it is quick
// for any number of tasks, and is right even if the spec has been edited since.
type News struct {
	// Posted is the time by the clock of the run's own host.
	Posted time.Time `json:"posted,omitzero"`
	pipeline.Standing
	// SecondsLeft is nil if the time is not known, as while no job of a cluster is running.
	SecondsLeft *float64 `json:"seconds_left"`
	// Slurm is nil for a local run.
	Slurm *slurm.Survey `json:"slurm,omitempty"`
}

// CoreSeconds returns the work that is left.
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

// NewHerald returns a herald, which must be closed before its plan.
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

// A young run posts every shortestPause. The pause grows with the run's age, up to longestPause.
const (
	shortestPause = 500 * time.Millisecond
	longestPause  = 5 * time.Second
)

// Update is for [pipeline.Options.Progress].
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
		// A job reports nothing until a task ends, so its pace is not known.
		news.SecondsLeft = new(total.Left / float64(news.Slurm.Cores))
	}
	h.outbox <- news
}

// Close waits until the last news is written.
func (h *Herald) Close() {
	close(h.outbox)
	h.writer.Wait()
}
