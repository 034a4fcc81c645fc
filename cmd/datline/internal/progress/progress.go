// Package progress shows how a run is getting on: bars on a terminal, log lines elsewhere.
package progress

import (
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"
	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"

	"github.com/datline/datline/internal/units"
	"github.com/datline/datline/pipeline"
)

// Display owns standard error while a command runs. Log lines pass through it, and appear above any progress bars.
type Display struct {
	// Log is the logger that writes through the display.
	Log zerolog.Logger
	// Waiting may be set to a function that says what holds the run up, or returns "". Its text replaces the time left,
	// which is not known during such a wait.
	Waiting func() string

	out      *os.File
	terminal bool
	mu       sync.Mutex
	bars     *mpb.Progress
	rows     map[string]*row
	start    time.Time
	logged   time.Time
	finished map[string]bool
}

// New returns a display that logs at the given level and above.
func New(out *os.File, level zerolog.Level) *Display {
	d := &Display{out: out, rows: map[string]*row{}, finished: map[string]bool{}, logged: time.Now()}
	quiet := level > zerolog.InfoLevel
	d.terminal = !quiet && term.IsTerminal(int(out.Fd())) && os.Getenv("TERM") != "dumb"
	console := zerolog.ConsoleWriter{
		Out:        writerFunc(d.write),
		TimeFormat: time.TimeOnly,
		NoColor:    !d.terminal || os.Getenv("NO_COLOR") != "",
	}
	d.Log = zerolog.New(console).Level(level).With().Timestamp().Logger()
	return d
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

func (d *Display) write(p []byte) (int, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	var w io.Writer = d.out
	if d.bars != nil {
		w = d.bars
	}
	return w.Write(p)
}

// status is the state of a whole run. share is the fraction of the time that has passed, and not of the tasks, so that
// the bar agrees with the time left.
type status struct {
	share, secondsLeft float64
	waiting            string
}

// Total adds up the progress of all stages.
func Total(stages []pipeline.Progress) (total pipeline.Progress) {
	for _, s := range stages {
		total.Done += s.Done
		total.Tasks += s.Tasks
		total.Left += s.Left
		total.Worked += s.Worked
	}
	return total
}

// SecondsLeft estimates the time that a run still needs. It divides the estimated work that is left by the pace so far.
// Until some work is done, it assumes that the cores work as fast as estimated.
func SecondsLeft(total pipeline.Progress, cores int, elapsed float64) float64 {
	// That assumption weighs as much as this many seconds of measured pace.
	const trust = 3
	pace := (total.Worked + trust*float64(cores)) / (elapsed + trust)
	return total.Left / pace
}

func statusAt(total pipeline.Progress, cores int, elapsed float64) status {
	left := SecondsLeft(total, cores, elapsed)
	return status{share: elapsed / max(elapsed+left, 1e-9), secondsLeft: left}
}

func (s status) String() string {
	if s.waiting != "" {
		return fmt.Sprintf("%d%%, %s", int(100*s.share), s.waiting)
	}
	return fmt.Sprintf("%d%%, about %s left", int(100*s.share), units.Seconds(s.secondsLeft))
}

// Reporter returns the function for [pipeline.Options.Progress].
func (d *Display) Reporter(cores int) func([]pipeline.Progress) {
	return func(stages []pipeline.Progress) {
		total := Total(stages)
		if d.start.IsZero() && total.Done == total.Tasks {
			return // Everything was cached.
		} else if d.start.IsZero() {
			d.start = time.Now()
		}
		now := statusAt(total, cores, time.Since(d.start).Seconds())
		if d.Waiting != nil {
			now.waiting = d.Waiting()
		}
		if d.terminal {
			d.draw(stages, now)
		} else {
			d.logProgress(stages, now)
		}
	}
}

// logProgress logs each stage as it ends, and now and then the time left.
func (d *Display) logProgress(stages []pipeline.Progress, now status) {
	for _, s := range stages {
		wasFinished, seen := d.finished[s.Stage]
		d.finished[s.Stage] = s.Done == s.Tasks && !s.Growing
		if seen && !wasFinished && d.finished[s.Stage] {
			d.Log.Info().Str("stage", s.Stage).Int("tasks", s.Tasks).Msg("stage ended")
		}
	}
	// The longer a run has lasted, the less often it logs.
	interval := min(5*time.Second+time.Since(d.start)/10, 5*time.Minute)
	if time.Since(d.logged) > interval && now.secondsLeft > 0 {
		d.Log.Info().Msg(now.String())
		d.logged = time.Now()
	}
}

type row struct {
	bar  *mpb.Bar
	text atomic.Pointer[string]
}

// resolution is the number of steps in a bar.
const resolution = 1000

// draw updates the bars. One bar shows the time of the whole run. Each stage that is under way has a bar for its count
// of tasks.
func (d *Display) draw(stages []pipeline.Progress, now status) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.bars == nil {
		d.bars = mpb.New(mpb.WithOutput(d.out), mpb.WithWidth(36))
	}
	d.show("all stages", now.share, now.String())
	for _, s := range stages {
		r := d.rows[s.Stage]
		if s.Done < s.Tasks && s.Worked > 0 {
			d.show(s.Stage, float64(s.Done)/float64(s.Tasks), fmt.Sprintf("%d/%d", s.Done, s.Tasks))
		} else if r != nil && r.bar != nil {
			r.bar.Abort(true)
			r.bar = nil
		}
	}
}

func (d *Display) show(name string, share float64, text string) {
	if d.rows[name] == nil {
		d.rows[name] = &row{}
	}
	r := d.rows[name]
	r.text.Store(&text)
	if r.bar == nil {
		r.bar = d.bars.AddBar(resolution,
			mpb.PrependDecorators(decor.Name(name, decor.WCSyncSpaceR)),
			mpb.AppendDecorators(decor.Any(func(decor.Statistics) string { return *r.text.Load() })))
	}
	// A full bar would count as complete, and could not go back.
	r.bar.SetCurrent(min(int64(share*resolution), resolution-1))
}

// Close takes the bars off the screen. The log can still be used.
func (d *Display) Close() {
	d.mu.Lock()
	defer d.mu.Unlock()
	for name, r := range d.rows {
		delete(d.rows, name)
		if r.bar != nil {
			r.bar.Abort(true)
		}
	}
	if d.bars != nil {
		d.bars.Wait()
		d.bars = nil
	}
}
