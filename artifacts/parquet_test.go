package artifacts

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
)

func fromDuckDB(name string) []byte { return must(os.ReadFile("testdata/duckdb-" + name + ".parquet")) }

func TestParquetTypesReadRight(t *testing.T) {
	want := map[string]Value{
		"single": Float(0.3), "double": Float(0.252), "truth": Bool(true), "word": Text("a"), "choice": Text("up"),
		"unsigned": Int(4000000000), "byte": Int(200), "huge": Float(1 << 64), "small": Int(-3),
		"wide": Float(0.3), "narrow": Float(-1.25), "middle": Float(0.8125), "nested.x": Float(1.5),
		"day": Text("2024-05-01"), "moment": Text("2024-05-01 12:30:00.5"), "clock": Text("01:02:03"),
		"id": Text("00000000-0000-0000-0000-0000000000ff"),
	}
	got := must(Parse(fromDuckDB("types"), TextOptions{}))
	for name, value := range want {
		if got.Cell(0, name) != value || !got.Cell(1, name).IsNull() {
			t.Errorf("%s is %v and %v, want %v and nothing", name, got.Cell(0, name), got.Cell(1, name), value)
		}
	}
	if len(got.Columns) != len(want) || len(got.Doubts) != 1 || !strings.Contains(got.Doubts[0], `"huge"`) {
		t.Errorf("columns %v, doubts %q", got.Columns, got.Doubts)
	}
	if _, err := ReadParquet(fromDuckDB("list")); err == nil || !strings.Contains(err.Error(), `column "l" holds lists`) {
		t.Errorf("a list gave %v", err)
	}
	for bits, want := range map[uint16]float64{0x34cd: 0.3, 0xc000: -2, 0x7bff: 65504, 0x0001: 6e-8, 0x7c00: math.Inf(1)} {
		if got := half(bits); got != want {
			t.Errorf("the half %#x is %v, want %v", bits, got, want)
		}
	}
}

func TestParquetCodecsAndEncodingsReadRight(t *testing.T) {
	want := NewTable("n", "x", "y", "label", "few")
	for i := range 100 {
		want.Add(Int(i), Float(float64(i)/8), Float(float64(i)/4), Text(fmt.Sprint("row", i)), Int(i%3))
	}
	for _, codec := range []string{"lz4_raw", "brotli", "zstd"} {
		if got, err := ReadParquet(fromDuckDB("v2-" + codec)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %v (%v)", codec, got, err)
		}
	}
}

// Unchecked, a damaged LZ4 block takes all the machine's memory.
func TestDamagedParquetEndsInAnErrorOrATable(t *testing.T) {
	good := fromDuckDB("v2-lz4_raw")
	refused := 0
	for i := range good {
		bad := bytes.Clone(good)
		bad[i] ^= 0x55
		if table, err := ReadParquet(bad); err != nil {
			refused++
		} else if len(table.Rows) != 100 {
			t.Fatalf("with byte %d changed there are %d rows", i, len(table.Rows))
		}
	}
	if refused == 0 {
		t.Error("no damage was noticed")
	}
}

func TestParquetBeyondTheLimitIsRefusedByItsFooter(t *testing.T) {
	type row struct {
		A, B, C, D bool
	}
	var b bytes.Buffer
	must(0, parquet.Write(&b, make([]row, MaxCells/4+1), parquet.Compression(&parquet.Zstd)))
	var err error
	allocated := allocatedBy(func() { _, err = ReadParquet(b.Bytes()) })
	if err == nil || !strings.Contains(err.Error(), "limit") || allocated > 10<<20 {
		t.Errorf("%v, after allocating %d bytes", err, allocated)
	}
}

func TestDeltasWiderThanTheirIntegersReadRight(t *testing.T) {
	want := NewTable("unsigned", "signed", "gaps", "fixed")
	for i := range 60 {
		v := (i*i*2654435761 + i*40503) % (1 << 32)
		gaps := Int(v - 1<<31)
		if i%7 == 0 {
			gaps = Value{}
		}
		want.Add(Int(v), Int(v-1<<31), gaps, Float(float64(v%999999999)/1000))
	}
	if got, err := ReadParquet(fromDuckDB("v2-wide-deltas")); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%v (%v)", got, err)
	}
}

func TestANamedRangeIndexOfPandasIsAColumn(t *testing.T) {
	data := must(os.ReadFile("testdata/pandas-range-index.parquet"))
	got := must(Parse(data, TextOptions{}))
	if render(got.Table) != "H_c,Z / 1,7 / 0.8,5 / 0.6,3" || got.Doubts != nil {
		t.Errorf("%s, with the doubts %q", render(got.Table), got.Doubts)
	}
	got = must(Parse(bytes.Replace(data, []byte(`"start": 7`), []byte(`"start": 9`), 1), TextOptions{}))
	if got.Has("Z") || len(got.Doubts) != 1 {
		t.Errorf("an index of four rows gave %s, with the doubts %q", render(got.Table), got.Doubts)
	}
}
