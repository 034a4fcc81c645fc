package artifacts

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/parquet-go/parquet-go"
)

// pandasRange is an index of evenly spaced whole numbers. pandas stores no column for such an index,
// only these numbers in the file's metadata.
type pandasRange struct {
	Kind              string
	Name              *string
	Start, Stop, Step int
}

// rangeIndex returns the index of a file from pandas, if that index is a range with a name. An unnamed range only
// numbers the rows.
func rangeIndex(file *parquet.File) (index pandasRange, found bool) {
	var metadata struct {
		Indexes []json.RawMessage `json:"index_columns"`
	}
	text, _ := file.Lookup("pandas")
	// Any other index is a column of the file, and the metadata has only its name.
	if json.Unmarshal([]byte(text), &metadata) != nil || len(metadata.Indexes) != 1 ||
		json.Unmarshal(metadata.Indexes[0], &index) != nil {
		return index, false
	}
	return index, index.Kind == "range" && index.Name != nil && *index.Name != "" && index.Step != 0
}

// addIndex appends the values of a named range as the last column. That is where pandas stores any other index.
func (r *parquetReader) addIndex(index pandasRange) {
	name := *index.Name
	// The range may not fit the rows, because a program that selects rows may pass the metadata on unchanged.
	past := index.Start + len(r.Rows)*index.Step - index.Stop
	switch {
	case slices.Contains(r.Columns, name):
	case past/index.Step != 0 || past != 0 && (past < 0) != (index.Step < 0):
		r.Doubts = append(r.Doubts, fmt.Sprintf("the index %q of pandas does not fit the rows, and is left out; "+
			"save the table after reset_index()", name))
	default:
		r.Columns = append(r.Columns, name)
		for i := range r.Rows {
			r.Rows[i] = append(r.Rows[i], Int(index.Start+i*index.Step))
		}
	}
}
