package pipeline

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/atomicfile"
	"github.com/datline/datline/internal/paths"
	"github.com/datline/datline/pipeline/internal/document"
)

// This file says how two snapshots differ, in the words of their specs.

// statement is a key of a stage with its value, after variables and overrides have been applied. The same type holds
// the name of a file with its digest. It is part of a stored snapshot, so its JSON names are frozen.
type statement struct {
	Name string `json:"name"`
	// Value is the whole value on one line, or its hash if that line would be very long.
	Value string `json:"value"`
	// Items has the entries of the value, if the value is a list.
	Items []string `json:"items,omitempty"`
}

const (
	// longestStated is the length in bytes of the longest value that a snapshot keeps. A longer value is replaced by
	// its hash.
	longestStated = 4000
	// longestShown is the length in bytes of the longest value that the description of a change quotes.
	longestShown = 48
)

// statements returns the keys of the stage that can affect its results. If the matrix has a single block, each of its
// axes counts as a key.
func (d *definition) statements() (all []statement) {
	given := maps.Clone(d.given)
	delete(given, "about")
	delete(given, "expect")
	if len(d.blocks) == 1 {
		delete(given, "matrix")
		for _, a := range d.blocks[0] {
			given[a.field.name] = a.node
		}
	}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		all = append(all, newStatement(name, given[name]))
	}
	return all
}

func newStatement(name string, n *document.Node) statement {
	s := statement{Name: name, Value: n.OneLine(plainNumber)}
	if len(s.Value) > longestStated {
		s.Value = fmt.Sprintf("%x", sha256.Sum256([]byte(s.Value)))
	} else if n.Kind == document.List {
		for _, item := range n.Items {
			s.Items = append(s.Items, item.OneLine(plainNumber))
		}
	}
	return s
}

// plainNumber writes 3.0 as 3, so that another spelling of a number is no change.
func plainNumber(text string) string {
	x, err := strconv.ParseFloat(text, 64)
	if err != nil || !(math.Abs(x) < 1e15) { // A longer whole number may not survive as a float.
		return text
	}
	return artifacts.Float(x).String()
}

// fileDigests returns a statement for each file that some stage reads, keyed by the file's path. The statement names
// the file relative to the spec, so the name stays the same when a project is moved.
func (p *Plan) fileDigests() map[string]statement {
	planned := map[string]os.FileInfo{}
	for _, f := range p.userFiles {
		planned[f.path] = f.info
	}
	var read []string
	for _, s := range p.stages {
		read = union(read, s.files...)
	}
	dir := paths.Abs(paths.Dir(p.spec.Sources[0].Path))
	files := map[string]statement{}
	for _, path := range read {
		name, _ := filepath.Rel(dir, paths.Abs(path)) // Both paths are absolute.
		file := statement{Name: name, Value: "edited during the run"}
		content, err := artifacts.Measure("file", false, atomicfile.ContentOf(path))
		now, _ := os.Stat(path)
		if before := planned[path]; err == nil && before != nil && now != nil && now.ModTime().Equal(before.ModTime()) {
			file.Value = content.Digest.String()
		}
		files[path] = file
	}
	return files
}

// Changes describes, in a line each, how the spec and its files have changed since an earlier snapshot.
func (s *Snapshot) Changes(earlier *Snapshot) (changes []string) {
	if before, after := earlier.saved.Seed, s.saved.Seed; before != after {
		changes = append(changes, fmt.Sprintf("seed: %d → %d", before, after))
	}
	gone := map[string]savedStage{}
	for _, stage := range earlier.saved.Stages {
		gone[stage.Name] = stage
	}
	for _, after := range s.saved.Stages {
		before, existed := gone[after.Name]
		delete(gone, after.Name)
		if existed {
			changes = append(changes, after.changesSince(before)...)
		} else {
			changes = append(changes, "the stage "+after.Name+" is new")
		}
	}
	for _, name := range slices.Sorted(maps.Keys(gone)) {
		changes = append(changes, "the stage "+name+" was removed")
	}
	return union(nil, changes...) // Several stages may read one file.
}

func (after savedStage) changesSince(before savedStage) (changes []string) {
	if before.Kind != after.Kind {
		return []string{fmt.Sprintf("%s.kind: %s → %s", after.Name, before.Kind, after.Kind)}
	}
	for _, pair := range differing(before.Statements, after.Statements) {
		changes = append(changes, after.Name+"."+cmp.Or(pair[0].Name, pair[1].Name)+describeChange(pair[0], pair[1]))
	}
	for _, pair := range differing(before.Files, after.Files) {
		if pair[0].Name == pair[1].Name { // Otherwise a key of the stage names another file.
			changes = append(changes, "the file "+pair[0].Name+" changed")
		}
	}
	if before.Revision != after.Revision {
		changes = append(changes, "the kind "+after.Kind+" has another revision in this datline")
	}
	return changes
}

// differing pairs the statements by their names, and returns the pairs whose values differ. If one list lacks a name,
// its side of the pair is the zero statement.
func differing(before, after []statement) (pairs [][2]statement) {
	byName := map[string][2]statement{}
	for side, list := range [][]statement{before, after} {
		for _, s := range list {
			pair := byName[s.Name]
			pair[side] = s
			byName[s.Name] = pair
		}
	}
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		if pair := byName[name]; pair[0].Value != pair[1].Value {
			pairs = append(pairs, pair)
		}
	}
	return pairs
}

// describeChange returns the text that follows the name of a changed key, such as ": 0.2 → 0.3" or " changed".
func describeChange(before, after statement) string {
	if max(len(before.Value), len(after.Value)) <= longestShown/2 || before.Items == nil || after.Items == nil {
		if max(len(before.Value), len(after.Value)) > longestShown {
			return " changed"
		}
		return ": " + cmp.Or(before.Value, "not given") + " → " + cmp.Or(after.Value, "not given")
	}
	var parts []string
	if added := itemsOnlyIn(after, before); added != "" {
		parts = append(parts, "added "+added)
	}
	if removed := itemsOnlyIn(before, after); removed != "" {
		parts = append(parts, "removed "+removed)
	}
	if text := strings.Join(parts, "; "); text != "" && len(text) <= 2*longestShown {
		return ": " + text
	}
	return " changed"
}

func itemsOnlyIn(list, other statement) string {
	shared := func(item string) bool { return slices.Contains(other.Items, item) }
	return strings.Join(slices.DeleteFunc(slices.Clone(list.Items), shared), ", ")
}
