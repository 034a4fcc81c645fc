package artifacts

import (
	"io"
	"reflect"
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
}

func TestFilesAsPeopleSaveThemGiveTheCleanResult(t *testing.T) {
	want := NewTable("T", "H_c", "H_c_err")
	want.Add(Float(0.3), Float(0.252), Float(0.002))
	want.Add(Float(0.1), Float(0.589), Float(0.001))
	check := func(name, text string, options TextOptions) {
		if got, err := ParseTable([]byte(text), options); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %v (%v)", name, got, err)
		}
	}
	check("clean", cleanCSV, TextOptions{})
	check("no header", "0.3 0.252 0.002\n0.1 0.589 0.001", TextOptions{Names: want.Columns})
	for name, text := range savedForms {
		check(name, text, TextOptions{})
	}
}

func TestAmbiguousFilesAreRefusedWithTheLine(t *testing.T) {
	for text, want := range map[string]string{
		"T,H\n0.3,0.25\n0.1,0.5O\n":       `line 3: "0.5O" in column "H"`,
		"T,H\n   \n0.3,0.25\n0.1,1e999\n": `line 4: "1e999"`,
		"T,H\n#DIV/0!,0.25\n0.1,0.5\n":    `line 2: "#DIV/0!"`,
		"T,H\n0.3,0.25\n0.1\n":            "line 3: it has 1 columns",
		"T,H\n0.3,0.25\n0.1,0.2,0.3\n":    "line 3: it has 3 columns",
		"T,H\n0,3,0,25\n0,1,0,5\n":        "save the file with semicolons",
		"T;H\n0,3;0.25\n":                 "use one mark throughout",
		"points;H\n1.082;1,1\n":           `line 2: in "1.082" the mark may be decimal`,
		"points,H\n\"1,082\",1.1\n":       `line 2: in "1,082" the mark may be decimal`,
		"0.3 0.25\n0.1 0.5\n":             "line 1: no line above it names its 2 columns",
		"T,T\n1,2\n":                      `line 1: two columns are named "T"`,
		"T,name\n1,M\xfcller\n":           "line 2: the text is not UTF-8",
		"T,name\n1,a\n2,\"open\n":         "line 3: a quotation mark is not closed",
		"":                                "no row of numbers",
		"PK\x03\x04":                      "save it as CSV",
		"T,H\n0.3,0.252(2)\n0.1,0.589(2)": `line 2: "0.252(2)"`,
	} {
		if got, err := ParseTable([]byte(text), TextOptions{}); err == nil || !strings.Contains(err.Error(), want) {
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
	f.Fuzz(func(t *testing.T, data []byte) {
		table, err := ParseTable(data, TextOptions{})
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
