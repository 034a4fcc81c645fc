package pipeline

import (
	"context"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/atomicfile"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// lab is a store, and toy kinds that note what the engine does with them.
type lab struct {
	t       *testing.T
	dir     string
	kinds   Registry
	options Options

	mu                         sync.Mutex
	running, mostRunning       int
	mostCores, stepsDone, runs int
	onStep                     func()
	// drift changes what measure gives under the same key.
	drift float64
}

type sourceParams struct {
	X      float64 `spec:"x" column:"x" min:"0" doc:"a value"`
	Colour string  `spec:"colour" column:"colour" default:"red" enum:"red,blue"`
	// Effort is in the key, and changes no output.
	Effort int  `spec:"effort" default:"1"`
	Memory int  `spec:"memory" default:"0"`
	Fail   bool `spec:"fail" default:"false"`
}

type measureParams struct {
	Steps   int `spec:"steps" default:"1"`
	Replica int `spec:"replicas" default:"1" min:"1" repeat:"replica"`
}

func one(column string, x float64) *artifacts.Table {
	t := artifacts.NewTable(column)
	t.Add(artifacts.Float(x))
	return t
}

func info(name string, needs Needs, columns ...string) Info {
	return Info{Name: name, Revision: 1, Needs: needs, Tables: []TableInfo{{Name: Main, Columns: columns}}}
}

func (l *lab) note(change func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	change()
}

func newLab(t *testing.T) *lab {
	l := &lab{t: t, dir: t.TempDir(), onStep: func() {}}
	l.options = Options{Store: must(artifacts.Open(filepath.Join(l.dir, "store"))), Jobs: 4, BulkBudget: -1}
	Register(&l.kinds, Kind[sourceParams]{
		Info: info("source", Needs{}, "square"),
		Cost: func(p *sourceParams, _ Coordinates) Cost {
			return Cost{Memory: int64(p.Memory), Bulk: 100, Driver: "memory"}
		},
		Run: l.runSource,
		Pilot: &Pilot[sourceParams]{
			Over: []string{"x"}, Prepare: func(p *sourceParams, _ string, _ Coordinates) { p.X = 1 },
			Cost: func(*sourceParams, Coordinates) Cost { return Cost{} },
			Run: func(_ context.Context, p *sourceParams, _ string, t *Task) error {
				if p.Fail {
					return errors.New("the pilot is lost")
				}
				return t.Put(Main, one("start", 10))
			},
			Place: func(found *artifacts.Table, n int) (values []float64) {
				for start, _ := found.Cell(0, "start").Number(); len(values) < n; start++ {
					values = append(values, start)
				}
				return values
			},
		},
	})
	measure := info("measure", Needs{Gather: Each, Kinds: []string{"source"}}, "value")
	measure.Random = true
	Register(&l.kinds, Kind[measureParams]{Info: measure, Cost: func(*measureParams, Coordinates) Cost { return Cost{Parallel: true} }, Run: l.runMeasure})
	Register(&l.kinds, Kind[struct{}]{
		Info: info("count", Needs{Gather: Groups, Consumes: []string{"x", "replica"}}, "rows"),
		Run: func(_ context.Context, _ *struct{}, t *Task) error {
			rows, err := t.Table(Inputs{}, Main)
			if err != nil {
				return err
			}
			return t.Put(Main, one("rows", float64(len(rows.Rows))))
		},
	})
	return l
}

func (l *lab) runSource(_ context.Context, p *sourceParams, t *Task) error {
	l.note(func() { l.running, l.mostRunning, l.runs = l.running+1, max(l.mostRunning, l.running+1), l.runs+1 })
	defer l.note(func() { l.running-- })
	if p.Fail && p.X == 2 {
		return errors.New("two is too many")
	} else if p.Fail && p.X == 3 {
		panic("three")
	} else if p.Memory > 0 {
		time.Sleep(30 * time.Millisecond) // Long enough to overlap, if the scheduler allows it.
	}
	bulk := binary.BigEndian.AppendUint64(make([]byte, 92), uint64(1000*p.X)+uint64(len(p.Colour)))
	return errors.Join(t.Put(Main, one("square", p.X*p.X)), t.PutBlob("bulk", true, atomicfile.Bytes(bulk)))
}

func (l *lab) runMeasure(_ context.Context, p *measureParams, t *Task) error {
	f, err := t.Open("bulk")
	if err != nil {
		return err
	}
	f.Close()
	var step int64
	_, err = t.Resume(func(r io.Reader) error { return binary.Read(r, binary.BigEndian, &step) })
	for err == nil && int(step) < p.Steps {
		l.note(func() { l.stepsDone, l.mostCores = l.stepsDone+1, max(l.mostCores, t.Cores()) })
		l.onStep()
		step++
		err = t.Tick(0, func(w io.Writer) error { return binary.Write(w, binary.BigEndian, step) })
	}
	if err != nil {
		return err
	}
	return t.Put(Main, one("value", float64(t.Seed>>12)+l.drift))
}

func (l *lab) write(name, text string) string {
	path := filepath.Join(l.dir, name)
	must(0, os.WriteFile(path, []byte(text), 0o644))
	return path
}

func (l *lab) tryPlan(text string, set ...string) (*Plan, error) {
	spec, err := Load(&l.kinds, l.write("spec.yaml", text), set)
	if err != nil {
		return nil, err
	}
	return NewPlan(l.t.Context(), spec, l.options)
}

func (l *lab) plan(text string, set ...string) *Plan {
	l.t.Helper()
	p, err := l.tryPlan(text, set...)
	if err != nil {
		l.t.Fatal(err)
	}
	return p
}

// run also checks that the estimate, which `plan` prints, foresaw what would run.
func (l *lab) run(text string, want Counts, set ...string) *Plan {
	l.t.Helper()
	p := l.plan(text, set...)
	foreseen := must(p.Estimate())
	if err := errors.Join(p.Run(l.t.Context()), p.Close()); err != nil {
		l.t.Fatal(err)
	}
	if got := p.Counts(); got != want || foreseen.Run < got.Ran || got.Ran == 0 && got.Failed == 0 && foreseen.Run > 0 {
		l.t.Fatalf("counts are %+v, want %+v; the estimate was to run %d", got, want, foreseen.Run)
	}
	return p
}

func column(p *Plan, stage, name string) (values []string) {
	table := must(must(p.Result(stage)).Table(Main))
	for r := range table.Rows {
		values = append(values, table.Cell(r, name).String())
	}
	return values
}

const chain = `
seed: 7
vars: {xs: [0.1, 0.2, 0.3], replicas: 2}
stages:
  a: {kind: source, matrix: {x: ${xs}, colour: [red, blue]}}
  b: {kind: measure, needs: a, replicas: ${replicas}}
  c: {kind: count, needs: b}
`
