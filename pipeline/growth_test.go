package pipeline

import (
	"context"
	"crypto/sha256"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/datline/datline/artifacts"
)

// grownParams is sourceParams with the parameters that a later release might add.
type grownParams struct {
	Shape string `spec:"shape" since:"0.2.0" column:"shape" default:"round" enum:"round,flat"`
	sourceParams
	Extra []int `spec:"extra" since:"0.2.0" default:"[1, 2]"`
}

type lookParams struct {
	Column string `spec:"column" default:""`
}

// grow gives the lab's first kind two more parameters, and the registry one more kind.
func (l *lab) grow() {
	released := l.kinds.kinds[1:]
	l.kinds = Registry{}
	Register(&l.kinds, Kind[lookParams]{
		Info: info("look", Needs{Gather: All}),
		Resolve: func(p *lookParams, s *Setting) error {
			s.UseColumns(p.Column)
			return nil
		},
		Run: func(_ context.Context, _ *lookParams, t *Task) error {
			rows, err := t.Table(Inputs{}, Main)
			if err != nil {
				return err
			}
			return t.Put(Main, rows)
		},
	})
	Register(&l.kinds, Kind[grownParams]{
		Info: info("source", Needs{}, "square"),
		Run: func(ctx context.Context, p *grownParams, t *Task) error {
			if len(p.Extra) == 0 || p.Shape == "" {
				return fmt.Errorf("the defaults were not filled in: %+v", p)
			}
			return l.runSource(ctx, &p.sourceParams, t)
		},
	})
	l.kinds.kinds = append(l.kinds.kinds, released...)
}

func everyRecord(p *Plan) (all []string) {
	for _, r := range p.Results() {
		for _, task := range r.Tasks() {
			all = append(all, fmt.Sprint(task.Record.Key, task.Record.Outputs, string(task.Record.Job)))
		}
	}
	return all
}

func TestAddedParametersAndKindsMoveNoKeyOrByte(t *testing.T) {
	old := newLab(t)
	before := old.run(chain, Counts{Ran: 20})
	must(0, before.WriteLock())

	fresh := newLab(t)
	fresh.grow()
	if got := everyRecord(fresh.run(chain, Counts{Ran: 20})); !slices.Equal(got, everyRecord(before)) {
		t.Errorf("the grown registry stores\n%s\nand the old one\n%s", got[0], everyRecord(before)[0])
	}

	old.grow()
	old.options.Lock = must(ReadLock(before.spec.LockPath()))
	old.run(chain, Counts{Cached: 20})
	p := old.run(chain, Counts{Cached: 20}, "a.shape=round", "a.extra=[1, 2]", "b.where={shape: round}")
	w := Worker{Kinds: &old.kinds, Store: old.options.Store}
	if err := w.Recompute(t.Context(), must(p.Result("a")).Tasks()[0].Record); err != nil {
		t.Error(err)
	}
	old.options.Lock = nil
	old.run(chain, Counts{Ran: 20}, "a.shape=flat")
	old.run(chain, Counts{Ran: 20}, "a.extra=3")
}

func TestDefaultIsFilledInWhereValuesMix(t *testing.T) {
	l := newLab(t)
	l.grow()
	text := chain + "  d: {kind: look, needs: c}\n"
	small := []string{"xs=1", "a.colour=red"}
	p := l.run(text, Counts{Ran: 5}, small...)
	if must(must(p.Result("b")).Table(Main)).Has("shape") || must(must(p.Result("d")).Table(Main)).Has("shape") {
		t.Error("the default shows although nothing else does")
	}
	p = l.run(text, Counts{Ran: 1, Cached: 4}, append(small, "d.column=shape")...)
	if got := fmt.Sprint(column(p, "d", "shape")); got != "[round]" {
		t.Errorf("a task that asks for the column gets %s", got)
	}
	p = l.run(text, Counts{Ran: 5, Cached: 4}, append(small, "a.shape=[round, flat]")...)
	for stage, want := range map[string]string{"a": "[flat round]", "b": "[flat flat round round]", "c": "[flat round]", "d": "[flat round]"} {
		if got := fmt.Sprint(slices.Sorted(slices.Values(column(p, stage, "shape")))); got != want {
			t.Errorf("%s has the shapes %s", stage, got)
		}
	}
}

func TestAddedNestedKeyMustVanishAtItsDefault(t *testing.T) {
	type inner struct {
		Size int `spec:"size" since:"0.2.0" default:"0"`
	}
	type outer struct {
		Layers []inner `spec:"layers"`
	}
	defer func() {
		if message := fmt.Sprint(recover()); !strings.Contains(message, "omitzero") {
			t.Errorf("registering gave %q", message)
		}
	}()
	Register(&Registry{}, Kind[outer]{Info: info("nested", Needs{})})
}

func TestExplainedTextHashesToTheKey(t *testing.T) {
	l := newLab(t)
	for k := range l.plan(chain).KeyTexts {
		if known := k.Key != ""; known != (k.Stage == "a") {
			t.Errorf("before the run, %s has the key %q", k.Stage, k.Key)
		}
	}
	texts := slices.Collect(l.run(chain, Counts{Ran: 20}).KeyTexts)
	for _, k := range texts {
		if _, err := l.options.Store.Record(sha256.Sum256([]byte(k.Text))); err != nil || k.Key != artifacts.Key(sha256.Sum256([]byte(k.Text))).String() {
			t.Errorf("%q is not the text of %s (%v)", k.Text, k.Key, err)
		}
	}
	if len(texts) != 20 {
		t.Errorf("%d texts", len(texts))
	}
}

func TestInheritedParametersAreTypedAndLoud(t *testing.T) {
	type upstream struct {
		X      float64         `spec:"x" column:"x"`
		N      int             `spec:"n" column:"size"`
		Colour string          `spec:"colour" column:"colour" enum:"red,blue"`
		Pair   []int           `spec:"pair" column:"pair"`
		Shares map[int]float64 `spec:"shares" column:"shares"`
		Shape  string          `spec:"shape" since:"0.2.0" column:"shape" default:"round"`
	}
	want := upstream{X: 0.1, N: 7, Colour: "blue", Pair: []int{5, 3}, Shares: map[int]float64{3: 1e-7, 40: 2. / 3}, Shape: "round"}
	k := &kind{fields: fieldsOf(reflect.TypeFor[upstream]())}
	at, _ := k.coordinates(reflect.ValueOf(&want), nil, nil)
	if got, err := Inherited[upstream](at); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%+v (%v)", got, err)
	}
	for name, value := range map[string]artifacts.Value{
		"x": {}, "size": artifacts.Float(1.5), "colour": artifacts.Text("green"), "shares": artifacts.Text("3:x"),
	} {
		bad := slices.Clone(at).with(Coordinate{Name: name, Value: value})
		if _, err := Inherited[upstream](bad); err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("%s = %q gave %v", name, value, err)
		}
	}
}
