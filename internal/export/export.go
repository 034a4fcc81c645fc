// Package export writes finished stages to a results directory, and only those that have changed.
package export

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/atomicfile"
	"github.com/datline/datline/internal/present"
	"github.com/datline/datline/internal/version"
	"github.com/datline/datline/pipeline"
)

// manifestName is the file that remembers what was written, so that a cached run reads no table.
const manifestName = ".datline-export.json"

// Stage is what has been written for one stage.
type Stage struct {
	Fingerprint pipeline.Fingerprint
	Version     string
	Files       []File
	Headline    present.Grid
}

// File is a written file, by its name in the directory.
type File struct {
	Name           string
	Size, Modified int64
}

// Directory is a results directory.
type Directory struct {
	Path  string
	Spec  *pipeline.Spec
	Store *artifacts.Store
	// Parameters lists the columns that are parameters.
	Parameters []string
}

func (d Directory) intact(f File) bool {
	info, err := os.Stat(filepath.Join(d.Path, f.Name))
	return err == nil && filepath.Base(f.Name) == f.Name && info.Size() == f.Size && info.ModTime().UnixNano() == f.Modified
}

// Write brings the directory up to date, and returns what it holds for each stage. It removes its
// own outdated files, so that none passes for a current result, but never one that has been edited.
func (d Directory) Write(results []pipeline.StageResult) (map[string]Stage, error) {
	// Several specs may share a directory.
	manifest, path := map[string]map[string]Stage{}, filepath.Join(d.Path, manifestName)
	if data, err := os.ReadFile(path); err == nil && (json.Unmarshal(data, &manifest) != nil || manifest == nil) {
		manifest = map[string]map[string]Stage{}
	}
	old, current := manifest[d.Spec.Name()], map[string]Stage{}
	for _, name := range d.Spec.StageNames() {
		if s, ok := old[name]; ok {
			current[name] = s
		}
	}
	changed := len(current) != len(old)
	var failure error
	for _, r := range results {
		s, ok := current[r.Name]
		if r.Finished && ok && s.Fingerprint == r.Fingerprint() && s.Version == version.Release && !slices.ContainsFunc(s.Files, func(f File) bool { return !d.intact(f) }) {
			continue
		}
		delete(current, r.Name)
		if changed = changed || ok || r.Finished; r.Finished {
			s, err := d.writeStage(r)
			if failure = cmp.Or(failure, err); err == nil {
				current[r.Name] = s
			}
		}
	}
	if !changed {
		return current, failure
	}
	d.removeOutdated(old, current)
	manifest[d.Spec.Name()] = current
	data, err := json.Marshal(manifest)
	if err == nil {
		err = atomicfile.Write(path, atomicfile.Bytes(data))
	}
	return current, cmp.Or(failure, err)
}

func (d Directory) removeOutdated(old, current map[string]Stage) {
	for name, s := range old {
		for _, f := range s.Files {
			if !slices.ContainsFunc(current[name].Files, func(g File) bool { return g.Name == f.Name }) && d.intact(f) {
				_ = os.Remove(filepath.Join(d.Path, f.Name))
			}
		}
	}
}

func (d Directory) writeStage(r pipeline.StageResult) (Stage, error) {
	s := Stage{Fingerprint: r.Fingerprint(), Version: version.Release}
	write := func(name string, fill func(io.Writer) error) error {
		path := filepath.Join(d.Path, name)
		if err := atomicfile.Write(path, fill); err != nil {
			return fmt.Errorf("cannot write %s: %w; the results are safe in the store, so choose another --out and run again", path, err)
		}
		info, err := os.Stat(path)
		if err == nil {
			s.Files = append(s.Files, File{name, info.Size(), info.ModTime().UnixNano()})
		}
		return err
	}
	for _, info := range r.Kind.Tables {
		t, err := r.Table(info.Name)
		if err != nil {
			return s, err
		}
		base := r.Name
		if info.Name != pipeline.Main {
			base += "." + info.Name
		} else if r.Kind.Headline != nil {
			s.Headline = present.Headline(r, t, d.Parameters, 25)
		}
		if len(t.Columns) == 0 {
			continue
		}
		if err := write(base+".parquet", func(w io.Writer) error { return t.WriteParquet(w, d.provenance(r, info.Name)) }); err != nil {
			return s, err
		}
		if err := write(base+".csv", t.WriteCSV); err != nil {
			return s, err
		}
	}
	for _, extension := range r.Kind.Files {
		for i, task := range r.Tasks() {
			o, _ := task.Record.Output(extension)
			data, err := d.Store.Read(o)
			if err != nil {
				return s, fmt.Errorf("%s: %w", r.Name, err)
			}
			name := r.Name + "." + extension
			if s.Fingerprint.Tasks > 1 {
				name = fmt.Sprintf("%s.%d.%s", r.Name, i+1, extension)
			}
			if err := write(name, atomicfile.Bytes(data)); err != nil {
				return s, err
			}
		}
	}
	return s, nil
}

// provenance has no date, host or path, so equal results give equal files.
func (d Directory) provenance(r pipeline.StageResult, table string) map[string]string {
	f := r.Fingerprint()
	return map[string]string{
		"datline.version": version.Release, "datline.stage": r.Name, "datline.table": table,
		"datline.kind": r.Kind.Name, "datline.revision": strconv.Itoa(r.Kind.Revision), "datline.seed": strconv.Itoa(d.Spec.Seed),
		"datline.tasks": strconv.Itoa(f.Tasks), "datline.keys": f.Keys, "datline.digests": f.Digests,
	}
}
