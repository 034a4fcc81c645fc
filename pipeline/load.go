package pipeline

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/datline/datline/internal/paths"
	"github.com/datline/datline/internal/textfile"
	"github.com/datline/datline/pipeline/internal/document"
)

// Source is one file of a spec.
type Source struct{ Path, Text string }

const maxFiles = 100

// loader gathers a spec's files: its own, then what each includes.
type loader struct {
	read        func(path string) ([]byte, error)
	files       []Source
	bytes       int
	seed, title *document.Node
	vars        *document.Node
	stages      *document.Node
	// defined says where each variable comes from. One of the main file overrides the others.
	defined map[string]*document.Node
}

func readSpecFile(path string) ([]byte, error) { return textfile.Read(path, document.MaxBytes) }

func (s *loader) load(path string, from document.Pos) error {
	if slices.ContainsFunc(s.files, func(f Source) bool { return paths.Same(f.Path, path) }) {
		return nil
	}
	data, err := s.read(path)
	if s.bytes += len(data); err != nil {
		return from.Errorf("cannot read the spec: %v", err)
	} else if len(s.files) == maxFiles || s.bytes > document.MaxBytes {
		return from.Errorf("a spec is limited to %d files and %d MiB in all", maxFiles, document.MaxBytes>>20)
	}
	s.files = append(s.files, Source{path, textfile.Decode(data)})
	root, err := document.Parse(path, data)
	if err != nil {
		return err
	}
	if root.Kind == document.Null {
		return root.Errorf("the spec is empty; `datline init` writes one to start from")
	}
	top, err := root.Fields("version", "seed", "title", "include", "vars", "stages")
	if err != nil {
		return err
	}
	if n := top["version"]; n != nil {
		if version, err := n.Int(); err != nil || version != 1 {
			return n.Errorf("this datline reads specs of version 1, not %s; write version: 1, or upgrade datline", n.Describe())
		}
	}
	if s.seed == nil {
		s.seed = top["seed"]
	}
	if len(s.files) == 1 {
		s.title = top["title"]
		s.vars, s.stages = &document.Node{Pos: root.Pos, Kind: document.Map}, &document.Node{Pos: root.Pos, Kind: document.Map}
	}
	if err := s.addVars(top["vars"]); err != nil {
		return err
	}
	if n := top["include"]; n != nil {
		for _, item := range n.AsList() {
			name, err := item.String()
			if err == nil {
				err = s.load(Beside(paths.Dir(path), name), item.Pos)
			}
			if err != nil {
				return err
			}
		}
	}
	if n := top["stages"]; n != nil && n.Kind != document.Map {
		return n.Errorf("stages is a map from names to stages, and this is %s", n.Describe())
	} else if n != nil {
		s.stages.Keys, s.stages.Items = append(s.stages.Keys, n.Keys...), append(s.stages.Items, n.Items...)
	}
	return nil
}

// Beside returns a path from a spec, which is relative to the spec's directory unless absolute. It
// means what it would to cat in that directory, except that a backslash may stand for a slash.
func Beside(dir, path string) string {
	literal := paths.Join(dir, path)
	if _, err := os.Lstat(literal); err == nil {
		return literal
	}
	return paths.Join(dir, filepath.FromSlash(strings.ReplaceAll(path, `\`, "/")))
}

func (s *loader) addVars(n *document.Node) error {
	if n == nil || n.Kind == document.Null {
		return nil
	} else if n.Kind != document.Map {
		return n.Errorf("vars is a map from names to values, and this is %s", n.Describe())
	}
	for i, key := range n.Keys {
		switch first := s.defined[key.Text]; {
		case strings.ContainsAny(key.Text, ". ="):
			return key.Errorf("the name of a variable cannot contain a dot, a space or =")
		case first == nil:
			s.defined[key.Text] = key
			s.vars.Keys, s.vars.Items = append(s.vars.Keys, key), append(s.vars.Items, n.Items[i])
		case first.File != s.files[0].Path:
			return key.Errorf("the variable %q is also defined at %v; keep one, or set it in the main file", key.Text, first.Pos)
		}
	}
	return nil
}

// override is one --set.
type override struct {
	stage, key string // stage is empty for a variable or the seed.
	value      *document.Node
}

func parseOverride(text string) (o override, err error) {
	origin := document.Pos{File: fmt.Sprintf("--set %.80s", text)}
	name, value, ok := strings.Cut(text, "=")
	if !ok || name == "" {
		return o, origin.Errorf("write NAME=VALUE for a variable, or STAGE.KEY=VALUE")
	}
	if o.stage, o.key, ok = strings.Cut(strings.TrimSpace(name), "."); !ok {
		o.stage, o.key = "", o.stage
	}
	o.value, err = document.ParseArgument(origin.File, value)
	return o, err
}
