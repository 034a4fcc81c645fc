package pipeline

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/pipeline/internal/document"
)

func TestSpellingRerunsNothing(t *testing.T) {
	l := newLab(t)
	want := column(l.run(chain, Counts{Ran: 20}), "b", "value")
	l.write("part.yaml", "vars: {n: 1}\nstages:\n  a: {kind: source, matrix: {x: [0.1, 0.2, 0.3], colour: [red, blue]}}")
	for name, text := range map[string]string{
		"reordered, renamed and written out": `
stages:
  last: {needs: [b], kind: count}   # a comment
  b: {steps: 1.0, replicas: 2e0, needs: first, kind: measure}
  first:
    effort: 01
    matrix: [{colour: blue, x: [0.30, 1e-1, .2, 0.2]}, {x: {from: 0.1, to: 0.3, step: 0.1}, colour: red}]
    kind: source
seed: 7
version: 1`,
		"saved on Windows, in capitals": "\uFEFF" + strings.ReplaceAll(strings.NewReplacer("kind: source", "Kind: Source", "red", "RED", "{x:", "{X:").Replace(chain), "\n", "\r\n"),
		"included, with an anchor":      "seed: 7\ninclude: part.yaml\nvars: {n: 2, base: &m {kind: measure, needs: a}}\nstages:\n  b: {<<: *m, replicas: ${n}}\n  c: {kind: count, needs: b}",
		"nested variables":              strings.Replace(chain, "xs: [0.1, 0.2, 0.3]", "size: big, all: {big: [0.1, 0.2, 0.${three}]}, three: 3, xs: ${all.${size}}", 1),
	} {
		t.Log(name)
		if got := column(l.run(text, Counts{Cached: 20}), "b", "value"); !slices.Equal(got, want) {
			t.Errorf("%s: rows %v, want %v", name, got, want)
		}
	}
}

func TestOnlyWhatIsNewRuns(t *testing.T) {
	l := newLab(t)
	before := column(l.run(chain, Counts{Ran: 20}), "b", "value")
	if len(slices.Compact(slices.Sorted(slices.Values(before)))) != 12 {
		t.Errorf("tasks share a seed: %v", before)
	}
	after := column(l.run(chain, Counts{Ran: 2 + 4 + 2, Cached: 18}, "xs=[0.05, 0.1, 0.2, 0.3]"), "b", "value")
	if !slices.Equal(after[4:], before) {
		t.Errorf("a new value changed the others' seeds")
	}
	l.run(chain, Counts{Ran: 6 + 2, Cached: 18}, "replicas=3")
	l.run(chain, Counts{Ran: 12 + 2, Cached: 6}, "seed=8")
	l.run(chain, Counts{Ran: 1, Cached: 3}, "a.x=0.1", "a.colour=red")
}

func TestEqualBytesStopARerun(t *testing.T) {
	l, text := newLab(t), "stages:\n  a: {kind: source, x: 1}\n  b: {kind: count, needs: a}"
	l.run(text, Counts{Ran: 2})
	l.run(text, Counts{Ran: 1, Cached: 1}, "a.effort=2")
	l.kinds.find("source").Revision++
	l.run(text, Counts{Ran: 1, Cached: 1})
}

func TestFitsKeepTheOtherAxesAndWhereSelects(t *testing.T) {
	l := newLab(t)
	p := l.run(chain+`  d: {kind: count, needs: b, where: {x: {above: 0.1}, colour: Blue, replica: [1]}}
  e: {kind: count, needs: a, where: {square: {max: 0.05}, colour: {not: blue}}}
  twin: {kind: source, x: 0.1}
  f: {kind: count, needs: [a, twin]}`, Counts{Ran: 24, Cached: 1})
	if got := fmt.Sprint(column(p, "c", "colour"), column(p, "c", "rows"), column(p, "d", "rows"), column(p, "e", "rows"), column(p, "f", "rows")); got != "[blue red] [6 6] [2] [2] [3 3]" {
		t.Error(got)
	}
}

func TestPilotsPlaceTasksThatCostTheSameKeyAsByHand(t *testing.T) {
	l := newLab(t)
	p := l.run(chain, Counts{Ran: 2 + 20}, "xs={auto: 3}")
	if got := fmt.Sprint(column(p, "a", "x")); got != "[10 10 11 11 12 12]" {
		t.Error(got)
	}
	l.run(chain, Counts{Cached: 20}, "xs=[10, 11, 12]")
	l.run(chain, Counts{Ran: 2 + 4 + 2, Cached: 2 + 18}, "xs={auto: 4}")
	l.run(chain, Counts{Failed: 2, Skipped: 20}, "xs={auto: 3}", "a.fail=true")
}

func TestPlanSaysWhy(t *testing.T) {
	l := newLab(t)
	l.run(chain, Counts{Ran: 20})
	for set, want := range map[string]string{
		"xs=[0.1, 0.25, 0.3]":     "[{x: 0.2 → 0.25 2}] [{its input a will run 4}]",
		"b.steps=5":               "[] [{steps: 1 → 5 12}]",
		"seed=9":                  "[] [{seed: 7 → 9 12}]",
		"xs=[0.1, 0.2, 0.3, 0.4]": "[{new: x=0.4 colour=blue 1} {new: x=0.4 colour=red 1}] [{its input a will run 4}]",
	} {
		e := must(l.plan(chain, set).Estimate())
		if got := fmt.Sprint(e.Stages[0].Reasons, e.Stages[1].Reasons); got != want {
			t.Errorf("%s: %s, want %s", set, got, want)
		}
	}
}

