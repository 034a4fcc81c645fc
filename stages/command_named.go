package stages

import (
	"fmt"
	"io"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/atomicfile"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/program"
)

// This file deals with the files that a command names without listing them under files. The program runs in a folder of
// its own, so it does not find a file that is named by a relative path. It does find a file that is named by an
// absolute path, and its results then depend on that file.
//
// So a script with an absolute path is hashed into the key, as if files listed it. The files that the script reads or
// imports are not hashed. Any other file with an absolute path in run or params gives a warning until files lists it.
// Interpreters and the programs on the PATH give no warning.

// variables returns the entries of params as environment variables, in the form DATLINE_name=value.
func (p *commandParams) variables() (all []string) {
	for _, name := range slices.Sorted(maps.Keys(p.Params)) {
		all = append(all, "DATLINE_"+name+"="+p.Params[name])
	}
	return all
}

// namedFile is a path in a command's run or params.
type namedFile struct {
	path string
	// after is the last word before the path that is not an option. It is empty if the path is only a part of a word.
	after string
}

// pathWithin matches an absolute path in an option, a setting or another language's code.
var pathWithin = regexp.MustCompile(`(?:^|[\s'"=:,;(])(/[^\s'"=:,;()]+)`)

// named returns every text in run and params that may be the path of something that the program reads.
func (p *commandParams) named() (all []namedFile) {
	words, written := program.Words(p.Arguments, append(os.Environ(), p.variables()...))
	after := ""
	for _, word := range words {
		all = append(all, namedFile{path: word, after: after})
		if !strings.HasPrefix(word, "-") {
			after = word
		}
	}
	for _, name := range slices.Sorted(maps.Keys(p.Params)) {
		all = append(all, namedFile{path: p.Params[name]})
	}
	for _, word := range all {
		for _, match := range pathWithin.FindAllStringSubmatch(word.path, mostFiles) {
			paths, _ := filepath.Glob(match[1]) // A bad pattern matches nothing.
			for _, found := range paths[:min(len(paths), mostFiles)] {
				all = append(all, namedFile{path: found})
			}
		}
	}
	return slices.DeleteFunc(all, func(f namedFile) bool { return slices.Contains(written, f.path) })
}

// resolveNamed puts the scripts among the named files in the key, and warns of the other named files. They are not
// hashed because the program may write them, and their content would then change the key with every run.
func (p *commandParams) resolveNamed(s *pipeline.Setting) error {
	p.Scripts = nil
	hashed := slices.Clone(p.listed)
	// The scripts come first, so that a script that is named twice gives no warning.
	for _, scripts := range []bool{true, false} {
		for _, f := range p.named() {
			info, err := os.Stat(f.path)
			isHashed := func(other os.FileInfo) bool { return os.SameFile(other, info) }
			switch {
			case !filepath.IsAbs(f.path) && !scripts:
				p.doubtRelative(s, path.Clean(f.path))
			case !filepath.IsAbs(f.path) || err != nil || slices.ContainsFunc(hashed, isHashed):
			case !scripts:
				f.doubtAbsolute(s, info)
			case f.isScript(info):
				content, err := s.Attach(f.path)
				if err != nil {
					return pipeline.Invalid("run", "run: %w", err)
				}
				hashed = append(hashed, info)
				p.Scripts = append(p.Scripts, commandFile{Name: filepath.Base(f.path), Content: content})
			}
		}
	}
	return nil
}

// interpreter matches the programs that run the file which follows them.
var interpreter = regexp.MustCompile(`^(?:\.|source|(?:ba|da|z)?sh|(?:i?python|pypy|perl|ruby|lua|julia)[\d.]*|` +
	`Rscript|node|[gm]?awk|gnuplot|octave|sage|wolframscript|math)$`)

// isScript reports whether a file is a script. A script follows an interpreter in the command, or starts with #!.
func (f namedFile) isScript(info os.FileInfo) bool {
	if !info.Mode().IsRegular() || info.Size() > mostFileBytes {
		return false
	}
	if f.after != "" && interpreter.MatchString(filepath.Base(f.after)) {
		return true
	}
	file, err := os.Open(f.path)
	if err != nil {
		return false
	}
	defer file.Close()
	start := make([]byte, len("#!"))
	_, err = io.ReadFull(file, start)
	return err == nil && string(start) == "#!"
}

// doubtAbsolute warns that a file or folder with an absolute path is not hashed. An installed program gives no warning,
// since it would not be hashed if it were named without its folder either.
func (f namedFile) doubtAbsolute(s *pipeline.Setting, info os.FileInfo) {
	onPath := slices.Contains(filepath.SplitList(os.Getenv("PATH")), filepath.Dir(f.path))
	installed := onPath || interpreter.MatchString(filepath.Base(f.path))
	if info.IsDir() && f.after == "cd" {
		s.Warn("run works in %s, whose files are not hashed; list those that it reads under files", f.path)
	} else if info.Mode().IsRegular() && info.Size() > 0 && !installed {
		s.Warn("%s is not hashed, so a change of it reruns nothing; if the program reads it, list it under files",
			f.path)
	}
}

// doubtRelative warns if the command names a file beside the spec that files does not list.
func (p *commandParams) doubtRelative(s *pipeline.Setting, name string) {
	own := p.attaches(name) || name == p.Table || slices.Contains(p.Outputs, name)
	if own || !filepath.IsLocal(name) || !strings.Contains(name, ".") || slices.Contains(p.inputFiles(), name) {
		return
	}
	if info, err := os.Stat(pipeline.Beside(s.Dir, name)); err == nil && info.Mode().IsRegular() {
		s.Warn("run names %s, which the program will not find unless files lists it", name)
	}
}

// checkScripts returns an error if a script no longer has the content that is in the key. The program reads a script in
// its original place, possibly hours after the plan has hashed it.
func (p *commandParams) checkScripts() error {
	named := p.named()
	for _, script := range p.Scripts {
		isUnchanged := func(f namedFile) bool {
			if !filepath.IsAbs(f.path) || filepath.Base(f.path) != script.Name {
				return false
			}
			now, err := artifacts.Measure(script.Content.Name, false, atomicfile.ContentOf(f.path))
			return err == nil && now == script.Content
		}
		if !slices.ContainsFunc(named, isUnchanged) {
			return fmt.Errorf("%s has changed since this run began, so the results are not kept; run again, "+
				"or, if the program writes that script, let it do so in its own folder", script.Name)
		}
	}
	return nil
}
