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

// Fingerprint stands for a finished stage. Each hash is over the sorted list of its tasks' own.
type Fingerprint struct {
	Tasks int `yaml:"tasks"`
	// Definition covers the parameters, seeds and revisions of the tasks and their ancestors. It
	// is known before they run.
	Definition string `yaml:"definition"`
	Keys       string `yaml:"keys"`
	// Digests covers all outputs. It is empty for a stage of pictures. Of a user's program it covers
	// the main table alone, and that only if another stage reads it.
	Digests string `yaml:"digests,omitempty"`
	// Basis is set for a stage whose tasks a [Refiner] decides, so that its Definition is not known
	// until they have run. It is [StageResult.Basis].
	Basis string `yaml:"basis,omitempty"`
}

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

// definitionHash takes the revision, since a lock may come from before the kind was corrected.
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

// results returns the outputs that a lock holds a task to.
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

// Basis returns a hash of all that the spec and its files say about the stage and those above it.
// Unlike a fingerprint it needs no result, not even a pilot's; while it stays, so do the results.
func (r StageResult) Basis() string { return r.stage.basisHash(r.plan.spec.Seed) }

func (s *stage) basisHash(seed int) string {
	if s.basis != "" {
		return s.basis
	}
	// A set, since how often a definition recurs depends on what pilots above have found.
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
		if !definitions[string(text)] { // Asking copies no text; storing does.
			definitions[string(text)] = true
		}
	}
	for _, value := range s.selectedBy { // That parameter may be in no key.
		definitions["selected by "+value] = true
	}
	if s.isAimed() { // Pilots may come to share their tasks, so they are listed apart.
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
