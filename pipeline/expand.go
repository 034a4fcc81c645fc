package pipeline

import (
	"cmp"
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/datline/datline/internal/paths"
	"github.com/datline/datline/pipeline/internal/document"
)

// expansion makes the tasks of one stage.
type expansion struct {
	*stage
	plan *Plan
	dir  string
	// onRows are the conditions that apply to the rows of the inputs.
	onRows Where
	// seen has the tasks made so far, so that a task which two blocks of the matrix ask for is made only once.
	seen map[lineage]*plannedTask
	// declared has the names of the tables that some task stores with the columns that the kind declares.
	declared map[string]bool
	// aims returns the aims that the stages below set for this stage's pilots. See aim.go.
	aims func() []aim
}

// expand makes the tasks of a stage. The stages that it needs must have been expanded.
func (p *Plan) expand(ctx context.Context, s *stage) error {
	for _, need := range s.needs {
		need.read = true
		s.fedByProgram = s.fedByProgram || need.fedByProgram || need.kind.External
		s.depth = max(s.depth, need.depth+1)
		if need.kind.Local {
			s.tolerated = union(s.tolerated, need.tolerated...)
		}
	}
	s.inheritSelection()
	links, onRows, err := s.selected()
	if err != nil {
		return err
	}
	e := &expansion{
		stage:    s,
		plan:     p,
		dir:      paths.Dir(s.pos.File),
		onRows:   onRows,
		seen:     map[lineage]*plannedTask{},
		declared: map[string]bool{},
	}
	e.aims = sync.OnceValue(e.readersAims)
	s.expansion = e
	if err := e.addMatrix(ctx, links); err != nil {
		return err
	}
	p.count += len(s.tasks)

	s.keepLabelsApart()
	s.sortTasks()
	s.listCoordinates()
	for _, info := range s.kind.Tables {
		if e.declared[info.Name] && !s.kind.External {
			s.addLayout(info.Name, Layout{Columns: info.Columns})
		}
	}
	return nil
}

// sortTasks sorts the tasks by their coordinates. The order of a table's rows then does not depend on the order in
// which the spec lists its axes.
func (s *stage) sortTasks() {
	slices.SortStableFunc(s.tasks, func(a, b *plannedTask) int {
		first, second := a.description.Coordinates, b.description.Coordinates
		if s.selection.chosen == nil {
			return first.compare(second)
		}
		// The coordinates that a selector has chosen count last. So a line is sorted by its temperatures, and not by
		// the grids that were chosen for them.
		free := first.without(s.selection.chosen).compare(second.without(s.selection.chosen))
		return cmp.Or(free, first.compare(second))
	})
	s.varying = sync.OnceValue(s.distinguishing)
}

// addMatrix makes tasks for every point of the matrix and every set of inputs.
func (e *expansion) addMatrix(ctx context.Context, links []link) error {
	var sets []inputSet
	for _, b := range e.blocks {
		variants, err := b.variants(e.decoder, e.plain)
		if err != nil {
			return within("matrix", err)
		}
		for _, v := range variants {
			// The sets of inputs are the same for all variants, except with Groups: there a parameter may name the
			// consumed coordinate.
			if sets == nil || e.kind.Needs.Gather == Groups {
				sets = e.gather(links, v.params)
			}
			if len(sets) == 0 && e.kind.Needs.Gather == Pairs {
				return e.given["needs"].Errorf("needs: name a stage of each kind: %s",
					strings.Join(e.kind.Needs.Kinds, " and "))
			} else if len(sets) == 0 {
				return e.given["needs"].Errorf("needs: name also a stage of kind %s",
					strings.Join(e.kind.Needs.Kinds, " or "))
			}
			own := e.selectFor(v, e.aimedAt(v, sets))
			total := float64(e.plan.count) + float64(len(own))*e.perInput
			if total > MaxTasks {
				return e.tooMany(total)
			}
			for _, from := range own {
				if err := ctx.Err(); err != nil {
					return err
				}
				if err := e.add(ctx, v, from); err != nil {
					return e.locate(v, err)
				}
			}
		}
	}
	return nil
}

// planningError is a failure of the store or a remote, not of the spec.
type planningError struct{ error }

func (p planningError) Unwrap() error { return p.error }

// locate turns an error of Resolve into an error with a position in the spec.
func (e *expansion) locate(v variant, err error) error {
	if IsSpecError(err) || errors.As(err, new(planningError)) {
		return err
	}
	var bad invalid
	errors.As(err, &bad) // Any other error points at the stage.
	return &document.Error{Pos: e.place(v, bad.parameter), Message: err.Error()}
}

