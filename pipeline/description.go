package pipeline

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
)

// description is a task in full: with a store, it is all that another process needs to compute it. It is
// kept in the task's record.
type description struct {
	Kind     string `json:"kind"`
	Revision int    `json:"revision"`
	// Pilot is the parameter that a pilot task scans.
	Pilot       string      `json:"pilot,omitempty"`
	Parameters  []parameter `json:"parameters"`
	Coordinates Coordinates `json:"coordinates,omitempty"`
	// Where holds the conditions that apply to the rows of the inputs.
	Where Where `json:"where,omitempty"`
	// Seed derives from SpecSeed and the lineage. Both are 0 for a kind that is not random.
	Seed     uint64  `json:"seed,omitempty"`
	SpecSeed int     `json:"spec_seed,omitempty"`
	Inputs   []input `json:"inputs,omitempty"`
}

type input struct {
	// Key says how to rebuild the outputs. It is not hashed: only their content counts.
	Key     artifacts.Key      `json:"key"`
	Kind    string             `json:"kind"`
	Need    Need               `json:"need,omitempty"`
	Outputs []artifacts.Output `json:"outputs"`
	// Defaults are added parameters that the input's tables leave out, and that the task must see.
	Defaults Coordinates `json:"defaults,omitempty"`
}

func decodeDescription(data []byte) (*description, error) {
	j := &description{}
	if err := json.Unmarshal(data, j); err != nil {
		return nil, fmt.Errorf("reading a task's description: %w", err)
	}
	return j, nil
}

// appendDefinition appends what the spec says about the task itself.
func (j *description) appendDefinition(text []byte) []byte {
	text = append(append(append(append(text, j.Kind...), ' '), j.Pilot...), '\n')
	for _, p := range j.Parameters {
		text = append(append(append(append(text, p.Name...), '='), p.Value...), '\n')
	}
	if j.Where != nil {
		text = append(text, j.Where.json()...)
		text = append(text, '\n')
	}
	return text
}

// appendKeyText appends the text that docs/store.md specifies.
func (j *description) appendKeyText(text []byte) []byte {
	text = append(text, "datline task 1\n"...)
	text = j.appendDefinition(text)
	text = fmt.Appendf(text, "revision %d\nseed %d\n", j.Revision, j.Seed)
	text = j.Coordinates.appendTo(text)
	for _, in := range j.Inputs {
		text = fmt.Appendf(text, "\ninput %d %s", in.Need, in.Kind)
		for _, o := range in.Outputs {
			text = append(text, " "+o.Name+"="...)
			text = hex.AppendEncode(text, o.Digest[:])
		}
		if len(in.Defaults) > 0 {
			text = append(text, " defaults "...)
			text = in.Defaults.appendTo(text)
		}
	}
	return text
}

func (j *description) key() artifacts.Key {
	var buffer [2048]byte // On the stack, and enough for a task with a few inputs.
	return sha256.Sum256(j.appendKeyText(buffer[:0]))
}

// sortInputs puts the inputs in an order that depends on their content alone.
func (j *description) sortInputs() {
	slices.SortFunc(j.Inputs, func(a, b input) int {
		if a.Need != b.Need || a.Kind != b.Kind {
			return cmp.Or(cmp.Compare(a.Need, b.Need), strings.Compare(a.Kind, b.Kind))
		}
		return slices.CompareFunc(a.Outputs, b.Outputs, func(x, y artifacts.Output) int { return bytes.Compare(x.Digest[:], y.Digest[:]) })
	})
}

// lineage hashes the parameters of a task and of all its ancestors. Unlike the key, it is known
// before anything has run. It identifies a task within a plan, and seeds it: so two fields never
// share random numbers, and neither position nor revision has a say.
type lineage [sha256.Size]byte

func (j *description) lineage(links []link) lineage {
	var buffer [1024]byte
	text := j.appendDefinition(buffer[:0])
	if len(links) > 1 {
		links = slices.Clone(links)
		slices.SortFunc(links, func(a, b link) int {
			return cmp.Or(cmp.Compare(a.need, b.need), bytes.Compare(a.task.lineage[:], b.task.lineage[:]))
		})
	}
	for _, l := range links {
		text = append(append(text, byte(l.need)), l.task.lineage[:]...)
	}
	return sha256.Sum256(text)
}

func (l lineage) seed(specSeed int) uint64 {
	hash := sha256.Sum256(binary.BigEndian.AppendUint64(l[:], uint64(specSeed)))
	return binary.BigEndian.Uint64(hash[:])
}
