package artifacts

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/datline/datline/internal/atomicfile"
)

// Beside the store, an archive carries all that is needed to run the specs that were pushed into it. Their files are
// under projectDir, and the file projectList lists them.
const (
	projectDir  = "project"
	projectList = "project.json"
)

// Project is a spec that was pushed into an archive, with its overrides and its files. Its paths are relative, and have
// forward slashes.
type Project struct {
	Spec string   `json:"spec"`
	Set  []string `json:"set,omitempty"`
	// Files lists the spec, the files that it includes and reads, and its lock file if it had one.
	Files []ProjectFile `json:"files"`
}

// ProjectFile is one of a project's files.
type ProjectFile struct {
	Path       string `json:"path"`
	Digest     Digest `json:"digest"`
	Executable bool   `json:"executable,omitempty"`
	// Lock says that this is the lock file. A later push may replace it without making the project out of date.
	Lock bool `json:"lock,omitempty"`
}

// Portable reports whether a project may have a file at the given path. The path must stay inside the project's folder,
// and no part of it may be hidden. A hidden file could configure a shell or git, or pass for a store.
func Portable(name string) bool {
	plain := !strings.ContainsFunc(name, func(c rune) bool { return c < ' ' || c == '\\' })
	hidden := strings.HasPrefix(name, ".") || strings.Contains(name, "/.")
	return plain && !hidden && filepath.IsLocal(name) && path.Clean(name) == name
}

func isProjectEntry(name string) bool {
	inside, below := strings.CutPrefix(name, projectDir+"/")
	return name == projectList || below && Portable(inside)
}

// IsArchive reports whether the remote is a .tar.zst archive. Only an archive can carry projects.
func (r *Remote) IsArchive() bool {
	_, is := r.backend.(*archive)
	return is
}

// Projects returns the projects of an archive, with the latest push first. Any other remote has none.
func (r *Remote) Projects() ([]Project, error) {
	a, is := r.backend.(*archive)
	if !is {
		return nil, nil
	}
	projects, err := a.projects()
	if err != nil {
		return nil, fmt.Errorf("remote %s: %s is damaged: %w", r.name, projectList, err)
	}
	return projects, nil
}

func (a *archive) projects() (projects []Project, err error) {
	data, err := os.ReadFile(a.store().path(projectList))
	if err != nil {
		return nil, ignoreMissing(err)
	}
	if err := json.Unmarshal(data, &projects); err != nil {
		return nil, err
	}
	for _, p := range projects {
		if !slices.ContainsFunc(p.Files, func(f ProjectFile) bool { return f.Path == p.Spec }) {
			return nil, fmt.Errorf("the spec %.80q is not among its files", p.Spec)
		}
		for _, f := range p.Files {
			if !Portable(f.Path) {
				return nil, fmt.Errorf("%.80q is not a plain path inside a project", f.Path)
			}
		}
	}
	return projects, nil
}

// OpenProjectFile opens a file of one of an archive's projects, after checking it against its digest.
func (r *Remote) OpenProjectFile(f ProjectFile) (*os.File, error) {
	a, is := r.backend.(*archive)
	if !is || !Portable(f.Path) {
		return nil, fs.ErrNotExist
	}
	content, err := os.Open(a.projectPath(f))
	if err != nil {
		return nil, fmt.Errorf("remote %s: it lacks the file %s", r.name, f.Path)
	}
	digest, _, err := measure(io.Discard, atomicfile.Copy(content))
	if err == nil && digest != f.Digest {
		err = fmt.Errorf("remote %s: %w", r.name, &DamageError{Name: f.Path, Reason: errDigest})
	}
	if err == nil {
		_, err = content.Seek(0, io.SeekStart)
	}
	if err != nil {
		return nil, errors.Join(err, content.Close())
	}
	return content, nil
}

func (a *archive) projectPath(f ProjectFile) string { return a.store().path(projectDir + "/" + f.Path) }

// AddProject puts a project into an archive, and fills in the digests of its files. source maps the path of each file
// in the project to the file on disk.
//
// If an earlier project used another version of one of those files, it is taken off the list and returned in dropped.
// Its results stay in the archive.
func (r *Remote) AddProject(p Project, source func(path string) string) (dropped []Project, err error) {
	a, is := r.backend.(*archive)
	if !is {
		return nil, errors.ErrUnsupported
	}
	earlier, err := r.Projects()
	if err != nil {
		return nil, err
	}
	if earlier == nil && a.hasProjectFiles() {
		return nil, fmt.Errorf("remote %s: it has a folder %s that datline did not write; choose another name",
			r.name, projectDir)
	}
	digests := map[string]Digest{}
	for i := range p.Files {
		f := &p.Files[i]
		f.Digest, err = a.addProjectFile(*f, source(f.Path))
		if err != nil {
			return nil, err
		}
		digests[f.Path] = f.Digest
	}
	listed := []Project{p}
	for _, other := range earlier {
		switch {
		case other.Spec == p.Spec && slices.Equal(other.Set, p.Set):
		case other.adopt(digests):
			listed = append(listed, other)
		default:
			dropped = append(dropped, other)
		}
	}
	return dropped, a.listProjects(listed, earlier)
}

func (a *archive) hasProjectFiles() bool {
	_, err := os.Stat(a.store().path(projectDir))
	return err == nil
}

func (a *archive) addProjectFile(f ProjectFile, source string) (digest Digest, err error) {
	err = writeScratch(a.projectPath(f), func(w io.Writer) (err error) {
		digest, _, err = measure(w, atomicfile.ContentOf(source))
		return err
	})
	return digest, err
}

// adopt updates an earlier project after a push of the files with the given digests. It takes over the digest of a new
// lock file, and reports whether the project's other files are unchanged.
func (p Project) adopt(digests map[string]Digest) bool {
	for i, f := range p.Files {
		digest, replaced := digests[f.Path]
		if replaced && f.Lock {
			p.Files[i].Digest = digest
		} else if replaced && digest != f.Digest {
			return false
		}
	}
	return true
}

// listProjects writes the list of projects. It removes the files that belonged to earlier projects, and that no listed
// project has.
func (a *archive) listProjects(projects, earlier []Project) error {
	kept := map[string]bool{}
	for _, p := range projects {
		for _, f := range p.Files {
			kept[f.Path] = true
		}
	}
	for _, p := range earlier {
		for _, f := range p.Files {
			if !kept[f.Path] {
				_ = os.Remove(a.projectPath(f)) // Two projects may have had it, so it may be gone already.
			}
		}
	}
	list, err := json.MarshalIndent(projects, "", "  ")
	if err != nil {
		return err
	}
	a.changed.Store(true)
	return writeScratch(a.store().path(projectList), atomicfile.Bytes(append(list, '\n')))
}
