package pipeline

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// lockAfter runs the spec and writes its lock.
func (l *lab) lockAfter(text string, set ...string) (*Lock, error) {
	p := l.plan(text, set...)
	must(0, errors.Join(p.Run(l.t.Context()), p.Close()))
	if err := p.WriteLock(); err != nil {
		return nil, err
	}
	return ReadLock(p.spec.LockPath())
}

// locked runs the spec against the lock.
func (l *lab) locked(lock *Lock, text string, set ...string) error {
	l.options.Lock = lock
	defer func() { l.options.Lock = nil }()
	p := l.plan(text, set...)
	return errors.Join(p.Run(l.t.Context()), p.Close())
}

func TestLockRefusesOtherDefinitionsAndBytes(t *testing.T) {
	l := newLab(t)
	lock := must(l.lockAfter(chain))
	if err := l.locked(lock, "# reworded\n"+chain); err != nil {
		t.Error(err)
	}
	before := l.stepsDone
	err := l.locked(lock, chain, "b.steps=2")
	if !IsLockError(err) || !strings.Contains(err.Error(), `stage "b"`) || !strings.Contains(err.Error(), "spec.yaml --set b.steps=2`") || l.stepsDone != before {
		t.Errorf("a changed parameter gave %v after %d steps of work", err, l.stepsDone-before)
	}
	if err := l.locked(lock, strings.Replace(chain, "  c: {kind: count, needs: b}\n", "", 1)); !IsLockError(err) {
		t.Errorf("a removed stage gave %v", err)
	}
	if err := l.locked(lock, chain+"  d: {kind: count, needs: a}"); !IsLockError(err) || !strings.Contains(err.Error(), "not listed") {
		t.Errorf("a new stage gave %v", err)
	}
	if err := l.locked(lock, chain, "seed=8"); !IsLockError(err) || l.stepsDone != before {
		t.Errorf("another seed gave %v after %d steps of work", err, l.stepsDone-before)
	}
	entry := lock.Stages["c"]
	entry.Digests = "other"
	lock.Stages["c"] = entry
	if err := l.locked(lock, chain); err == nil || !strings.Contains(err.Error(), `stage "c"`) {
		t.Errorf("other digests gave %v", err)
	}
}

func TestLockOfAnEarlierRevisionComparesResults(t *testing.T) {
	l := newLab(t)
	lock := must(l.lockAfter(chain))
	l.kinds.find("count").Revision += 2
	if err := l.locked(lock, chain); err != nil {
		t.Errorf("a correction that changes no byte gave %v", err)
	}
	l.kinds.find("measure").Revision++
	l.drift = 1
	if err := l.locked(lock, chain); err == nil || !strings.Contains(err.Error(), "measure has been corrected") {
		t.Errorf("a correction that changes results gave %v", err)
	}
}

func TestLockDescribesOnlyWholeRuns(t *testing.T) {
	l := newLab(t)
	l.options.Targets = []string{"b"}
	if _, err := l.lockAfter(chain); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("a first, partial run left a lock (%v)", err)
	}
	l.options.Targets = []string{"c"} // This stage completes the spec.
	whole := must(l.lockAfter(chain))
	l.options.Targets = []string{"a"}
	partial := must(l.lockAfter(strings.Replace(chain, "0.3]", "0.4]", 1)))
	l.options.Targets = nil
	failed := must(l.lockAfter(chain, "xs=[1, 2]", "a.fail=true"))
	for _, lock := range []*Lock{partial, failed} {
		if len(whole.Stages) != 3 || !maps.Equal(lock.Stages, whole.Stages) || lock.Variant != nil {
			t.Errorf("an unfinished run changed the lock to %+v", lock)
		}
	}
}

func TestLockKeepsThePlainRunBesideTheLastVariant(t *testing.T) {
	l := newLab(t)
	must(l.lockAfter(chain, "replicas=1"))
	if lock := must(l.lockAfter(chain)); lock.Set != nil || !slices.Equal(lock.Variant.Set, []string{"replicas=1"}) {
		t.Errorf("after a variant and then the plain run: %+v", lock)
	}
	must(l.lockAfter(chain, "replicas=3"))
	edited := strings.Replace(chain, "replicas: 2", "replicas: 4", 1)
	lock := must(l.lockAfter(edited))
	for set, admitted := range map[string]bool{"seed=7": true, "replicas=3": true, "b.replicas=3": true, "replicas=1": false, "replicas=2": false} {
		if err := l.locked(lock, edited, set); (err == nil) != admitted {
			t.Errorf("--set %s: %v", set, err)
		}
	}
}

func TestLockThatIsNotOursIsNeverLost(t *testing.T) {
	l := newLab(t)
	must(l.lockAfter(chain))
	path := filepath.Join(l.dir, "spec.lock")
	ours := string(must(os.ReadFile(path)))
	annotated := ours + "# the run in the preprint\n"
	l.write("spec.lock", annotated)
	if must(l.lockAfter(chain)); string(must(os.ReadFile(path))) != annotated {
		t.Error("a lock was rewritten although no result has changed")
	}
	for _, text := range []string{"[[package]]\nname = 1\n", annotated} {
		l.write("spec.lock", text)
		must(l.lockAfter(chain, "replicas=1"))
		kept := must(filepath.Glob(filepath.Join(l.dir, "spec.aside-*.lock")))
		if len(kept) == 0 || string(must(os.ReadFile(kept[len(kept)-1]))) != text {
			t.Errorf("%.20q was lost", text)
		}
	}
	const later = "format: 2\nstages: [a, b]\n"
	l.write("spec.lock", later)
	if _, err := l.lockAfter(chain); !errors.Is(err, errLaterLock) || string(must(os.ReadFile(path))) != later {
		t.Errorf("a later format gave %v", err)
	}
}
