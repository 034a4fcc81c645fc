package pipeline

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/paths"
	"github.com/datline/datline/internal/shell"
	"github.com/datline/datline/internal/suggest"
	"github.com/datline/datline/pipeline/internal/document"
)

// Spec is a parsed spec with its overrides applied.
type Spec struct {
	// Title is for reports. It defaults to the file's name.
	Title string
	// Highlights names the stages to show first. It is empty unless the spec has the key highlights.
	Highlights []string
	// Sources are the spec's files, the main one first.
	Sources []Source
	// Set lists the --set overrides, as they were written.
	Set []string
	// Seed is the number from which every random stream derives.
	Seed int
	// Flags are further words that [Spec.Command] repeats, such as --store and its value.
	Flags []string

	stages []*definition // stages is sorted so that each stage comes after the stages that it needs.
}

// IsSpecError reports whether err is a mistake in a spec or an override, found before any work.
func IsSpecError(err error) bool { return errors.As(err, new(*document.Error)) }

// Load reads a spec. Each override is NAME=VALUE, for a variable or the seed, or STAGE.KEY=VALUE.
func Load(kinds *Registry, path string, overrides []string) (*Spec, error) {
	files := &loader{defined: map[string]*document.Node{}}
	if err := files.load(path, document.Pos{File: path}); err != nil {
		return nil, err
	}
	perStage, err := files.setVariables(overrides)
	if err != nil {
		return nil, err
	}
	scope := document.NewScope(files.vars)
	spec := &Spec{Sources: files.files, Set: overrides, Seed: 1}
	spec.Title = spec.Name()
	if err := spec.readSettings(files, scope); err != nil {
		return nil, err
	}
	stages, err := scope.Expand(files.stages)
	if err != nil {
		return nil, err
	}
	if len(stages.Keys) == 0 {
		return nil, stages.Errorf("the spec has no stages; `datline init` writes one to start from")
	}
	bodies, err := overridden(kinds, stages, perStage, scope)
	if err != nil {
		return nil, err
	}
	spec.stages, err = readStages(kinds, stages.Keys, bodies)
	if err != nil {
		return spec, err
	}
	return spec, within("highlights", spec.readHighlights(files.highlights, scope))
}

func (s *Spec) readSettings(files *loader, scope *document.Scope) error {
	if files.seed != nil {
		n, err := scope.Expand(files.seed)
		if err == nil {
			s.Seed, err = n.Int()
		}
		if err != nil {
			return within("seed", err)
		}
	}
	if files.title != nil {
		n, err := scope.Expand(files.title)
		if err == nil {
			s.Title, err = n.String()
		}
		return within("title", err)
	}
	return nil
}

// Name returns the main file's name without its extension.
func (s *Spec) Name() string {
	base := filepath.Base(s.Sources[0].Path)
	return strings.TrimSuffix(base, filepath.Ext(base))
}

// StageNames returns the names of the stages. Each stage comes after the stages that it needs.
func (s *Spec) StageNames() (names []string) {
	for _, d := range s.stages {
		names = append(names, d.name)
	}
	return names
}

// Root returns the name under which a store remembers what the spec needs.
func (s *Spec) Root() artifacts.Root {
	return artifacts.Root{Spec: Canonical(s.Sources[0].Path), Set: s.Set}
}

// Canonical returns the absolute path of a file, with any symbolic links among its folders resolved. A store remembers
// a spec under that path.
func Canonical(path string) string {
	path = paths.Abs(path)
	dir, err := filepath.EvalSymlinks(filepath.Dir(path))
	if err != nil {
		return path
	}
	return filepath.Join(dir, filepath.Base(path))
}

// Command returns the command line that applies a verb, such as run, to the spec and its overrides.
func (s *Spec) Command(verb string) string { return s.commandWith(verb, s.Set) }

func (s *Spec) commandWith(verb string, set []string) string {
	words := []string{"datline", verb, s.Sources[0].Path}
	return shell.Join(slices.Concat(words, shell.Repeat("--set", set), s.Flags)...)
}

// findStage returns the index of a stage that the command line names.
func (s *Spec) findStage(name string) (int, error) {
	i := suggest.Match(name, s.StageNames())
	if i < 0 {
		return 0, &document.Error{
			Pos:     document.Pos{File: s.Sources[0].Path},
			Message: fmt.Sprintf("there is no stage %q; %s", name, suggest.Hint(name, s.StageNames())),
		}
	}
	return i, nil
}