// add makes the tasks of one point of the matrix for one set of inputs.
func (e *expansion) add(ctx context.Context, v variant, from inputSet) error {
	auto := v.automatic()
	if auto == nil {
		from, err := e.refine(ctx, v, from)
		if err != nil {
			return err
		}
		return e.addReplicas(clone(v.params), from, nil)
	}
	pilots, err := e.addPilots(v, auto, from)
	if err != nil {
		return err
	}
	for place, pilot := range pilots {
		if err := e.addPlaced(ctx, v, from, pilot, place); err != nil {
			return err
		}
	}
	return nil
}

// addPlaced makes the tasks at the values that a pilot has found, or stand-ins if the pilot has not run. place is the
// index of this pilot among those of the same point of the matrix.
func (e *expansion) addPlaced(ctx context.Context, v variant, from inputSet, pilot *plannedTask, place int) error {
	auto := v.automatic()
	values, err := e.plan.placed(ctx, pilot, auto.count)
	if err != nil {
		return planningError{err}
	}
	if pilot.done {
		from = e.selectAgain(v, from, values)
	} else {
		// Stand-ins let the rest of the spec be checked and costed. Their values differ slightly, so that they are
		// distinct tasks.
		from.guess = auto.field.column
		typical := auto.field.in(pilot.params).Float()
		typical *= math.FMA(1e-6, float64(place), 1) // Two pilots may start from the same value.
		for i := range auto.count {
			values = append(values, typical*(1+1e-9*float64(i+1)))
		}
	}
	for _, x := range values {
		params := clone(v.params)
		auto.field.in(params).SetFloat(x)
		if err := e.addReplicas(params, from, pilot); err != nil {
			return err
		}
	}
	return nil
}

// addPilot returns the pilot that finds the values of an automatic parameter, and adds it to the stage if it is new.
// aims has the pilot's one aim, or is nil.
func (e *expansion) addPilot(v variant, over *field, from inputSet, aims []Coordinates) (*plannedTask, error) {
	at := slices.Concat(from.at, slices.Concat(aims...))
	params := clone(v.params)
	e.kind.prepare(params.Interface(), over.name, at)
	pilot, err := e.build(params, from, over.name)
	if err != nil {
		return nil, err
	}
	pilot.aims = aims
	if e.seen[pilot.lineage] == nil {
		e.seen[pilot.lineage] = pilot
		e.pilots = append(e.pilots, pilot)
	}
	return e.seen[pilot.lineage], nil
}

// addReplicas adds one task for each replica. For a kind without replicas it adds a single task.
func (e *expansion) addReplicas(params reflect.Value, from inputSet, pilot *plannedTask) error {
	counter := e.kind.counter()
	count := 1
	if counter != nil {
		count = int(counter.in(params).Int())
	}
	for i := range count {
		if counter != nil {
			params = clone(params)
			counter.in(params).SetInt(int64(i + 1))
		}
		t, err := e.build(params, from, "")
		if err != nil {
			return err
		}
		t.placedBy = pilot
		if pilot != nil && !pilot.done {
			t.pilot = pilot
		}
		if pilot != nil {
			t.aims = pilot.aims
		}
		if known := e.seen[t.lineage]; known != nil {
			known.alsoServe(t.aims)
			continue
		}
		e.seen[t.lineage] = t
		e.tasks = append(e.tasks, t)
	}
	return nil
}

// build lets the kind resolve the parameters, and makes a task of them. It does not add the task to the stage. pilotOf
// is the parameter that a pilot scans, and "" for any other task.
func (e *expansion) build(params reflect.Value, from inputSet, pilotOf string) (*plannedTask, error) {
	k := e.kind
	setting := &Setting{Coordinates: from.at, Dir: e.dir, plan: e.plan, stage: e.stage, links: from.links}
	err := k.resolve(params.Interface(), setting)
	if err != nil && !errors.Is(err, errUnread) {
		return nil, err
	}
	unread := err != nil || e.readsUnread()
	e.unread = e.unread || unread
	setting.tabular = !slices.Contains(setting.promised, Main)
	for _, info := range k.Tables {
		if pilotOf == "" && !slices.Contains(setting.promised, info.Name) {
			e.declared[info.Name] = true
		}
	}

	t := &plannedTask{stage: e.stage, params: params, inputs: from.links, guess: from.guess, uses: setting.uses}
	t.open = from.open || unread
	t.spelt = union(setting.spelt, mixed(from.links)...)
	t.description = description{Kind: k.Name, Revision: k.revision(pilotOf), Pilot: pilotOf, Where: e.onRows}
	t.description.Parameters = k.canonical(params)
	t.description.Settings = k.settings(params)
	t.description.Inferred = k.inferences(params)
	t.description.Coordinates, t.implied = k.coordinates(params, from.at, from.implied)
	t.lineage = t.description.lineage(t.inputs)
	if k.Random {
		t.description.SpecSeed = e.plan.spec.Seed
		t.description.Seed = t.lineage.seed(e.plan.spec.Seed)
	}
	t.cost = k.cost(params.Interface(), pilotOf != "", t.description.Coordinates)
	return t, nil
}
