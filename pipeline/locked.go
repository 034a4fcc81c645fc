package pipeline

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
)

// check fails unless the plan agrees with one of the lock's entries, as far as can be told yet.
// A nil lock admits everything.
func (l *Lock) check(p *Plan, withResults bool) error {
	if l == nil {
		return nil
	}
	// Overrides can be spelt in many ways, so either entry may fit. The likelier one words the error.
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

// Check reports how the stages of a plan that are finished differ from the lock.
func (l *Lock) Check(p *Plan) error { return l.check(p, true) }

// lockError is a difference between a run and its lock.
type lockError struct{ error }

// IsLockError reports whether err is a run's refusal to differ from [Options.Lock].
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

// checkDefinitions finds, before anything is computed, the stages that are not the locked ones.
func (l *Lock) checkDefinitions(p *Plan) error {
	// From the first stage with a pilot to run, tasks may be stand-ins. They are checked once it has run.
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

// revisionBehind returns the revision of the kind under which the stage has the locked definition,
// or −1 if there is none.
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
		// A corrected kind has other keys. What matters is whether the correction touched these results.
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
