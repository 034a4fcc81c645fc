package artifacts

import (
	"bytes"
	"encoding/csv"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/datline/datline/internal/seeded"
)

// awkwardTexts are pieces that the reader of other people's files takes for something else.
var awkwardTexts = []string{
	"#1", "#", " #", "% a", "! a", "// a", "(* a *)", "#N/A", "NA", "nan", "none", "-", "--", "?", "true", "FALSE",
	"1", "1.10", "007", "1e3", "0,3", "1,082", "1/2", "0.25(2)", "1 ± 2", "Around[1, 2]", "-1", "+J", "=A1", "@a", "'",
	"T = 0.2", "sep=;", "Total", "K", "{", "}", "┌", "│", "PAR1", "PK\x03\x04", "a", "b c", ",", ";", "|", "\"",
	" ", "\t", "\n", "\r", "\u00a0", "\ufeff", "\u200b", "\ufffd", "\x00", "\x1a", "λ",
}

func anyText() *rapid.Generator[string] {
	pieces := rapid.SliceOfN(rapid.SampledFrom(awkwardTexts), 1, 3)
	joined := rapid.Map(pieces, func(p []string) string { return strings.Join(p, "") })
	return rapid.OneOf(rapid.SampledFrom(awkwardTexts), joined, rapid.StringN(1, 5, -1))
}

// anyTable has columns of one type each, with gaps.
func anyTable(t *rapid.T, text *rapid.Generator[string]) *Table {
	sorts := []*rapid.Generator[Value]{
		rapid.Map(text, Text), rapid.Map(rapid.Float64(), Float), rapid.Map(rapid.Bool(), Bool),
		rapid.Map(rapid.IntRange(-1<<53+1, 1<<53-1), Int),
	}
	table := NewTable(rapid.SliceOfNDistinct(text, 1, 4, rapid.ID).Draw(t, "names")...)
	table.Rows = newRows(rapid.IntRange(0, 4).Draw(t, "rows"), len(table.Columns))
	for c := range table.Columns {
		sort := sorts[rapid.IntRange(0, len(sorts)-1).Draw(t, "sort")]
		for _, row := range table.Rows {
			row[c] = rapid.OneOf(sort, sort, rapid.Just(Value{})).Draw(t, "cell")
		}
	}
	return table
}

// sameCells reports whether two tables have equal cells. It takes 3 and 3.0 for equal.
func sameCells(a, b *Table) bool {
	same := reflect.DeepEqual(a.Columns, b.Columns) && len(a.Rows) == len(b.Rows)
	for r := 0; same && r < len(a.Rows); r++ {
		for c := range a.Columns {
			same = same && a.Rows[r][c].Compare(b.Rows[r][c]) == 0
		}
	}
	return same
}

// repeatedly raises the number of a property's trials, which take microseconds each.
func repeatedly(t *testing.T, property func(*rapid.T)) {
	seeded.Check(t, func(t *rapid.T) {
		for range 50 {
			property(t)
		}
	})
}

func TestWhatIsWrittenReadsBackUnchanged(t *testing.T) {
	repeatedly(t, func(t *rapid.T) {
		want := anyTable(t, anyText())
		var text bytes.Buffer
		must(0, want.WriteCSV(&text))
		if got, err := ParseTable(text.Bytes(), hints); err != nil || !sameCells(got, want) {
			t.Fatalf("%q gave %v (%v)", &text, got, err)
		}
		if got, err := ParseTable(parquetOf(want, nil), hints); err != nil || !sameCells(got, want) {
			t.Fatalf("Parquet gave %v (%v)", got, err)
		}
	})
}

func TestAProgramReadsTheExactText(t *testing.T) {
	repeatedly(t, func(t *rapid.T) {
		want := anyTable(t, anyText())
		var text strings.Builder
		must(0, want.WriteCSVForProgram(&text))
		records := must(csv.NewReader(strings.NewReader(text.String())).ReadAll())
		if len(records) != 1+len(want.Rows) {
			t.Fatalf("%q has %d records", &text, len(records))
		}
		for r, row := range want.Rows {
			for c, v := range row {
				// Go's reader drops the CR of a line break, even within quotation marks.
				if records[r+1][c] != strings.ReplaceAll(v.String(), "\r\n", "\n") {
					t.Fatalf("%q: %q was read as %q", &text, v, records[r+1][c])
				}
			}
		}
	})
}

// A user's plain file may pass for datline's own. Its table, and so its key, must not depend on which reader took it.
func TestBothReadersAgreeOnAPlainFile(t *testing.T) {
	options := TextOptions{Verbatim: func(name string) bool { return name == "run" }}
	repeatedly(t, func(t *rapid.T) {
		table := anyTable(t, rapid.SampledFrom([]string{"run", "ann", "b c", "x, y", "2024-05-01", "=A1"}))
		table.Columns = append(table.Columns, "n")
		for r := range table.Rows {
			table.Rows[r] = append(table.Rows[r], Int(r))
		}
		var text bytes.Buffer
		must(0, table.WriteCSV(&text))
		want, err := parseText(text.Bytes(), options)
		got, own, _ := parseOwnCSV(text.String(), options)
		if !own || err == nil && !reflect.DeepEqual([]any{got.Table, got.Lines}, []any{want.Table, want.Lines}) {
			t.Fatalf("%q gave %v and %v", &text, got, want)
		}
	})
}

func TestQuotesMarkTextOnlyInDatlinesOwnForm(t *testing.T) {
	for text, want := range map[string]Value{
		"v,x\n\"1.10\",2\n1.1,3\n":  Text("1.10"),
		"\"v (K)\",x\n1.1,2\n":      Float(1.1),
		"\"v\",x\n\"1.10\",2\n":     Text("1.10"),
		"v,x\n\"1.10\",2\n":         Float(1.1),
		"\"v, mT\",x\n\"1,10\",2\n": Float(1.1),
		"v,x\n\"1.10\",\"2\"\n":     Float(1.1),
		"\"v\",\"x\"\n\"1.10\",2\n": Float(1.1),
		"v,x\n\"1,10\",2\n":         Float(1.1),
		"v,x\n\"'1,10\",2\n":        Text("1,10"),
		"v,x\n'tis,2\n":             Text("'tis"),
	} {
		if got, err := ParseTable([]byte(text), hints); err != nil || got.Rows[0][0] != want {
			t.Errorf("%q gave %v (%v), want %v", text, got, err, want)
		}
	}
}
