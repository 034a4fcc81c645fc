package derive_test

import (
	"math"
	"strings"
	"testing"

	. "github.com/datline/datline/stages/internal/stagetest"
)

var empty = math.NaN()

const sum = "f: {kind: derive, needs: [a, b], columns: {w: u + v}}"

func TestAJoinUsesTheKeysThatItsInputsShare(t *testing.T) {
	for _, c := range []struct {
		name, a, b string
		want       []float64
		warnings   []string
	}{
		{"a key of one's own", "T,L,u\n1,8,1\n1,16,2\n2,8,3\n", "L,T,v\n8,2,30\n16,1,20\n8,1,10\n", []float64{11, 22, 33}, nil},
		{"a key that one side lacks a value of", "T,L,u\n1,8,1\n1,16,2\n", "T,L,v\n1,8,10\n", []float64{11, empty}, []string{"it lacks L = 16"}},
		{"running times", "seconds,L,u\n7,8,1\n9,16,2\n", "seconds,L,v\n4,16,20\n5,8,10\n", []float64{11, 22}, []string{"differ in seconds"}},
		{"running times that agree by chance", "seconds,L,u\n7,8,1\n9,16,2\n", "seconds,L,v\n7,16,20\n5,8,10\n", []float64{11, 22}, []string{"differ in seconds"}},
		{"a reference row", "x,u\n1,1\n2,2\n", "x,v\n1,10\n", []float64{11, 12}, []string{"differ in x"}},
		{"two sizes", "T,L,u\n1,8,1\n2,8,2\n", "T,L,v\n1,16,10\n2,16,20\n", []float64{11, 22}, []string{"differ in L"}},
		{"a result in both", "T,E,E_err,u\n1,5,1,1\n1,6,1,2\n", "T,E,E_err,v\n1,5,1,10\n", []float64{11, 12}, nil},
		{"letter case", "species,u\nCo,1\nCO,3\n", "species,v\nCO,20\nCo,5\n", []float64{6, 23}, nil},
		{"letter case of our own words", "spin,u\nXY,1\nHeisenberg,2\n", "spin,v\nheisenberg,20\nxy,10\n", []float64{11, 22}, nil},
		{"rounding", "T,u\n0.3,1\n0.4,2\n", "T,v\n0.400000006,20\n0.30000000000000004,10\n", []float64{11, 22}, nil},
		{"dates", "jd,u\n2460000.1,1\n2460000.2,2\n", "jd,v\n2460000.2,20\n2460000.1,10\n", []float64{11, 22}, nil},
		{"one method on each side", "T,method,u\n1,chain,1\n2,chain,2\n", "T,method,v\n1,asc,10\n2,asc,20\n", []float64{11, 22}, nil},
		{"two methods on each side", "method,u\nchain,1\nasc,2\n", "method,v\nasc,20\nchain,10\n", []float64{11, 22}, nil},
		{"several partners", "T,u\n1,1\n2,2\n", "T,v\n1,10\n1,30\n2,20\n", []float64{11, 31, 22}, []string{"makes 3 rows of 2"}},
		{"no key", "u\n1\n2\n", "v\n10\n20\n", []float64{11, 21, 12, 22}, []string{"every row is joined"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			o := Run(t, Files{"a.csv": c.a, "b.csv": c.b}, sum)
			o.Expect("f", "w", c.want...)
			o.Warns("f", c.warnings...)
		})
	}
}

func TestTheSpecOverrulesWhatAJoinAssumes(t *testing.T) {
	files := Files{"a.csv": "T,L,u\n1,8,1\n2,8,2\n", "b.csv": "T,L,v\n1,8,10\n2,16,20\n"}
	if notes := Run(t, files, sum).Notes("f"); !strings.Contains(notes, "takes L for a key") {
		t.Errorf("the notes are %q", notes)
	}
	// The role has to pass through a stage.
	stated := func(role string) Outcome {
		return Run(t, files, "t: {kind: table, path: a.csv, roles: {l: "+role+"}}", "a: {kind: derive, needs: t}", sum)
	}
	stated("parameter").Expect("f", "w", 11, empty)
	stated("label").Expect("f", "w", 11, empty)
	result := stated("result")
	result.Expect("f", "w", 11, 22)
	result.Warns("f")
	for roles, want := range map[string]string{"{M: label}": `no column "M"`, "{L: key}": "not a choice"} {
		if _, err := Try(t, files, "a: {kind: table, path: a.csv, roles: "+roles+"}"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", roles, err)
		}
	}
}

func TestAColumnThatAFormulaComparesIsNoKey(t *testing.T) {
	o := Run(t, Files{"a.csv": "T,n\n1,5\n1,6\n", "b.csv": "T,n\n1,5\n"}, "f: {kind: derive, needs: [a, b], columns: {w: n/b.n}}")
	o.Expect("f", "w", 1, 1.2)
	o.Warns("f")

	o = Run(t, Files{"a.csv": "L,u\n8,1\n16,2\n", "b.csv": "L\n16\n8\n"}, "f: {kind: derive, needs: [a, b], columns: {w: u*b.L}}")
	o.Expect("f", "w", 8, 32)
}

func TestLabelsAreComparedExactly(t *testing.T) {
	files := Files{"a.csv": "tag,species,jd,u\n1.1,Co,2460000.1,1\n1.10,CO,2460000.2,2\n", "b.csv": "tag,v\n1.10,20\n1.1,10\n"}
	o := Run(t, files,
		"a: {kind: table, path: a.csv, roles: {tag: label}}",
		"b: {kind: table, path: b.csv, roles: {tag: label}}",
		sum,
		"c: {kind: command, run: 'printf \"n\\n%s\\n\" $DATLINE_tag | wc -c > o.csv; printf \"n\\n%s\\n\" $(cat o.csv) > n.csv', table: n.csv, matrix: {tag: ['1.1', '1.10']}}",
		"cobalt: {kind: derive, needs: f, where: {species: Co}}",
		"others: {kind: derive, needs: f, where: {species: {not: Co}}}",
		"version: {kind: derive, needs: [c, a], where: {tag: '1.10'}}",
		"early: {kind: derive, needs: f, where: {jd: {max: 2460000.1}}}")
	o.Expect("f", "w", 11, 22)
	o.Expect("cobalt", "w", 11)
	o.Expect("others", "w", 22)
	o.Expect("version", "n", 7)
	o.Expect("version", "u", 2)
	o.Expect("early", "w", 11)
	_, err := Try(t, files, "f: {kind: derive, needs: a, where: {species: co}}")
	if err == nil || !strings.Contains(err.Error(), "CO and Co") {
		t.Errorf("a label that could be either: %v", err)
	}
}
