package stages

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
)

type grownEquilibrate struct {
	Sample int `spec:"sample" since:"9.9.9" default:"1" column:"sample"`
	equilibrateParams
}

type laterParams struct {
	Walkers int `spec:"walkers" default:"1" column:"walkers"`
}

// grownKinds is the registry of a later release: one more parameter, and one more kind.
func grownKinds() *pipeline.Registry {
	r := &pipeline.Registry{}
	pipeline.Register(r, pipeline.Kind[laterParams]{
		Info: pipeline.Info{Name: "later", Tables: []pipeline.TableInfo{{Name: pipeline.Main, Columns: []string{"Energy"}}}},
	})
	old := equilibrateKind()
	pipeline.Register(r, pipeline.Kind[grownEquilibrate]{
		Info:    old.Info,
		Resolve: func(p *grownEquilibrate, s *pipeline.Setting) error { return old.Resolve(&p.equilibrateParams, s) },
		Run: func(ctx context.Context, p *grownEquilibrate, t *pipeline.Task) error {
			return old.Run(ctx, &p.equilibrateParams, t)
		},
	})
	pipeline.Register(r, gridKind())
	pipeline.Register(r, lyapunovKind())
	pipeline.Register(r, rootKind())
	pipeline.Register(r, tableKind())
	pipeline.Register(r, figureKind())
	return r
}

func TestLaterReleaseMovesNoKeyOrByte(t *testing.T) {
	// The file has columns with the very names that are added.
	const file = "H,log_lambda,log_lambda_err,sample,WALKERS,energy\n0.2,0.02,0.001,1,1,1\n0.2,0.03,0.001,2,2,1\n0.3,-0.02,0.001,1,1,1\n"
	const text = `stages:
  g: {kind: grid, points: 32}
  e: {kind: equilibrate, needs: g, population: 50, T: 0.3, matrix: {H: [0.1, 0.6]}}
  l: {kind: lyapunov, needs: e}
  d: {kind: table, path: d.csv}
  r: {kind: root, needs: [l, d]}
  f: {kind: figure, needs: [l, d], x: H, y: log_lambda}`
	var all [2][]string
	var w workspace
	for i, kinds := range []*pipeline.Registry{Kinds(), grownKinds()} {
		w = newWorkspace(t)
		w.kinds = kinds
		w.write("d.csv", file)
		for _, stage := range w.run(text).Results() {
			for _, task := range stage.Tasks() {
				all[i] = append(all[i], fmt.Sprintln(stage.Name, task.Record.Key, task.Record.Outputs))
			}
		}
	}
	if len(all[0]) != 9 || !slices.Equal(all[0], all[1]) {
		t.Errorf("today:\n%s\nlater:\n%s", all[0], all[1])
	}

	// Once it is used, the parameter makes roots and series of its own.
	p := w.run(text, "e.sample=[1, 2]", "r.needs=l", "f.needs=l")
	series := groupBy(tableOf(p, "f", pipeline.Main), "series")
	roots := tableOf(p, "r", pipeline.Main)
	if len(series) != 2 || series[0][0].text("series") != "sample = 1" || len(groupBy(roots, "sample")) != 2 || p.Counts().Cached != 6 {
		t.Errorf("%d series and %d roots, from %+v", len(series), len(roots), p.Counts())
	}
}

func TestNestedParametersHaveFixedNames(t *testing.T) {
	for _, nested := range []reflect.Type{reflect.TypeFor[layer](), reflect.TypeFor[comparison]()} {
		for _, f := range reflect.VisibleFields(nested) {
			if f.Tag.Get("json") == "" {
				t.Errorf("renaming %s.%s would change keys; give it a json tag", nested.Name(), f.Name)
			}
		}
	}
}

type probeParams struct {
	Table string `spec:"table"`
}

func TestPlanningKnowsEveryColumn(t *testing.T) {
	w := everyKindWorkspace(t)
	w.write("blocks.dat", "H log_lambda extra\n# T = 0.2, L = 8\n1 1 0\n2 -1 0\n3 -2 0\n# T = 0.3, L = 9\n1 1 0\n2 -1 0\n3 -2 0\n")
	text := everyKind + `  blocks: {kind: table, path: blocks.dat}
  theirs: {kind: root, needs: blocks}
  their_onset: {kind: fit_onset, needs: theirs, T_g: 1}
  over_T: {kind: root, needs: growth, over: T}
`
	var planned []string
	pipeline.Register(w.kinds, pipeline.Kind[probeParams]{
		Info: pipeline.Info{Name: "probe", Needs: pipeline.Needs{Gather: pipeline.All}, Tables: []pipeline.TableInfo{{Name: pipeline.Main}}},
		Resolve: func(p *probeParams, s *pipeline.Setting) error {
			layout, _ := s.Layout(1, p.Table)
			planned = layout.Columns
			return nil
		},
	})
	for _, stage := range w.run(text).Results() {
		for _, info := range stage.Kind.Tables {
			if stage.Kind.Presentation {
				continue
			}
			must(w.plan(text + fmt.Sprintf("  probe: {kind: probe, needs: %s, table: %s}", stage.Name, info.Name)))
			found := must(stage.Table(info.Name)).Columns
			// An added parameter at its default can be read by name, and is in no stored table.
			planned = slices.DeleteFunc(planned, func(name string) bool {
				return slices.Contains(col.LaterParameters(Kinds().CoordinateNames()), name) && !slices.Contains(found, name)
			})
			if !slices.Equal(col.SortedSet(planned), col.SortedSet(found)) {
				t.Errorf("%s.%s was planned with\n%s\nand has\n%s", stage.Name, info.Name, strings.Join(planned, " "), strings.Join(found, " "))
			}
		}
	}
}

func TestEveryParameterIsDescribed(t *testing.T) {
	for _, kind := range Kinds().Names() {
		info, parameters := Kinds().Describe(kind)
		for _, p := range parameters {
			if info.Docs[p.Name] == "" {
				t.Errorf("%s's %s has no entry in Docs", kind, p.Name)
			}
		}
		if len(info.Docs) != len(parameters) {
			t.Errorf("%s describes %d parameters, and has %d", kind, len(info.Docs), len(parameters))
		}
	}
}
