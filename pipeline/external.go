package pipeline

import (
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/atomicfile"
)

// This file has what the engine does differently for a kind that is External.

// errUnread is the answer of [Setting.Layout] for a table that a program has yet to write. A kind
// passes it on; its task then stands in for the real one, until the plan is made again.
var errUnread = errors.New("the columns of its input are not known yet")

func (s *stage) readsUnread() bool {
	return s.refusal != nil || slices.ContainsFunc(s.needs, func(need *stage) bool { return need.unread })
}

// readColumns learns the layout of a stage's main table from the table itself.
func (p *Plan) readColumns(s *stage) error {
	for _, t := range s.tasks {
		if !t.done {
			s.unread = s.unread || t.tabular
			continue
		}
		if !t.tabular {
			continue
		}
		table, err := p.mainTable(t)
		if err != nil {
			return err
		}
		if table == nil { // It was damaged.
			t.record = nil
			s.unread = true
			continue
		}
		main, _ := t.record.Output(Main)
		t.twin = p.twin(main.Digest, t.key.String())
		layout := LayoutOf(table)
		if s.kind.roles != nil {
			layout.Roles, err = s.kind.roles(t.params.Interface(), table)
		}
		if err != nil {
			s.doubts = union(s.doubts, err.Error())
		}
		s.addLayout(Main, layout)
	}
	return nil
}

// feeding returns the outputs of a finished task that a task below it sees. Some outputs are seen
// only if that task has asked for them.
func (t *plannedTask) feeding(asked []string) []artifacts.Output {
	k := t.stage.kind
	hidden := func(o artifacts.Output) bool {
		onRequest := o.Name == Annex || o.Name == Sources || k.addedLater(o.Name)
		return onRequest && !slices.Contains(asked, o.Name) || k.External && o.Name != Main
	}
	if !slices.ContainsFunc(t.record.Outputs, hidden) {
		return t.record.Outputs
	}
	return slices.DeleteFunc(slices.Clone(t.record.Outputs), hidden)
}

// addedLater reports whether a table is newer than its kind.
func (k *kind) addedLater(table string) bool {
	return slices.ContainsFunc(k.Tables, func(info TableInfo) bool { return info.Name == table && info.Since != "" })
}

// attachment is a file of the user's that goes into the store with a task.
type attachment struct {
	path   string
	output artifacts.Output
}

// Attach makes a file of the user's readable by [Task.Attached], wherever the task runs. The kind
// must put the output that it returns in a derived parameter.
func (s *Setting) Attach(path string) (artifacts.Output, error) {
	s.UseFile(path)
	o, known := s.plan.measured[path]
	if !known {
		var err error
		o, err = artifacts.Measure("file", false, atomicfile.ContentOf(path))
		if err != nil {
			return o, err
		}
		s.plan.measured[path] = o
	}
	s.attached = append(s.attached, attachment{path: path, output: o})
	return o, nil
}

// storeAttachments writes them anew each time. No record names them, so gc spares only fresh ones.
func (p *Plan) storeAttachments(t *plannedTask) error {
	for _, a := range t.attached {
		o, err := p.options.Store.Put(a.output.Name, false, atomicfile.ContentOf(a.path))
		if err != nil {
			return err
		}
		if o != a.output {
			return fmt.Errorf("%s has changed since this run began; run again", a.path)
		}
	}
	return nil
}

// Attached opens a file that [Setting.Attach] has taken.
func (t *Task) Attached(o artifacts.Output) (*os.File, error) { return t.store.OpenBlob(o) }

// stated returns the task that the spec gives for a key, ready to be computed, or nil.
func (p *Plan) stated(key artifacts.Key) (*plannedTask, error) {
	for t := range p.each {
		if t.keyed && t.key == key {
			return t, p.storeAttachments(t)
		}
	}
	return nil, nil
}

// File is an output of a task that is exported as it is.
type File struct {
	// Output is its name in the record, and Suffix what follows the stage's name in that of the file.
	Output, Suffix string
}

// Export adds a file to those that the kind declares.
func (s *Setting) Export(f File) { s.exports = append(s.exports, f) }

// Files returns those that each task has, finished or not.
func (r StageResult) Files() [][]File {
	all := make([][]File, len(r.stage.tasks))
	for i, t := range r.stage.tasks {
		for _, extension := range r.Kind.Files {
			all[i] = append(all[i], File{Output: extension, Suffix: extension})
		}
		all[i] = append(all[i], t.exports...)
	}
	return all
}

// Contents returns a hash of all outputs of a finished stage of an External kind, and otherwise
// nothing: a [Fingerprint] leaves out what may differ from run to run.
func (r StageResult) Contents() string {
	if !r.Kind.External || !r.Finished {
		return ""
	}
	return outputsHash(r.stage.tasks, func(t *plannedTask) []artifacts.Output { return t.record.Outputs })
}

// Charge adds the CPU time of another process to the task's.
func (t *Task) Charge(seconds float64) { t.record.Provenance.CoreSeconds += seconds }

// KeepLog saves the log of a task that has failed, and so has no record, and returns its path.
func (t *Task) KeepLog(log []byte) (string, error) { return t.store.SaveLog(t.record.Key, log) }

// Refusal returns the error of the first wanted stage that does not fit the table of a program
// above it. Unlike other errors of a spec, it holds up only that stage and those below.
func (p *Plan) Refusal() error {
	for _, s := range p.stages {
		if s.wanted && s.refusal != nil {
			return s.refusal
		}
	}
	return nil
}

// index stands in for a table that the programs do not write. It says what the numbers in the names
// of their files stand for.
func (s *stage) index() *artifacts.Table {
	table := artifacts.NewTable(union(slices.Clone(s.coordinates), "file_number")...)
	for i, t := range s.tasks {
		var row []artifacts.Value
		for _, name := range table.Columns {
			value, found := t.coordinate(name)
			if !found && name == "file_number" {
				value = artifacts.Int(i + 1)
			}
			row = append(row, value)
		}
		table.Rows = append(table.Rows, row)
	}
	return table
}
