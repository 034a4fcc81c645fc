package history

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/datline/datline/pipeline"
)

// Revision is the state of the git repository that holds a spec. It is zero if there is no repository, or no git.
type Revision struct {
	// Commit is the hash of the commit that was checked out.
	Commit string `json:"commit"`
	// Edited says that the spec or one of its files differed from that commit, or was not part of it.
	Edited bool `json:"edited"`
}

// gitPatience is the longest wait for git, which a network file system can hold up.
const gitPatience = 10 * time.Second

// AskGit starts to find the git revision of a spec's files, and returns a function that waits for the answer. The
// spec's main file must come first in files. Call AskGit when a run begins, since people go on editing while a run
// lasts.
func AskGit(files []string) func() Revision {
	answer := make(chan Revision, 1)
	go func() { answer <- revisionOf(files) }()
	return func() Revision { return <-answer }
}

func revisionOf(files []string) (r Revision) {
	if len(files) == 0 {
		return r
	}
	top, found := repositoryAbove(pipeline.Canonical(files[0]))
	if !found {
		return r
	}
	ctx, cancel := context.WithTimeout(context.Background(), gitPatience)
	defer cancel()
	git := func(args ...string) (string, error) {
		args = append([]string{"-C", top, "--no-optional-locks", "--literal-pathspecs"}, args...)
		out, err := exec.CommandContext(ctx, "git", args...).Output()
		return strings.TrimSpace(string(out)), err
	}
	commit, err := git("rev-parse", "--verify", "HEAD")
	if err != nil {
		return r // The repository may have no commit yet.
	}
	args := []string{"status", "--porcelain", "--untracked-files=all", "--ignored", "--"}
	for _, file := range files {
		if name, _ := filepath.Rel(top, pipeline.Canonical(file)); filepath.IsLocal(name) {
			args = append(args, name)
		}
	}
	differences, err := git(args...)
	return Revision{Commit: commit, Edited: differences != "" || err != nil}
}

// repositoryAbove finds the top folder of the repository that holds a path. It does not start git, which may not be
// installed.
func repositoryAbove(path string) (dir string, found bool) {
	for dir = filepath.Dir(path); dir != path; path, dir = dir, filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, ".git")); err == nil {
			return dir, true
		}
	}
	return "", false
}
