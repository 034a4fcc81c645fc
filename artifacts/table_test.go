package artifacts

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"io"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v15/arrow/ipc"
	other "github.com/parquet-go/parquet-go"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func mixedTable() *Table {
	t := NewTable("T", "points", "status", "used", "empty")
	t.Add(Float(0.3), Int(272), Text("ok"), Bool(true))
	t.Add(Float(math.NaN()), Int(-1), Text("=λ,\"x\"\nnext"), Value{})
	t.Add(Float(1e-300), Value{}, Value{}, Bool(false))
	return t
}

func parquetOf(t *Table, notes map[string]string) []byte {
	var b bytes.Buffer
	if err := t.WriteParquet(&b, notes); err != nil {
		panic(err)
	}
	return b.Bytes()
}

func TestTablesSurviveParquetAndCSV(t *testing.T) {
	for _, want := range []*Table{mixedTable(), NewTable("no", "rows")} {
		if got, err := ReadParquet(parquetOf(want, nil)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("Parquet gave %v (%v), want %v", got, err, want)
		}
	}
	var text bytes.Buffer
	if err := mixedTable().WriteCSV(&text); err != nil || !strings.Contains(text.String(), `"'=λ`) || !strings.Contains(text.String(), ",-1,") {
		t.Errorf("a formula must be disarmed, and a number not: %q (%v)", &text, err)
	}
	if got, err := ParseTable(text.Bytes(), TextOptions{}); err != nil || !reflect.DeepEqual(got, mixedTable()) {
		t.Errorf("CSV gave %v (%v)", got, err)
	}
}

func TestJSONAndArrowHoldTheTable(t *testing.T) {
	var rows []struct {
		T      *float64
		Status *string
	}
	if err := json.Unmarshal(must(mixedTable().MarshalJSON()), &rows); err != nil || len(rows) != 3 || *rows[0].T != 0.3 || rows[1].T != nil || *rows[0].Status != "ok" {
		t.Errorf("JSON gave %v (%v)", rows, err)
	}
	var stream bytes.Buffer
	if err := mixedTable().WriteArrow(&stream); err != nil {
		t.Fatal(err)
	}
	record := must(must(ipc.NewReader(&stream)).Read())
	if got := record.Column(1).String(); got != "[272 -1 (null)]" || record.NumCols() != 5 {
		t.Errorf("Arrow gave %v", record)
	}
}

func TestLargeTableHasTheSameBytesEveryTime(t *testing.T) {
	table := NewTable("x", "label")
	for i := range 150_000 { // Past the size at which a dictionary would overflow.
		table.Add(Float(math.Sqrt(float64(i))), Text("same"))
	}
	first := sha256.Sum256(parquetOf(table, nil))
	for range 30 {
		if sha256.Sum256(parquetOf(table, nil)) != first {
			t.Fatal("two writes of one table differ")
		}
	}
}

// Arrow writes our files, and parquet-go's own mapping to structs reads them here.
func TestAnIndependentReaderOpensOurParquet(t *testing.T) {
	data := parquetOf(mixedTable(), map[string]string{"datline.kind": "root"})
	type row struct {
		T      *float64 `parquet:"T"`
		Points *int64   `parquet:"points"`
		Status *string  `parquet:"status"`
	}
	rows := must(other.Read[row](bytes.NewReader(data), int64(len(data))))
	if len(rows) != 3 || *rows[0].T != 0.3 || *rows[0].Points != 272 || *rows[0].Status != "ok" || rows[1].T != nil {
		t.Errorf("read %+v", rows)
	}
	if kind, _ := must(other.OpenFile(bytes.NewReader(data), int64(len(data)))).Lookup("datline.kind"); kind != "root" {
		t.Errorf("the metadata has the kind %q", kind)
	}
}

func foreignParquet() []byte {
	type row struct {
		T      float32 `parquet:"T,snappy"`
		Points int32   `parquet:"points,zstd"`
		H      int64   `parquet:"H,decimal(3:12)"`
		Name   string  `parquet:"name,dict,gzip"`
	}
	var b bytes.Buffer
	if err := other.Write(&b, []row{{0.3, 272, 252, "a"}, {0.1, 492, 589, "a"}}); err != nil {
		panic(err)
	}
	return b.Bytes()
}

func TestWeOpenAnIndependentWritersParquet(t *testing.T) {
	want := NewTable("T", "points", "H", "name")
	want.Add(Float(0.3), Int(272), Float(0.252), Text("a"))
	want.Add(Float(0.1), Int(492), Float(0.589), Text("a"))
	if got, err := ParseTable(foreignParquet(), TextOptions{}); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("read %v (%v), want %v", got, err, want)
	}
	data := foreignParquet()
	if _, err := ParseTable(data[:len(data)-20], TextOptions{}); err == nil {
		t.Error("a cut-off file was read")
	}
}

func TestMatrixSurvivesAFile(t *testing.T) {
	for _, m := range []Matrix{{Rows: 5000, Columns: 272}, {Rows: 3, Columns: 7, Single: true}} {
		path := filepath.Join(t.TempDir(), "matrix")
		value := func(row, i int) float64 { return float64(row*m.Columns + i) }
		err := writeScratch(path, func(w io.Writer) error {
			return m.Write(w, func(row int, values []float64) {
				for i := range values {
					values[i] = value(row, i)
				}
			})
		})
		f, seen := must(os.Open(path)), 0
		defer f.Close()
		if err == nil {
			err = m.Read(f, func(row int, values []float64) {
				for i, x := range values {
					if x == value(row, i) {
						seen++
					}
				}
			})
		}
		if err != nil || seen != m.Rows*m.Columns {
			t.Errorf("%+v: %d values came back (%v)", m, seen, err)
		}
		if m.Rows++; m.Read(f, func(int, []float64) {}) == nil {
			t.Error("a matrix of another shape was read")
		}
	}
}
