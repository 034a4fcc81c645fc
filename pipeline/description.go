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

// description says all that another process needs, beside the store, to compute a task. It is kept in the task's
// record, so Slurm jobs and `verify --recompute` work without the spec.
type description struct {
	Kind     string `json:"kind"`
	Revision int    `json:"revision"`
	// Pilot is the parameter that a pilot task scans.
	Pilot      string      `json:"pilot,omitempty"`
	Parameters []parameter `json:"parameters"`
	// Inferred are the parameters with the tag key:"inferred". They are in the key, but not in the lineage.
	Inferred []parameter `json:"inferred,omitempty"`
	// Settings are the parameters with the tag key:"carried". Run reads them, but they are not in the key.
	Settings    []parameter `json:"settings,omitempty"`
	Coordinates Coordinates `json:"coordinates,omitempty"`
	// Where holds the conditions that apply to the rows of the inputs.
	Where Where `json:"where,omitempty"`
	// Seed derives from SpecSeed and the lineage. Both are 0 for a kind that is not random.
	Seed     uint64  `json:"seed,omitempty"`
	SpecSeed int     `json:"spec_seed,omitempty"`
	Inputs   []input `json:"inputs,omitempty"`
}

// input describes one input of a task.
type input struct {
	// Key names the task that made the outputs, so that a lost output can be rebuilt. It is not hashed into the
	// reader's key, where only the content of the outputs counts.
	Key  artifacts.Key `json:"key"`
	Kind string        `json:"kind"`
	// Need is the input's place under needs for a kind that gathers All, as a figure does. Otherwise it is 0.
	Need Need `json:"need,omitempty"`
	// Outputs are the outputs that the task may see. [plannedTask.feeding] says which those are.
	Outputs []artifacts.Output `json:"outputs"`
	// Defaults are added parameters that the input's tables leave out, and that the task must see. That is so if the
	// task's inputs differ in such a parameter, or if the task names its column.
	Defaults Coordinates `json:"defaults,omitempty"`
	// Twin tells apart equal tables from different files or programs: see [Part.Twin]. It is set only for a task that
	// uses [Sources].
	Twin int `json:"twin,omitempty"`
}

func decodeDescription(data []byte) (*description, error) {
	d := &description{}
	if err := json.Unmarshal(data, d); err != nil {
		return nil, fmt.Errorf("reading a task's description: %w", err)
	}
	return d, nil
}

// appendDefinition appends what the spec says about the task itself: its kind, its parameters and its conditions on
// rows. Both the lineage and the key hash this text.
func (d *description) appendDefinition(text []byte) []byte {
	// The text is appended piece by piece because fmt would allocate, and a plan may have a million tasks.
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

// appendKeyText appends the text whose SHA-256 hash is the task's key. `datline plan --explain` prints it. The text is
// frozen, since any change to it would make every stored result unreachable. Below, \0 is a zero byte, and the last
// line has no line feed.
//
//	datline task 1
//	<kind> <the parameter that a pilot scans, or nothing>
//	<name>=<value as JSON>                     for each parameter without a key tag, in the order of declaration
//	<conditions as JSON>                       only if where filters rows
//	inferred <name>=<value as JSON>            for each parameter with key:"inferred"
//	revision <n>
//	seed <n>
//	<name>=<value>\0…                          for each coordinate
//	input <need> <kind> <output>=<digest> …    for each input, in the order of sortInputs
//
// Parameters at their defaults are included, except that an added parameter at its default has no line and no
// coordinate. The seed is 0 for a kind that draws no random numbers.
//
// The line of an input may have two more parts. It has " twin <n>" if n other files or programs have given an equal
// table earlier in the plan. It ends in " defaults <name>=<value>\0…" if the task must see added parameters that the
// input's tables leave out.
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

// sortInputs sorts the inputs by need, kind, digests and twin. The key then depends on the content of the inputs, and
// not on their order in the plan.
func (d *description) sortInputs() {
	slices.SortFunc(d.Inputs, func(a, b input) int {
		if a.Need != b.Need || a.Kind != b.Kind {
			return cmp.Or(cmp.Compare(a.Need, b.Need), strings.Compare(a.Kind, b.Kind))
		}
		byDigest := func(x, y artifacts.Output) int { return bytes.Compare(x.Digest[:], y.Digest[:]) }
		return cmp.Or(slices.CompareFunc(a.Outputs, b.Outputs, byDigest), a.Twin-b.Twin)
	})
}

// lineage is a hash of a task's kind, parameters and conditions, and of the lineages of its inputs. Unlike the key, it
// is known before anything has run. It identifies a task within a plan, and the task's seed derives from it. So tasks
// at two values of H never share random numbers. The seed does not depend on the task's position in the matrix, or on
// the revision of any kind.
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

// seed returns the seed of a task. It is the first eight bytes of the hash of the task's lineage and the spec's seed.
func (l lineage) seed(specSeed int) uint64 {
	hash := sha256.Sum256(binary.BigEndian.AppendUint64(l[:], uint64(specSeed)))
	return binary.BigEndian.Uint64(hash[:])
}
