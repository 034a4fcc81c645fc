// Package export keeps a results directory in step with a spec. It removes its own files once they are out of date. It
// never destroys any other file: a file that is in the way is set aside, which means renamed.
//
// A manifest in the directory lists the files that each spec has written. The basis of a stage is a hash of what the
// spec says about it, and its fingerprint is a hash of its results. Both come from package pipeline.
package export

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/shell"
	"github.com/datline/datline/internal/version"
	"github.com/datline/datline/pipeline"
)

// Directory is a results directory, and the run that writes to it.
type Directory struct {
	Path  string
	Spec  *pipeline.Spec
	Plan  *pipeline.Plan
	Store *artifacts.Store
	// Parameters lists the columns that are parameters.
	Parameters []string
	// Warn receives a message for anything that the user would not expect, such as a file that was set aside.
	Warn func(text string)
}

// Check refuses, before any work, a run that would write over its spec or one of its inputs.
func (d Directory) Check() error {
	targets := []string{d.Spec.LockPath(), filepath.Join(d.Path, manifestName)}
	for _, r := range d.Plan.AllResults() {
		for _, name := range namesOf(r) {
			targets = append(targets, filepath.Join(d.Path, name))
		}
	}
	for _, path := range targets {
		if err := d.Plan.CheckOutput(path); err != nil {
			return err
		}
	}
	return nil
}

// update is the state of one change to the directory. old holds the spec's stages as the manifest listed them, and
// current holds them as it will list them.
type update struct {
	Directory
	*keeper
	manifest     *manifest
	old, current stages
}

func (d Directory) begin() *update {
	m := readManifest(d.Path)
	old, sure := m.take(d.Path, d.Spec)
	k := &keeper{dir: d.Path, plan: d.Plan, own: old.files(), others: map[string]map[string]File{}}
	// An entry that may be another spec's is still accepted as this spec's own if all its results match.
	k.unsure = !sure && slices.ContainsFunc(d.Plan.AllResults(), func(r pipeline.StageResult) bool {
		s, had := old[r.Name]
		return had && (!r.Finished || s.Fingerprint.Digests != r.Fingerprint().Digests)
	})
	for _, specs := range []map[string]stages{m.Specs, m.Unclaimed} {
		for spec, theirs := range specs {
			k.others[spec] = theirs.files()
		}
	}
	return &update{Directory: d, keeper: k, manifest: m, old: old, current: stages{}}
}

// Write brings the directory up to date, and returns what it then holds for each stage. It writes the finished stages
// that the run was asked for, and the finished stages that the directory held before.
func (d Directory) Write() (map[string]Stage, error) {
	u := d.begin()
	wanted := map[string]bool{}
	for _, r := range d.Plan.Results() {
		wanted[r.Name] = true
	}
	var failure error
	for _, r := range d.Plan.AllResults() {
		s, had := u.old[r.Name]
		switch {
		case u.isCurrent(r, s):
		case r.Finished && (had || wanted[r.Name]):
			var err error
			s, err = d.writeStage(u.keeper, r)
			if err != nil {
				s = Stage{Files: s.Files} // The files stay listed as this spec's own, but belong to no result.
			}
			failure = cmp.Or(failure, err)
		default:
			continue
		}
		s.Set = d.Spec.Set
		if s.Version != "" {
			s.Basis = r.Basis()
		}
		u.current[r.Name] = s
	}
	return u.current, cmp.Or(failure, u.finish())
}

// Prune cleans up after a run that was cut short. It writes no results, but removes the files that the run would have
// replaced. changed says that there were such files.
func (d Directory) Prune() (changed bool, err error) {
	u := d.begin()
	bases := map[string]string{}
	for _, r := range d.Plan.AllResults() {
		bases[r.Name] = r.Basis()
	}
	for name, s := range u.old {
		// Format 1 of the manifest has no basis, so nothing shows that its files are out of date.
		if s.Basis == bases[name] || s.Basis == "" {
			u.current[name] = s
		}
	}
	return len(u.current) < len(u.old), u.finish()
}

// isCurrent reports whether the files of a stage can stay as they are.
func (u *update) isCurrent(r pipeline.StageResult, s Stage) bool {
	if !r.Finished {
		return s.Basis == r.Basis() // The store lacks the stage, but an equal basis gives equal results.
	}
	touched := func(f File) bool {
		info, err := os.Lstat(filepath.Join(u.Path, f.Name))
		return err != nil || !f.untouched(info)
	}
	same := s.Fingerprint == r.Fingerprint() && s.Contents == r.Contents()
	return same && s.Version == version.Release && !slices.ContainsFunc(s.Files, touched)
}

// finish removes or sets aside the spec's files that are no longer listed, and saves the manifest.
func (u *update) finish() (err error) {
	if len(u.old)+len(u.current) == 0 || reflect.DeepEqual(u.old, u.current) {
		return nil
	}
	listed := u.current.files()
	for name, f := range u.own {
		if _, stays := listed[name]; !stays {
			err = cmp.Or(err, u.retire(f))
		}
	}
	if u.manifest.foreign {
		err = cmp.Or(err, u.setAside(manifestName, "cannot be read"))
	}
	u.sayWhatWasReplaced()
	for _, notice := range u.notices() {
		u.Warn(notice)
	}
	u.manifest.Specs[pathFrom(u.Path, u.Spec)] = u.current
	return cmp.Or(err, u.manifest.write(u.Path))
}

func (u *update) sayWhatWasReplaced() {
	settings := func(set []string) string {
		if len(set) == 0 {
			return "the run without --set"
		}
		return "the run with " + shell.Join(shell.Repeat("--set", set)...)
	}
	for _, name := range u.Spec.StageNames() {
		before, had := u.old[name]
		now := u.current[name]
		if had && before.Fingerprint != now.Fingerprint && !slices.Equal(before.Set, u.Spec.Set) {
			u.Warn(fmt.Sprintf(
				"%s held the results of %s, and they are replaced by those of %s; "+
					"both stay in the store, and --out keeps them apart",
				u.Path,
				settings(before.Set),
				settings(u.Spec.Set),
			))
			return
		}
	}
}
