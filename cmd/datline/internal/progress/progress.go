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

// Display owns standard error while a command runs. Log lines pass through it, above any bars.
type Display struct {
	Log zerolog.Logger

	out      *os.File
	terminal bool
	mu       sync.Mutex
	bars     *mpb.Progress
	rows     map[string]*row
	clock    clock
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

// clock turns estimated work into time left, by the pace so far.
type clock struct {
	start      time.Time
	left, done float64
}

// remaining takes the estimated core-seconds still to do. Until some are done, it trusts the estimate.
func (c *clock) remaining(left float64, cores int, now time.Time) (seconds, share float64) {
	if c.start.IsZero() {
		c.start = now
	}
	c.done += max(c.left-left, 0)
	c.left = left // It rises when pilots add tasks.

	// The estimate weighs as much as this many seconds of measured pace.
	const trust = 3
	pace := (c.done + trust*float64(cores)) / (now.Sub(c.start).Seconds() + trust)
	return left / pace, c.done / max(c.done+left, 1e-9)
}

// Reporter returns the function for [pipeline.Options.Progress].
func (d *Display) Reporter(cores int) func([]pipeline.Progress) {
	return func(stages []pipeline.Progress) {
		total := pipeline.Progress{Stage: "all"}
		for _, s := range stages {
			total.Done += s.Done
			total.Tasks += s.Tasks
			total.Left += s.Left
		}
		if d.clock.start.IsZero() && total.Done == total.Tasks {
			return // Everything was cached.
		}
		seconds, share := d.clock.remaining(total.Left, cores, time.Now())
		if d.terminal {
			d.draw(stages, share, fmt.Sprintf("%d/%d, %s left", total.Done, total.Tasks, units.Seconds(seconds)))
			return
		}
		d.logProgress(stages, total, seconds)
	}
}

// logProgress notes the stages that have ended, and now and then the time left.
func (d *Display) logProgress(stages []pipeline.Progress, total pipeline.Progress, secondsLeft float64) {
	for _, s := range stages {
		wasFinished, seen := d.finished[s.Stage]
		d.finished[s.Stage] = s.Done == s.Tasks
		if seen && !wasFinished && d.finished[s.Stage] {
			d.Log.Info().Str("stage", s.Stage).Int("tasks", s.Tasks).Msg("stage ended")
		}
	}
	// The longer a run has lasted, the less often it speaks.
	interval := min(5*time.Second+time.Since(d.clock.start)/10, 5*time.Minute)
	if time.Since(d.logged) > interval && total.Done < total.Tasks {
		d.Log.Info().Msgf("%d of %d tasks, about %s left", total.Done, total.Tasks, units.Seconds(secondsLeft))
		d.logged = time.Now()
	}
}

type row struct {
	bar  *mpb.Bar
	text atomic.Pointer[string]
	most float64 // The largest amount of work that was left.
}

const resolution = 1000

// draw shows the whole run, and the stages that are under way.
func (d *Display) draw(stages []pipeline.Progress, share float64, summary string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.bars == nil {
		d.bars = mpb.New(mpb.WithOutput(d.out), mpb.WithWidth(36))
	}
	const whole = "all stages"
	d.show(whole, share, summary)
	for _, s := range stages {
		r := d.rows[s.Stage]
		if r == nil {
			r = &row{}
			d.rows[s.Stage] = r
		}
		r.most = max(r.most, s.Left)
		if s.Done < s.Tasks && s.Left < r.most {
			d.show(s.Stage, 1-s.Left/r.most, fmt.Sprintf("%d/%d", s.Done, s.Tasks))
		} else if r.bar != nil {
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
