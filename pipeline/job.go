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
	"strconv"
	"strings"

	"github.com/datline/datline/artifacts"
)

// job is a task in full: with a store, it is all that another process needs to compute it. It is
// kept in the task's record.
type job struct {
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
}

func decodeJob(data []byte) (*job, error) {
	j := &job{}
	if err := json.Unmarshal(data, j); err != nil {
		return nil, fmt.Errorf("reading a task's description: %w", err)
	}
	return j, nil
}

// appendDefinition appends what the spec says about the task itself.
func (j *job) appendDefinition(text []byte) []byte {
	text = append(append(append(append(text, j.Kind...), ' '), j.Pilot...), '\n')
	for _, p := range j.Parameters {
		text = append(append(append(append(text, p.Name...), '='), p.Value...), '\n')
	}
	if j.Where != nil {
		where, _ := json.Marshal(j.Where) // It holds only text and finite numbers.
		text = append(append(text, where...), '\n')
	}
	return text
}

// key hashes a text that docs/store.md specifies.
func (j *job) key() artifacts.Key {
	var buffer [2048]byte
	text := j.appendDefinition(append(buffer[:0], "datline task 1\n"...))
	text = strconv.AppendInt(append(text, "revision "...), int64(j.Revision), 10)
	text = strconv.AppendUint(append(text, "\nseed "...), j.Seed, 10)
	text = j.Coordinates.appendTo(append(text, '\n'))
	for _, in := range j.Inputs {
		text = append(append(strconv.AppendInt(append(text, "\ninput "...), int64(in.Need), 10), ' '), in.Kind...)
		for _, o := range in.Outputs {
			text = hex.AppendEncode(append(append(append(text, ' '), o.Name...), '='), o.Digest[:])
		}
	}
	return sha256.Sum256(text)
}

// sortInputs puts the inputs in an order that depends on their content alone.
func (j *job) sortInputs() {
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

func (j *job) lineage(links []link) lineage {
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
