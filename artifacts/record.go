package artifacts

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/datline/datline/internal/checksum"
)

// Record says what a task produced.
type Record struct {
	Key     Key      `json:"key"`
	Outputs []Output `json:"outputs"`
	// Warnings are the task's warnings about its result. Every run that uses the result shows them.
	Warnings   []string   `json:"warnings,omitempty"`
	Provenance Provenance `json:"provenance"`
	// Job is the full description of the task, as JSON on one line. Only package pipeline interprets it.
	Job []byte `json:"-"`
}

// Output is one blob of a record.
type Output struct {
	Name   string `json:"name"`
	Digest Digest `json:"digest"`
	Size   int64  `json:"size"`
	// Bulky says that the blob is large and can be rebuilt, so a store may lack it.
	Bulky bool `json:"bulky,omitempty"`
}

// Provenance says how a record came about. Results do not depend on it.
type Provenance struct {
	Version  string `json:"version"`
	Platform string `json:"platform"`
	// CoreSeconds is the CPU time that the task took.
	CoreSeconds float64   `json:"core_seconds"`
	Finished    time.Time `json:"finished"`
	// Processor names the model of the processor, and EstimatedSeconds is the CPU time that the task was expected to
	// take. Only a simulation has these two fields. A plan learns the speed of a machine from them.
	Processor        string  `json:"processor,omitempty"`
	EstimatedSeconds float64 `json:"estimated_seconds,omitempty"`
}

// Output returns the output with that name.
func (r *Record) Output(name string) (Output, bool) {
	for _, o := range r.Outputs {
		if o.Name == name {
			return o, true
		}
	}
	return Output{}, false
}

// maxRecordSize is the largest record that is read from a remote, in bytes. It allows for a fit or figure with a few
// hundred thousand inputs.
const maxRecordSize = 1 << 28

// encode returns the record's file, which has three lines: the SHA-256 hash of the other two, the record as JSON, and
// its Job.
func (r *Record) encode() ([]byte, error) {
	body, err := json.Marshal(r)
	if err != nil {
		return nil, err
	}
	return checksum.Add(slices.Concat(body, []byte("\n"), r.Job, []byte("\n"))), nil
}

func decodeRecord(key Key, data []byte) (*Record, error) {
	body, intact := checksum.Check(data)
	if !intact {
		return nil, errChecksum
	}
	line, job, _ := bytes.Cut(body, []byte("\n"))
	r := &Record{Job: bytes.TrimSuffix(job, []byte("\n"))}
	if err := json.Unmarshal(line, r); err != nil {
		return nil, err
	}
	if r.Key != key {
		return nil, errors.New("it is the record of another key")
	}
	for _, o := range r.Outputs {
		// The names of outputs end up in the names of exported files, so they must be harmless.
		unsafe := func(c rune) bool { return (c < 'a' || c > 'z') && (c < '0' || c > '9') && c != '_' }
		if o.Name == "" || o.Size < 0 || bytes.ContainsFunc([]byte(o.Name), unsafe) {
			return nil, fmt.Errorf("it has the impossible output %q", o.Name)
		}
	}
	return r, nil
}
