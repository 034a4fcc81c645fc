// Package specs holds the specs that are embedded in the binary, with their data files and scripts. `datline init`
// writes them out.
package specs

import (
	"embed"
	"io/fs"
	"regexp"
	"strings"
)

//go:embed *.yaml *.csv *.py *.gp
var files embed.FS

var (
	title = regexp.MustCompile(`(?m)^title: (.*)$`)
	// mentions finds the files that a spec includes, reads as a table, or runs.
	mentions = regexp.MustCompile(`(?m)^ *(?:include: |path: |- |files: \[)([\w-]+\.(?:yaml|csv|py|gp))`)
)

// Names returns the names of the specs that can be run. It leaves out the specs without a title, which are only there
// to be included.
func Names() (names []string) {
	paths, _ := fs.Glob(files, "*.yaml")
	for _, path := range paths {
		if name := strings.TrimSuffix(path, ".yaml"); Title(name) != "" {
			names = append(names, name)
		}
	}
	return names
}

// Title returns the title of the named spec, or "" if it has none.
func Title(name string) string {
	data, _ := files.ReadFile(name + ".yaml")
	if m := title.FindSubmatch(data); m != nil {
		return strings.Trim(string(m[1]), `"`)
	}
	return ""
}

// Files returns the content of the named spec and of every file that it uses, keyed by file name.
func Files(name string) map[string][]byte {
	all := map[string][]byte{}
	for todo := []string{name + ".yaml"}; len(todo) > 0; todo = todo[1:] {
		if data, err := files.ReadFile(todo[0]); err == nil && all[todo[0]] == nil {
			all[todo[0]] = data
			for _, m := range mentions.FindAllSubmatch(data, -1) {
				todo = append(todo, string(m[1]))
			}
		}
	}
	return all
}
