package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/cmd/datline/internal/present"
	"github.com/datline/datline/internal/atomicfile"
	"github.com/datline/datline/internal/paths"
	"github.com/datline/datline/internal/shell"
	"github.com/datline/datline/pipeline"
)

// This file packs a spec's own files into an archive, and unpacks them.

// packProject adds the spec, its files and its lock to an archive.
func (a *app) packProject(spec *pipeline.Spec, plan *pipeline.Plan, archive *artifacts.Remote) error {
	var files []string
	for i, file := range plan.UserFiles() {
		if i > 0 && namesAbsolutely(spec, file) {
			a.log.Warn().
				Msgf("the archive lacks %s, since the spec names it by an absolute path; make that relative", file)
			continue
		}
		files = append(files, paths.Abs(file))
	}
	lock := paths.Abs(spec.LockPath())
	if locked, err := pipeline.ReadLock(lock); err == nil {
		if err := locked.Check(plan); err != nil {
			a.log.Warn().Msgf("the lock in the archive is out of date: %v", err)
		}
		files = append(files, lock)
	} else {
		a.log.Warn().Msgf("the archive has no lock file, so nobody can check it with --locked; "+
			"`%s` writes the lock file, and you can then push again", present.Clean(spec.Command("run")))
	}
	root := commonFolder(files)
	project := artifacts.Project{Set: spec.Set}
	for i, file := range files {
		name, _ := filepath.Rel(root, file) // Both paths are absolute, so this cannot fail.
		info, err := os.Stat(file)
		switch {
		case err != nil:
			return err
		case !artifacts.Portable(name) && i == 0:
			a.log.Warn().Msgf("the archive has the results alone, since %s is hidden", name)
			return nil
		case !artifacts.Portable(name):
			a.log.Warn().Msgf("the archive lacks %s, since it is hidden; rename it", name)
			continue
		}
		packed := artifacts.ProjectFile{Path: name, Executable: info.Mode()&0o100 != 0, Lock: file == lock}
		project.Files = append(project.Files, packed)
	}
	project.Spec = project.Files[0].Path
	dropped, err := archive.AddProject(project, func(name string) string { return filepath.Join(root, name) })
	for _, p := range dropped {
		a.log.Warn().
			Msgf("the archive keeps the results of `%s`, but no longer its files, which have changed", runOf(p))
	}
	return err
}

// namesAbsolutely reports whether the spec or an override contains the absolute path of the file's folder.
func namesAbsolutely(spec *pipeline.Spec, file string) bool {
	texts := slices.Clone(spec.Set)
	for _, source := range spec.Sources {
		texts = append(texts, source.Text)
	}
	has := func(text string) bool { return strings.Contains(text, filepath.Dir(file)) }
	return filepath.IsAbs(file) && slices.ContainsFunc(texts, has)
}

// commonFolder returns the deepest folder that holds all the files. An archive names the files relative to that folder,
// so that their paths to each other still work.
func commonFolder(files []string) string {
	root := filepath.Dir(files[0])
	for _, file := range files {
		for relative, _ := filepath.Rel(root, file); !filepath.IsLocal(relative); {
			root = filepath.Dir(root)
			relative, _ = filepath.Rel(root, file)
		}
	}
	return root
}

func specArgument(p artifacts.Project) string {
	if strings.HasPrefix(p.Spec, "-") {
		return "./" + p.Spec
	}
	return p.Spec
}

// runOf returns the command that runs a project.
func runOf(p artifacts.Project) string {
	words := append([]string{"datline", "run", specArgument(p)}, shell.Repeat("--set", p.Set)...)
	return present.Clean(shell.Join(words...))
}

// initFrom writes the specs of an archive into the current folder, and pulls their results. It runs no task.
func (a *app) initFrom(ctx context.Context, address string) error {
	archive, err := artifacts.OpenRemote(ctx, address, false)
	if err != nil {
		return err
	}
	defer archive.Close(false)
	projects, err := archive.Projects()
	if err != nil {
		return err
	}
	if len(projects) == 0 {
		return fmt.Errorf("%v has results but no spec: only a .tar.zst that datline 0.2 or later pushed has one; "+
			"get the spec from its author, and use `datline pull`", archive)
	}
	if err := unpackProjects(archive, projects); err != nil {
		return err
	}
	var failure error
	for _, p := range projects {
		a.set = p.Set
		failure = errors.Join(failure, a.pullProject(ctx, archive, p))
	}
	return failure
}

func (a *app) pullProject(ctx context.Context, archive *artifacts.Remote, p artifacts.Project) error {
	s, err := a.open(specArgument(p))
	if err != nil {
		return err
	}
	s.Remote = archive
	plan, err := a.fetch(ctx, s, false)
	if plan == nil {
		return err
	}
	for _, stage := range plan.Results() {
		if stage.Kind.External {
			fmt.Printf(
				"Its stage %s is a program, which a run starts if its result is missing; read it first.\n",
				stage.Name,
			)
		}
	}
	next := s.spec.Command("run")
	if lock, err := pipeline.ReadLock(s.spec.LockPath()); err == nil && lock.Check(plan) == nil {
		next += " --locked"
	}
	fmt.Println("Next:", present.Clean(next))
	return err
}

// unpackProjects writes the specs and their files. It writes nothing if one of them is damaged, or would replace a
// different file.
func unpackProjects(archive *artifacts.Remote, projects []artifacts.Project) error {
	var missing []artifacts.ProjectFile
	seen := map[string]bool{}
	for _, p := range projects {
		for _, f := range p.Files {
			if seen[f.Path] {
				continue
			}
			seen[f.Path] = true
			there, err := checkPlace(archive, f)
			if err != nil {
				return err
			}
			if !there {
				missing = append(missing, f)
			}
		}
	}
	for _, f := range missing {
		if err := unpackFile(archive, f); err != nil {
			return err
		}
		fmt.Println("wrote", f.Path)
	}
	return nil
}

// checkPlace reports whether an equal file is in place already. It fails if anything else is in the file's way.
func checkPlace(archive *artifacts.Remote, f artifacts.ProjectFile) (there bool, err error) {
	content, err := archive.OpenProjectFile(f)
	if err != nil {
		return false, err
	}
	defer content.Close()
	inTheWay := func(name string) error {
		return fmt.Errorf("%s exists, and was left as it is; run init in an empty folder", name)
	}
	// A symbolic link in the path could lead out of the folder.
	for dir := filepath.Dir(f.Path); dir != "."; dir = filepath.Dir(dir) {
		if info, err := os.Lstat(dir); err == nil && !info.IsDir() {
			return false, inTheWay(dir)
		}
	}
	info, err := os.Lstat(f.Path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return false, nil
	case err != nil:
		return false, err
	case !info.Mode().IsRegular():
		return false, inTheWay(f.Path)
	}
	existing, err := artifacts.Measure("file", false, atomicfile.ContentOf(f.Path))
	if err == nil && existing.Digest != f.Digest {
		err = inTheWay(f.Path)
	}
	return true, err
}

func unpackFile(archive *artifacts.Remote, f artifacts.ProjectFile) error {
	content, err := archive.OpenProjectFile(f)
	if err != nil {
		return err
	}
	defer content.Close()
	if err := atomicfile.Fill(f.Path, atomicfile.Copy(content)); err != nil || !f.Executable {
		return err
	}
	info, err := os.Stat(f.Path)
	if err != nil {
		return err
	}
	return os.Chmod(f.Path, info.Mode()|info.Mode()&0o444>>2) // Whoever may read it may run it.
}
