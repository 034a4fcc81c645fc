package pipeline

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"
)

// Fingerprint stands for a finished stage. Each hash is over the sorted list of its tasks' own.
type Fingerprint struct {
	Tasks int `yaml:"tasks"`
	// Definition covers the parameters, seeds and revisions of the tasks and their ancestors. It
	// is known before they run.
	Definition string `yaml:"definition"`
	Keys       string `yaml:"keys"`
	// Digests covers all outputs. It is empty for a stage of pictures.
	Digests string `yaml:"digests,omitempty"`
}

func rollUp(tasks []*task, of func(*task) [sha256.Size]byte) string {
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

func (s *stage) definitionHash() string {
	return rollUp(s.tasks, func(t *task) [sha256.Size]byte {
		return sha256.Sum256(binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(t.lineage[:], t.job.Seed), uint64(t.job.Revision)))
	})
}

func outputsHash(tasks []*task) string {
	var text []byte
	return rollUp(tasks, func(t *task) [sha256.Size]byte {
		text = text[:0]
		for _, o := range t.record.Outputs {
			text = append(text, o.Digest[:]...)
		}
		return sha256.Sum256(text)
	})
}

// Fingerprint returns the hashes of a finished stage.
func (r StageResult) Fingerprint() Fingerprint {
	if s := r.stage; s.fingerprint.Tasks == 0 {
		s.fingerprint = Fingerprint{Tasks: len(s.tasks), Definition: s.definitionHash(), Keys: rollUp(s.tasks, func(t *task) [sha256.Size]byte { return t.key })}
		if !r.Kind.Presentation {
			s.fingerprint.Digests = outputsHash(s.tasks)
		}
	}
	return r.stage.fingerprint
}
