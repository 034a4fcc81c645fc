package pipeline

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/suggest"
	"github.com/datline/datline/pipeline/internal/document"
)

// stage is a definition with its tasks.
type stage struct {
	*definition
	needs         []*stage
	depth         int
	tasks, pilots []*task
	// carried lists the coordinates of its tasks, and the columns that its kind, or one upstream, declared late.
	carried     []string
	varying     func() []string
	fingerprint Fingerprint
}

type link struct {
	task *task
	need Need
}

type task struct {
	stage   *stage
	params  reflect.Value
	job     job
	inputs  []link
	lineage lineage
	cost    Cost
	// guess is the coordinate whose value a pilot has yet to find, here or upstream.
	guess string
	// placedBy is the pilot that finds the value of its automatic axis; pilot is that too, until it is done.
	placedBy, pilot *task
	wanted          bool

	keyed bool
	key   artifacts.Key
	// record may be known although a blob of it is lost; done says that all that must be there is.
	record *artifacts.Record
	done   bool
	state
}

func (s *stage) addColumns(names []string) {
	for _, name := range names {
		if !slices.Contains(s.carried, name) {
			s.carried = append(s.carried, name)
		}
	}
}

func (s *stage) columns(table string) ([]string, error) {
	var names []string
	for _, t := range s.kind.Tables {
		if names = append(names, t.Name); t.Name == table {
			return slices.Concat(s.carried, t.Columns), nil
		}
	}
	return nil, fmt.Errorf("the stage %q has no table %q; %s", s.name, table, suggest.Hint(table, names))
}

// label tells a task from the others of its stage.
func (t *task) label() string {
	var parts []string
	if t.job.Pilot != "" {
		parts = append(parts, "pilot for "+t.job.Pilot)
	}
	for _, c := range t.job.Coordinates {
		if c.Name == t.guess {
			parts = append(parts, c.Name+"=auto")
		} else if slices.Contains(t.stage.varying(), c.Name) && c.Name != t.job.Pilot {
			parts = append(parts, c.Name+"="+c.Value.String())
		}
	}
	return strings.Join(parts, " ")
}

func (t *task) String() string {
	if label := t.label(); label != "" {
		return t.stage.name + " [" + label + "]"
	}
	return t.stage.name
}

// source is the inputs of one task, for each point of the matrix.
type source struct {
	links []link
	at    Coordinates
	guess string
}

// selected returns the input tasks that pass where, and the conditions that must wait for their rows.
func (s *stage) selected() (links []link, rows Where, err error) {
	var columns []string
	for _, need := range s.needs {
		own, _ := need.columns(Main)
		columns = append(columns, own...)
	}
	slices.Sort(columns)
	where, err := s.where.Resolved(slices.Compact(columns))
	if err != nil {
		return nil, nil, err
	}
	late := make([]bool, len(where))
	for i, need := range s.needs {
		own, _ := need.columns(Main)
		for _, t := range need.tasks {
			passes := true
			for k, c := range where {
				if at := t.job.Coordinates.index(c.Name); at >= 0 {
					passes = passes && (c.Name == t.guess || c.admits(t.job.Coordinates[at].Value))
				} else if slices.Contains(own, c.Name) {
					late[k] = true
				}
			}
			if passes && s.kind.Needs.Gather == All {
				links = append(links, link{t, Need(i + 1)})
			} else if passes {
				links = append(links, link{task: t})
			}
		}
	}
	for k, c := range where {
		if late[k] && s.kind.Needs.Gather == Each {
			return nil, nil, c.pos.Errorf("where: %s is a result, and a %s stage selects its inputs by their parameters", c.Name, s.kind.Name)
		} else if late[k] {
			rows = append(rows, c)
		}
	}
	if len(links) == 0 && len(s.needs) > 0 {
		return nil, nil, s.given["where"].Errorf("where: no task of the inputs meets these conditions; compare them with the values that the inputs take")
	}
	// A task that two of the needs have in common must not count twice.
	if len(s.needs) > 1 && s.kind.Needs.Gather != All {
		seen := map[lineage]int{}
		links = slices.DeleteFunc(links, func(l link) bool {
			seen[l.task.lineage]++
			return seen[l.task.lineage] > 1
		})
	}
	return links, rows, nil
}

