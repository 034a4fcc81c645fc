package pipeline

import (
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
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
	// Sources are the spec's files, the main one first.
	Sources []Source
	// Set lists the overrides.
	Set []string
	// Seed is the number from which every random stream derives.
	Seed int
	// Flags are further words that [Spec.Command] repeats, such as --store and its value.
	Flags []string

	stages []*definition // Each after those that it needs.
}

// IsSpecError reports whether err is a mistake in a spec or an override, found before any work.
func IsSpecError(err error) bool { return errors.As(err, new(*document.Error)) }

// Load reads a spec. Each override is NAME=VALUE, for a variable or the seed, or STAGE.KEY=VALUE.
func Load(kinds *Registry, path string, overrides []string) (*Spec, error) {
	return load(kinds, path, overrides, readSpecFile)
}

func load(kinds *Registry, path string, overrides []string, read func(string) ([]byte, error)) (*Spec, error) {
	files := &loader{read: read, defined: map[string]*document.Node{}}
	if err := files.load(path, document.Pos{File: path}); err != nil {
		return nil, err
	}
	spec := &Spec{Sources: files.files, Set: overrides, Seed: 1}
	spec.Title = spec.Name()
	var perStage []override
	for _, text := range overrides {
		o, err := parseOverride(text)
		switch {
		case err != nil:
			return nil, err
		case o.stage != "":
			perStage = append(perStage, o)
		case files.vars.Get(o.key) != nil:
			files.vars = files.vars.With(o.key, o.value)
		case strings.EqualFold(o.key, "seed"):
			files.seed = o.value
		default:
			return nil, o.value.Errorf("the spec has no variable %q; %s (a stage's parameter is set as STAGE.KEY)", o.key, suggest.Hint(o.key, append(files.vars.Names(), "seed")))
		}
	}
	scope := document.NewScope(files.vars)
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
	bodies := slices.Clone(stages.Items)
	for _, o := range perStage {
		i := suggest.Match(o.stage, stages.Names())
		if i < 0 {
			return nil, o.value.Errorf("the spec has no stage %q; %s", o.stage, suggest.Hint(o.stage, stages.Names()))
		}
		if o.value, err = scope.Expand(o.value); err != nil {
			return nil, err
		}
		bodies[i] = applyOverride(kinds, bodies[i], o)
	}
	return spec, spec.readStages(kinds, stages.Keys, bodies)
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

var stageName = regexp.MustCompile(`^[\pL\d_][\pL\d_-]{0,63}$`)

func (s *Spec) readStages(kinds *Registry, names, bodies []*document.Node) error {
	byName := map[string]*definition{} // In lower case, as some file systems compare the exported files.
	var all []*definition
	var spelt []string
	for i, name := range names {
		if !stageName.MatchString(name.Text) {
			return name.Errorf("%s cannot name a stage, since it also names files; use up to 64 letters, digits, _ and -", name.Describe())
		}
		if first := byName[strings.ToLower(name.Text)]; first != nil {
			return name.Errorf("duplicate stage %q, first defined at %v; rename one", name.Text, first.pos)
		}
		d := &definition{name: name.Text, pos: name.Pos}
		if err := d.parse(kinds, bodies[i]); err != nil {
			return d.wrap(err)
		}
		byName[strings.ToLower(d.name)], all, spelt = d, append(all, d), append(spelt, d.name)
	}
	visiting := map[*definition]bool{}
	var visit func(d *definition, path []string) error
	visit = func(d *definition, path []string) error {
		if _, seen := visiting[d]; seen {
			return nil
		}
		visiting[d], path = true, append(path, d.name)
		for _, n := range d.needNodes {
			need := byName[strings.ToLower(n.Text)]
			switch {
			case need == nil:
				return d.wrap(n.Errorf("needs: there is no stage %s; %s", n.Describe(), suggest.Hint(n.Text, spelt)))
			case visiting[need]:
				cycle := append(path[slices.Index(path, need.name):], need.name)
				return d.wrap(n.Errorf("needs: the stages form a cycle, %s; remove one of these needs", strings.Join(cycle, " → ")))
			}
			if err := visit(need, path); err != nil {
				return err
			}
			d.needs = append(d.needs, need)
		}
		visiting[d], s.stages = false, append(s.stages, d)
		return nil
	}
	for _, d := range all {
		if err := visit(d, nil); err != nil {
			return err
		}
	}
	total := 0.0
	for _, d := range s.stages {
		if err := d.checkNeeds(); err != nil {
			return d.wrap(err)
		}
		if total += d.countAtLeast(); total > MaxTasks {
			return d.wrap(d.tooMany(total))
		}
	}
	return nil
}

// Name returns the main file's name without its extension.
func (s *Spec) Name() string {
	base := filepath.Base(s.Sources[0].Path)
	return strings.TrimSuffix(base, filepath.Ext(base))
}

// StageNames returns the stages, each after those that it needs.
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

// Canonical returns the path under which a store remembers a spec.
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

// findStage returns the place of a stage that the command line names.
func (s *Spec) findStage(name string) (int, error) {
	i := suggest.Match(name, s.StageNames())
	if i < 0 {
		return 0, &document.Error{Pos: document.Pos{File: s.Sources[0].Path}, Message: fmt.Sprintf("there is no stage %q; %s", name, suggest.Hint(name, s.StageNames()))}
	}
	return i, nil
}
