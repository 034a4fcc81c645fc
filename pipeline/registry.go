package pipeline

import (
	"context"
	"fmt"
	"reflect"
	"slices"

	"github.com/datline/datline/artifacts"
)

// kind is a Kind with its type parameter erased: every `any` is a *P.
type kind struct {
	Info
	typ     reflect.Type
	fields  []field
	resolve func(any, *Setting) error
	cost    func(p any, pilot bool, at Coordinates) Cost
	run     func(ctx context.Context, p any, over string, t *Task) error
	erratum func(p any, at Coordinates, release string) string
	roles   func(p any, table *artifacts.Table) (map[string]Role, error)

	autoOver      []string
	pilotRevision int
	pilotAims     []string
	prepare       func(any, string, Coordinates)
	place         func(*artifacts.Table, int) []float64

	refinedBy  string
	refineOver func(any) string
	refine     func(any, *Scan)
	gauge      func(p any, runs []*artifacts.Table, result *artifacts.Table) Reading

	selectedBy   string
	selectsAmong []string
	selectInputs func(any, Choice, *Setting) []int
}

// revision returns the revision that goes into a task's key. pilotOf is the parameter that a pilot scans, and "" for
// any other task. A pilot depends on the kind's code and on its own, so its revision combines the two numbers.
func (k *kind) revision(pilotOf string) int {
	if pilotOf != "" {
		return 1000*k.Revision + k.pilotRevision
	}
	return k.Revision
}

// Registry holds the kinds that specs may use. The zero value is empty.
type Registry struct{ kinds []*kind }

// Register adds a kind. It panics on a mistake in the declaration.
func Register[P any](r *Registry, k Kind[P]) {
	erased := &kind{Info: k.Info, typ: reflect.TypeFor[P](), fields: fieldsOf(reflect.TypeFor[P]())}
	erased.resolve = func(p any, s *Setting) error {
		if k.Resolve == nil {
			return nil
		}
		return k.Resolve(p.(*P), s)
	}
	erased.cost = func(p any, pilot bool, at Coordinates) Cost {
		switch {
		case pilot:
			return k.Pilot.Cost(p.(*P), at)
		case k.Cost != nil:
			return k.Cost(p.(*P), at)
		}
		return Cost{Seconds: 0.01}
	}
	erased.run = func(ctx context.Context, p any, over string, t *Task) error {
		if over != "" {
			return k.Pilot.Run(ctx, p.(*P), over, t)
		}
		return k.Run(ctx, p.(*P), t)
	}
	if k.Erratum != nil {
		erased.erratum = func(p any, at Coordinates, release string) string { return k.Erratum(p.(*P), at, release) }
	}
	if k.Roles != nil {
		erased.roles = func(p any, table *artifacts.Table) (map[string]Role, error) { return k.Roles(p.(*P), table) }
	}
	if pilot := k.Pilot; pilot != nil {
		erased.autoOver = pilot.Over
		erased.pilotRevision = pilot.Revision
		erased.pilotAims = pilot.Aims
		erased.place = pilot.Place
		erased.prepare = func(p any, over string, at Coordinates) { pilot.Prepare(p.(*P), over, at) }
	}
	if refiner := k.Refiner; refiner != nil {
		erased.refinedBy = refiner.Parameter
		erased.refineOver = func(p any) string { return refiner.Over(p.(*P)) }
		erased.refine = func(p any, s *Scan) { refiner.Refine(p.(*P), s) }
	}
	if k.Refiner != nil && k.Refiner.Gauge != nil {
		erased.gauge = func(p any, runs []*artifacts.Table, result *artifacts.Table) Reading {
			return k.Refiner.Gauge(p.(*P), runs, result)
		}
	}
	if selector := k.Selector; selector != nil {
		erased.selectedBy = selector.Parameter
		erased.selectsAmong = selector.Among
		erased.selectInputs = func(p any, c Choice, s *Setting) []int { return selector.Select(p.(*P), c, s) }
	}
	if r.find(k.Name) != nil || len(k.Tables) == 0 || k.Tables[0].Name != Main {
		panic(fmt.Sprintf("pipeline: the kind %q is registered twice, or lacks a main table", k.Name))
	}
	describe(erased.fields, "", k.Docs)
	r.kinds = append(r.kinds, erased)
}

func (r *Registry) find(name string) *kind {
	if i := slices.Index(r.Names(), name); i >= 0 {
		return r.kinds[i]
	}
	return nil
}

// Names returns the names of the kinds, in the order of registration.
func (r *Registry) Names() (names []string) {
	for _, k := range r.kinds {
		names = append(names, k.Name)
	}
	return names
}

// CoordinateNames returns every coordinate that any kind declares.
func (r *Registry) CoordinateNames() (names []string) {
	for _, k := range r.kinds {
		for _, f := range k.fields {
			if f.column != "" && !slices.Contains(names, f.column) {
				names = append(names, f.column)
			}
		}
	}
	return names
}
