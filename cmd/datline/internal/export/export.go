// Package export keeps a results directory in step with a spec. No file of its own stays there
// once it is out of date, and no other file is ever destroyed: one in the way is set aside.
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
	// Warn is told of what the user would not expect.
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

// update is one visit to the directory.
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
	// Results that are still the spec's prove the entry to be its own.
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

// Write brings the directory up to date, and returns what it holds for each stage. It writes the
// finished stages that the run was for, and those that were there before.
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
				s = Stage{Files: s.Files} // They are ours, and stand for no result.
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

// Prune is for a run that was cut short. It writes nothing, and removes what the run would have replaced.
func (d Directory) Prune() (changed bool, err error) {
	u := d.begin()
	bases := map[string]string{}
	for _, r := range d.Plan.AllResults() {
		bases[r.Name] = r.Basis()
	}
	for name, s := range u.old {
		// Format 1 kept no basis, so nothing says that those files are out of date.
		if s.Basis == bases[name] || s.Basis == "" {
			u.current[name] = s
		}
	}
	return len(u.current) < len(u.old), u.finish()
}

// isCurrent reports whether the files of a stage can stay as they are.
func (u *update) isCurrent(r pipeline.StageResult, s Stage) bool {
	if !r.Finished {
		return s.Basis == r.Basis() // This store lacks it, but it would come out the same.
	}
	touched := func(f File) bool {
		info, err := os.Lstat(filepath.Join(u.Path, f.Name))
		return err != nil || !f.untouched(info)
	}
	same := s.Fingerprint == r.Fingerprint() && s.Contents == r.Contents()
	return same && s.Version == version.Release && !slices.ContainsFunc(s.Files, touched)
}

// finish retires the files that are no longer listed, and saves the list.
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