func TestDroppedBulkIsRebuiltOnlyWhenNeeded(t *testing.T) {
	l := newLab(t)
	l.options.BulkBudget = 250
	most := 0
	l.onStep = func() {
		l.note(func() { most = max(most, len(must(filepath.Glob(l.dir+"/store/bulk/*/*")))) })
	}
	set := []string{"xs=[1, 2, 3, 4, 5, 6, 7, 8]", "a.colour=red"}
	l.run(chain, Counts{Ran: 8 + 16 + 1}, set...)
	if left := len(must(filepath.Glob(l.dir + "/store/bulk/*/*"))); left != 2 || most > 4 || l.runs != 8 {
		t.Errorf("%d blobs are left, there were up to %d, and %d were made", left, most, l.runs)
	}
	os.RemoveAll(l.dir + "/store/bulk")
	l.run(chain, Counts{Cached: 25}, set...)
	l.run(chain, Counts{Ran: 1 + 2 + 1, Cached: 2}, "xs=1", "a.colour=red", "replicas=4")
	if l.runs != 9 {
		t.Errorf("two readers caused %d rebuildings", l.runs-8)
	}
}

func (l *lab) spoil(dir string, hash fmt.Stringer) {
	path := filepath.Join(l.dir, "store", dir, hash.String()[:2], hash.String())
	data := must(os.ReadFile(path))
	data[len(data)/2] ^= 1
	must(0, os.WriteFile(path, data, 0o644))
}

func TestDamageIsRecomputed(t *testing.T) {
	l := newLab(t)
	first := must(l.run(chain, Counts{Ran: 20}).Result("a")).Tasks()[0].Record
	l.spoil("records", first.Key)
	l.run(chain, Counts{Ran: 1, Cached: 19})

	l.spoil("bulk", first.Outputs[1].Digest)
	p := l.plan(chain, "replicas=3") // No estimate can foresee this: the damage shows only when read.
	if err := errors.Join(p.Run(t.Context()), p.Close()); err != nil || p.Counts() != (Counts{Ran: 1 + 6 + 2, Cached: 17}) {
		t.Fatalf("%+v (%v)", p.Counts(), err)
	}

	l.spoil("blobs", first.Outputs[0].Digest)
	if _, err := must(l.plan(chain).Result("a")).Table(Main); !errors.As(err, new(*artifacts.DamageError)) {
		t.Errorf("reading a damaged table gave %v", err)
	}
	l.run(chain, Counts{Ran: 1, Cached: 19})
}

func TestRecomputeComparesBytes(t *testing.T) {
	l := newLab(t)
	record := must(l.run(chain, Counts{Ran: 20}).Result("b")).Tasks()[0].Record
	os.RemoveAll(l.dir + "/store/bulk")
	w := Worker{Kinds: &l.kinds, Store: l.options.Store}
	if err := w.Recompute(t.Context(), record); err != nil {
		t.Fatal(err)
	}
	if record.Outputs[0].Digest[0]++; w.Recompute(t.Context(), record) == nil {
		t.Error("a wrong digest passed")
	}
}

func TestRebuildingToOtherBytesFailsLoudly(t *testing.T) {
	l := newLab(t)
	set := []string{"xs=1", "a.colour=red", "replicas=1"}
	lost := must(l.run(chain, Counts{Ran: 3}, set...).Result("b")).Tasks()[0].Record.Outputs[0].Digest.String()
	must(0, os.Remove(filepath.Join(l.dir, "store", "blobs", lost[:2], lost)))
	l.drift = 1
	p := l.plan(chain, set...)
	must(0, errors.Join(p.Run(t.Context()), p.Close()))
	if failures := must(p.Result("b")).Failures(); len(failures) != 1 || !strings.Contains(failures[0].Text, "other bytes") {
		t.Errorf("failures: %v", failures)
	}
	l.run(chain, Counts{Ran: 1, Cached: 2}, set...)
}

func TestNeighbourDoesNotEvictWhatARunWillRead(t *testing.T) {
	l := newLab(t)
	l.options.Jobs = 1
	neighbour := must(artifacts.Open(filepath.Join(l.dir, "store")))
	l.onStep = func() { must(neighbour.Trim(0, func(artifacts.Digest) bool { return false })) }
	l.run(chain, Counts{Ran: 1 + 3 + 1}, "xs=1", "a.colour=red", "replicas=3")
	l.run(chain, Counts{Ran: 3 + 1, Cached: 1}, "xs=1", "a.colour=red", "replicas=3", "b.steps=2")
	if l.runs != 1 {
		t.Errorf("the source ran %d times", l.runs)
	}
}

func TestWhereAllowsForRounding(t *testing.T) {
	for text, want := range map[string]string{
		"{x: 0.3}": "01100", "{x: {not: 0.3}}": "10011", "{x: {max: 0.3}}": "11100", "{x: {above: 0.3}}": "00011",
		"{x: 0}": "10000", "{x: {min: 0.30001, below: 1e7}}": "00010", "{x: 10000001}": "00000",
	} {
		where := must(parseWhere(must(document.ParseArgument("", text))))
		got := ""
		for _, x := range []float64{5.55e-17, 0.30000000000000004, 0.300000012, 0.30001, 1e7} {
			table := one("x", x)
			where.Apply(table)
			got += fmt.Sprint(len(table.Rows))
		}
		if got != want {
			t.Errorf("%s keeps %s, want %s", text, got, want)
		}
	}
}
