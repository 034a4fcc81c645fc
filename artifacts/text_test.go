package artifacts

import (
	"fmt"
	"io"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

const cleanCSV = "T,H_c,H_c_err\n0.3,0.252,0.002\n0.1,0.589,0.001\n"

func utf16(order unicode.Endianness, bom unicode.BOMPolicy, text string) string {
	return must(unicode.UTF16(order, bom).NewEncoder().String(text))
}

var savedForms = map[string]string{
	"BOM and CRLF":       "\uFEFF" + strings.ReplaceAll(cleanCSV, "\n", "\r\n"),
	"old Mac":            strings.ReplaceAll(cleanCSV, "\n", "\r"),
	"UTF-16 from Excel":  utf16(unicode.LittleEndian, unicode.UseBOM, strings.ReplaceAll(cleanCSV, ",", "\t")),
	"UTF-16 without BOM": utf16(unicode.BigEndian, unicode.IgnoreBOM, cleanCSV),
	"decimal commas":     "T;H_c;H_c_err\n0,3;0,252;0,002\n0,1;0,589;0,001",
	"quoted commas":      "T,H_c,H_c_err\n\"0,3\",\"0,252\",\"0,002\"\n\"0,1\",\"0,589\",\"0,001\"",
	"spaces and commas":  "T H_c H_c_err\n0,3 0,252 0,002\n0,1 0,589 0,001",
	"sep line":           "sep=;\nT;H_c;H_c_err\n0.3;0.252;0.002\n0.1;0.589;0.001",
	"title":              "Results for Z = 3, run 2\n\n" + cleanCSV,
	"padded title":       "Critical fields,,\n,,\n" + cleanCSV + ",,\n,,\n",
	"comments":           "# M\xfcller, 2024\nT,H_c,H_c_err\n# warm\n0.3,0.252,0.002\n\n0.1,0.589,0.001\n# end",
	"gnuplot":            "# the line for Z = 3\n#  T    H_c   H_c_err\n  0.3  0.252  0.002  # good\n\t0.1\t0.589  0.001\n",
	"Fortran":            "T H_c H_c_err\n 3.0D-01 .252d0 2d-3\n 1.E-1 +0.589 0.1-002\n",
	"margins":            ",T,H_c,H_c_err,\n,0.3,0.252,0.002,\n,0.1,0.589,0.001,\n",
	"spaced, quoted":     "\"T\", \"H_c\", \"H_c_err\"\n0.3 , 0.252 , 0.002\n\"0.1\",\"0.589\",\"0.001\"\n",
	"Markdown":           "| T | H_c | H_c_err |\n|---|---|---|\n| 0.3 | 0.252 | 0.002 |\n| 0.1 | 0.589 | 0.001 |\n",
	"repeated header":    "T,H_c,H_c_err\n0.3,0.252,0.002\nT,H_c,H_c_err\n0.1,0.589,0.001\n",

	"numpy, commas under a header of spaces": "# T H_c H_c_err\n2.999999999999999889e-01,2.520000000000000018e-01,2e-03\n0.1,0.589,0.001\n# chi2 = 1.2\n",
	"numpy, spaces under a header of commas": "# T, H_c, H_c_err\n0.3 0.252 0.002\n0.1 0.589 0.001\n",
	"remark under the header":                "# T H_c H_c_err\n# second cooling run\n0.3 0.252 0.002\n0.1 0.589 0.001\n",
	"remark over the header":                 "# second cooling run\n# T H_c H_c_err\n0.3 0.252 0.002\n0.1 0.589 0.001\n",
	"sentence of known names":                "T H_c H_c_err\n# H_c versus T\n0.3 0.252 0.002\n0.1 0.589 0.001\n",
	"title with a number":                    "My cooling results\nRun number 2\nT H_c H_c_err\n0.3 0.252 0.002\n0.1 0.589 0.001\n",
	"units in a comment":                     "# T H_c H_c_err\n# K T T\n0.3 0.252 0.002\n0.1 0.589 0.001\n",
	"units behind the names":                 "% columns: T [K] H_c [T] H_c_err [T]\n0.3 0.252 0.002\n0.1 0.589 0.001\n",
	"constant setting":                       "# Z = 3\n" + cleanCSV,
	"note behind a row":                      "T,H_c,H_c_err\n0.3,0.252,0.002 # good, I think\n0.1,0.589,0.001\n",
	"Fortran comments":                       "! T H_c H_c_err\n0.3 0.252 0.002\n! cold\n0.1 0.589 1.0Q-3\n",
	"Mathematica, Export":                    "T\tH_c\tH_c_err\n3/10\t0.252`15.9\t2.*^-3\n0.1\t0.589\t1*10^-3\n",
	"Mathematica, Put":                       "{{\"T\", \"H_c\"}, {0.3, Around[0.252, \n 0.002]}, {0.1, Around[0.589, 1.*^-3]}}\n",
	"Julia":                                  "T\tH_c\n0.3f0\t0.252 ± 0.002\n1//10\t(5.89 ± 0.01)e-1\n",
	"errors in brackets":                     "T,H_c\n0.3,0.252(2)\n0.1,5.89(1)e-1\n",
	"errors behind a space":                  "T H_c\n0.3 0.252 +/- 0.002\n0.1 0.589 (1)\n",
	"errors with decimal commas":             "T;H_c\n0,3;0,252(0,002)\n0,1;0,589±0,001\n",
	"a sign between two columns":             "T H_c H_c_err\n0.3 0.252 ± 0.002\n0.1 0.589 ±0.001\n",
	"signed errors":                          "T,H_c,H_c_err\n0.3,0.252,±0.002\n0.1,0.589,+-0.001\n",
	"joined, with titles":                    "Fields\nT,H_c,H_c_err\n0.3,0.252,0.002\n\uFEFFFields\nt,h_c,H_C_ERR\n0.1,0.589,0.001\n",
	"joined, in another order":               "# T H_c H_c_err\n0.3 0.252 0.002\n# H_c H_c_err T\n0.589 0.001 0.1\n",
}

// known stands in for the names that stages know.
func known(name string) bool { return slices.Contains([]string{"T", "H", "Z", "H_c", "H_c_err"}, name) }

var hints = TextOptions{Known: known, Parameter: func(name string) bool { return known(name) && len(name) == 1 }}

// render writes a table on one line.
func render(t *Table) string {
	var b strings.Builder
	must(0, t.WriteCSV(&b))
	return strings.ReplaceAll(strings.TrimSpace(b.String()), "\n", " / ")
}

func allocatedBy(do func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	do()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestNothingIsGuessedOrLeftOutInSilence(t *testing.T) {
	for _, c := range []struct{ text, want, doubt string }{
		{"T,H\nK,Oe\n1,2\n", "T,H / 1,2", "line 2 is taken for units"},
		{"T,H,Z\nK,1,1\n1,2,3\n", "T,H,Z / 1,2,3", "line 2 is taken for units"},
		{"T H\nsecond run\n1 2\n", "T,H / 1,2", "line 2 is taken for units or a remark"},
		{"┌───┬───┐\n│ T │ H │\n│ double │ double │\n├───┼───┤\n│ 1 │ 2 │\n└───┴───┘\n", "T,H / 1,2", "line 3 is taken for units"},
		{"# first try\n# heat field\n1 2\n", "heat,field / 1,2", "header: 2 or header: 1"},
		{"T,H\n1,2\nNaN,NaN\n", "T,H / 1,2", "line 3 has no values"},
		{"who,T\nann,NA\nbob,1\n", `who,T / ann,"" / bob,1`, ""},
		{"T,who\n1,ann\n2,bob\n3,7\n", `T,"who" / 1,ann / 2,bob / 3,"7"`, `"who" is read as text`},
		{"who,T\nann,1\nTotal,1\n", "who,T / ann,1 / Total,1", `the last row, "Total"`},
		{"who,T\n#1,1\nann,2\n", "who,T / ann,2", "line 2 is taken for a remark, though it could be a row"},
		{"who,T,\n#1,1,\nann,2,\n", "who,T / ann,2", "line 2 is taken for a remark"},
		{"H,T\n#1,1\n3,2\n", "H,T / 3,2", ""},
		{"T,H\n", "T,H", "no rows"},
		{"who\nann\n", "who / ann", "no numbers"},
		{"T,S\n1,1/2\n", "T,S / 1,0.5", "read as fractions"},
		{"T,seed\n1,12345678901234567891\n", "T,seed / 1,1.2345678901234567e+19", "more digits than are kept"},
		{"\"T\" \"H\"\n\"1\" 0.3 NA\n\"2\" 0.1 5\n", "column_1,T,H / 1,0.3, / 2,0.1,5", ""},
		{"    T H\n1 0.3 4\n2 0.1 5\n", "column_1,T,H / 1,0.3,4 / 2,0.1,5", "row numbers"},
		{"T,H\n1,12.3(1.2)\n2,-5\n3,1200(30)\n", "T,H,H_err / 1,12.3,1.2 / 2,-5, / 3,1200,30", ""},

		{"# H y\n# T = 0.2\n1 2\n\n\n# T = 0.3\n3 4\n", "H,y,T / 1,2,0.2 / 3,4,0.3", ""},
		{"# Z=3, T=0,2K\n# H y\n1 2\n# run at T=0,3K, Z=3\n# H y\n3 4\n", "H,y,T / 1,2,0.2 / 3,4,0.3", "line 4 is taken to set T"},
		{"H y\n\"L = 8\"\n1 2\n\"L = 16\"\n3 4\n", "H,y,L / 1,2,8 / 3,4,16", ""},
		{"H,y\n# T: 1\n1,2\n# T 2\n3,4\n", "H,y,T / 1,2,1 / 3,4,2", ""},
		{"H,y\n# graph = regular\n1,2\n# graph = poisson\n3,4\n", "H,y,graph / 1,2,regular / 3,4,poisson", ""},
		{"H,y\n1,2\n# T = 0.3\n3,4\n", "H,y,T / 1,2, / 3,4,0.3", "the rows above line 3 have no T"},
		{"H,y\n# T = 1\n1,2\n# T = 2\n# restarted from T = 1\n3,4\n", "H,y,T / 1,2,1 / 3,4,2", ""},
		{"H,y\n1,2\n# going on at T = 2\n3,4\n", "H,y / 1,2 / 3,4", "line 3 sets T in the middle"},
		{"H,y\n# T (K) = 1\n1,2\n# $T = 2$\n3,4\n# T = 3 K\n5,6\n", "H,y,T / 1,2,1 / 3,4,2 / 5,6,3", ""},
		{"H,y\n# T/J = 1\n1,2\n# T:2\n3,4\n# Z: 3, T: 3\n5,6\n# Z = 3 T = 4\n7,8\n", "H,y,T,Z / 1,2,1, / 3,4,2, / 5,6,3,3 / 7,8,4,3", "have no Z"},
		{"H,y\n# Temperature 0.2\n1,2\n# Temperature 0.3\n3,4\n", "H,y / 1,2 / 3,4", "lines 2 and 4 differ in a number"},
		{"H,y\n1,2\n# H_c = 1\n3,4\n# H_c = 2\n", "H,y / 1,2 / 3,4", ""},
		{"{{\"H\", \"y\", \"e\"}, {1, {2, 3}}, {{4, 5}, ErrorBar[6]}}", "H,y,e / 1,2,3 / 4,5,6", ""},
		{"(* H y *)\n(* T = 1 *)\n{{1, 2}}\n(* T = 2 *)\n{3, 4}\n", "H,y,T / 1,2,1 / 3,4,2", ""},
		{"H,y\n1,2\n# chi2 = 1\n3,4\n# chi2 = 2\n", "H,y / 1,2 / 3,4", ""},
	} {
		got, err := Parse([]byte(c.text), hints)
		if err != nil {
			t.Errorf("%q: %v", c.text, err)
			continue
		}
		doubts := strings.Join(got.Doubts, "; ")
		if render(got.Table) != c.want || !strings.Contains(doubts, c.doubt) || c.doubt == "" && doubts != "" {
			t.Errorf("%q: %s, with the doubts %q; want %s and %q", c.text, render(got.Table), doubts, c.want, c.doubt)
		}
	}
}

func TestNamesAndHeaderSettleAFile(t *testing.T) {
	names := []string{"T", "H", "e"}
	for _, c := range []struct {
		text    string
		options TextOptions
		want    string
	}{
		{"1 2\n3 4 5\n6 7 8\n", TextOptions{Names: names}, "line 1: it has 2 columns, but names lists 3"},
		{"1 2 O.1\n3 4 5\n", TextOptions{Names: names}, `line 1: "O.1" in column "e"`},
		{"a b c\n3 4 5\na b c\n6 7 8\n", TextOptions{Names: names}, "T,H,e / 3,4,5 / 6,7,8"},
		{"2\n3 4 5\n6 7 8\n", TextOptions{Names: names, Header: 1}, "T,H,e / 3,4,5 / 6,7,8"},
		{"# first try\n# heat field\n1 2\n", TextOptions{Header: 1}, "first,try / 1,2"},
		{"H,0.1,0.2\n1,2,3\n", TextOptions{Header: 1}, `H,"0.1","0.2" / 1,2,3`},
		{"T H\nx\n1 2\n", TextOptions{Header: 2}, "line 2: it is given as the header"},
	} {
		table, err := ParseTable([]byte(c.text), c.options)
		got := fmt.Sprint(err)
		if err == nil {
			got = render(table)
		}
		if !strings.HasPrefix(got, c.want) {
			t.Errorf("%q: %s, want %s", c.text, got, c.want)
		}
	}
}

func TestTextBeyondTheLimitIsRefusedUnloaded(t *testing.T) {
	for _, text := range []string{"a,b,c,d\n" + strings.Repeat("1,2,3,4\n", MaxCells/4+1), "a,b\n1" + strings.Repeat(",1", 1e7)} {
		data := []byte(text)
		var err error
		allocated := allocatedBy(func() { _, err = ParseTable(data, TextOptions{}) })
		if err == nil || !strings.Contains(err.Error(), "limit") || allocated > 4*uint64(len(data)) {
			t.Errorf("%.20q: %v, after allocating %d bytes", text, err, allocated)
		}
	}
}

func TestFilesAsPeopleSaveThemGiveTheCleanResult(t *testing.T) {
	want := NewTable("T", "H_c", "H_c_err")
	want.Add(Float(0.3), Float(0.252), Float(0.002))
	want.Add(Float(0.1), Float(0.589), Float(0.001))
	check := func(name, text string, options TextOptions) {
		if got, err := Parse([]byte(text), options); err != nil || !reflect.DeepEqual(got.Table, want) || got.Doubts != nil {
			t.Errorf("%s: %v, with the doubts %q (%v)", name, got.Table, got.Doubts, err)
		}
	}
	check("clean", cleanCSV, TextOptions{})
	check("no header", "0.3 0.252 0.002\n0.1 0.589 0.001", TextOptions{Names: want.Columns})
	for name, text := range savedForms {
		check(name, text, hints)
	}
}

func TestAmbiguousFilesAreRefusedWithTheLine(t *testing.T) {
	for text, want := range map[string]string{
		"T,H\n0.3,0.25\n0.1,0.5O\n":                  `line 3: "0.5O" in column "H"`,
		"T,H\n   \n0.3,0.25\n0.1,1e999\n":            `line 4: "1e999"`,
		"T,H\n#DIV/0!,0.25\n0.1,0.5\n":               `line 2: "#DIV/0!"`,
		"T,H\n0.3,0.25\n0.1\n":                       "line 3: it has 1 columns",
		"T,H\n0.3,0.25\n0.1,0.2,0.3\n":               "line 3: it has 3 columns",
		"T,H\n0,3,0,25\n0,1,0,5\n":                   "save the file with semicolons",
		"T;H\n0,3;0.25\n":                            "use one mark throughout",
		"points;H\n1.082;1,1\n":                      `line 2: in "1.082" the mark may be decimal`,
		"points,H\n\"1,082\",1.1\n":                  `line 2: in "1,082" the mark may be decimal`,
		"0.3 0.25\n0.1 0.5\n":                        "line 1: no line above it names its 2 columns",
		"T,T\n1,2\n":                                 `line 1: two columns are named "T"`,
		"T,name\n1,M\xfcller\n":                      "line 2: the text is not UTF-8",
		"T,name\n1,a\n2,\"open\n":                    "line 3: a quotation mark is not closed",
		"":                                           "no row of numbers",
		"PK\x03\x04":                                 "save it as CSV",
		"T,H,H_err\n0.3,0.252(2),0.1\n":              `line 2: "0.252(2)" has an error, and so has`,
		"T,H\n0.3,0.25\n0.1,0.5(+2-3)\n":             `line 3: "0.5(+2-3)"`,
		"T H\n0.3 0.25\n0.1 *****\n":                 `line 3: "*****"`,
		"T H\n0.3\n0.1 0.5\n0.2 0.4\n":               "line 2: it has 1 columns",
		"T H\nO.3 0.2\n0.1 0.5\n":                    `line 2: "O.3"`,
		"# T H\n1 2\n# T Z\n3 4\n":                   "line 3: this names the columns T, Z",
		"T,H\n1,2\nT,Z\n3,4\n":                       `line 3: "T" in column "T"`,
		"# T H err\n1 2 3\n# H T error\n3 4 5\n":     "line 3: this names the columns H, T, error",
		"# T [K] H [T]\n1 2\n# T [mK] H [T]\n3 4\n":  "line 3: this names the units",
		"# T H\n# K Oe\n1 2\n# T H\n# mK Oe\n3 4\n":  "line 5: this names the units mK Oe",
		"H y\n# T = 0.2 K\n1 2\n# T = 300 mK\n3 4\n": "line 4: T has another unit",
		"H y\n1 2\n# T = 1\n3 4\n# T = 2\n":          "line 3: T is set under the blocks",
	} {
		if got, err := ParseTable([]byte(text), hints); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v (%v), want an error with %q", text, got, err, want)
		}
	}
	got, err := ParseTable([]byte("points;H\n1.082;1,118\n"), TextOptions{Decimal: ','})
	if err != nil || !reflect.DeepEqual(got.Rows, [][]Value{{Int(1082), Float(1.118)}}) {
		t.Errorf("with the mark given: %v (%v)", got, err)
	}
}

func FuzzParseTable(f *testing.F) {
	for _, text := range savedForms {
		f.Add([]byte(text))
	}
	f.Add(parquetOf(mixedTable(), nil))
	f.Add(foreignParquet())
	f.Add(fromDuckDB("types"))
	f.Add(fromDuckDB("v2-lz4_raw"))
	f.Fuzz(func(t *testing.T, data []byte) {
		table, err := ParseTable(data, hints)
		if err != nil {
			return
		}
		for _, row := range table.Rows {
			if len(row) != len(table.Columns) {
				t.Fatalf("a row of %d cells under %d columns", len(row), len(table.Columns))
			}
		}
		if err := table.WriteCSV(io.Discard); err != nil {
			t.Fatal(err)
		}
	})
}
