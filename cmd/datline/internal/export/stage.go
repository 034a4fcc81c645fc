package export

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/cmd/datline/internal/present"
	"github.com/datline/datline/internal/atomicfile"
	"github.com/datline/datline/internal/version"
	"github.com/datline/datline/pipeline"
)

func tableName(stage, table, extension string) string {
	if table == pipeline.Main {
		return stage + "." + extension
	}
	return stage + "." + table + "." + extension
}

// fileName returns the name under which an output of one of a stage's tasks is exported.
func fileName(r pipeline.StageResult, task int, extension string) string {
	if r.Size() == 1 {
		return r.Name + "." + extension
	}
	return fmt.Sprintf("%s.%d.%s", r.Name, task+1, extension)
}

// namesOf returns every file that a stage may write.
func namesOf(r pipeline.StageResult) (names []string) {
	for _, info := range r.Kind.Tables {
		names = append(names, tableName(r.Name, info.Name, "parquet"), tableName(r.Name, info.Name, "csv"))
	}
	for task, files := range r.Files() {
		for _, f := range files {
			names = append(names, fileName(r, task, f.Suffix))
		}
	}
	return names
}

// writeStage writes the tables and other outputs of a stage. The result lists the files that were written, even after
// an error.
func (d Directory) writeStage(k *keeper, r pipeline.StageResult) (Stage, error) {
	s := Stage{Fingerprint: r.Fingerprint(), Contents: r.Contents(), Version: version.Release}
	write := func(name string, fill func(io.Writer) error) error {
		f, err := k.write(name, fill)
		if err == nil {
			s.Files = append(s.Files, f)
		}
		return err
	}
	for _, info := range r.Kind.Tables {
		t, err := r.Table(info.Name)
		if err != nil {
			return s, err
		}
		if info.Name == pipeline.Main && r.Headline() != nil {
			s.Headline = present.Headline(r, t, d.Parameters)
		}
		if len(t.Columns) == 0 {
			continue // No task has this table.
		}
		asParquet := func(w io.Writer) error { return t.WriteParquet(w, d.provenance(r, info.Name, t)) }
		if err := write(tableName(r.Name, info.Name, "parquet"), asParquet); err != nil {
			return s, err
		}
		if err := write(tableName(r.Name, info.Name, "csv"), t.WriteCSV); err != nil {
			return s, err
		}
	}
	tasks := r.Tasks()
	for i, files := range r.Files() {
		for _, f := range files {
			o, _ := tasks[i].Record.Output(f.Output)
			blob, err := d.Store.OpenBlob(o)
			if err != nil {
				return s, fmt.Errorf("%s: %w", r.Name, err)
			}
			if err := errors.Join(write(fileName(r, i, f.Suffix), atomicfile.Copy(blob)), blob.Close()); err != nil {
				return s, err
			}
		}
	}
	return s, nil
}

// provenance returns the metadata of an exported Parquet file. It has no date, host or path, so equal results give
// equal files.
func (d Directory) provenance(r pipeline.StageResult, table string, t *artifacts.Table) map[string]string {
	f := r.Fingerprint()
	metadata := map[string]string{
		"datline.version":  version.Release,
		"datline.stage":    r.Name,
		"datline.table":    table,
		"datline.kind":     r.Kind.Name,
		"datline.revision": strconv.Itoa(r.Kind.Revision),
		"datline.seed":     strconv.Itoa(d.Spec.Seed),
		"datline.tasks":    strconv.Itoa(f.Tasks),
		"datline.keys":     f.Keys,
		"datline.digests":  f.Digests,
	}
	if units := present.Units(r, t); units != nil {
		metadata["datline.units"] = strings.Join(units, "\n")
	}
	// A reader knows the parameters of the kinds, but not those that the user has named.
	own := slices.DeleteFunc(slices.Concat(r.Coordinates(), r.Parameters()), func(name string) bool {
		return slices.Contains(d.Parameters, name)
	})
	if len(own) > 0 {
		metadata["datline.parameters"] = strings.Join(own, "\n")
	}
	var roles []string
	for name, role := range r.Roles() {
		roles = append(roles, string(role)+" "+name)
	}
	slices.Sort(roles)
	if roles != nil && table == pipeline.Main {
		metadata["datline.roles"] = strings.Join(roles, "\n")
	}
	return metadata
}
