package diff

import (
	"bytes"
	"maps"
	"slices"
	"strconv"
	"sync"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/pipeline"
)

// Stored returns the folder that a run would export for the finished stages, but reads its tables from the store.
func Stored(spec *pipeline.Spec, results []pipeline.StageResult) (Folder, error) {
	folder := Folder{}
	for _, r := range results {
		if !r.Finished {
			continue
		}
		s := newStage()
		s.kind = r.Kind.Name
		s.seed = strconv.Itoa(spec.Seed)
		s.own = slices.Concat(r.Coordinates(), r.Parameters())
		maps.Copy(s.roles, r.Roles())
		for _, info := range r.Kind.Tables {
			s.tables[info.Name] = func() (*artifacts.Table, error) { return asExported(r, info.Name) }
		}
		s.tables[mainTable] = sync.OnceValues(s.tables[mainTable])
		main, err := s.read(mainTable)
		if err != nil {
			return nil, err
		}
		if len(main.Columns) > 0 { // A program may write no table.
			folder[r.Name] = s
		}
	}
	return folder, nil
}

// asExported returns a stored table as it would be read from its export. It passes the table through Parquet, which
// turns a column of mixed types into text.
func asExported(r pipeline.StageResult, name string) (*artifacts.Table, error) {
	t, err := r.Table(name)
	if err != nil || len(t.Columns) == 0 {
		return t, err
	}
	var file bytes.Buffer
	if err := t.WriteParquet(&file, nil); err != nil {
		return nil, err
	}
	return artifacts.ReadParquet(file.Bytes())
}
