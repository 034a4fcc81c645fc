package pipeline

import (
	"os"

	"github.com/datline/datline/pipeline/internal/document"
)

// userFile is a file that a run reads, and so must not write.
type userFile struct {
	path string
	info os.FileInfo
	role string
}

func (p *Plan) listUserFiles() (files []userFile) {
	add := func(path, role string) {
		if info, err := os.Stat(path); err == nil {
			files = append(files, userFile{path: path, info: info, role: role})
		}
	}
	for _, file := range p.spec.Sources {
		add(file.Path, "the spec")
	}
	for _, s := range p.stages {
		for _, path := range s.files {
			add(path, "the input of the stage "+s.name)
		}
	}
	return files
}

// CheckOutput returns a spec error if writing to path would overwrite a file of the spec, or a file that a stage reads.
// It compares the files themselves, so a link or another spelling of the path is found too.
func (p *Plan) CheckOutput(path string) error {
	info, err := os.Stat(path)
	if err != nil {
		return nil // Nothing is there to lose.
	}
	for _, f := range p.userFiles {
		if os.SameFile(info, f.info) {
			return document.Pos{
				File: f.path,
			}.Errorf("this is %s, and datline would write %s over it; move or rename the file, or choose another --out",
				f.role, path)
		}
	}
	return nil
}

// UserFiles returns the paths of the spec's files and of all files that its stages read. Each path appears once.
func (p *Plan) UserFiles() (paths []string) {
	for _, f := range p.userFiles {
		paths = union(paths, f.path)
	}
	return paths
}
