package diff

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/datline/datline/artifacts"
)

// export writes the tables of a stage s, as a run would. The first is the main one, and a second is the curve.
func export(t *testing.T, roles string, tables ...string) string {
	dir := t.TempDir()
	for i, text := range tables {
		parsed, err := artifacts.Parse([]byte(text), artifacts.TextOptions{})
		if err != nil {
			t.Fatal(err)
		}
		var file bytes.Buffer
		metadata := map[string]string{"datline.stage": "s", "datline.table": []string{"main", "curve"}[i], "datline.roles": roles}
		if err := parsed.WriteParquet(&file, metadata); err != nil {
			t.Fatal(err)
		}
		write(t, dir, []string{"s.parquet", "s.curve.parquet"}[i], file.Bytes())
	}
	return dir
}

func write(t *testing.T, dir, name string, data []byte) {
	if err := os.WriteFile(filepath.Join(dir, name), data, 0o644); err != nil {
		t.Fatal(err)
	}
}

func compare(t *testing.T, first, second string) Report {
	t.Helper()
	a, err := Read(first)
	b, err2 := Read(second)
	if err != nil || err2 != nil {
		t.Fatal(err, err2)
	}
	r, err := Compare(a, b, Kinds{Parameters: []string{"T", "moment", "steps"}, Defaults: map[string]string{"moment": "2"}})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestRowsArePairedByTheirKeys(t *testing.T) {
	for _, c := range []struct{ name, roles, first, second, want string }{
		{"a parameter", "", "T,E\n1,1.0(3)\n2,2.0(3)\n", "T,E\n2,3.0(4)\n1,1.0(3)\n", "2 0 0 [] false [T=2 E 2]"},
		{"an added row", "", "L,E\n8,1.1(1)\n16,0.9(1)\n", "L,E\n4,3.0(1)\n8,1.1(1)\n16,0.9(1)\n", "2 0 1 [L] false []"},
		{"a result without errors comes first", "", "n,L\n5,8\n6,16\n", "n,L\n7,16\n5,8\n", "2 0 0 [L] false [L=16 n ]"},
		{"a stated result", "result steps\nunstated L", "steps,L\n5,8\n6,16\n", "steps,L\n5,16\n6,8\n", "2 0 0 [L] false [L=8 steps  L=16 steps ]"},
		{"no key", "", "E\n1.0(1)\n2.0(1)\n", "E\n3.0(1)\n1.0(1)\n", "1 1 1 [] true []"},
		{"a default that is left out", "", "T,E\n1,1.0(3)\n", "T,moment,E\n1,1,9.0(3)\n1,2,1.5(4)\n", "1 0 1 [] false [moment=2 E 1]"},
	} {
		s := compare(t, export(t, c.roles, c.first), export(t, c.roles, c.second)).Stages[0]
		var shifts []string
		for _, shift := range s.Shifts {
			shifts = append(shifts, fmt.Sprint(shift.Row, " ", shift.Column, " ", shift.Sigmas))
		}
		if got := fmt.Sprint(s.Paired, s.OnlyFirst, s.OnlySecond, s.Assumed, s.Ambiguous, shifts); got != c.want {
			t.Errorf("%s: %s, want %s", c.name, got, c.want)
		}
	}
}

func TestTheOrderOfRowsIsNoDifference(t *testing.T) {
	if r := compare(t, export(t, "", "L,E\n8,1\n16,2\n"), export(t, "", "L,E\n16,2\n8,1\n")); !r.Same {
		t.Errorf("%+v", r)
	}
}

func TestOtherTablesAreCompared(t *testing.T) {
	const main = "T,E\n1,2\n"
	first := export(t, "", main, "x,y\n1,2\n")
	if r := compare(t, first, export(t, "", main, "x,y\n1,3\n")); r.Same || fmt.Sprint(r.Stages[0].Tables) != "[curve]" {
		t.Errorf("another curve: %+v", r)
	}
	if r := compare(t, first, export(t, "", main, "x,y\n1,2\n")); !r.Same {
		t.Errorf("the same curve: %+v", r)
	}
}

func TestOnlyDamageToAnExportIsAnError(t *testing.T) {
	dir := export(t, "", "T,E\n1,2\n")
	write(t, dir, "mine.parquet", nil)
	if r := compare(t, dir, export(t, "", "T,E\n1,2\n")); !r.Same {
		t.Errorf("a file of the user's: %+v", r)
	}
	write(t, dir, "mine.csv", nil)
	if _, err := Read(dir); err == nil || !strings.Contains(err.Error(), "mine.parquet") {
		t.Errorf("a damaged export: %v", err)
	}
}