func (s *stage) sources(links []link, params reflect.Value) (sources []source) {
	needs := s.kind.Needs
	switch needs.Gather {
	case None, All:
		return []source{{links: links}}
	case Each:
		for i, l := range links {
			sources = append(sources, source{links[i : i+1 : i+1], l.task.job.Coordinates, l.task.guess})
		}
		return sources
	}
	consumed := slices.Clone(needs.Consumes)
	for i, name := range consumed {
		if f := s.kind.field(strings.Trim(name, "{}")); f != nil && name != f.name {
			consumed[i] = params.Elem().FieldByIndex(f.index).String()
		}
	}
	var beside []link
	var text []byte
	groups := map[string]int{}
	for _, l := range links {
		if slices.Contains(needs.Beside, l.task.job.Kind) {
			beside = append(beside, l)
			continue
		}
		at := l.task.job.Coordinates.without(consumed)
		text = at.appendTo(text[:0])
		i, ok := groups[string(text)]
		if !ok {
			i, sources = len(sources), append(sources, source{at: at})
			groups[string(text)] = i
		}
		if sources[i].links = append(sources[i].links, l); at.index(l.task.guess) >= 0 {
			sources[i].guess = l.task.guess
		}
	}
	for i := range sources {
		sources[i].links = append(sources[i].links, beside...)
	}
	return sources
}

// expansion makes the tasks of one stage.
type expansion struct {
	*stage
	plan *Plan
	rows Where
	seen map[lineage]*task
}

func (p *Plan) expand(ctx context.Context, s *stage) error {
	for _, need := range s.needs {
		if s.depth = max(s.depth, need.depth+1); need.kind.Local {
			s.addColumns(need.carried)
		}
	}
	links, rows, err := s.selected()
	if err != nil {
		return err
	}
	e := expansion{s, p, rows, map[lineage]*task{}}
	var sources []source
	for _, b := range s.blocks {
		variants, err := b.variants(s.decoder, s.plain)
		if err != nil {
			return within("matrix", err)
		}
		for _, v := range variants {
			if sources == nil || s.kind.Needs.Gather == Groups {
				if sources = s.sources(links, v.params); len(sources) == 0 {
					return s.given["needs"].Errorf("needs: name also a stage of kind %s", strings.Join(s.kind.Needs.Kinds, " or "))
				}
			}
			if total := float64(p.count) + float64(len(sources))*s.perInput; total > MaxTasks {
				return s.tooMany(total)
			}
			for _, from := range sources {
				if err := ctx.Err(); err != nil {
					return err
				}
				if err := e.add(ctx, v, from); err != nil {
					return e.locate(v, err)
				}
			}
		}
	}
	p.count += len(s.tasks)
	// The order of rows must not depend on the order in which the spec lists its axes.
	slices.SortStableFunc(s.tasks, func(a, b *task) int { return a.job.Coordinates.compare(b.job.Coordinates) })
	var last Coordinates
	for _, t := range s.tasks {
		if !slices.EqualFunc(t.job.Coordinates, last, func(a, b Coordinate) bool { return a.Name == b.Name }) {
			last = t.job.Coordinates
			for _, c := range last {
				s.addColumns([]string{c.Name})
			}
		}
	}
	s.varying = sync.OnceValue(s.distinguishing)
	return nil
}

