package pipeline

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"maps"
	"slices"

	"github.com/datline/datline/artifacts"
)

// Fingerprint identifies the results of a finished stage in a lock file. Definition, Keys and Digests each hash a
// sorted list with one hash for each task, so the order of the tasks does not matter.
type Fingerprint struct {
	Tasks int `yaml:"tasks"`
	// Definition covers the parameters of the tasks and of their ancestors, the seeds of the tasks, and the revision of
	// their kind. It is known before the tasks run.
	Definition string `yaml:"definition"`
	// Keys covers the keys of the tasks.
	Keys string `yaml:"keys"`
	// Digests covers the outputs, except for the [Annex], the [Sources] and any table with [TableInfo.Since]. It is
	// empty for a stage of pictures, whose bytes may vary with the platform and the Go release. For a user's program it
	// covers only the main table, and it is empty unless another stage reads that table.
	Digests string `yaml:"digests,omitempty"`
	// Basis is the [StageResult.Basis] of a stage to which a [Refiner] adds tasks, and is empty for any other stage.
	// The Definition of such a stage is not known until its tasks have run. Basis lets a locked run refuse a changed
	// spec before that.
	Basis string `yaml:"basis,omitempty"`
}

// rollUp combines a hash of each task into one hash, which does not depend on the order of the tasks. The function of
// returns the hash of one task.
func rollUp(tasks []*plannedTask, of func(*plannedTask) [sha256.Size]byte) string {
	hashes := make([][sha256.Size]byte, len(tasks))
	for i, t := range tasks {
		hashes[i] = of(t)
	}
	slices.SortFunc(hashes, func(a, b [sha256.Size]byte) int { return bytes.Compare(a[:], b[:]) })
	all := sha256.New()
	for i := range hashes {
		all.Write(hashes[i][:])
	}
	return fmt.Sprintf("%x", all.Sum(nil))
}

// definitionHash returns the [Fingerprint.Definition] that the stage has under a given revision of its kind. The
// revision is an argument because a lock may date from before the kind was corrected.
func (s *stage) definitionHash(revision int) string {
	return rollUp(s.tasks, func(t *plannedTask) [sha256.Size]byte {
		text := binary.BigEndian.AppendUint64(t.lineage[:], t.description.Seed)
		text = binary.BigEndian.AppendUint64(text, uint64(revision))
		return sha256.Sum256(text)
	})
}

func outputsHash(tasks []*plannedTask, outputs func(*plannedTask) []artifacts.Output) string {
	var text []byte
	return rollUp(tasks, func(t *plannedTask) [sha256.Size]byte {
		text = text[:0]
		for _, o := range outputs(t) {
			text = append(text, o.Digest[:]...)
		}
		return sha256.Sum256(text)
	})
}

// results returns the outputs of a task that a lock covers.
func (t *plannedTask) results() []artifacts.Output { return t.feeding(nil) }

// Fingerprint returns the hashes of a finished stage.
func (r StageResult) Fingerprint() Fingerprint {
	if s := r.stage; s.fingerprint.Tasks == 0 {
		s.fingerprint = Fingerprint{
			Tasks:      len(s.tasks),
			Definition: s.definitionHash(s.kind.Revision),
			Keys:       rollUp(s.tasks, func(t *plannedTask) [sha256.Size]byte { return t.key }),
		}
		if len(s.refiners) > 0 {
			s.fingerprint.Basis = r.Basis()
		}
		varies := r.Kind.Presentation || r.Kind.External && !s.read
		if !varies {
			s.fingerprint.Digests = outputsHash(s.tasks, (*plannedTask).results)
		}
	}
	return r.stage.fingerprint
}

// Basis returns a hash of all that the spec and its files say about the stage and about the stages above it. Unlike a
// [Fingerprint], it can be computed before any task or pilot has run. As long as the basis stays the same, so do the
// results.
func (r StageResult) Basis() string { return r.stage.basisHash(r.plan.spec.Seed) }

func (s *stage) basisHash(seed int) string {
	if s.basis != "" {
		return s.basis
	}
	// The definitions form a set, because the number of times that one recurs depends on what pilots above have found.
	definitions := map[string]bool{}
	var text []byte
	for _, t := range s.tasks {
		if t.added {
			continue
		}
		described := t.description
		if t.placedBy != nil {
			placed := func(p parameter) bool { return p.Name == t.placedBy.description.Pilot }
			described.Parameters = slices.DeleteFunc(slices.Clone(described.Parameters), placed)
		}
		text = described.appendDefinition(text[:0])
		if t.placedBy != nil && !s.isAimed() {
			text = t.placedBy.description.appendDefinition(text)
		}
		if !definitions[string(text)] { // A look-up does not copy the text, but an assignment does.
			definitions[string(text)] = true
		}
	}
	for _, value := range s.selectedBy { // The selector's parameter need not be in any key.
		definitions["selected by "+value] = true
	}
	// Two pilots may turn out to place the same task, so the pilots are listed apart from the tasks.
	if s.isAimed() {
		for _, pilot := range s.pilots {
			definitions[string(pilot.description.appendDefinition(nil))] = true
		}
	}
	hash := sha256.New()
	fmt.Fprintln(hash, s.kind.Revision, slices.Sorted(maps.Keys(definitions)))
	for _, b := range s.blocks {
		for _, a := range b {
			if a.auto {
				fmt.Fprintln(hash, "auto", a.count, s.kind.pilotRevision)
			}
		}
	}
	if len(s.refiners) > 0 {
		fmt.Fprintln(hash, "refined", s.refinerDefinitions())
	}
	if s.kind.Random {
		fmt.Fprintln(hash, "seed", seed)
	}
	hash.Write(s.where.json())
	for _, need := range s.needs {
		fmt.Fprintln(hash, need.basisHash(seed))
	}
	s.basis = fmt.Sprintf("%x", hash.Sum(nil))
	return s.basis
}
