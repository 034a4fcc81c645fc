package artifacts

import (
	"fmt"
	"reflect"
	"testing"

	"pgregory.net/rapid"
)

func TestOneRowIsReadAsTheGeneralReaderDoes(t *testing.T) {
	repeatedly(t, func(t *rapid.T) {
		table := anyTable(t, anyText())
		for i := range rapid.SampledFrom([]int{0, 0, 11, 30, 80}).Draw(t, "more columns") {
			table.Append(NewTable(fmt.Sprint("more columns ", i)))
		}
		data := parquetOf(table, nil)
		want, err := ReadParquet(data)
		got := readOneRow(data)
		if got != nil && (err != nil || !reflect.DeepEqual(got, want)) {
			t.Fatalf("the quick reader gave %v, and the general one %v (%v)", got, want, err)
		}
		if usual := len(table.Rows) == 1 && reflect.DeepEqual(want.Columns, table.Columns); usual != (got != nil) {
			t.Fatalf("the quick reader gave %v for %v", got, table)
		}
		if readOneRow(parquetOf(table, map[string]string{"pandas": "{}"})) != nil {
			t.Fatal("the quick reader took a file with metadata")
		}
		// No damage may make it panic.
		data[rapid.IntRange(0, len(data)-1).Draw(t, "place")] = rapid.Byte().Draw(t, "byte")
		readOneRow(data)
	})
}
