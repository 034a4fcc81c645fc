package diff

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/pipeline"
)

// Folder holds the exported tables of a run, by the name of their stage.
type Folder map[string]*stage

type stage struct {
	kind, seed string
	// own lists the parameters that the user has named.
	own []string
	// roles has the columns' roles, as the export states them. Releases before 0.3.0 stated none.
	roles map[string]pipeline.Role
	// tables has the function that reads each table.
	tables map[string]func() (*artifacts.Table, error)
}

func newStage() *stage {
	return &stage{tables: map[string]func() (*artifacts.Table, error){}, roles: map[string]pipeline.Role{}}
}

const mainTable = "main"

// Read finds the tables in a results folder, by the metadata of their Parquet files.
func Read(dir string) (Folder, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	folder := Folder{}
	for _, e := range entries {
		path := filepath.Join(dir, e.Name())
		if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || filepath.Ext(path) != ".parquet" {
			continue
		}
		if err := folder.add(path); err != nil && isExport(path) {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
	}
	for name, s := range folder {
		if s.tables[mainTable] == nil {
			delete(folder, name)
		}
	}
	if len(folder) == 0 {
		return nil, fmt.Errorf("%s has no table that datline wrote; name a run's --out, such as results/line", dir)
	}
	return folder, nil
}

// isExport reports whether an unreadable Parquet file may be one of datline's exports. Each export has a CSV file
// beside it.
func isExport(path string) bool {
	_, err := os.Stat(strings.TrimSuffix(path, ".parquet") + ".csv")
	return err == nil
}

func (f Folder) add(path string) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	metadata, err := artifacts.ParquetMetadata(data)
	if err != nil {
		return err
	}
	name := metadata["datline.stage"]
	table := metadata["datline.table"]
	stem := strings.TrimSuffix(filepath.Base(path), ".parquet")
	if stem != strings.TrimSuffix(name+"."+table, "."+mainTable) {
		return nil // The file is a copy, has been set aside, or was not written by datline.
	}
	if f[name] == nil {
		f[name] = newStage()
	}
	s := f[name]
	s.tables[table] = func() (*artifacts.Table, error) { return readFile(path) }
	s.kind = metadata["datline.kind"]
	s.seed = metadata["datline.seed"]
	s.own = strings.Split(metadata["datline.parameters"], "\n")
	for line := range strings.Lines(metadata["datline.roles"]) {
		role, column, _ := strings.Cut(strings.TrimSuffix(line, "\n"), " ")
		s.roles[column] = pipeline.Role(role)
	}
	return nil
}

func (s *stage) read(table string) (*artifacts.Table, error) {
	if s.tables[table] == nil {
		return &artifacts.Table{}, nil
	}
	return s.tables[table]()
}

func readFile(path string) (*artifacts.Table, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	t, err := artifacts.ReadParquet(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return t, nil
}
