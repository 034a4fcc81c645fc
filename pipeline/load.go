package pipeline

import (
	"cmp"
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

// maxFiles is the largest number of files in a spec, counting the main file and all includes.
const maxFiles = 100

// loader gathers the files of a spec: the main file first, and then whatever each file includes.
type loader struct {
	files []Source
	bytes int
	// seed comes from the first file that gives one. title and highlights come from the main file alone.
	seed, title, highlights *document.Node
	// vars and stages are maps with the entries of all files.
	vars, stages *document.Node
	// defined has the key that defines each variable, to tell which file it is in. The main file's definition overrides
	// those of included files.
	defined map[string]*document.Node
}

func readSpecFile(path string) ([]byte, error) { return textfile.Read(path, document.MaxBytes) }

// load adds a file to the spec, unless it has been added already. from is the place that names the file, for errors.
func (l *loader) load(path string, from document.Pos) error {
	if slices.ContainsFunc(l.files, func(f Source) bool { return paths.Same(f.Path, path) }) {
		return nil
	}
	root, err := l.read(path, from)
	if err != nil {
		return err
	}
	top, err := root.Fields("version", "seed", "title", "highlights", "include", "vars", "stages")
	if err != nil {
		return err
	}
	if err := checkVersion(top["version"]); err != nil {
		return err
	}
	l.seed = cmp.Or(l.seed, top["seed"])
	if len(l.files) == 1 {
		l.title = top["title"]
		l.highlights = top["highlights"]
		l.vars = &document.Node{Pos: root.Pos, Kind: document.Map}
		l.stages = &document.Node{Pos: root.Pos, Kind: document.Map}
	}
	// A file's variables are added before those of its includes, so that they win. Its stages are added after theirs.
	if err := l.addVars(top["vars"]); err != nil {
		return err
	}
	if err := l.include(paths.Dir(path), top["include"]); err != nil {
		return err
	}
	return l.addStages(top["stages"])
}

func (l *loader) read(path string, from document.Pos) (*document.Node, error) {
	data, err := readSpecFile(path)
	if err != nil {
		return nil, from.Errorf("cannot read the spec: %v", err)
	}
	l.bytes += len(data)
	if len(l.files) == maxFiles || l.bytes > document.MaxBytes {
		return nil, from.Errorf("a spec is limited to %d files and %d MiB in all", maxFiles, document.MaxBytes>>20)
	}
	l.files = append(l.files, Source{Path: path, Text: textfile.Decode(data)})
	root, err := document.Parse(path, data)
	if err == nil && root.Kind == document.Null {
		err = root.Errorf("the spec is empty; `datline init` writes one to start from")
	}
	return root, err
}

func checkVersion(n *document.Node) error {
	if n == nil {
		return nil
	}
	if version, err := n.Int(); err != nil || version != 1 {
		return n.Errorf("this datline reads specs of version 1, not %s; write version: 1, or upgrade datline",
			n.Describe())
	}
	return nil
}

func (l *loader) include(dir string, n *document.Node) error {
	if n == nil {
		return nil
	}
	for _, item := range n.AsList() {
		name, err := item.String()
		if err != nil {
			return err
		}
		if err := l.load(Beside(dir, name), item.Pos); err != nil {
			return err
		}
	}
	return nil
}

func (l *loader) addStages(n *document.Node) error {
	if n == nil {
		return nil
	}
	if n.Kind != document.Map {
		return n.Errorf("stages is a map from names to stages, and this is %s", n.Describe())
	}
	l.stages.Keys = append(l.stages.Keys, n.Keys...)
	l.stages.Items = append(l.stages.Items, n.Items...)
	return nil
}

// Beside resolves a path that stands in a spec. A relative path starts from dir, the spec's directory, and means what
// it would to cat in that directory. If there is no such file, backslashes are read as slashes.
func Beside(dir, path string) string {
	literal := paths.Join(dir, path)
	if _, err := os.Lstat(literal); err == nil {
		return literal
	}
	return paths.Join(dir, filepath.FromSlash(strings.ReplaceAll(path, `\`, "/")))
}

func (l *loader) addVars(n *document.Node) error {
	if n == nil || n.Kind == document.Null {
		return nil
	} else if n.Kind != document.Map {
		return n.Errorf("vars is a map from names to values, and this is %s", n.Describe())
	}
	for i, key := range n.Keys {
		first := l.defined[key.Text]
		switch {
		case strings.ContainsAny(key.Text, ". ="):
			return key.Errorf("the name of a variable cannot contain a dot, a space or =")
		case first == nil:
			l.defined[key.Text] = key
			l.vars.Keys = append(l.vars.Keys, key)
			l.vars.Items = append(l.vars.Items, n.Items[i])
		case first.File != l.files[0].Path:
			return key.Errorf("the variable %q is also defined at %v; keep one, or set it in the main file",
				key.Text, first.Pos)
		}
	}
	return nil
}
