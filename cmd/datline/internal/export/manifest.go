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

// manifestName is the name of the file that lists what datline has written in a directory. It tells datline's files
// from the user's, and saves a fully cached run from reading any table.
const manifestName = ".datline-export.json"

// manifestFormat is the version of the manifest's format. The first format had no number, and is still read.
const manifestFormat = 2

type manifest struct {
	Format int
	// Specs holds the stages of each spec that writes to the directory. The key is the spec's path relative to the
	// directory.
	Specs map[string]stages
	// Unclaimed holds the entries of a manifest in format 1, which knew a spec only by its name.
	Unclaimed map[string]stages `json:",omitempty"`
	// foreign says that the file with the manifest's name could not be read as a manifest.
	foreign bool
}

type stages map[string]Stage

// Stage records what has been written for one stage.
type Stage struct {
	// Fingerprint identifies the results that were written.
	Fingerprint pipeline.Fingerprint
	// Basis identifies what the spec said about the stage. It can be compared without any results.
	Basis string
	// Contents is a hash of all outputs of a command stage. It tells two runs of a program apart, which a fingerprint
	// does not.
	Contents string `json:",omitempty"`
	// Set holds the overrides of the last run for which the files were current.
	Set []string `json:",omitempty"`
	// Version is the release that wrote the files.
	Version string
	Files   []File
	// Headline holds the chief results as text, so that a cached run can print them without reading the table.
	Headline present.Grid
}

// File records a file that has been written. Name is its name in the directory.
type File struct {
	Name string
	// Size is in bytes. Modified is the time of modification, in nanoseconds since 1970.
	Size, Modified int64
	// Digest is the SHA-256 hash of the file's content. It is empty in an entry from format 1.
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

// pathFrom returns the path of a spec relative to a directory. That path stays the same when a project is moved.
func pathFrom(dir string, spec *pipeline.Spec) string { return paths.From(dir, spec.Root().Spec) }

// take removes a spec's stages from the manifest, and returns them. The manifest then lists only other specs.
//
// If no entry has the spec's path, take looks for an entry that may still be the spec's. That is an entry for a spec
// with the same file name that no longer exists at its path, or an entry that format 1 listed by name. sure is false
// for such an entry.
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

// files returns the files of the stages, by name. It skips any name that leads out of the directory.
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
