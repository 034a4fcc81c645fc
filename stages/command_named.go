package stages

import (
	"fmt"
	"io"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/atomicfile"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/program"
)

// This file is about the files that a command names without listing them under files. By a relative path the
// program does not find them. By an absolute path it does, so its results depend on them.

// variables returns the entries of params as the program gets them.
func (p *commandParams) variables() (all []string) {
	for _, name := range slices.Sorted(maps.Keys(p.Params)) {
		all = append(all, "DATLINE_"+name+"="+p.Params[name])
	}
	return all
}

// words returns each text that may be the path of something that the program reads, in order.
func (p *commandParams) words() []string {
	words, written := program.Words(p.Arguments, append(os.Environ(), p.variables()...))
	for _, name := range slices.Sorted(maps.Keys(p.Params)) {
		words = append(words, p.Params[name])
	}
	for i, word := range words {
		if _, value, isOption := strings.Cut(word, "="); isOption && !filepath.IsAbs(word) {
			words[i] = value
		}
	}
	return slices.DeleteFunc(words, func(word string) bool { return slices.Contains(written, word) })
}

// resolveNamed puts the scripts among those files in the key, and warns of the others. Any other file may be
// one that the program writes, and its content would then change the key with every run.
func (p *commandParams) resolveNamed(s *pipeline.Setting) error {
	p.Scripts = nil
	words := p.words()
	for i, word := range words {
		if !filepath.IsAbs(word) {
			p.doubtRelative(s, path.Clean(word))
			continue
		}
		info, err := os.Stat(word)
		isListed := func(listed os.FileInfo) bool { return os.SameFile(listed, info) }
		switch {
		case err != nil || slices.ContainsFunc(p.listed, isListed):
		case info.IsDir() && i > 0 && words[i-1] == "cd":
			s.Warn("run works in %s, whose files are not hashed; list those that it reads under files", word)
		case !info.Mode().IsRegular() || info.Size() == 0:
		case info.Size() <= mostFileBytes && isScript(word):
			content, err := s.Attach(word)
			if err != nil {
				return pipeline.Invalid("run", "run: %w", err)
			}
			p.Scripts = append(p.Scripts, commandFile{Name: filepath.Base(word), Content: content})
		case filepath.Base(filepath.Dir(word)) != "bin": // An installed program is no more hashed than one on the PATH.
			s.Warn("%s is not hashed, so a change of it reruns nothing; if the program reads it, list it under files",
				word)
		}
	}
	return nil
}

// scriptExtensions are those of the languages in which physicists run a file as it stands.
var scriptExtensions = strings.Fields(
	".sh .bash .zsh .py .jl .r .m .wl .wls .pl .rb .lua .js .awk .sed .sql .gp .gnu .gnuplot .plt .sage")

func isScript(name string) bool {
	if slices.Contains(scriptExtensions, strings.ToLower(filepath.Ext(name))) {
		return true
	}
	f, err := os.Open(name)
	if err != nil {
		return false
	}
	defer f.Close()
	start := make([]byte, len("#!"))
	_, err = io.ReadFull(f, start)
	return err == nil && string(start) == "#!"
}

// doubtRelative points out a file beside the spec that is named but not listed.
func (p *commandParams) doubtRelative(s *pipeline.Setting, name string) {
	own := p.attaches(name) || name == p.Table || slices.Contains(p.Outputs, name)
	if own || !filepath.IsLocal(name) || !strings.Contains(name, ".") || slices.Contains(p.inputFiles(), name) {
		return
	}
	if info, err := os.Stat(pipeline.Beside(s.Dir, name)); err == nil && info.Mode().IsRegular() {
		s.Warn("run names %s, which the program will not find unless files lists it", name)
	}
}

// checkScripts refuses the results of a script that is no longer the one in the key. The program has read it
// where it lies, which may be hours after the plan was made.
func (p *commandParams) checkScripts() error {
	words := p.words()
	for _, script := range p.Scripts {
		isUnchanged := func(word string) bool {
			if !filepath.IsAbs(word) || filepath.Base(word) != script.Name {
				return false
			}
			now, err := artifacts.Measure(script.Content.Name, false, atomicfile.ContentOf(word))
			return err == nil && now == script.Content
		}
		if !slices.ContainsFunc(words, isUnchanged) {
			return fmt.Errorf("%s has changed since this run began, so the results are not kept; run again", script.Name)
		}
	}
	return nil
}