// distinguishing returns the coordinates that tell the tasks apart. It leaves out any that follows
// from those before it, as a grid's lattice does from its size.
func (s *stage) distinguishing() (names []string) {
	type class struct {
		earlier int
		value   artifacts.Value
	}
	classes, count := make([]int, len(s.tasks)), 1
	for _, name := range s.carried {
		refined := map[class]int{}
		for i, t := range s.tasks {
			c := class{classes[i], t.job.Coordinates.Value(name)}
			if _, ok := refined[c]; !ok {
				refined[c] = len(refined)
			}
			classes[i] = refined[c]
		}
		if len(refined) > count {
			names, count = append(names, name), len(refined)
		}
	}
	return names
}

// locate gives an error of Resolve its place in the spec.
func (e expansion) locate(v variant, err error) error {
	if IsSpecError(err) || errors.As(err, new(planningError)) {
		return err
	}
	var bad invalid
	errors.As(err, &bad) // Any other error points at the stage.
	return &document.Error{Pos: e.place(v, bad.parameter), Message: err.Error()}
}

// planningError is a failure of the store or a remote, not of the spec.
type planningError struct{ error }

func (p planningError) Unwrap() error { return p.error }

// add makes the tasks of one point of the matrix for one source.
func (e expansion) add(ctx context.Context, v variant, from source) error {
	a := v.automatic()
	if a == nil {
		return e.repeat(clone(v.params), from, nil)
	}
	params := clone(v.params)
	e.kind.prepare(params.Interface(), a.field.name, from.at)
	pilot, err := e.build(params, from, a.field.name)
	if err != nil {
		return err
	}
	if e.seen[pilot.lineage] == nil {
		e.seen[pilot.lineage], e.pilots = pilot, append(e.pilots, pilot)
	}
	pilot = e.seen[pilot.lineage]
	values, err := e.plan.placed(ctx, pilot, a.count)
	if err != nil {
		return planningError{err}
	}
	if !pilot.done {
		// Stand-ins, a hair apart, let the rest of the spec be checked and costed.
		from.guess = a.field.column
		for i := range a.count {
			values = append(values, params.Elem().FieldByIndex(a.field.index).Float()*(1+1e-9*float64(i+1)))
		}
	}
	for _, x := range values {
		params := clone(v.params)
		params.Elem().FieldByIndex(a.field.index).SetFloat(x)
		if err := e.repeat(params, from, pilot); err != nil {
			return err
		}
	}
	return nil
}

// repeat adds the task, or one for each value of the parameter that counts replicas.
func (e expansion) repeat(params reflect.Value, from source, pilot *task) error {
	count := 1
	counter := slices.IndexFunc(e.kind.fields, func(f field) bool { return f.repeat })
	if counter >= 0 {
		count = int(params.Elem().FieldByIndex(e.kind.fields[counter].index).Int())
	}
	for i := range count {
		if counter >= 0 {
			params = clone(params)
			params.Elem().FieldByIndex(e.kind.fields[counter].index).SetInt(int64(i + 1))
		}
		t, err := e.build(params, from, "")
		if err != nil {
			return err
		}
		if t.placedBy = pilot; pilot != nil && !pilot.done {
			t.pilot = pilot
		}
		if e.seen[t.lineage] == nil {
			e.seen[t.lineage], e.tasks = t, append(e.tasks, t)
		}
	}
	return nil
}

func (e expansion) build(params reflect.Value, from source, pilotOf string) (*task, error) {
	k := e.kind
	if err := k.resolve(params.Interface(), &Setting{from.at, filepath.Dir(e.pos.File), e.stage}); err != nil {
		return nil, err
	}
	t := &task{stage: e.stage, params: params, inputs: from.links, guess: from.guess}
	t.job = job{Kind: k.Name, Revision: k.revision(pilotOf), Pilot: pilotOf, Where: e.rows}
	t.job.Parameters, t.job.Coordinates = k.describe(params, from.at)
	if t.lineage = t.job.lineage(t.inputs); k.Random {
		t.job.Seed, t.job.SpecSeed = t.lineage.seed(e.plan.spec.Seed), e.plan.spec.Seed
	}
	t.cost = k.cost(params.Interface(), pilotOf != "", t.job.Coordinates)
	return t, nil
}
