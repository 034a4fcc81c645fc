package stages

import (
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/units"
	"github.com/datline/datline/pipeline"
)

// These limits hold for a command's files, which are hashed whenever a plan is made.
const (
	mostFiles     = 1000
	mostFileBytes = 1 << 30 // For each file, and for each output.
)

// commandFile is a file that a program reads. It enters the key as JSON, so the names in its tags are frozen.
type commandFile struct {
	// Name is the path of the file in the program's folder.
	Name       string           `json:"name"`
	Content    artifacts.Output `json:"content"`
	Executable bool             `json:"executable"`
}

// attachFiles hashes everything that the parameter files lists. A file below the spec's folder keeps its relative path
// in the program's folder. Any other file gets its base name alone.
func (p *commandParams) attachFiles(s *pipeline.Setting) error {
	p.Attached = nil
	p.listed = nil
	for _, written := range p.Files {
		name := path.Clean(strings.ReplaceAll(written, `\`, "/"))
		if !filepath.IsLocal(name) {
			name = path.Base(name)
		}
		if name == "." || name == ".." || name == "/" {
			return pipeline.Invalid(
				"files",
				"files: %q would take in the results too; list what the program reads",
				written,
			)
		}
		if err := p.attach(s, pipeline.Beside(s.Dir, written), name); err != nil {
			return pipeline.Invalid("files", "files: %w", err)
		}
	}
	slices.SortFunc(p.Attached, func(a, b commandFile) int { return strings.Compare(a.Name, b.Name) })
	p.Attached = slices.Compact(p.Attached)
	return nil
}

// attach adds the file or folder at source to Attached. name is its path in the program's folder.
func (p *commandParams) attach(s *pipeline.Setting, source, name string) error {
	const deepest = 20 // A link to a folder above itself would go on for ever.
	info, err := os.Stat(source)
	if err != nil {
		return err
	}
	p.listed = append(p.listed, info)
	switch {
	case info.IsDir() && strings.Count(name, "/") < deepest:
		return p.attachFolder(s, source, name)
	case !info.Mode().IsRegular():
		return fmt.Errorf("%s is not a regular file, or lies more than %d folders deep", source, deepest)
	case info.Size() > mostFileBytes || len(p.Attached) == mostFiles:
		return fmt.Errorf(
			"%s is beyond the limit of %d files of %s each",
			source,
			mostFiles,
			units.Bytes(mostFileBytes),
		)
	}
	content, err := s.Attach(source)
	p.Attached = append(p.Attached, commandFile{Name: name, Content: content, Executable: info.Mode()&0o100 != 0})
	return err
}

// attachFolder attaches the content of a folder. It skips hidden files, backups and __pycache__, because tools create
// them unasked and they would change the key.
func (p *commandParams) attachFolder(s *pipeline.Setting, source, name string) error {
	entries, err := os.ReadDir(source)
	if err != nil {
		return err
	}
	for _, e := range entries {
		if strings.HasPrefix(e.Name(), ".") || strings.HasSuffix(e.Name(), "~") || e.Name() == "__pycache__" {
			continue
		}
		if err := p.attach(s, filepath.Join(source, e.Name()), name+"/"+e.Name()); err != nil {
			return err
		}
	}
	return nil
}

func (p *commandParams) attaches(name string) bool {
	return slices.ContainsFunc(p.Attached, func(f commandFile) bool { return f.Name == name })
}

func (p *commandParams) inputFiles() (names []string) {
	for _, input := range p.Inputs {
		names = append(names, input.Name+".csv", input.Name+".parquet")
	}
	return names
}

// checkNames refuses two files with the same name in the program's folder. It also refuses a result that has the name
// of such a file, because the result would exist before the program ran.
func (p *commandParams) checkNames() error {
	names := p.inputFiles()
	for _, f := range p.Attached {
		names = append(names, f.Name)
	}
	taken := map[string]bool{}
	for _, name := range names {
		if taken[strings.ToLower(name)] {
			return pipeline.Invalid("files", "two of the program's files would be named %s; rename one", name)
		}
		taken[strings.ToLower(name)] = true
	}
	for _, name := range append([]string{p.Table}, p.Outputs...) {
		if taken[strings.ToLower(path.Clean(name))] {
			return pipeline.Invalid("run", "%s is given to the program, so it cannot be its result; rename that", name)
		}
	}
	return nil
}
