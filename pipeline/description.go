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
	Pilot      string      `json:"pilot,omitempty"`
	Parameters []parameter `json:"parameters"`
	// Inferred are the parameters that are in the key, but not in the definition.
	Inferred []parameter `json:"inferred,omitempty"`
	// Settings are the parameters that are not in the key.
	Settings    []parameter `json:"settings,omitempty"`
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
	// Twin is [Part.Twin].
	Twin int `json:"twin,omitempty"`
}

func decodeDescription(data []byte) (*description, error) {
	d := &description{}
	if err := json.Unmarshal(data, d); err != nil {
		return nil, fmt.Errorf("reading a task's description: %w", err)
	}
	return d, nil
}

// appendDefinition appends what the spec says about the task itself.
func (d *description) appendDefinition(text []byte) []byte {
	// Piece by piece, since fmt would allocate, and a plan may have a million tasks.
	text = append(text, d.Kind...)
	text = append(text, ' ')
	text = append(text, d.Pilot...)
	text = append(text, '\n')
	for _, p := range d.Parameters {
		text = append(text, p.Name...)
		text = append(text, '=')
		text = append(text, p.Value...)
		text = append(text, '\n')
	}
	if d.Where != nil {
		text = append(text, d.Where.json()...)
		text = append(text, '\n')
	}
	return text
}

// appendKeyText appends the text that docs/store.md specifies.
func (d *description) appendKeyText(text []byte) []byte {
	text = append(text, "datline task 1\n"...)
	text = d.appendDefinition(text)
	for _, p := range d.Inferred {
		text = fmt.Appendf(text, "inferred %s=%s\n", p.Name, p.Value)
	}
	text = fmt.Appendf(text, "revision %d\nseed %d\n", d.Revision, d.Seed)
	text = d.Coordinates.appendTo(text)
	for _, in := range d.Inputs {
		text = fmt.Appendf(text, "\ninput %d %s", in.Need, in.Kind)
		for _, o := range in.Outputs {
			text = append(text, " "+o.Name+"="...)
			text = hex.AppendEncode(text, o.Digest[:])
		}
		if in.Twin > 0 {
			text = fmt.Appendf(text, " twin %d", in.Twin)
		}
		if len(in.Defaults) > 0 {
			text = append(text, " defaults "...)
			text = in.Defaults.appendTo(text)
		}
	}
	return text
}

func (d *description) key() artifacts.Key {
	var buffer [2048]byte // On the stack, and enough for a task with a few inputs.
	return sha256.Sum256(d.appendKeyText(buffer[:0]))
}

// sortInputs puts the inputs in an order that depends on their content alone.
func (d *description) sortInputs() {
	slices.SortFunc(d.Inputs, func(a, b input) int {
		if a.Need != b.Need || a.Kind != b.Kind {
			return cmp.Or(cmp.Compare(a.Need, b.Need), strings.Compare(a.Kind, b.Kind))
		}
		byDigest := func(x, y artifacts.Output) int { return bytes.Compare(x.Digest[:], y.Digest[:]) }
		return cmp.Or(slices.CompareFunc(a.Outputs, b.Outputs, byDigest), a.Twin-b.Twin)
	})
}

// lineage hashes the parameters of a task and of all its ancestors. Unlike the key, it is known
// before anything has run. It identifies a task within a plan, and seeds it: so two fields never
// share random numbers, and neither position nor revision has a say.
type lineage [sha256.Size]byte

func (d *description) lineage(links []link) lineage {
	var buffer [1024]byte
	text := d.appendDefinition(buffer[:0])
	if len(links) > 1 {
		links = slices.Clone(links)
		slices.SortFunc(links, func(a, b link) int {
			return cmp.Or(cmp.Compare(a.need, b.need), bytes.Compare(a.task.lineage[:], b.task.lineage[:]))
		})
	}
	for _, l := range links {
		text = append(text, byte(l.need))
		text = append(text, l.task.lineage[:]...)
	}
	return sha256.Sum256(text)
}

func (l lineage) seed(specSeed int) uint64 {
	hash := sha256.Sum256(binary.BigEndian.AppendUint64(l[:], uint64(specSeed)))
	return binary.BigEndian.Uint64(hash[:])
}
