package layout

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"
)

const module = "github.com/datline/datline/"

// physics is internal so that its interfaces may grow, but it is a layer of its own above grids.
const physics = "internal/physics"

// allowed lists, for each top folder, the other folders of this module that it may import.
var allowed = map[string][]string{
	"internal":  {},
	"grids":     {"internal"},
	"fitting":   {"internal"},
	physics:     {"internal", "grids"},
	"solvers":   {"internal", "grids", "fitting", physics},
	"artifacts": {"internal"},
	"pipeline":  {"internal", "artifacts"},
	"stages":    {"internal", "grids", physics, "fitting", "solvers", "artifacts", "pipeline"},
	"specs":     {},
	"cmd":       {"internal", "grids", "fitting", "solvers", "artifacts", "pipeline", "stages", "specs"},
	"bench":     {"internal", "grids", "fitting", "solvers", "artifacts", "pipeline", "stages"},
	"validate":  {},
}

// confined are the libraries that only one package may import, so that their quirks stay there.
var confined = map[string]string{
	"gopkg.in/yaml.v3":        "pipeline/internal/document",
	"github.com/apache/arrow": "artifacts",
	"C":                       "no package",
}

// eachSource visits the Go files that are neither tests nor generated.
func eachSource(t *testing.T, visit func(name, text string)) {
	root := os.DirFS("../..")
	seen := 0
	err := fs.WalkDir(root, ".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") {
			return err
		}
		text, err := fs.ReadFile(root, name)
		if !strings.HasPrefix(string(text), "// Code generated") {
			visit(name, string(text))
			seen++
		}
		return err
	})
	if err != nil || seen < 100 {
		t.Fatalf("after %d files: %v", seen, err)
	}
}

func topFolder(name string) string {
	if strings.HasPrefix(name+"/", physics+"/") {
		return physics
	}
	return strings.Split(name, "/")[0]
}

func TestFoldersImportOnlyWhatLiesBelowThem(t *testing.T) {
	eachSource(t, func(name, text string) {
		file, err := parser.ParseFile(token.NewFileSet(), name, text, parser.ImportsOnly)
		if err != nil {
			t.Fatal(err)
		}
		below, known := allowed[topFolder(name)]
		if !known {
			t.Errorf("%s is in a folder that the layout does not have", name)
		}
		for _, spec := range file.Imports {
			imported, _ := strconv.Unquote(spec.Path.Value)
			inside, ours := strings.CutPrefix(imported, module)
			if ours && topFolder(inside) != topFolder(name) && !slices.Contains(below, topFolder(inside)) {
				t.Errorf("%s imports %s", name, inside)
			}
			for library, home := range confined {
				if strings.HasPrefix(imported+"/", library+"/") && path.Dir(name) != home {
					t.Errorf("%s imports %s, which is for %s", name, imported, home)
				}
			}
		}
	})
}

func TestLinesFitAnEditor(t *testing.T) {
	const widest = 120
	eachSource(t, func(name, text string) {
		for i, line := range strings.Split(text, "\n") {
			if width := utf8.RuneCountInString(strings.ReplaceAll(line, "\t", "    ")); width > widest {
				t.Errorf("%s:%d has %d columns", name, i+1, width)
			}
		}
	})
}
