package export

import (
	"encoding/json"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/datline/datline/cmd/datline/internal/present"
	"github.com/datline/datline/internal/atomicfile"
	"github.com/datline/datline/internal/paths"
	"github.com/datline/datline/pipeline"
)

// manifestName is the file that remembers what was written. It tells datline's files from the
// user's, and spares a cached run from reading any table.
const manifestName = ".datline-export.json"

const manifestFormat = 2

type manifest struct {
	Format int
	// Specs has the stages of each spec that shares the directory, by its path from there.
	Specs map[string]stages
	// Unclaimed are those that format 1 listed, by the spec's name alone.
	Unclaimed map[string]stages `json:",omitempty"`
	// foreign says that something else lies in the manifest's place.
	foreign bool
}

type stages map[string]Stage

// Stage is what has been written for one stage.
type Stage struct {
	Fingerprint pipeline.Fingerprint
	Basis       string
	// Contents tells two runs of a program apart, which a fingerprint does not.
	Contents string `json:",omitempty"`
	// Set is the overrides of the last run that it was current for.
	Set      []string `json:",omitempty"`
	Version  string
	Files    []File
	Headline present.Grid
}

// File is a written file, by its name in the directory.
type File struct {
	Name           string
	Size, Modified int64
	// Digest is the SHA-256 hash of its content. Format 1 had none.
	Digest string
}

func readManifest(dir string) *manifest {
	m := &manifest{}
	data, err := os.ReadFile(filepath.Join(dir, manifestName))
	var byName map[string]stages
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case json.Unmarshal(data, m) == nil && m.Format == manifestFormat:
	case json.Unmarshal(data, &byName) == nil:
		m = &manifest{Unclaimed: byName}
	default:
		m = &manifest{foreign: true}
	}
	m.Format = manifestFormat
	if m.Specs == nil {
		m.Specs = map[string]stages{}
	}
	return m
}

func (m *manifest) write(dir string) error {
	data, err := json.Marshal(m)
	if err != nil {
		return err
	}
	return atomicfile.Write(filepath.Join(dir, manifestName), atomicfile.Bytes(data))
}

// pathFrom returns the path of a spec from a directory. It stays the same when a project is moved.
func pathFrom(dir string, spec *pipeline.Spec) string { return paths.From(dir, spec.Root().Spec) }

// take removes a spec's stages from the manifest, which then lists only those of other specs.
//
// Failing an entry under its path, it takes one that may be its own: that of a spec of this name
// that is no longer where it was, or one that format 1 listed by name. That is then not sure.
func (m *manifest) take(dir string, spec *pipeline.Spec) (own stages, sure bool) {
	id := pathFrom(dir, spec)
	if own, listed := m.Specs[id]; listed {
		delete(m.Specs, id)
		return own, true
	}
	for _, other := range slices.Sorted(maps.Keys(m.Specs)) {
		_, err := os.Stat(paths.Join(dir, other))
		moved := errors.Is(err, fs.ErrNotExist) && filepath.Base(other) == filepath.Base(id)
		own = m.Specs[other]
		if moved && own.allIn(spec) {
			delete(m.Specs, other)
			return own, false
		}
	}
	own = m.Unclaimed[spec.Name()]
	if own.allIn(spec) {
		delete(m.Unclaimed, spec.Name())
		return own, false
	}
	return nil, true
}

// allIn reports whether the spec has every one of the stages.
func (s stages) allIn(spec *pipeline.Spec) bool {
	for name := range s {
		if !slices.Contains(spec.StageNames(), name) {
			return false
		}
	}
	return true
}

// files indexes the files of the stages by name. It passes over a name that leads out of the directory.
func (s stages) files() map[string]File {
	files := map[string]File{}
	for _, stage := range s {
		for _, f := range stage.Files {
			if filepath.Base(f.Name) == f.Name && filepath.IsLocal(f.Name) {
				files[f.Name] = f
			}
		}
	}
	return files
}
