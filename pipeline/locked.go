package pipeline

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
)

// check returns an error unless the plan agrees with one of the lock's entries. It compares the definitions that are
// known so far, and with withResults also the results of the finished stages. A nil lock admits everything.
func (l *Lock) check(p *Plan, withResults bool) error {
	if l == nil {
		return nil
	}
	// Overrides can be spelt in many ways, so either entry may fit. If neither does, the error comes from the likelier
	// entry, which is tried first.
	entries := []*Lock{l}
	if l.Variant != nil {
		entries = append(entries, l.Variant)
		if len(p.spec.Set) > 0 {
			slices.Reverse(entries)
		}
	}
	var first error
	for _, entry := range entries {
		err := entry.checkDefinitions(p)
		if err == nil && withResults {
			err = entry.checkResults(p)
		}
		if err == nil {
			return nil
		}
		first = cmp.Or(first, err)
	}
	return first
}

// Check returns an error that names the first stage in which the plan differs from the lock, or nil. It compares the
// results only of the stages that are finished.
func (l *Lock) Check(p *Plan) error { return l.check(p, true) }

// lockError is a difference between a run and its lock.
type lockError struct{ error }

// IsLockError reports whether err says that a run differs from its [Options.Lock].
func IsLockError(err error) bool { return errors.As(err, new(lockError)) }

func (l *Lock) differs(p *Plan, stage, what string) error {
	if !slices.Equal(l.Set, p.spec.Set) {
		what += fmt.Sprintf(" (the lock is that of `%s`)", p.spec.commandWith("run", l.Set))
	}
	return lockError{
		fmt.Errorf("stage %q differs from %s: %s; to accept that, run `%s`",
			stage, p.spec.LockPath(), what, p.spec.Command("run")),
	}
}

// checkDefinitions returns an error if the spec has other stages than the lock, or defines a stage differently. It
// needs no results, so it can refuse a run before anything is computed.
func (l *Lock) checkDefinitions(p *Plan) error {
	// From the first stage whose pilot has yet to run, tasks may be stand-ins. They are checked after the pilot has
	// run.
	standIns := false
	for _, r := range p.Results() {
		standIns = standIns || slices.ContainsFunc(r.stage.tasks, func(t *plannedTask) bool { return t.pilot != nil })
		entry, listed := l.Stages[r.Name]
		switch {
		case !listed:
			return l.differs(p, r.Name, "it is not listed there")
		case r.stage.growing && entry.Basis != r.Basis():
			return l.differs(p, r.Name, "its parameters, its seed, its inputs or the error asked of it have changed")
		case r.stage.growing || r.stage.belowGrowth || standIns:
			// Its tasks are checked when they are known.
		case r.stage.revisionBehind(entry) < 0:
			return l.differs(p, r.Name, "its parameters, its seed or its inputs have changed")
		}
	}
	for _, name := range slices.Sorted(maps.Keys(l.Stages)) {
		if !slices.Contains(p.spec.StageNames(), name) {
			return l.differs(p, name, "the spec no longer has it")
		}
	}
	return nil
}

// revisionBehind returns the revision of the kind under which the stage has the locked definition, or −1 if there is
// none. An older revision is accepted, so a lock survives an upgrade that corrects the kind but gives the same bytes.
func (s *stage) revisionBehind(locked Fingerprint) int {
	for revision := s.kind.Revision; revision >= 0; revision-- {
		if s.definitionHash(revision) == locked.Definition {
			return revision
		}
	}
	return -1
}

func (l *Lock) checkResults(p *Plan) error {
	for _, r := range p.Results() {
		if !r.Finished || r.stage.growing || r.stage.belowGrowth {
			continue
		}
		locked := l.Stages[r.Name]
		found := r.Fingerprint()
		// A corrected kind has other keys, so only its digests are compared. They show whether the correction changed
		// these results.
		corrected := found.Definition != locked.Definition
		switch {
		case corrected && found.Digests != locked.Digests:
			what := fmt.Sprintf("the kind %s has been corrected since datline %s, and gives other results here",
				r.Kind.Name, l.Datline)
			return l.differs(p, r.Name, what)
		case !corrected && found.Digests != locked.Digests && r.Kind.External:
			return l.differs(p, r.Name, "its program has written another table, and other stages read that "+
				"(a pull brings the locked one only into a store that has none)")
		case !corrected && (found.Keys != locked.Keys || found.Digests != locked.Digests):
			return l.differs(p, r.Name, "its results have other digests than those of datline "+l.Datline)
		}
	}
	return nil
}
